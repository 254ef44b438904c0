import { COLORMAPS } from "../../drawing/colormaps.js";
import { quantizePoints, roundMantissas } from "../../drawing/packing.js";
import type { StreamlinesPayload } from "../../drawing/payloads.js";
import { jsonBytes, pack, tooLarge } from "../output/pack.js";
import { ANATOMY_SHARE } from "../volumes/anatomy-options.js";
import { volumePayload } from "../volumes/volume-payload.js";
import { describeSample, type StreamlineScene } from "./streamline-scene.js";

/** Points are rounded to this many steps across the sample's box, which is finer than a pixel up to a zoom of 5. */
const LEVELS = 4095;
/** The values to colour by keep this many mantissa bits, which is about as fine as a colour. */
const FIELD_BITS = 7;

function encode(
  scene: StreamlineScene,
  count: number,
): Pick<
  StreamlinesPayload,
  "count" | "pointCount" | "lengths" | "points" | "origin" | "step" | "fields"
> {
  const { points, offsets, low, high } = scene;
  const pointCount = offsets[count];
  const step = Math.max(...high.map((corner, k) => corner - low[k])) / LEVELS || 1;
  return {
    count,
    pointCount,
    lengths: pack(offsets.subarray(0, count).map((start, line) => offsets[line + 1] - start)),
    points: pack(quantizePoints(points.subarray(0, 3 * pointCount), low, step)),
    origin: [...low],
    step,
    fields: scene.fields.map(({ values, ...field }) => ({
      ...field,
      values: pack(
        roundMantissas(values.slice(0, field.isPerPoint ? pointCount : count), FIELD_BITS),
      ),
    })),
  };
}

/** The scene in at most `budget` bytes of JSON. */
export function streamlinePayload(scene: StreamlineScene, budget: number): StreamlinesPayload {
  const { title, plane, slab, colormap, cursor, isByField } = scene;
  const anatomy = scene.anatomy && volumePayload(scene.anatomy, ANATOMY_SHARE * budget);
  const settings = {
    title,
    plane,
    slab,
    colormap,
    colormaps: COLORMAPS,
    colorBy: isByField ? 0 : undefined,
    anatomy,
  };
  const fixed = jsonBytes(settings);
  for (let count = scene.offsets.length - 1; ;) {
    const notes = [...describeSample(scene, count), ...(anatomy?.notes ?? [])];
    const payload: StreamlinesPayload = {
      ...settings,
      ...encode(scene, count),
      cursor: [...cursor],
      notes,
    };
    const size = jsonBytes(payload);
    if (size <= budget) return payload;
    count = Math.floor((0.97 * count * (budget - fixed)) / (size - fixed));
    if (count < 1) throw tooLarge(budget);
  }
}
