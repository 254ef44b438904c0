import { formatNumber } from "../core/format.js";
import { captionOf } from "../space/volume.js";
import { COLORMAPS } from "./colors.js";
import type { Layer } from "./layers.js";
import type { Rgb } from "./payloads.js";
import { cssColor, element, text, textWidth, type Drawing } from "./svg.js";

const LINE = 20;
const BAR_WIDTH = 260;
const MAX_SWATCHES = 24;

const DIRECTIONS: { name: string; color: Rgb }[] = [
  { name: "left–right", color: [255, 40, 40] },
  { name: "anterior–posterior", color: [40, 220, 40] },
  { name: "inferior–superior", color: [70, 90, 255] },
];

/** A layer's colour bar or key, drawn from the origin. `id` keeps gradients apart. */
export function legendOf(layer: Layer, width: number, id: number): Drawing {
  if (layer.style === "scalar") return colorBar(layer, width, id);
  return swatches(layer.labels ?? (layer.isDirectional ? DIRECTIONS : []), width);
}

function colorBar({ volume, colormap, first }: Layer, width: number, id: number): Drawing {
  const stops = COLORMAPS[colormap].map((color, i, all) =>
    element("stop", { offset: i / (all.length - 1), "stop-color": cssColor(color) }),
  );
  const [low, high] = first.window;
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
    ...[0, 0.5, 1].map((share) =>
      text(formatNumber(low + share * (high - low), 3), left + share * BAR_WIDTH, 29, {
        "text-anchor": "middle",
      }),
    ),
    text(captionOf(volume), left + BAR_WIDTH + 14, 13),
  ];
  return { width, height: 36, parts };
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
