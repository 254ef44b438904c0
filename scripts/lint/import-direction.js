import { dirname, resolve } from "node:path";
import { checkImports, placeOf } from "./imports.js";

/** The library's folders. Each may import from those before it. */
const LAYERS = [
  "core",
  "math",
  "platform",
  "parallel",
  "space",
  "acquisition",
  "optim",
  "expression",
  "fitting",
  "recon",
  "prepare",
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

/** The extension bundles `drawing`, which may therefore import only these. */
const PURE_LAYERS = ["core", "math", "drawing"];
const NODE_LAYERS = ["batch", "cli"];
const NODE_ENTRIES = ["index.ts", "host.ts"];

/** The parts of the seam that touch files, which methods never do. */
const FILE_PARTS = ["files", "zip", "assets"];
/** The only parts of the seam for `core` and `math`, which lie before it. */
const EARLY_PARTS = ["runtime", "algebra"];

function isBefore(layer, other) {
  return LAYERS.indexOf(layer) < LAYERS.indexOf(other);
}

function extensionObjection(specifier, isTypeOnly) {
  if (!/^(@axonlab\/|axonlab(\/|$))/.test(specifier)) return undefined;
  if (specifier === "@axonlab/lib/drawing") return undefined;
  if (specifier === "@axonlab/lib/payloads" && isTypeOnly) return undefined;
  return "The extension shares only the drawing code and the payloads' types with lib.";
}

function seamObjection({ layer }, part) {
  if (layer === undefined) return undefined;
  if (layer === "drawing") return "drawing must stay pure: it may import only core and math.";
  if (FILE_PARTS.includes(part) && isBefore(layer, "io")) return "Methods never touch files.";
  if (isBefore(layer, "platform") && !EARLY_PARTS.includes(part))
    return `Of the platform, ${layer} may use only ${EARLY_PARTS.join(" and ")}.`;
  return undefined;
}

function layerObjection(from, to) {
  const host = /^platform\/(node|web)\//.exec(to.path)?.[0];
  if (host && !from.path.startsWith(host))
    return "Import it as #platform/NAME, so that the package can choose the host.";
  if (from.layer === undefined) {
    const needsNode = NODE_LAYERS.includes(to.layer) && !NODE_ENTRIES.includes(from.path);
    return needsNode ? `${from.path} must run in a browser, and ${to.layer} cannot.` : undefined;
  }
  if (to.layer === undefined) return `${from.layer} must not import the package's entry files.`;
  if (from.layer === "drawing" && !PURE_LAYERS.includes(to.layer))
    return "drawing must stay pure: it may import only core and math.";
  return isBefore(from.layer, to.layer) ? `${from.layer} must not import ${to.layer}.` : undefined;
}

function objection(filename, specifier, isTypeOnly) {
  const from = placeOf(filename);
  const to = specifier.startsWith(".") ? placeOf(resolve(dirname(filename), specifier)) : undefined;
  if (to && to.workspace !== from.workspace) return "Import another workspace by its package name.";
  if (from.workspace === "extension") return extensionObjection(specifier, isTypeOnly);
  if (from.workspace !== "lib") return undefined;
  if (/^(@axonlab\/|axonlab$|@jupyter|zeromq|tslab)/.test(specifier))
    return "lib knows nothing of Jupyter.";
  if (from.layer !== undefined && !LAYERS.includes(from.layer))
    return `Give the folder ${from.layer} its place in LAYERS.`;
  if (specifier.startsWith("#platform/")) return seamObjection(from, specifier.split("/")[1]);
  return to && layerObjection(from, to);
}

/** The ESLint rule that keeps imports pointing one way. */
export default {
  meta: { type: "problem", schema: [] },
  create: (context) =>
    checkImports(context, (specifier, isTypeOnly) =>
      objection(context.filename, specifier, isTypeOnly),
    ),
};
