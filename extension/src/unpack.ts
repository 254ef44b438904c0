import { fromBytePlanes, type Packed } from "@axonlab/lib/drawing";

interface ArrayType<T> {
  new (buffer: ArrayBufferLike): T;
  BYTES_PER_ELEMENT: number;
}

/** The array behind a packed text. It throws unless that holds exactly `count` elements. */
export async function unpack<T>(base64: Packed, type: ArrayType<T>, count: number): Promise<T> {
  const size = type.BYTES_PER_ELEMENT;
  const packed = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const reader = new Blob([packed])
    .stream()
    .pipeThrough(new DecompressionStream("deflate"))
    .getReader();
  const planes = new Uint8Array(size * count);
  let length = 0;
  // Stopping at the first byte too many bounds the memory.
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    length += part.value.length;
    if (length > planes.length) break;
    planes.set(part.value, length - part.value.length);
  }
  if (length !== planes.length) throw new Error("its data does not match its shape.");
  return new type(fromBytePlanes(planes, size).buffer);
}
