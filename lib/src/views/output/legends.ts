// The colour bars, keys and orientation marks of stills.
import { formatNumber } from "../../core/format.js";
import { COLORMAPS } from "../../drawing/colormaps.js";
import { cssColor, type ColormapName, type KeyEntry } from "../../drawing/colors.js";
import type { Rgb } from "../../drawing/payloads.js";
import type { Plane } from "../../drawing/planes.js";
import { element, text, textWidth, type Box, type Drawing } from "./svg.js";

/** This much room is left on each side of a panel, for its marks. */
export const GUTTER = 16;
const LINE = 20;
const BAR_WIDTH = 260;
const MAX_SWATCHES = 24;

/** The ticks of a window are its ends and its middle. */
export function ticksOf([low, high]: readonly number[]): number[] {
  return [low, (low + high) / 2, high];
}

/** A colour bar with evenly spaced ticks. `id` keeps the gradients of one still apart. */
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

/** A key of coloured squares, in as many lines as it needs. */
export function swatches(entries: readonly KeyEntry[], width: number): Drawing {
  const parts: string[] = [];
  let x = 0;
  let y = 0;
  const place = (name: string, color?: Rgb): void => {
    const length = 28 + textWidth(name);
    if (x > 0 && x + length > width) {
      x = 0;
      y += LINE;
    }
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
