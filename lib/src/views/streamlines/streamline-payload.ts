import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { ANATOMY_SHARE } from "../volumes/anatomy-options.js";
import { COLORMAPS } from "../../drawing/colors.js";
import { jsonBytes, pack, roundMantissas } from "../output/pack.js";
import type { StreamlinesPayload } from "../output/payloads.js";
import { describeSample, type StreamlineScene } from "./streamline-scene.js";
import { volumePayload } from "../volumes/volume-payload.js";

/** Steps across the sample's box: finer than a pixel until it is magnified fivefold. */
const LEVELS = 4095;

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
  const differences = new Int16Array(3 * pointCount);
  for (let k = 0; k < 3; k++) {
    for (let point = 0, before = 0; point < pointCount; point++) {
      const level = Math.round((points[3 * point + k] - low[k]) / step);
      differences[k * pointCount + point] = level - before;
      before = level;
    }
  }
  return {
    count,
    pointCount,
    lengths: pack(offsets.subarray(0, count).map((start, line) => offsets[line + 1] - start)),
    points: pack(differences),
    origin: [...low],
    step,
    fields: scene.fields.map(({ values, ...field }) => ({
      ...field,
      values: pack(roundMantissas(values.slice(0, field.isPerPoint ? pointCount : count), 7)),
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
    if (count < 1)
      throw new InputError(
        "too-large",
        `The view does not fit in ${formatBytes(budget)}. Raise maxBytes.`,
      );
  }
}
