import { formatNumber } from "../../core/format.js";
import { captionOf } from "../../space/volume.js";
import { COLORMAPS } from "../../drawing/colors.js";
import type { Layer } from "./layers.js";
import type { Rgb } from "../output/payloads.js";
import type { Plane } from "./slices.js";
import { cssColor, element, text, textWidth, type Box, type Drawing } from "../output/svg.js";
import type { ColormapName } from "./volume-view.js";

/** Beside each panel, for its marks. */
export const GUTTER = 16;
const LINE = 20;
const BAR_WIDTH = 260;
const MAX_SWATCHES = 24;

export const DIRECTIONS: { name: string; color: Rgb }[] = [
  { name: "left–right", color: [255, 40, 40] },
  { name: "anterior–posterior", color: [40, 220, 40] },
  { name: "inferior–superior", color: [70, 90, 255] },
];

/** A layer's colour bar or key, drawn from the origin. `id` keeps gradients apart. */
export function legendOf(layer: Layer, width: number, id: number): Drawing {
  if (layer.style === "scalar")
    return colorBar(layer.colormap, ticksOf(layer.first.window), captionOf(layer.volume), id);
  return swatches(layer.labels ?? (layer.isDirectional ? DIRECTIONS : []), width);
}

export function ticksOf([low, high]: readonly number[]): number[] {
  return [low, (low + high) / 2, high];
}

/** The ticks are evenly spaced. */
export function colorBar(
  colormap: ColormapName,
  ticks: number[],
  caption: string,
  id: number,
): Drawing {
  const stops = COLORMAPS[colormap].map((color, i, all) =>
    element("stop", { offset: i / (all.length - 1), "stop-color": cssColor(color) }),
  );
  const left = 24;
  const parts = [
    element("linearGradient", { id: `bar${id}` }, stops.join("")),
    element("rect", {
      x: left,
      y: 3,
      width: BAR_WIDTH,
      height: 11,
      fill: `url(#bar${id})`,
      stroke: "#888",
    }),
    ...ticks.map((tick, i) =>
      text(formatNumber(tick, 3), left + (i * BAR_WIDTH) / (ticks.length - 1), 29, {
        "text-anchor": "middle",
      }),
    ),
    text(caption, left + BAR_WIDTH + 14, 13),
  ];
  return { width: left + BAR_WIDTH + 14 + textWidth(caption), height: 36, parts };
}

export function swatches(entries: { name: string; color: Rgb }[], width: number): Drawing {
  const parts: string[] = [];
  let x = 0;
  let y = 0;
  const place = (name: string, color?: Rgb): void => {
    const length = 28 + textWidth(name);
    if (x > 0 && x + length > width) [x, y] = [0, y + LINE];
    if (color)
      parts.push(element("rect", { x, y: y + 3, width: 11, height: 11, fill: cssColor(color) }));
    parts.push(text(name, x + 16, y + 13));
    x += length;
  };
  for (const { name, color } of entries.slice(0, MAX_SWATCHES)) place(name, color);
  if (entries.length > MAX_SWATCHES) place(`and ${entries.length - MAX_SWATCHES} more`);
  return { width, height: entries.length > 0 ? y + LINE : 0, parts };
}

/** The letters that say what lies beyond a panel's edges. */
export function marksAround(
  { x, y, width, height }: Box,
  { marks: [left, right, top] }: Plane,
): string[] {
  const style = { "text-anchor": "middle", fill: "#b8b8b8" };
  return [
    text(left, x - GUTTER / 2, y + height / 2 + 4, style),
    text(right, x + width + GUTTER / 2, y + height / 2 + 4, style),
    text(top, x + width / 2, y - 4, style),
  ];
}
