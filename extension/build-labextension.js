// Bundles the prebuilt extension with JupyterLab's builder, which needs no Python when run directly.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
const inPackage = (name, path) => join(dirname(require.resolve(`${name}/package.json`)), path);

const builder = inPackage("@jupyter/builder", "lib/build-labextension.js");
const core = inPackage("@jupyterlab/core-meta", "core.package.json");
// Its chatter is shown only with a failure.
execFileSync(process.execPath, [builder, "--core-package-file", core, "."], { encoding: "utf8" });
