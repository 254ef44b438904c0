import { AxonlabError } from "../../core/errors.js";
import type { LoadGpu } from "../interfaces.js";

declare const navigator: { gpu?: GPU };

export const loadGpu: LoadGpu = () => {
  if (navigator.gpu) return Promise.resolve(navigator.gpu);
  const message = "The gpu back end needs WebGPU, which this browser lacks. Use the fast back end.";
  return Promise.reject(new AxonlabError("no-gpu", message));
};
