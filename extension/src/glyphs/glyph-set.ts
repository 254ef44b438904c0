import type { OdfPayload } from "@axonlab/lib/payloads";
import { m4 } from "twgl.js";
import {
  affine,
  count,
  flag,
  list,
  oneOf,
  optional,
  positive,
  record,
  text,
  whole,
} from "../checks.js";
import { PLANE_NAMES, type Vector } from "../overlay/camera.js";
import { unpack } from "../unpack.js";

const MAX_VALUES = 2 ** 27;
const index = whole(2 ** 20);

const check = record({
  title: text,
  glyph: oneOf("odf", "tensor", "peaks"),
  shape: list(count, 3, 3),
  affine,
  slices: list(list(index), 3, 3),
  cursor: list(index, 3, 3),
  plane: oneOf(...PLANE_NAMES),
  fieldOfView: optional(positive),
  count: whole(MAX_VALUES),
  components: whole(300),
  ...{ voxels: text, values: text, steps: text, offsets: text },
  normalize: flag,
  subtractMinimum: flag,
  typicalSizes: list(positive, 2, 2),
  scale: positive,
  notes: list(text),
});

/** Of even harmonics with this many coefficients. */
export function orderOf(components: number): number {
  return (Math.sqrt(8 * components + 1) - 3) / 2;
}

/** A payload's glyphs, unpacked. */
export class GlyphSet {
  private readonly toWorld: m4.Mat4;

  private constructor(
    readonly payload: OdfPayload,
    private readonly voxels: Uint32Array,
    private readonly values: Int8Array,
    private readonly steps: Float32Array,
    private readonly offsets: Float32Array,
  ) {
    this.toWorld = m4.transpose(payload.affine.flat());
    if (!m4.inverse(this.toWorld).every(Number.isFinite))
      throw new Error("its affine is singular.");
    for (let i = 1; i < voxels.length; i++) voxels[i] += voxels[i - 1];
  }

  static async open(data: unknown): Promise<GlyphSet> {
    check(data, "payload");
    const payload = data as OdfPayload;
    const { glyph, components, count, slices, plane } = payload;
    const fits = {
      odf: orderOf(components) % 2 === 0,
      tensor: components === 9,
      peaks: components % 3 === 0,
    };
    if (!fits[glyph])
      throw new Error(`${components} values do not make a glyph of the kind ${glyph}.`);
    if (count * components > MAX_VALUES) throw new Error(`${count} glyphs are too many.`);
    if (slices[PLANE_NAMES.indexOf(plane)].length === 0)
      throw new Error(`it has no ${plane} slice.`);
    const arrays = await Promise.all([
      unpack(payload.voxels, Uint32Array, count),
      unpack(payload.values, Int8Array, count * components),
      unpack(payload.steps, Float32Array, count),
      unpack(payload.offsets, Float32Array, count),
    ]);
    return new GlyphSet(payload, ...arrays);
  }

  /** From a voxel to its neighbour along an axis, in the world. */
  stepAlong(axis: number): Vector {
    return this.payload.affine.slice(0, 3).map((row) => row[axis]);
  }

  worldOf(voxel: Vector): Vector {
    return m4.transformPoint(this.toWorld, voxel);
  }

  /** The nearest voxel of the grid. */
  voxelOf(point: Vector): number[] {
    const place = m4.transformPoint(m4.inverse(this.toWorld), point);
    return this.payload.shape.map((side, axis) =>
      Math.max(0, Math.min(side - 1, Math.round(place[axis]))),
    );
  }

  /** The glyphs of a slice: their places in the payload, and in the world. */
  slice(axis: number, slice: number): { index: number; centre: Vector }[] {
    const [nx, ny] = this.payload.shape;
    const glyphs: { index: number; centre: Vector }[] = [];
    this.voxels.forEach((flat, index) => {
      const voxel = [flat % nx, Math.floor(flat / nx) % ny, Math.floor(flat / (nx * ny))];
      if (voxel[axis] === slice) glyphs.push({ index, centre: this.worldOf(voxel) });
    });
    return glyphs;
  }

  read(index: number, out: Float32Array): void {
    for (let k = 0; k < out.length; k++)
      out[k] = this.steps[index] * this.values[k * this.payload.count + index];
    out[0] += this.offsets[index];
  }
}
