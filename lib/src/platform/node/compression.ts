import { Readable } from "node:stream";
import { promisify } from "node:util";
import { constants, crc32, createGunzip, deflateRaw, deflateSync } from "node:zlib";
import type { Chunks, Compression, Inflation } from "../interfaces.js";

/** Node has this many threads for zlib. */
const BLOCKS_IN_FLIGHT = 4;
/** Images gain only a few per cent from higher levels, at several times the cost. */
const LEVEL = 1;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
const EMPTY_FINAL_BLOCK = Uint8Array.of(3, 0);

/**
 * Blocks are deflated side by side and each flushed to a byte boundary, so that joined they are one
 * ordinary gzip member (RFC 1952). Some readers stop after the first of several members.
 */
async function* gzip(blocks: Chunks): AsyncGenerator<Uint8Array> {
  const deflate = promisify(deflateRaw);
  const settings = { level: LEVEL, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 18 };
  const pending: Promise<Buffer>[] = [];
  let checksum = 0;
  let size = 0;
  yield GZIP_HEADER;
  for await (const block of blocks) {
    if (block.length === 0) continue;
    pending.push(deflate(block, settings));
    checksum = crc32(block, checksum);
    size += block.length;
    if (pending.length === BLOCKS_IN_FLIGHT) yield await pending.shift()!;
  }
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  yield* [...(await Promise.all(pending)), EMPTY_FINAL_BLOCK, trailer];
}

function gunzip(chunks: AsyncIterable<Uint8Array>, chunkSize: number): Inflation {
  const stream = createGunzip({ chunkSize });
  const source = Readable.from(chunks, { objectMode: false, highWaterMark: chunkSize });
  source.on("error", (error) => stream.destroy(error)).pipe(stream);
  // An error found ahead of the reader is reported when it is reached.
  stream.on("error", () => {});
  return {
    chunks: stream,
    consumed: () => stream.bytesWritten,
    stop() {
      stream.destroy();
      source.destroy();
    },
  };
}

export const compression: Compression = {
  deflate: (bytes, level) => deflateSync(bytes, { level }),
  gzip,
  gunzip,
};
