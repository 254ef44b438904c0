// How a payload's arrays are made small, each step beside its inverse. Deflating is left to each side.
import type { Vec3 } from "../math/vector.js";

/** The bits of a float32's mantissa. */
export const FLOAT32_BITS = 23;
/** The largest magnitude that an int8 has with either sign. */
const INT8_REACH = 127;

/** Puts the first bytes of all elements first, then their second, and so on. Like bytes deflate far better. */
export function toBytePlanes(bytes: Uint8Array, bytesPerElement: number): Uint8Array {
  const count = bytes.length / bytesPerElement;
  const planes = new Uint8Array(bytes.length);
  for (let byte = 0; byte < bytesPerElement; byte++)
    for (let i = 0; i < count; i++) planes[byte * count + i] = bytes[bytesPerElement * i + byte];
  return planes;
}

/** Undoes `toBytePlanes`. */
export function fromBytePlanes(planes: Uint8Array, bytesPerElement: number): Uint8Array {
  const count = planes.length / bytesPerElement;
  const bytes = new Uint8Array(planes.length);
  for (let byte = 0; byte < bytesPerElement; byte++)
    for (let i = 0; i < count; i++) bytes[bytesPerElement * i + byte] = planes[byte * count + i];
  return bytes;
}

/** Rounds the values in place, so that they keep this many of float32's 23 mantissa bits. */
export function roundMantissas(values: Float32Array, bits: number): Float32Array {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.length);
  const dropped = FLOAT32_BITS - bits;
  const half = (1 << dropped) >>> 1;
  for (let i = 0; i < words.length; i++)
    if (Number.isFinite(values[i])) words[i] = ((words[i] + half) >>> dropped) << dropped;
  return values;
}

/** Each of the ascending indices less the one before it. */
export function toGaps(indices: Uint32Array): Uint32Array {
  return indices.map((index, i) => (i === 0 ? index : index - indices[i - 1]));
}

/** Undoes `toGaps`. */
export function fromGaps(gaps: Uint32Array): Uint32Array {
  let index = 0;
  return gaps.map((gap) => (index += gap));
}

/** The values of glyphs in 8 bits each, laid out as `OdfPayload` describes. */
export interface QuantizedGlyphs {
  values: Int8Array;
  steps: Float32Array;
  offsets: Float32Array;
}

/**
 * Rounds each glyph's values to steps of its own. One that is not finite becomes zero. With `offsetsFirst`,
 * the first value is kept apart, since the mean of a nearly round ODF would take all the range from its shape.
 */
export function quantizeGlyphs(
  count: number,
  components: number,
  offsetsFirst: boolean,
  glyphAt: (index: number) => Float64Array,
): QuantizedGlyphs {
  const values = new Int8Array(count * components);
  const steps = new Float32Array(count);
  const offsets = new Float32Array(count);
  const first = offsetsFirst ? 1 : 0;
  for (let index = 0; index < count; index++) {
    const glyph = glyphAt(index);
    let largest = 0;
    for (let k = first; k < components; k++) largest = Math.max(largest, Math.abs(glyph[k]));
    if (!Number.isFinite(largest + glyph[0])) continue;
    offsets[index] = first * glyph[0];
    steps[index] = largest / INT8_REACH;
    for (let k = first; k < components && largest > 0; k++)
      values[k * count + index] = Math.round((INT8_REACH * glyph[k]) / largest);
  }
  return { values, steps, offsets };
}

/** Undoes `quantizeGlyphs` for one glyph, whose values it writes to `out`. */
export function restoreGlyph(glyphs: QuantizedGlyphs, index: number, out: Float64Array): void {
  const { values, steps, offsets } = glyphs;
  for (let k = 0; k < out.length; k++) out[k] = steps[index] * values[k * steps.length + index];
  out[0] += offsets[index];
}

/** Rounds points to a lattice, and gives the moves from each to the next: all x, then all y, then all z. */
export function quantizePoints(points: Float32Array, origin: Vec3, step: number): Int16Array {
  const count = points.length / 3;
  const moves = new Int16Array(points.length);
  for (let k = 0; k < 3; k++) {
    for (let point = 0, before = 0; point < count; point++) {
      const level = Math.round((points[3 * point + k] - origin[k]) / step);
      moves[k * count + point] = level - before;
      before = level;
    }
  }
  return moves;
}

/** Undoes `quantizePoints`, to within half a step. */
export function restorePoints(moves: Int16Array, origin: Vec3, step: number): Float32Array {
  const count = moves.length / 3;
  const points = new Float32Array(moves.length);
  for (let k = 0; k < 3; k++) {
    for (let point = 0, level = 0; point < count; point++) {
      level += moves[k * count + point];
      points[3 * point + k] = origin[k] + step * level;
    }
  }
  return points;
}
