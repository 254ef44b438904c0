import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { workerData } from "node:worker_threads";
import type { SimdModule } from "../interfaces.js";

/** A worker starts with its parent's build, so that every thread rounds alike. */
export interface WorkerStart {
  axonlabSimd: WebAssembly.Module;
}

function compile(name: string): WebAssembly.Module {
  return new WebAssembly.Module(readFileSync(new URL(`../../${name}.wasm`, import.meta.url)));
}

/** The V8 of Node 20 has the final relaxed SIMD, behind a flag. Later ones need none. */
function compileRelaxed(): WebAssembly.Module {
  if (!process.versions.v8.startsWith("11.3.")) return compile("kernels-relaxed");
  const { setFlagsFromString } = createRequire(import.meta.url)(
    "node:v8",
  ) as typeof import("node:v8");
  setFlagsFromString("--experimental-wasm-relaxed-simd");
  try {
    return compile("kernels-relaxed");
  } finally {
    // With a flag changed, V8 would refuse the cached code that workers start from.
    setFlagsFromString("--no-experimental-wasm-relaxed-simd");
  }
}

export function compileKernels(isRelaxed: boolean): WebAssembly.Module {
  return isRelaxed ? compileRelaxed() : compile("kernels");
}

/** Multiply-adds are fused if the runtime can do that, and AXONLAB_RELAXED_SIMD is not 0. */
function compileFastest(): WebAssembly.Module {
  try {
    return compileKernels(process.env.AXONLAB_RELAXED_SIMD !== "0");
  } catch {
    return compileKernels(false);
  }
}

let compiled = (workerData as Partial<WorkerStart> | null)?.axonlabSimd;

export const simdModule: SimdModule = () => (compiled ??= compileFastest());
