import {
  normalize,
  PLANE_NAMES,
  restorePoints,
  streamlineBrightness,
  vec3,
  writeStreamlineColor,
  type Rgb,
  type StreamlinesPayload,
} from "@axonlab/lib/drawing";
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
import type { Geometry } from "../overlay/renderer.js";
import { unpack } from "../unpack.js";

/** A payload that claims more points than this is refused before they are unpacked. */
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

/** One of a payload's fields, by its index, with the window and the colour map that the user has chosen. */
export interface ChosenField {
  field: number;
  window: [number, number];
  stops: Rgb[];
}

/** A payload's streamlines, unpacked. */
export class LineSet {
  readonly positions: Float32Array;
  private readonly tangents: Float32Array;
  private readonly indices: Uint32Array;

  private constructor(
    readonly payload: StreamlinesPayload,
    private readonly lengths: Uint32Array,
    moves: Int16Array,
    private readonly fields: Float32Array[],
  ) {
    const { pointCount, origin, step } = payload;
    const positions = restorePoints(moves, origin, step);
    this.positions = positions;
    this.tangents = new Float32Array(3 * pointCount);
    this.indices = new Uint32Array(2 * (pointCount - lengths.length));
    let next = 0;
    this.forEachPoint((point, _, first, last) => {
      const before = 3 * Math.max(first, point - 1);
      const after = 3 * Math.min(last, point + 1);
      const chord = vec3((k) => positions[after + k] - positions[before + k]);
      this.tangents.set(normalize(chord), 3 * point);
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
    const [lengths, moves, fields] = await Promise.all([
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
    return new LineSet(payload, lengths, moves, fields);
  }

  /** The lines, coloured by a field, or without one by direction. */
  geometry(chosen?: ChosenField): Geometry {
    const { positions, tangents, indices } = this;
    const coloring = chosen && {
      values: this.fields[chosen.field],
      isPerPoint: this.payload.fields[chosen.field].isPerPoint,
      window: chosen.window,
      stops: chosen.stops,
    };
    const colors = new Uint8ClampedArray(positions.length);
    const tangent = new Float64Array(3);
    const color = new Float64Array(3);
    this.forEachPoint((point, line) => {
      for (let k = 0; k < 3; k++) tangent[k] = tangents[3 * point + k];
      writeStreamlineColor(coloring, line, point, tangent, color);
      const brightness = streamlineBrightness(line);
      for (let k = 0; k < 3; k++) colors[3 * point + k] = brightness * color[k];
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
