import globals from "globals";
import { isBuiltin } from "node:module";
import { checkImports, placeOf } from "./imports.js";

const NODE_FOLDERS = ["platform/node/", "batch/", "cli/"];
const NODE_PACKAGES = /^(yauzl|yazl|commander|webgpu|zeromq|tslab)(\/|$)/;
const NODE_GLOBALS = [
  ...Object.keys(globals.node).filter((name) => !(name in globals.browser)),
  "NodeJS",
];

function mayUseNode(filename) {
  const { workspace, path } = placeOf(filename);
  if (workspace === "lib") return NODE_FOLDERS.some((folder) => path.startsWith(folder));
  return workspace !== "extension";
}

function refusal(name) {
  return `${name} is Node's alone, and this file must run in a browser too. Reach it through #platform.`;
}

/** The ESLint rule that keeps Node's modules, globals and packages where only Node runs. */
export default {
  meta: { type: "problem", schema: [] },
  create(context) {
    if (mayUseNode(context.filename)) return {};
    const refuse = (node, name) => context.report({ node, message: refusal(name) });
    return {
      ...checkImports(context, (specifier) => {
        const isNodes =
          specifier.startsWith("node:") || isBuiltin(specifier) || NODE_PACKAGES.test(specifier);
        return isNodes ? refusal(specifier) : undefined;
      }),
      MemberExpression(node) {
        const owner = context.sourceCode.getText(node.object);
        const name = node.property.name ?? node.property.value;
        if (owner === "globalThis" && NODE_GLOBALS.includes(name)) refuse(node, name);
        if (owner === "import.meta" && name !== "url") refuse(node, `import.meta.${name}`);
      },
      Program(node) {
        // A global resolves to a variable of this scope only if the configuration declares it.
        const { through, variables } = context.sourceCode.getScope(node);
        const declared = variables.filter(({ defs }) => defs.length === 0);
        for (const { identifier } of [...through, ...declared.flatMap((each) => each.references)])
          if (NODE_GLOBALS.includes(identifier.name)) refuse(identifier, identifier.name);
      },
    };
  },
};
