import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import type { Runtime } from "../interfaces.js";

let collect: (() => void) | undefined;

/** V8 offers its collector only to contexts that are made after the flag is set. */
function exposeCollector(): () => void {
  const require = createRequire(import.meta.url);
  (require("node:v8") as typeof import("node:v8")).setFlagsFromString("--expose-gc");
  return (require("node:vm") as typeof import("node:vm")).runInNewContext("gc") as () => void;
}

export const runtime: Runtime = {
  environment: (name) => process.env[name],
  coreCount: () => availableParallelism(),
  yieldToEvents: () => new Promise((resume) => setImmediate(resume)),
  collectGarbage() {
    collect ??= exposeCollector();
    collect();
  },
  mayBlock: true,
};
