import { readdirSync } from "node:fs";
import { join } from "node:path";
import config from "../jest.config.js";
import { fromRoot, ROOT } from "./setup.js";

/** All test files, as paths from the root. */
export function testFiles() {
  return config.roots.flatMap((root) => {
    const folder = root.replace("<rootDir>", ROOT);
    return readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith(".test.ts") && !name.includes("node_modules"))
      .map((name) => fromRoot(join(folder, name)));
  });
}

/** Node's arguments for a run of jest. Without `files`, jest's own arguments choose them. */
export function jestCommand(parameters, files) {
  // Two test files run at once, and the idle threads of a peer's BLAS would spin on the other's core.
  process.env.OPENBLAS_NUM_THREADS ??= "1";
  process.env.OMP_NUM_THREADS ??= "1";
  if (files) process.env.AXONLAB_TEST_FILES = files.join("\n");
  return [
    "--experimental-vm-modules",
    "--no-warnings",
    "node_modules/jest/bin/jest.js",
    ...parameters,
  ];
}
