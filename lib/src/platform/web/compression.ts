import { zlibSync, type ZlibOptions } from "fflate";
import type { Compression, Inflation } from "../interfaces.js";
import { chunksOfStream, streamOf } from "./streams.js";

/** A browser inflates all of a chunk at once. Small ones let a decompression bomb be seen in time. */
const MAX_INPUT_BYTES = 1 << 16;

/** Browsers report all damage as a TypeError, in words of their own. */
function withZlibCode({ message }: Error, hasInputEnded: boolean): Error {
  const isEarlyEnd = hasInputEnded && /truncated|incomplete|unexpected end/i.test(message);
  const hint = /junk|after .*end/i.test(message)
    ? "; a browser reads only gzip of one member, without padding"
    : "";
  return Object.assign(new Error(message.replace(/\.$/, "") + hint), {
    code: isEarlyEnd ? "Z_BUF_ERROR" : "Z_DATA_ERROR",
  });
}

function gunzip(chunks: AsyncIterable<Uint8Array>, chunkSize: number): Inflation {
  const step = Math.min(chunkSize, MAX_INPUT_BYTES);
  let consumed = 0;
  let hasInputEnded = false;
  let inputError: unknown;
  async function* input(): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += step) {
          const piece = chunk.subarray(at, at + step);
          consumed += piece.length;
          yield piece;
        }
      }
      hasInputEnded = true;
    } catch (error) {
      inputError = error;
      throw error;
    }
  }
  async function* output(): AsyncGenerator<Uint8Array, void> {
    try {
      yield* chunksOfStream<Uint8Array>(
        streamOf(input()).pipeThrough(new DecompressionStream("gzip")),
      );
    } catch (error) {
      throw error === inputError ? error : withZlibCode(error as Error, hasInputEnded);
    }
  }
  const inflated = output();
  return { chunks: inflated, consumed: () => consumed, stop: () => void inflated.return() };
}

export const compression: Compression = {
  deflate: (bytes, level) => zlibSync(bytes, { level: level as ZlibOptions["level"] }),
  gzip: (blocks) =>
    chunksOfStream<Uint8Array>(streamOf(blocks).pipeThrough(new CompressionStream("gzip"))),
  gunzip,
};
