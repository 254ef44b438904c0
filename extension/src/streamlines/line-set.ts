import type { Rgb, StreamlinesPayload } from "@axonlab/lib/payloads";
import {
  checkColormapName,
  colormaps,
  flag,
  list,
  number,
  oneOf,
  optional,
  positive,
  record,
  text,
  triple,
  whole,
} from "../checks.js";
import { PLANE_NAMES } from "../overlay/camera.js";
import type { Geometry } from "../overlay/renderer.js";
import { unpack } from "../unpack.js";
import { colorTable, TABLE_SIZE } from "../volume/paint.js";

const MAX_POINTS = 2 ** 24;

const check = record({
  title: text,
  count: whole(MAX_POINTS),
  pointCount: whole(MAX_POINTS),
  lengths: text,
  points: text,
  origin: triple,
  step: positive,
  fields: list(
    record({ name: text, isPerPoint: flag, window: list(number, 2, 2), values: text }),
    0,
    16,
  ),
  colorBy: optional(whole(15)),
  colormap: text,
  colormaps,
  cursor: triple,
  plane: optional(oneOf(...PLANE_NAMES)),
  slab: optional(positive),
  notes: list(text),
});

/** A payload's streamlines, unpacked. */
export class LineSet {
  readonly positions: Float32Array;
  private readonly tangents: Float32Array;
  private readonly indices: Uint32Array;

  private constructor(
    readonly payload: StreamlinesPayload,
    private readonly lengths: Uint32Array,
    differences: Int16Array,
    private readonly fields: Float32Array[],
  ) {
    const { pointCount, origin, step } = payload;
    const positions = (this.positions = new Float32Array(3 * pointCount));
    for (let k = 0; k < 3; k++) {
      for (let point = 0, level = 0; point < pointCount; point++)
        positions[3 * point + k] =
          origin[k] + step * (level += differences[k * pointCount + point]);
    }
    this.tangents = new Float32Array(3 * pointCount);
    this.indices = new Uint32Array(2 * (pointCount - lengths.length));
    let next = 0;
    this.forEachPoint((point, _, first, last) => {
      const [before, after] = [3 * Math.max(first, point - 1), 3 * Math.min(last, point + 1)];
      const chord = [0, 1, 2].map((k) => positions[after + k] - positions[before + k]);
      const length = Math.hypot(...chord) || 1;
      for (let k = 0; k < 3; k++) this.tangents[3 * point + k] = chord[k] / length;
      if (point === last) return;
      this.indices[next++] = point;
      this.indices[next++] = point + 1;
    });
  }

  static async open(data: unknown): Promise<LineSet> {
    check(data, "payload");
    const payload = data as StreamlinesPayload;
    const { count, pointCount, colorBy = -1 } = payload;
    checkColormapName(payload.colormap, payload.colormaps);
    if (colorBy >= payload.fields.length) throw new Error("the data to colour by is missing.");
    const [lengths, differences, fields] = await Promise.all([
      unpack(payload.lengths, Uint32Array, count),
      unpack(payload.points, Int16Array, 3 * pointCount),
      Promise.all(
        payload.fields.map(({ values, isPerPoint }) =>
          unpack(values, Float32Array, isPerPoint ? pointCount : count),
        ),
      ),
    ]);
    if (lengths.includes(0) || lengths.reduce((sum, length) => sum + length, 0) !== pointCount)
      throw new Error("its streamlines do not add up to its points.");
    return new LineSet(payload, lengths, differences, fields);
  }

  /** Coloured by direction, or by a field through a window and a colour map. */
  geometry(coloring?: { field: number; window: readonly number[]; stops: Rgb[] }): Geometry {
    const { positions, tangents, indices } = this;
    const colors = new Uint8ClampedArray(positions.length);
    const table = coloring && colorTable(coloring.stops);
    const rowOf = (
      { field, window: [low, high] }: NonNullable<typeof coloring>,
      point: number,
      line: number,
    ): number => {
      const value = this.fields[field][this.payload.fields[field].isPerPoint ? point : line];
      return Math.round(
        (TABLE_SIZE - 1) * Math.min(1, Math.max(0, (value - low) / (high - low) || 0)),
      );
    };
    this.forEachPoint((point, line) => {
      // A little variation tells threads apart.
      const shade = 1.08 - 0.28 * ((line * 0.618) % 1);
      const row = coloring ? rowOf(coloring, point, line) : 0;
      for (let k = 0; k < 3; k++)
        colors[3 * point + k] =
          shade * (table ? table[3 * row + k] : 255 * Math.abs(tangents[3 * point + k]));
    });
    return { kind: "lines", positions, colors, tangents, indices };
  }

  private forEachPoint(
    visit: (point: number, line: number, first: number, last: number) => void,
  ): void {
    let point = 0;
    this.lengths.forEach((length, line) => {
      for (const first = point; point < first + length; point++)
        visit(point, line, first, first + length - 1);
    });
  }
}
