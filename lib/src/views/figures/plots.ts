// Lines, dots and histograms as the plots of a figure.
import { rangeOf } from "../../math/arrays.js";
import { axisOf, DIGIT_WIDTH, pixelFrame, type Axis, type Plot, type Point } from "./figure.js";

export interface Series {
  /** The legend shows this name, and leaves out a series whose name is empty. */
  name: string;
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  style: "line" | "dots";
}

export interface PlotLayout extends Pick<Plot, "title" | "width" | "height"> {
  xLabel?: string;
  yLabel?: string;
  logX?: boolean;
  logY?: boolean;
  /** Whether x counts something, and so has whole ticks. */
  isCount?: boolean;
}

/** These colours show on black and on white; the first six are Okabe and Ito's. */
// prettier-ignore
export const PALETTE = [
  "#2f8fd8", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9",
  "#9a8f00", "#8c6bd6", "#8c8c8c", "#e0457b", "#6aa83c", "#a5713f",
];
/** Of a series with more dots than this, an even sample is drawn, since the rest would lie under them. */
const MOST_DOTS = 5000;
/** A line is simplified to about this many vertices, which is several for each pixel. */
const MOST_VERTICES = 2000;
/** A name in the legend is cut to this many characters. */
const LONGEST_NAME = 28;
const LEGEND_LINE = 17;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

function powerOfTen(exponent: number): string {
  if (exponent >= -2 && exponent <= 3) return String(Number(`1e${exponent}`));
  const digits = [...String(Math.abs(exponent))].map((digit) => SUPERSCRIPTS[Number(digit)]);
  return `10${exponent < 0 ? "⁻" : ""}${digits.join("")}`;
}

