import type { ReadableFile } from "./interfaces.js";

/** The bytes of a file from `start` to `end`, each chunk in memory of its own. */
export async function* chunksOfFile(
  file: ReadableFile,
  chunkSize: number,
  start: number = 0,
  end: number = file.size,
): AsyncGenerator<Uint8Array> {
  for (let at = start; at < end; at += chunkSize) {
    const chunk = new Uint8Array(Math.min(chunkSize, end - at));
    const length = await file.read(chunk, at);
    yield chunk.subarray(0, length);
    if (length < chunk.length) return;
  }
}
