import { dirname, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** The library's folders. Each may import from those before it. */
const LAYERS = [
  "core",
  "math",
  "parallel",
  "space",
  "acquisition",
  "optim",
  "fitting",
  "recon",
  "microstructure",
  "tracking",
  "filtering",
  "spook",
  "simulate",
  "methods",
  "io",
  "drawing",
  "views",
  "batch",
  "cli",
];
/** Methods never touch files; `parallel` reads only its own kernels. */
const MAY_TOUCH_FILES = ["parallel", "io", "views", "batch", "cli"];

const ROOT = fileURLToPath(new URL("..", import.meta.url));

function placeOf(path) {
  const [workspace, , folder, file] = relative(ROOT, path).split(sep);
  return { workspace, layer: file === undefined ? undefined : folder };
}

function objection(filename, specifier, isTypeOnly) {
  const from = placeOf(filename);
  const to = specifier.startsWith(".") ? placeOf(resolve(dirname(filename), specifier)) : undefined;
  if (to && to.workspace !== from.workspace) return "Import another workspace by its package name.";
  if (from.workspace === "extension" && /^(@axonlab\/|axonlab$)/.test(specifier)) {
    return specifier === "@axonlab/lib/payloads" && isTypeOnly
      ? undefined
      : "The extension shares only payload types with lib.";
  }
  if (from.workspace !== "lib") return undefined;
  if (/^(@axonlab\/|axonlab$|@jupyter|zeromq|tslab)/.test(specifier))
    return "lib knows nothing of Jupyter.";
  if (from.layer === undefined) return undefined;
  if (!LAYERS.includes(from.layer)) return `Give the folder ${from.layer} its place in LAYERS.`;
  if (/^(node:)?fs(\/|$)/.test(specifier) && !MAY_TOUCH_FILES.includes(from.layer))
    return "Methods never touch files.";
  const pointsDown =
    to && (to.layer === undefined || LAYERS.indexOf(to.layer) > LAYERS.indexOf(from.layer));
  return pointsDown
    ? `${from.layer} must not import ${to.layer ?? "the package's entry files"}.`
    : undefined;
}

/** The ESLint rule that keeps imports pointing one way. */
export default {
  meta: { type: "problem", schema: [] },
  create(context) {
    const check = (node) => {
      if (typeof node.source?.value !== "string") return;
      const message = objection(context.filename, node.source.value, node.importKind === "type");
      if (message) context.report({ node, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};