/** On a logarithmic axis, the values are logarithms already. */
function axisAround(title: string, values: number[], isLog?: boolean, finest = 0): Axis {
  const { min, max } = values.length > 0 ? rangeOf(values) : { min: 0, max: 1 };
  const margin = 0.03 * (max - min) || 0.5 * (Math.abs(min) || 1);
  const domain = [min - margin, max + margin] as const;
  if (!isLog) return axisOf(title || " ", domain, finest);
  if (max - min >= 2) {
    const axis = axisOf(title || " ", domain, 1);
    return { ...axis, tickLabels: axis.ticks!.map(powerOfTen) };
  }
  const round = [0, 1, 2, 3].flatMap((decade) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${Math.floor(domain[0]) + decade}`)),
  );
  const inside = round.filter((tick) => tick >= 10 ** domain[0] && tick <= 10 ** domain[1]);
  const marks = inside.length > 1 ? inside : axisOf("", [10 ** domain[0], 10 ** domain[1]]).ticks!;
  return {
    title: title || " ",
    domain,
    ticks: marks.map(Math.log10),
    tickLabels: marks.map(String),
  };
}

/** Each stretch keeps its lowest and its highest point, so that no spike is lost. */
export function simplified(points: Point[], most: number = MOST_VERTICES): Point[] {
  const stretch = Math.ceil((2 * points.length) / most);
  if (stretch <= 2) return points;
  const kept = new Set([0]);
  for (let first = 0; first < points.length; first += stretch) {
    let low = first;
    let high = first;
    for (let i = first; i < Math.min(points.length, first + stretch); i++) {
      if (points[i][1] < points[low][1]) low = i;
      if (points[i][1] > points[high][1]) high = i;
    }
    kept.add(Math.min(low, high)).add(Math.max(low, high));
  }
  return [...kept.add(points.length - 1)].map((i) => points[i]);
}

function pointsOf({ x, y, style }: Series, { logX, logY }: PlotLayout): Point[] {
  const step = style === "dots" ? Math.max(1, x.length / MOST_DOTS) : 1;
  const points: Point[] = [];
  for (let k = 0; k * step < x.length; k++) {
    const i = Math.floor(k * step);
    const point: Point = [logX ? Math.log10(x[i]) : x[i], logY ? Math.log10(y[i]) : y[i]];
    if (point.every(Number.isFinite)) points.push(point);
  }
  return style === "line" ? simplified(points) : points;
}

/** Lays out names beside a plot's right edge, from the top down. */
export function legendOf(
  entries: { name: string; color: string }[],
  { x, y, width, height }: Pick<Plot, "x" | "y" | "width" | "height">,
): Required<Pick<Plot, "labels" | "keys" | "overhang">> {
  const named = entries.filter(({ name }) => name);
  const at = (row: number, offset: number): Point => [
    x.domain[1] + (offset / width) * (x.domain[1] - x.domain[0]),
    y.domain[1] - ((8 + LEGEND_LINE * row) / height) * (y.domain[1] - y.domain[0]),
  ];
  const texts = named.map(({ name }) =>
    name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name,
  );
  return {
    keys: named.map(({ color }, row) => ({ at: at(row, 16), color })),
    labels: texts.map((text, row) => ({ at: at(row, 21), text, align: "left" })),
    overhang: Math.max(0, ...texts.map(({ length }) => 28 + DIGIT_WIDTH * length)),
  };
}

/** Lays out names in rows, as a plot of their own. It suits names that are too long to stand beside a plot. */
export function keyPlot(entries: { name: string; color: string }[], width: number): Plot {
  const pitch = 30 + DIGIT_WIDTH * Math.max(...entries.map(({ name }) => name.length));
  const across = Math.max(1, Math.floor(width / pitch));
  const down = Math.ceil(entries.length / across);
  const at = (k: number, offset: number): Point => [
    pitch * Math.floor(k / down) + offset,
    LEGEND_LINE * ((k % down) + 0.5),
  ];
  return {
    title: "",
    ...pixelFrame(width, LEGEND_LINE * down),
    dots: [],
    dotRadius: 1,
    keys: entries.map(({ color }, k) => ({ at: at(k, 5), color })),
    labels: entries.map(({ name }, k) => ({ at: at(k, 10), text: name, align: "left" })),
  };
}

export function seriesPlot(series: Series[], layout: PlotLayout): Plot {
  const { title, width, height, xLabel = "", yLabel = "", logX, logY, isCount } = layout;
  const drawn = series.map((each, i) => ({
    ...each,
    points: pointsOf(each, layout),
    color: PALETTE[i % PALETTE.length],
  }));
  const along = (k: number): number[] => drawn.flatMap(({ points }) => points.map((at) => at[k]));
  const x = axisAround(xLabel, along(0), logX, isCount ? 1 : 0);
  const y = axisAround(yLabel, along(1), logY);
  const isLine = ({ style, points }: (typeof drawn)[number]): boolean =>
    style === "line" && points.length > 1;
  const dots = drawn.flatMap((each) =>
    (isLine(each) ? [] : each.points).map((at) => ({
      at,
      color: each.color,
      tip: [logX ? 10 ** at[0] : at[0], logY ? 10 ** at[1] : at[1]].map((value) =>
        Number(value.toPrecision(6)),
      ),
    })),
  );
  const frame = { width, height, x, y };
  return {
    title,
    ...frame,
    curves: drawn.filter(isLine).map(({ points, color }) => ({ points, color })),
    dots,
    dotRadius: dots.length > 400 ? 1.2 : 2.6,
    tipNames: [xLabel || "x", yLabel || "y"],
    ...legendOf(drawn, frame),
  };
}

/** The range of the finite values of all lists, which is widened if it is empty or a single value. */
function rangeToBin(lists: ArrayLike<number>[]): readonly [number, number] {
  const ranges = lists.map(rangeOf);
  const low = Math.min(...ranges.map(({ min }) => min));
  const high = Math.max(...ranges.map(({ max }) => max));
  if (low > high) return [0, 1];
  const margin = low === high ? (Math.abs(low) || 1) / 2 : 0;
  return [low - margin, high + margin];
}

/** Plots the outline of each list's counts. */
export function histogramPlot(
  lists: [name: string, values: ArrayLike<number>][],
  layout: PlotLayout & { bins: number; range?: readonly [number, number] },
): Plot {
  const { bins, logY } = layout;
  const [low, high] = layout.range ?? rangeToBin(lists.map(([, values]) => values));
  const edges = Array.from({ length: bins + 1 }, (_, k) => low + ((high - low) * k) / bins);
  // A logarithmic axis has no 0, so empty bins lie a little below 1.
  const floor = logY ? 0.5 : 0;
  const series = lists.map(([name, values]): Series => {
    const counts = new Array<number>(bins).fill(0);
    for (let i = 0; i < values.length; i++) {
      if (values[i] >= low && values[i] <= high)
        counts[Math.min(bins - 1, Math.floor((bins * (values[i] - low)) / (high - low)))]++;
    }
    const x = edges.flatMap((edge) => [edge, edge]);
    const y = [floor, ...counts.flatMap((count) => [count || floor, count || floor]), floor];
    return { name, x, y, style: "line" };
  });
  return seriesPlot(series, { ...layout, logX: false });
}
