import * as schemes from "d3-scale-chromatic";
import type { Rgb } from "../views/output/payloads.js";
import type { ColormapName } from "../views/volumes/volume-view.js";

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

export const COLORMAPS: Record<ColormapName, Rgb[]> = {
  gray: listed("#000000", "#ffffff"),
  viridis: sampled(schemes.interpolateViridis),
  magma: sampled(schemes.interpolateMagma),
  inferno: sampled(schemes.interpolateInferno),
  cividis: sampled(schemes.interpolateCividis),
  turbo: sampled(schemes.interpolateTurbo),
  hot: listed("#000000", "#ff0000", "#ffff00", "#ffffff"),
  // Black in the middle, so that zero is the background's colour.
  diverging: listed("#b5e8ff", "#2f7fd8", "#000000", "#d8502f", "#ffe3a3"),
};

/** The colour at `position`, from 0 to 1. */
export function colorAt(stops: Rgb[], position: number): Rgb {
  const scaled = Math.min(1, Math.max(0, position)) * (stops.length - 1);
  const below = Math.min(Math.floor(scaled), stops.length - 2);
  const share = scaled - below;
  return stops[below].map((low, k) => low + share * (stops[below + 1][k] - low)) as Rgb;
}

const DISTINCT = listed(
  ...schemes.schemeObservable10.slice(0, 9),
  ...schemes.schemeDark2.slice(0, 4),
);

/** A label's colour depends on its value alone, so it is the same in every picture. */
export function labelColor(value: number): Rgb {
  const goldenRatio = (Math.sqrt(5) - 1) / 2;
  return DISTINCT[value - 1] ?? parseColor(schemes.interpolateSinebow((value * goldenRatio) % 1));
}
