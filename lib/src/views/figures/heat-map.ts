// A matrix as a picture between axes, with a colour bar.
import { COLORMAPS } from "../../drawing/colormaps.js";
import { colorAt, type ColormapName } from "../../drawing/colors.js";
import { rangeOf } from "../../math/arrays.js";
import type { PlotLayout } from "./plots.js";
import {
  axisOf,
  DIGIT_WIDTH,
  tickLabelsOf,
  type Axis,
  type Label,
  type Plot,
  type Point,
} from "./figure.js";
import type { Picture } from "../output/photo.js";

export interface HeatMap {
  /** Where the columns and the rows are centred, in ascending order. */
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  valueAt: (row: number, column: number) => number;
}

export interface HeatMapLayout extends PlotLayout {
  colormap: ColormapName;
  window?: readonly [number, number];
  /** The text above the colour bar. */
  unit?: string;
  /** A text for each column or row, which takes the place of the usual ticks. */
  xNames?: string[];
  yNames?: string[];
}

/** The gap between the matrix and its colour bar, in CSS pixels. */
const BAR_GAP = 12;
const BAR_WIDTH = 10;
/** Values that are not finite are drawn in this grey. */
const MISSING = [128, 128, 128];

/** The edges of the cells lie halfway between their centres, and as far beyond the outer ones. */
function edgesOf(centres: ArrayLike<number>): number[] {
  const last = centres.length - 1;
  const [before, after] =
    last > 0 ? [centres[1] - centres[0], centres[last] - centres[last - 1]] : [1, 1];
  return [
    centres[0] - before / 2,
    ...Array.from({ length: last }, (_, i) => (centres[i] + centres[i + 1]) / 2),
    centres[last] + after / 2,
  ];
}

/** Gives for each pixel the cells from one up to another: those whose centres it holds, or else the one under it. */
function cellsUnder(edges: number[], pixels: number): [first: number, end: number][] {
  const step = (edges.at(-1)! - edges[0]) / pixels;
  let next = 0;
  let under = 0;
  return Array.from({ length: pixels }, (_, pixel) => {
    const first = next;
    while (
      next + 1 < edges.length &&
      (edges[next] + edges[next + 1]) / 2 < edges[0] + (pixel + 1) * step
    )
      next++;
    while (edges[under + 1] < edges[0] + (pixel + 0.5) * step) under++;
    return next > first ? [first, next] : [under, under + 1];
  });
}

function axisAlong(
  title: string | undefined,
  centres: ArrayLike<number>,
  edges: number[],
  names: string[] | undefined,
  room: number,
): Axis {
  const isWhole = Array.from(centres).every(Number.isInteger);
  const axis = axisOf(title || " ", [edges[0], edges.at(-1)!], isWhole ? 1 : 0);
  if (!names) return axis;
  const every = Math.ceil(names.length / Math.max(1, room));
  const kept = [...names.keys()].filter((i) => i % every === 0);
  return { ...axis, ticks: kept.map((i) => centres[i]), tickLabels: kept.map((i) => names[i]) };
}

function pictureOf(
  width: number,
  height: number,
  colorOf: (pixel: number) => readonly number[],
): Picture {
  const pixels = new Uint8ClampedArray(3 * width * height);
  for (let pixel = 0; pixel < width * height; pixel++) pixels.set(colorOf(pixel), 3 * pixel);
  return { width, height, pixels };
}

/** A pixel over several cells shows their mean. Values that are not finite are grey. */
export function heatMapPlot(map: HeatMap, layout: HeatMapLayout): Plot {
  const { title, width, height, colormap, xNames, yNames, unit = "" } = layout;
  const across = edgesOf(map.x);
  const up = edgesOf(map.y);
  const columns = cellsUnder(across, width);
  const rows = cellsUnder(up, height).reverse();
  const means = new Float64Array(width * height).map((_, pixel) => {
    const [left, right] = columns[pixel % width];
    const [bottom, top] = rows[Math.floor(pixel / width)];
    let sum = 0;
    let count = 0;
    for (let row = bottom; row < top; row++) {
      for (let column = left; column < right; column++) {
        const value = map.valueAt(row, column);
        if (!Number.isFinite(value)) continue;
        sum += value;
        count++;
      }
    }
    return sum / count;
  });
  const { min, max } = means.some(Number.isFinite)
    ? rangeOf(means.filter(Number.isFinite))
    : { min: 0, max: 1 };
  const reach = Math.max(-min, max) || 1;
  const [low, high] =
    layout.window ??
    (colormap === "diverging"
      ? [-reach, reach]
      : min < max
        ? [min, max]
        : [min - reach, max + reach]);
  const stops = COLORMAPS[colormap];
  const picture = pictureOf(width, height, (pixel) =>
    Number.isNaN(means[pixel]) ? MISSING : colorAt(stops, (means[pixel] - low) / (high - low)),
  );

  const longest = Math.max(0, ...(xNames ?? []).map(({ length }) => length));
  const x = axisAlong(layout.xLabel, map.x, across, xNames, width / (DIGIT_WIDTH * (longest + 2)));
  const y = axisAlong(layout.yLabel, map.y, up, yNames, height / 18);
  const beside = (pixels: number, share: number): Point => [
    x.domain[1] + (pixels / width) * (x.domain[1] - x.domain[0]),
    y.domain[0] + share * (y.domain[1] - y.domain[0]),
  ];
  const scale = axisOf("", [low, high]);
  const labels = tickLabelsOf(scale).map((text, i): Label => ({
    at: beside(BAR_GAP + BAR_WIDTH, (scale.ticks![i] - low) / (high - low)),
    text,
    align: "left",
  }));
  if (unit) labels.push({ at: beside(BAR_GAP - 4, 1 + 13 / height), text: unit, align: "left" });
  const bar = pictureOf(1, height, (row) => colorAt(stops, 1 - (row + 0.5) / height));
  return {
    title,
    width,
    height,
    x,
    y,
    dots: [],
    dotRadius: 1,
    labels,
    insets: [
      { picture, box: { x: 0, y: 0, width, height } },
      { picture: bar, box: { x: width + BAR_GAP, y: 0, width: BAR_WIDTH, height } },
    ],
    overhang:
      BAR_GAP + BAR_WIDTH + 6 + DIGIT_WIDTH * Math.max(...labels.map(({ text }) => text.length)),
  };
}
