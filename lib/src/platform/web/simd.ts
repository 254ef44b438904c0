// The routines are needed without an await, so they are fetched while the library loads.
import { AxonlabError } from "../../core/errors.js";
import type { SimdModule } from "../interfaces.js";
import { download } from "./download.js";

if (typeof SharedArrayBuffer === "undefined") {
  throw new AxonlabError(
    "no-shared-memory",
    "axonlab needs shared memory, which a browser gives only to a page that is cross-origin isolated. Serve the page " +
      'with the headers "Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp".',
  );
}

/** The choice depends on the browser alone, so each worker makes the same one. */
async function compileFastest(): Promise<WebAssembly.Module> {
  const relaxed = await download(new URL("../../kernels-relaxed.wasm", import.meta.url));
  if (WebAssembly.validate(relaxed)) return WebAssembly.compile(relaxed);
  return WebAssembly.compile(await download(new URL("../../kernels.wasm", import.meta.url)));
}

const compiled = await compileFastest();

export const simdModule: SimdModule = () => compiled;
