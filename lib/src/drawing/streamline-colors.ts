// The colours of streamlines, before they are lit.
import { directionChannel, positionIn, writeColorAt, type ColorBuffer } from "./colors.js";
import type { Rgb } from "./payloads.js";

/** Data to colour by, with the window and the colour map through which it is seen. */
export interface FieldColoring {
  values: ArrayLike<number>;
  /** Whether there is a value for each point, or one for each streamline. */
  isPerPoint: boolean;
  window: readonly [number, number];
  stops: readonly Rgb[];
}

/** Writes the colour at a point of a streamline: that of its data, or without any, that of its unit tangent. */
export function writeStreamlineColor(
  coloring: FieldColoring | undefined,
  line: number,
  point: number,
  tangent: ArrayLike<number>,
  out: ColorBuffer,
): void {
  if (!coloring) {
    for (let k = 0; k < 3; k++) out[k] = directionChannel(tangent[k]);
    return;
  }
  const { values, isPerPoint, window, stops } = coloring;
  const position = positionIn(window[0], window[1], values[isPerPoint ? point : line]);
  // A missing value gets the colour of the window's low end.
  writeColorAt(stops, position || 0, out);
}

/** A factor from 0.8 to 1.08 that tells streamlines apart. Steps of the golden ratio keep neighbours unlike. */
export function streamlineBrightness(line: number): number {
  return 1.08 - 0.28 * ((line * 0.618) % 1);
}
