import { AxonlabError } from "../../core/errors.js";

/** Fetches a file that is served with the library. */
export async function download(url: URL): Promise<Uint8Array> {
  try {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return new Uint8Array(await response.arrayBuffer());
  } catch (cause) {
    throw new AxonlabError(
      "download-failed",
      `Cannot load ${url.href}: ${(cause as Error).message}. It is a part of axonlab, and must be served with it.`,
      { cause },
    );
  }
}
