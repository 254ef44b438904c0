import type { Chunks } from "../interfaces.js";

/** Browsers' own streams refuse views of shared memory, so each chunk is copied. */
export function streamOf(chunks: Chunks): ReadableStream<Uint8Array> {
  const iterator = (async function* () {
    yield* chunks;
  })();
  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      const next = await iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(new Uint8Array(next.value));
    },
    cancel: () => void iterator.return().catch(() => {}),
  });
}

/** Not every browser can iterate over a stream. Leaving early cancels it. */
export async function* chunksOfStream<T>(stream: ReadableStream<T>): AsyncGenerator<T, void> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // A stream that has failed says so again here.
    reader.cancel().catch(() => {});
  }
}
