// NumPy's format: a magic string, a version, a Python dictionary, and the values.
import { decodeLatin1, encodeLatin1, encodeUtf8, viewOf } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf } from "../../core/memory.js";
import { permuteAxes, product, type NdArray } from "../../math/arrays.js";
import { take, type ByteReader } from "../bytes/byte-reader.js";
import { blocksOf } from "../bytes/byte-writer.js";
import { numberTypeNamed, readArrayOf, unscaled } from "../bytes/elements.js";
import { corrupt, truncated } from "../bytes/files.js";
import type { NewMember } from "../bytes/zip.js";

const MAGIC = "\x93NUMPY";
const MAX_HEADER_BYTES = 1e5;
const KINDS: Record<string, string> = { b: "uint", u: "uint", i: "int", f: "float" };

interface NpyHeader {
  descr: string;
  isFortran: boolean;
  shape: number[];
}

export function isNpyStart(start: Uint8Array): boolean {
  return decodeLatin1(start.subarray(0, MAGIC.length)) === MAGIC;
}

async function readHeader(reader: ByteReader): Promise<NpyHeader> {
  const { path } = reader;
  const start = await take(reader, 8);
  if (!isNpyStart(start))
    throw new InputError("unknown-format", `${path} does not start with a NumPy header.`);
  const width = start[6] === 1 ? 2 : 4;
  const size = await take(reader, width);
  const length =
    size.length === width ? size.reduceRight((sum, byte) => 256 * sum + byte, 0) : Infinity;
  const text = length <= MAX_HEADER_BYTES ? decodeLatin1(await take(reader, length)) : "";
  if (text.length < length) throw truncated(path, "it does not hold the header that it declares");
  const field = (key: string, pattern: string): string | undefined =>
    new RegExp(`['"]${key}['"]\\s*:\\s*${pattern}`).exec(text)?.[1];
  const [order, sides] = [
    field("fortran_order", "(True|False)"),
    field("shape", "\\(([\\d\\s,L]*)\\)"),
  ];
  const shape = (sides?.match(/\d+/g) ?? []).map(Number);
  if (!order || sides === undefined || shape.length > 64 || !shape.every(Number.isSafeInteger))
    throw corrupt(path, "its header gives no order and shape");
  return {
    descr: field("descr", "['\"]([^'\"]*)") ?? "records",
    isFortran: order === "True",
    shape,
  };
}

/** Pickled objects are refused, as reading them would run code. */
export async function decodeNpy(reader: ByteReader): Promise<NdArray> {
  return readValues(reader, await readHeader(reader));
}

/** Reads an array, or gives undefined for one pickled object, such as None. */
export async function decodeNpyUnlessPickled(reader: ByteReader): Promise<NdArray | undefined> {
  const header = await readHeader(reader);
  return header.descr === "|O" && header.shape.length === 0
    ? undefined
    : readValues(reader, header);
}

async function readValues(
  reader: ByteReader,
  { descr, isFortran, shape }: NpyHeader,
): Promise<NdArray> {
  const [, order, kind, bytes] = /^([<>|=])([buif])(\d)$/.exec(descr) ?? [];
  const type = numberTypeNamed(`${KINDS[kind]}${8 * Number(bytes)}`);
  if (!type) {
    throw new InputError(
      "unsupported-data-type",
      `${reader.path} holds values of type ${JSON.stringify(descr)}. Only real numbers and booleans can be read.`,
    );
  }
  const data = await readArrayOf(
    reader,
    unscaled(type, order !== ">"),
    shape.includes(0) ? 0 : product(shape),
  );
  return { data: isFortran ? permuteAxes(data, shape, [...shape.keys()].reverse()) : data, shape };
}

/** An ASCII string of up to a megabyte, saved as bytes or as Unicode. */
export async function decodeNpyText(reader: ByteReader): Promise<string> {
  await readHeader(reader);
  return decodeLatin1(await take(reader, 1e6)).replaceAll("\0", "");
}

function encodeHeader(descr: string, shape: readonly number[]): Uint8Array {
  const dictionary = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.map((side) => `${side},`).join(" ")}), }`;
  const size = Math.ceil((11 + dictionary.length) / 64) * 64;
  const bytes = encodeLatin1(`${MAGIC}\x01\0\0\0${dictionary}`.padEnd(size - 1) + "\n");
  viewOf(bytes).setUint16(8, size - 10, true);
  return bytes;
}

export function checkArray({ data, shape }: NdArray): void {
  const isShape =
    Array.isArray(shape) && shape.every((side: number) => Number.isInteger(side) && side >= 0);
  if (isShape && dataTypeOf(data) && data.length === product(shape)) return;
  throw new InputError(
    "shape-mismatch",
    `An array needs a typed array as data, and a shape that fits it; ${data?.length} values do not fit ${JSON.stringify(shape)}.`,
  );
}

/** With `widened`, the values are converted as they are written. int64 takes whole numbers from 0 to 2³². */
export type StoredArray = NdArray & { widened?: "int64" | "float64" };

const WIDENED_BLOCK = 1 << 17;

function* widenedBlocks(header: Uint8Array, { data, widened }: StoredArray): Generator<Uint8Array> {
  yield header;
  for (let start = 0; start < data.length; start += WIDENED_BLOCK) {
    const part = data.subarray(start, start + WIDENED_BLOCK);
    const block = widened === "float64" ? new Float64Array(part) : new Uint32Array(2 * part.length);
    for (let i = 0; widened === "int64" && i < part.length; i++) block[2 * i] = part[i];
    yield new Uint8Array(block.buffer);
  }
}

export function encodeNpy(array: StoredArray | string): Omit<NewMember, "name"> {
  if (typeof array === "string") {
    const blocks = [encodeHeader(`|S${array.length}`, []), encodeUtf8(array)];
    return { blocks, size: blocks[0].length + array.length };
  }
  checkArray(array);
  const { data, shape, widened } = array;
  if (widened) {
    const header = encodeHeader(`<${widened[0]}8`, shape);
    return { blocks: widenedBlocks(header, array), size: header.length + 8 * data.length };
  }
  const header = encodeHeader(
    `${data.BYTES_PER_ELEMENT > 1 ? "<" : "|"}${dataTypeOf(data)[0]}${data.BYTES_PER_ELEMENT}`,
    shape,
  );
  return { blocks: [header, ...blocksOf(data)], size: header.length + data.byteLength };
}
