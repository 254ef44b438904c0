import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";
import importDirection from "./scripts/lint/import-direction.js";
import noImportCycles from "./scripts/lint/no-import-cycles.js";
import nodeBehindSeam from "./scripts/lint/node-behind-seam.js";

export default defineConfig(
  globalIgnores([
    "**/dist/",
    "**/labextension/",
    ".venv/",
    ".cache/",
    "site/",
    "test/results/",
    "test/released/0.1.0/",
    "axonlab-notebooks/",
  ]),
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["{lib,kernel,extension}/src/**/*.ts"],
    ignores: ["**/*.test.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: {
      axonlab: {
        rules: {
          "import-direction": importDirection,
          "no-import-cycles": noImportCycles,
          "node-behind-seam": nodeBehindSeam,
        },
      },
    },
    rules: {
      "axonlab/import-direction": "error",
      "axonlab/no-import-cycles": "error",
      "axonlab/node-behind-seam": "error",
      // The options of a function are an interface over its table, which the build writes out.
      "@typescript-eslint/no-empty-object-type": [
        "error",
        { allowInterfaces: "with-single-extends" },
      ],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      // Jobs and models are records of plain functions.
      "@typescript-eslint/unbound-method": "off",
    },
  },
  {
    // Merging with the built-in typed arrays needs their exact, empty form.
    files: ["kernel/types/*.d.ts"],
    rules: {
      "@typescript-eslint/no-empty-object-type": "off",
      "@typescript-eslint/no-unused-vars": "off",
    },
  },
);
