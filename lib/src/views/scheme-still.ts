import { bRange, type AcquisitionScheme } from "../acquisition/scheme.js";
import { colorAt, COLORMAPS, labelColor } from "./colors.js";
import { swatches } from "./legends.js";
import type { Rgb } from "./payloads.js";
import { cssColor, element, text, WIDTH, type Drawing } from "./svg.js";

const TOP = 50;
const SIDE = 220;
const AXIS = { stroke: "#777", fill: "none" };
const CENTRED = { "text-anchor": "middle" };

/** The directions seen from above, beside the b-value of each volume. */
export function drawScheme(scheme: AcquisitionScheme): Drawing {
  const highest = bRange(scheme)[1] || 1;
  const colors: Rgb[] = [];
  const entries = scheme.shells.map(({ bValue, indices, isB0 }, shell) => {
    const distinct: Rgb = isB0
      ? [200, 200, 200]
      : labelColor(shell + Number(!scheme.shells[0].isB0));
    const color = scheme.isShelled
      ? distinct
      : colorAt(COLORMAPS.viridis, 0.25 + (0.75 * bValue) / highest);
    for (const index of indices) colors[index] = color;
    return { name: `${indices.length} ${isB0 ? "b0" : `at b = ${Math.round(bValue)}`}`, color };
  });
  const legend = swatches(scheme.isShelled ? entries : [], WIDTH - 24);
  const dot = (i: number, cx: number, cy: number): string =>
    element("circle", { cx, cy, r: scheme.length > 200 ? 2 : 3.2, fill: cssColor(colors[i]) });
  const parts = [
    ...directionPanel(scheme, dot),
    ...bValuePanel(scheme, highest, dot),
    element("g", { transform: `translate(12 ${TOP + SIDE + 44})` }, legend.parts.join("")),
  ];
  return { width: WIDTH, height: TOP + SIDE + 50 + legend.height, parts };
}

type Dot = (index: number, x: number, y: number) => string;

/** Lambert's equal-area projection of the upper half, in which evenly spread axes look even. */
function directionPanel(scheme: AcquisitionScheme, dot: Dot): string[] {
  const r = SIDE / 2;
  const [cx, cy] = [40 + r, TOP + r];
  const dots = Array.from(scheme.b0Mask, (isB0, i) => {
    const [x, y, z] = scheme.direction(i);
    const scale = (z < 0 ? -r : r) / Math.sqrt(1 + Math.abs(z));
    return isB0 ? "" : dot(i, cx + scale * x, cy - scale * y);
  });
  return [
    text("Directions, from above", cx, 21, { ...CENTRED, "font-size": 14 }),
    element("circle", { cx, cy, r, ...AXIS }),
    text("L", cx - r - 14, cy + 4, CENTRED),
    text("R", cx + r + 14, cy + 4, CENTRED),
    text("A", cx, cy - r - 8, CENTRED),
    text("P", cx, cy + r + 17, CENTRED),
    ...dots,
  ];
}

function roundTicks(limit: number): number[] {
  const decade = 10 ** Math.floor(Math.log10(Math.max(1, limit / 5)));
  const step = decade * ([1, 2, 5].find((factor) => limit / (factor * decade) <= 6) ?? 10);
  return Array.from({ length: Math.floor(limit / step) + 1 }, (_, i) => i * step);
}

function bValuePanel(scheme: AcquisitionScheme, highest: number, dot: Dot): string[] {
  const [left, right, bottom] = [370, WIDTH - 24, TOP + SIDE];
  const x = (index: number): number =>
    left + 10 + ((right - left - 20) * index) / Math.max(1, scheme.length - 1);
  const y = (b: number): number => bottom - 10 - ((SIDE - 20) * b) / highest;
  return [
    text("b-value (s/mm²)", (left + right) / 2, 21, { ...CENTRED, "font-size": 14 }),
    element("path", { d: `M${left} ${TOP}V${bottom}H${right}`, ...AXIS }),
    ...roundTicks(highest).flatMap((b) => [
      element("path", { d: `M${left} ${y(b)}H${right}`, stroke: "#2a2a2a" }),
      text(String(b), left - 6, y(b) + 4, { "text-anchor": "end" }),
    ]),
    ...roundTicks(scheme.length - 1).map((index) =>
      text(String(index), x(index), bottom + 16, CENTRED),
    ),
    text("volume", (left + right) / 2, bottom + 34, CENTRED),
    ...Array.from(scheme.bValues, (b, i) => dot(i, x(i), y(b))),
  ];
}
