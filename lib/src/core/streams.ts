/** The chunks of a web stream, over which not every browser can iterate. Leaving early cancels it. */
export async function* chunksOfStream<T>(stream: ReadableStream<T>): AsyncGenerator<T, void> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // A stream that has failed says so again here.
    reader.cancel().catch(() => {});
  }
}
