// What the project's ESLint rules share.
import { relative, sep } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Where a source file lies. `layer` is its folder under src, and undefined for an entry file. */
export function placeOf(path) {
  const [workspace, , ...rest] = relative(ROOT, path).split(sep);
  return { workspace, layer: rest.length > 1 ? rest[0] : undefined, path: rest.join("/") };
}

/** Visitors that report each import and re-export for which `objection` gives a message. */
export function checkImports(context, objection) {
  const check = (node) => {
    if (typeof node.source?.value !== "string") return;
    const isTypeOnly =
      node.type === "TSImportType" || (node.importKind ?? node.exportKind) === "type";
    const message = objection(node.source.value, isTypeOnly);
    if (message) context.report({ node, message });
  };
  return {
    ImportDeclaration: check,
    ImportExpression: check,
    ExportNamedDeclaration: check,
    ExportAllDeclaration: check,
    TSImportType: check,
  };
}
