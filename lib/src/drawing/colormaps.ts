// The colour maps, and the colours of labels. A payload carries those that it may need.
import * as schemes from "d3-scale-chromatic";
import type { ColormapName } from "./colors.js";
import type { Rgb } from "./payloads.js";

/** Between this many stops, straight lines follow a curved colour map closely. */
const STOPS = 33;

/** d3 gives "#rrggbb" or "rgb(r, g, b)". */
function parseColor(text: string): Rgb {
  const isHex = text.startsWith("#");
  const parts = text.match(isHex ? /[\da-f]{2}/g : /\d+/g) ?? [];
  return parts.map((part) => parseInt(part, isHex ? 16 : 10)) as Rgb;
}

function sampled(interpolate: (t: number) => string): Rgb[] {
  return Array.from({ length: STOPS }, (_, i) => parseColor(interpolate(i / (STOPS - 1))));
}

function listed(...colors: string[]): Rgb[] {
  return colors.map(parseColor);
}

/** The evenly spaced stops of each colour map. */
export const COLORMAPS: Record<ColormapName, Rgb[]> = {
  gray: listed("#000000", "#ffffff"),
  viridis: sampled(schemes.interpolateViridis),
  magma: sampled(schemes.interpolateMagma),
  inferno: sampled(schemes.interpolateInferno),
  cividis: sampled(schemes.interpolateCividis),
  turbo: sampled(schemes.interpolateTurbo),
  hot: listed("#000000", "#ff0000", "#ffff00", "#ffffff"),
  // This is black in the middle, so that zero is the background's colour.
  diverging: listed("#b5e8ff", "#2f7fd8", "#000000", "#d8502f", "#ffe3a3"),
};

/** The first labels get colours that are chosen to be told apart. */
const DISTINCT = listed(
  ...schemes.schemeObservable10.slice(0, 9),
  ...schemes.schemeDark2.slice(0, 4),
);

/** A label's colour depends on its value alone, so it is the same in every picture. */
export function labelColor(value: number): Rgb {
  const goldenRatio = (Math.sqrt(5) - 1) / 2;
  return DISTINCT[value - 1] ?? parseColor(schemes.interpolateSinebow((value * goldenRatio) % 1));
}
