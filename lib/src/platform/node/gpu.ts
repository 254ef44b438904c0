import { AxonlabError } from "../../core/errors.js";
import type { LoadGpu } from "../interfaces.js";

/** The import does not name the package directly, so that neither the compiler nor a bundler needs it. */
const PACKAGE = "webgpu";

export const loadGpu: LoadGpu = async () => {
  const { create } = (await import(PACKAGE).catch((cause: unknown) => {
    throw new AxonlabError(
      "no-gpu",
      'The gpu back end needs the optional package webgpu, which could not be loaded. Run "npm install webgpu", or use the fast back end.',
      { cause },
    );
  })) as { create: (flags: string[]) => GPU };
  return create([]);
};
