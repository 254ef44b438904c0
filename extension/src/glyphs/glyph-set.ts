import {
  fromGaps,
  harmonicCount,
  orderWithin,
  PLANE_NAMES,
  PLANES,
  restoreGlyph,
  vec3,
  vectorAt,
  type OdfPayload,
  type QuantizedGlyphs,
  type Vec3,
} from "@axonlab/lib/drawing";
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
import { unpack } from "../unpack.js";
import { voxelAt } from "../voxels.js";

/** A payload that claims more values than this is refused before they are unpacked. */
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

/** A payload's glyphs, unpacked. */
export class GlyphSet {
  private readonly toWorld: m4.Mat4;

  private constructor(
    readonly payload: OdfPayload,
    private readonly voxels: Uint32Array,
    private readonly quantized: QuantizedGlyphs,
  ) {
    this.toWorld = m4.transpose(payload.affine.flat());
    if (!m4.inverse(this.toWorld).every(Number.isFinite))
      throw new Error("its affine is singular.");
  }

  static async open(data: unknown): Promise<GlyphSet> {
    check(data, "payload");
    const payload = data as OdfPayload;
    const { glyph, components, count, slices, plane } = payload;
    const fits = {
      odf: components > 0 && harmonicCount(orderWithin(components)) === components,
      tensor: components === 9,
      peaks: components % 3 === 0,
    };
    if (!fits[glyph])
      throw new Error(`${components} values do not make a glyph of the kind ${glyph}.`);
    if (count * components > MAX_VALUES) throw new Error(`${count} glyphs are too many.`);
    if (slices[PLANES[plane].through].length === 0) throw new Error(`it has no ${plane} slice.`);
    const [gaps, values, steps, offsets] = await Promise.all([
      unpack(payload.voxels, Uint32Array, count),
      unpack(payload.values, Int8Array, count * components),
      unpack(payload.steps, Float32Array, count),
      unpack(payload.offsets, Float32Array, count),
    ]);
    return new GlyphSet(payload, fromGaps(gaps), { values, steps, offsets });
  }

  /** The displacement in the world from a voxel to its neighbour along an axis. */
  stepAlong(axis: number): Vec3 {
    return vec3((row) => this.payload.affine[row][axis]);
  }

  worldOf(voxel: readonly number[]): Vec3 {
    return vectorAt(m4.transformPoint(this.toWorld, [...voxel]), 0);
  }

  /** The voxel of the grid that is nearest to a point of the world. */
  voxelOf(point: Vec3): number[] {
    const place = m4.transformPoint(m4.inverse(this.toWorld), [...point]);
    return this.payload.shape.map((side, axis) =>
      Math.max(0, Math.min(side - 1, Math.round(place[axis]))),
    );
  }

  /** The glyphs of a slice: their places in the payload, and in the world. */
  slice(axis: number, slice: number): { index: number; centre: Vec3 }[] {
    const glyphs: { index: number; centre: Vec3 }[] = [];
    this.voxels.forEach((flat, index) => {
      const voxel = voxelAt(this.payload.shape, flat);
      if (voxel[axis] === slice) glyphs.push({ index, centre: this.worldOf(voxel) });
    });
    return glyphs;
  }

  /** Writes the values of the glyph at this place in the payload. */
  read(index: number, out: Float64Array): void {
    restoreGlyph(this.quantized, index, out);
  }
}
