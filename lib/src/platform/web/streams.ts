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
