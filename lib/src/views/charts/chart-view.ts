// Plots of a user's own numbers.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { describeShape, flatten, type ArrayInput } from "../../math/matrices.js";
import { Volume } from "../../space/volume.js";
import { histogramPlot, seriesPlot, type Series } from "../figures/plots.js";
import type { Figure, Plot } from "../figures/figure.js";
import { heatMapPlot } from "../figures/heat-map.js";
import { warnOfUnknown } from "../../core/options/settle.js";
import { checkColoring, checkViewOptions, type ColormapName } from "../volumes/volume-view.js";

export interface ChartOptions {
  title?: string;
  xLabel?: string;
  yLabel?: string;
  /** A logarithmic axis leaves out what is not positive. */
  logX?: boolean;
  logY?: boolean;
  /** The size of the output, beyond which points are left out. Default: 2,000,000. */
  maxBytes?: number;
}

export interface HistogramOptions extends Omit<ChartOptions, "logX"> {
  /** Default: 50. */
  bins?: number;
  /** Default: from the least value to the greatest. */
  range?: readonly [number, number];
}

export interface HeatMapOptions extends Omit<ChartOptions, "logX" | "logY"> {
  /** The centres of the columns and of the rows, ascending. Default: their numbers. */
  x?: ArrayLike<number>;
  y?: ArrayLike<number>;
  /** Default: "viridis". */
  colormap?: ColormapName;
  /** The values at the two ends of the colour map. Default: those of the data. */
  window?: readonly [number, number];
  /** Above the colour bar. */
  unit?: string;
}

type Numbers = ArrayLike<number> | Volume;
/** One list of numbers, or several by name. */
type Named = Numbers | Record<string, Numbers>;

/** As a cell's last value, or given to `display`, it draws itself. */
export class ChartView {
  /** @internal */
  readonly options: { maxBytes: number };

  /** @internal */
  constructor(
    /** @internal */
    readonly figure: Figure,
    options: Pick<ChartOptions, "maxBytes"> = {},
  ) {
    this.options = { maxBytes: checkViewOptions(options) };
  }

  toString(): string {
    return `Chart${this.figure.title && `: ${this.figure.title}`}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

const SIZE = { title: "", width: 520, height: 280 };
const CHART_OPTIONS = ["title", "xLabel", "yLabel", "maxBytes"] as const;

function isList(value: unknown): value is Numbers {
  return Array.isArray(value) || ArrayBuffer.isView(value) || value instanceof Volume;
}

function numbersOf(name: string, value: unknown): ArrayLike<number> {
  if (isList(value)) return value instanceof Volume ? value.data : value;
  throw new InputError("invalid-argument", `${name} must be a list of numbers, or a volume.`);
}

function listsOf(values: Named): [name: string, values: ArrayLike<number>][] {
  const entries = isList(values) ? [["", values] as const] : Object.entries(values ?? {});
  checkNumber("The number of lists to plot", entries.length, { min: 1, max: 12 });
  return entries.map(([name, list]) => [name, numbersOf(name || "The data", list)]);
}

function chartOf(plot: Plot, options: ChartOptions): ChartView {
  return new ChartView({ title: String(options.title ?? ""), rows: [[plot]], notes: [] }, options);
}

function plotPairs(x: Numbers, y: Named, style: Series["style"], options: ChartOptions): ChartView {
  const across = numbersOf("x", x);
  const series = listsOf(y).map(([name, up]): Series => {
    if (up.length === across.length) return { name, x: across, y: up, style };
    throw new InputError(
      "length-mismatch",
      `x has ${across.length} values, but ${name || "y"} has ${up.length}.`,
    );
  });
  return chartOf(seriesPlot(series, { ...options, ...SIZE }), options);
}

/** A line for each list in `y`. */
export function plotLines(x: Numbers, y: Named, options: ChartOptions = {}): ChartView {
  warnOfUnknown("plotLines", options, [...CHART_OPTIONS, "logX", "logY"]);
  return plotPairs(x, y, "line", options);
}

/** Dots for each list in `y`. Of more than 5,000, an even sample is drawn. */
export function plotScatter(x: Numbers, y: Named, options: ChartOptions = {}): ChartView {
  warnOfUnknown("plotScatter", options, [...CHART_OPTIONS, "logX", "logY"]);
  return plotPairs(x, y, "dots", options);
}

/** Counts in equal bins. Values that are not finite are left out. */
export function plotHistogram(values: Named, options: HistogramOptions = {}): ChartView {
  warnOfUnknown("plotHistogram", options, [...CHART_OPTIONS, "logY", "bins", "range"]);
  const { bins = 50, range } = options;
  checkNumber("bins", bins, { min: 1, max: 1000, integer: true });
  if (range) checkNumber("range[1]", range[1], { above: checkNumber("range[0]", range[0]) });
  return chartOf(histogramPlot(listsOf(values), { ...options, ...SIZE, bins }), options);
}

export function checkPositions(
  name: string,
  given: ArrayLike<number> | undefined,
  count: number,
): number[] {
  const positions = given ? Array.from(given) : Array.from({ length: count }, (_, i) => i);
  if (positions.length !== count)
    throw new InputError(
      "length-mismatch",
      `${name} has ${positions.length} values, but must have ${count}.`,
    );
  return positions.map((value, i) =>
    checkNumber(`${name}[${i}]`, value, { above: positions[i - 1] }),
  );
}

/** A matrix in colour, with its first row at the bottom. A pixel over several cells shows their mean. */
export function plotHeatMap(matrix: ArrayInput, options: HeatMapOptions = {}): ChartView {
  const rows = Array.isArray(matrix)
    ? matrix.map((row: unknown) => numbersOf("A row", row))
    : undefined;
  const { data, shape } = rows
    ? {
        data: rows.flatMap((row) => (row.length === rows[0].length ? Array.from(row) : [])),
        shape: [rows.length, rows[0]?.length],
      }
    : flatten("The matrix", matrix);
  if (shape.length !== 2 || data.length === 0 || data.length !== shape[0] * shape[1])
    throw new InputError(
      "shape-mismatch",
      `A heat map needs a matrix with equally long rows, but this is ${describeShape(shape)}.`,
    );
  const [x, y] = [
    checkPositions("x", options.x, shape[1]),
    checkPositions("y", options.y, shape[0]),
  ];
  checkColoring(options);
  warnOfUnknown("plotHeatMap", options, [...CHART_OPTIONS, "x", "y", "colormap", "window", "unit"]);
  const valueAt = (row: number, column: number): number => data[row * shape[1] + column];
  return chartOf(heatMapPlot({ x, y, valueAt }, { ...options, ...SIZE }), options);
}
