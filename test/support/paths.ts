import { createRequire } from "node:module";
import { dirname, join } from "node:path";

export const ROOT: string = join(
  dirname(createRequire(import.meta.url).resolve("@axonlab/test/package.json")),
  "..",
);
export const CLI: string = join(ROOT, "bin", "axonlab.js");
export const DATA: string = process.env.AXONLAB_TEST_DATA ?? join(ROOT, "..", "shared", "data");
export const LAB_VENV: string = process.env.AXONLAB_VENV ?? join(ROOT, ".venv");
export const LAB_PYTHON: string = join(LAB_VENV, "bin", "python");
export const PEER_PYTHON: string = join(ROOT, ".cache", "peers", "bin", "python");
export const DMIPY_PYTHON: string = join(ROOT, ".cache", "dmipy", "bin", "python");
export const DMIPY_FIT_PYTHON: string = join(ROOT, ".cache", "dmipy-fit", "bin", "python");
