import { formatCount } from "../../core/format.js";
import { RandomStream } from "../../core/random.js";
import type { ColormapName } from "../../drawing/colors.js";
import type { StreamlinesPayload } from "../../drawing/payloads.js";
import { rangeOf } from "../../math/arrays.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { stepBefore, type Tractogram } from "../../space/tractogram.js";
import { resolveScene, scalarWindow, type Scene } from "../volumes/layers.js";
import { MAX_POINTS, SLAB_PLANE } from "./streamline-options.js";
import { scalarFields, type StreamlineView } from "./streamline-view.js";

export interface SampledField {
  name: string;
  isPerPoint: boolean;
  values: Float32Array;
  window: [number, number];
}

/** A view of streamlines with every default settled. */
export interface StreamlineScene extends Pick<StreamlinesPayload, "title" | "plane" | "slab"> {
  /** The points are those of a random sample in random order, so that its first streamlines are a random sample too. */
  points: Float32Array;
  offsets: Uint32Array;
  /** The field to colour by is first, if `isByField`. */
  fields: SampledField[];
  isByField: boolean;
  colormap: ColormapName;
  /** The corners of the box around the sample. */
  low: Vec3;
  high: Vec3;
  cursor: Vec3;
  anatomy: Scene | undefined;
  /** The streamlines of the tractogram, and how many of them could be drawn at all. */
  total: number;
  drawable: number;
  /** The least distance in millimetres between the points kept, if any were left out. */
  spacing: number | undefined;
}

/** A viewer offers this many fields to colour by, since each takes bytes from the streamlines. */
const MAX_FIELDS = 4;
/** Points are kept about this share of the longest streamline apart. */
const SPACING = 1 / 120;

function shuffled(items: Uint32Array): Uint32Array {
  const random = new RandomStream(0);
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(random.uniform() * (i + 1));
    const item = items[i];
    items[i] = items[j];
    items[j] = item;
  }
  return items;
}

/** The indices of a streamline's ends and of the points between that are `spacing` apart. There are none if one is not finite. */
function pointsToKeep({ points, offsets }: Tractogram, line: number, spacing: number): number[] {
  const kept = [offsets[line]];
  for (let point = offsets[line] + 1, run = 0; point < offsets[line + 1]; point++) {
    run += stepBefore(points, point);
    if (!Number.isFinite(run)) return [];
    if (run < spacing && point < offsets[line + 1] - 1) continue;
    kept.push(point);
    run = 0;
  }
  return kept;
}

export function resolveStreamlines({ tractogram, options }: StreamlineView): StreamlineScene {
  const { length: total, offsets: all } = tractogram;
  const order = shuffled(
    new Uint32Array(total).map((_, line) => line).filter((line) => all[line + 1] - all[line] > 1),
  );
  const longest = rangeOf(tractogram.select(order.subarray(0, 500)).lengths()).max;
  const spacing = tractogram.pointCount > MAX_POINTS / 10 ? SPACING * longest : 0;
  const lines: number[] = [];
  const chosen: number[] = [];
  const offsets = [0];
  for (const line of order.subarray(0, options.maxStreamlines)) {
    if (chosen.length > MAX_POINTS) break;
    for (const point of pointsToKeep(tractogram, line, spacing)) chosen.push(point);
    if (chosen.length === offsets[lines.length]) continue;
    lines.push(line);
    offsets.push(chosen.length);
  }
  const points = new Float32Array(3 * chosen.length).map(
    (_, at) => tractogram.points[3 * chosen[Math.floor(at / 3)] + (at % 3)],
  );
  const ranges = [0, 1, 2].map((k) =>
    rangeOf(points.length > 0 ? points.filter((_, at) => at % 3 === k) : [0]),
  );

  const available = scalarFields(tractogram);
  const first = available.find(({ name }) => name === options.colorBy);
  const fields = [...new Set([first ?? [], available].flat())]
    .slice(0, MAX_FIELDS)
    .map((field): SampledField => {
      const values = Float32Array.from(
        field.isPerPoint ? chosen : lines,
        (index) => field.values[index],
      );
      return {
        ...field,
        values,
        window: [...((field === first && options.window) || scalarWindow(values))],
      };
    });
  const anatomy = options.anatomy && resolveScene(options.anatomy);
  const isThinned = chosen.length < lines.reduce((sum, line) => sum + all[line + 1] - all[line], 0);
  return {
    title: options.title,
    plane: options.plane ?? (options.slab ? SLAB_PLANE : undefined),
    slab: options.slab,
    points,
    offsets: Uint32Array.from(offsets),
    fields,
    isByField: first !== undefined,
    colormap: options.colormap,
    low: vec3((k) => ranges[k].min),
    high: vec3((k) => ranges[k].max),
    cursor: options.cursor ?? anatomy?.cursor ?? vec3((k) => (ranges[k].min + ranges[k].max) / 2),
    anatomy,
    total,
    drawable: order.length,
    spacing: isThinned ? spacing : undefined,
  };
}

/** What a picture of the first `count` streamlines of the sample leaves out. */
export function describeSample(
  { total, drawable, spacing }: StreamlineScene,
  count: number,
): string[] {
  const sample = `A random sample of ${formatCount(count, "streamline")} is drawn, of ${total.toLocaleString("en")}.`;
  return [
    count < drawable && sample,
    count === drawable &&
      drawable < total &&
      `Left out: ${formatCount(total - drawable, "streamline")} of under two points.`,
    spacing !== undefined &&
      `Points are thinned to at least ${Number(spacing.toPrecision(2))} mm apart.`,
  ].filter((sentence) => sentence !== false);
}
