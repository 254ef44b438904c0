// Bundles the prebuilt extension with JupyterLab's builder, which needs no Python when run directly.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
const inPackage = (name, path) => join(dirname(require.resolve(`${name}/package.json`)), path);

const builder = inPackage("@jupyter/builder", "lib/build-labextension.js");
const core = inPackage("@jupyterlab/core-meta", "core.package.json");
// Its chatter is shown only with a failure.
execFileSync(process.execPath, [builder, "--core-package-file", core, "."], { encoding: "utf8" });

// JupyterLab judges compatibility by `dependencies`. In our own package.json, they would make npm
// bundle all of JupyterLab's packages into ours.
const manifest = join("labextension", "package.json");
const built = JSON.parse(readFileSync(manifest, "utf8"));
built.dependencies = { "@jupyterlab/application": "^4.0.0" };
writeFileSync(manifest, JSON.stringify(built, null, 2));
