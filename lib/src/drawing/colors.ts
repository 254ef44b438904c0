// How values and directions become colours. The colour maps themselves travel with each payload.
import { normalize, type Vec3 } from "../math/vector.js";
import type { Rgb } from "./payloads.js";

export const COLORMAP_NAMES = [
  "gray",
  "viridis",
  "magma",
  "inferno",
  "cividis",
  "turbo",
  "hot",
  "diverging",
] as const;

/** The name of a colour map. "diverging" is black in the middle, for values of both signs. */
export type ColormapName = (typeof COLORMAP_NAMES)[number];

/** Red, green and blue from 0 to 255, in the first three places of an array that is written again and again. */
export type ColorBuffer = Rgb | Float64Array;

/** One entry of a legend. */
export interface KeyEntry {
  name: string;
  color: Rgb;
}

/** The legend of every picture in which colour shows direction. */
export const DIRECTION_KEY: readonly KeyEntry[] = [
  { name: "left–right", color: [255, 40, 40] },
  { name: "anterior–posterior", color: [40, 220, 40] },
  { name: "inferior–superior", color: [70, 90, 255] },
];

/** Pure blue is too dark for a small glyph. These shares of red and green lighten it to the key's blue. */
const RED_IN_BLUE = 0.27;
const GREEN_IN_BLUE = 0.35;

/** Where a value lies in a window: 0 at or below its low end, and 1 at or above its high end. */
export function positionIn(low: number, high: number, value: number): number {
  return Math.min(1, Math.max(0, (value - low) / (high - low)));
}

/** Writes the colour at a position from 0 to 1 along evenly spaced stops. Beyond the ends, it is theirs. */
export function writeColorAt(stops: readonly Rgb[], position: number, out: ColorBuffer): void {
  const scaled = Math.min(1, Math.max(0, position)) * (stops.length - 1);
  const below = Math.min(Math.floor(scaled), stops.length - 2);
  const share = scaled - below;
  const low = stops[below];
  const high = stops[below + 1];
  for (let k = 0; k < 3; k++) out[k] = low[k] + share * (high[k] - low[k]);
}

/** The colour at a position from 0 to 1 along evenly spaced stops. */
export function colorAt(stops: readonly Rgb[], position: number): Rgb {
  const color: Rgb = [0, 0, 0];
  writeColorAt(stops, position, color);
  return color;
}

/** One channel of a direction's colour: red from a unit vector's x in the world, green from its y and blue from its z. */
export function directionChannel(component: number): number {
  return 255 * Math.abs(component);
}

/** The colour of a glyph along a vector of any length. It is that of the direction, with a lighter blue. */
export function glyphColor(vector: Vec3): Rgb {
  const [red, green, blue] = normalize(vector).map(directionChannel);
  return [Math.max(red, RED_IN_BLUE * blue), Math.max(green, GREEN_IN_BLUE * blue), blue];
}

/** A colour as CSS, SVG and Vega read it. */
export function cssColor(color: Rgb): string {
  return `rgb(${color.map(Math.round).join(",")})`;
}
