// Plots of a user's own numbers.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { describeShape, flatten, type ArrayInput } from "../../math/matrices.js";
import { Volume } from "../../space/volume.js";
import { histogramPlot, seriesPlot, type Series } from "../figures/plots.js";
import type { Figure, Plot } from "../figures/figure.js";
import { heatMapPlot } from "../figures/heat-map.js";
import { DEFAULT_MAX_BYTES } from "../view-options.js";
import {
  CHART_OPTIONS,
  HEAT_MAP_OPTIONS,
  HISTOGRAM_OPTIONS,
  type ChartOptions,
  type HeatMapOptions,
  type HistogramOptions,
} from "./chart-options.js";

/** The numbers of one series in a chart. */
export type ChartValues = ArrayLike<number> | Volume;
/** One list of numbers, or several by name. */
export type ChartData = ChartValues | Record<string, ChartValues>;

/** A chart of lines, dots, counts or a matrix. As a cell's last value, or given to `display`, it draws itself. */
export class ChartView {
  /** @internal */
  readonly options: { maxBytes: number };

  /** @internal */
  constructor(
    /** @internal */
    readonly figure: Figure,
    { maxBytes = DEFAULT_MAX_BYTES }: Pick<ChartOptions, "maxBytes"> = {},
  ) {
    this.options = { maxBytes };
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

function isList(value: unknown): value is ChartValues {
  return Array.isArray(value) || ArrayBuffer.isView(value) || value instanceof Volume;
}

function numbersOf(name: string, value: unknown): ArrayLike<number> {
  if (isList(value)) return value instanceof Volume ? value.data : value;
  throw new InputError("invalid-argument", `${name} must be a list of numbers, or a volume.`);
}

function listsOf(values: ChartData): [name: string, values: ArrayLike<number>][] {
  const entries = isList(values) ? [["", values] as const] : Object.entries(values ?? {});
  checkNumber("The number of lists to plot", entries.length, { min: 1, max: 12 });
  return entries.map(([name, list]) => [name, numbersOf(name || "The data", list)]);
}

function chartOf(plot: Plot, options: ChartOptions): ChartView {
  return new ChartView({ title: options.title ?? "", rows: [[plot]], notes: [] }, options);
}

function plotPairs(
  x: ChartValues,
  y: ChartData,
  style: Series["style"],
  options: ChartOptions,
): ChartView {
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

/**
 * Plots a line against `x` for the list `y`, or for each of several lists by name.
 *
 * @example
 * ```ts
 * const b = [0, 500, 1000, 2000, 3000];
 * const decay = (diffusivity: number) => b.map((value) => Math.exp(-value * diffusivity));
 * ax.plotLines(b, { tissue: decay(0.7e-3), water: decay(3e-3) }, { xLabel: "b (s/mm²)", logY: true });
 * ```
 */
export function plotLines(x: ChartValues, y: ChartData, options: ChartOptions = {}): ChartView {
  return plotPairs(x, y, "line", settle("plotLines", CHART_OPTIONS, options));
}

/** Plots dots against `x` for the list `y`, or for each of several lists by name. Of very many, an even sample is drawn. */
export function plotScatter(x: ChartValues, y: ChartData, options: ChartOptions = {}): ChartView {
  return plotPairs(x, y, "dots", settle("plotScatter", CHART_OPTIONS, options));
}

/**
 * Plots the counts of a list or a volume, or of several by name, in equal bins. Values that are not finite are left out.
 *
 * @example
 * ```ts
 * ax.plotHistogram(dwi.frame(0), { xLabel: "signal", bins: 30 });
 * ```
 */
export function plotHistogram(values: ChartData, options: HistogramOptions = {}): ChartView {
  const settings = settle("plotHistogram", HISTOGRAM_OPTIONS, options);
  return chartOf(histogramPlot(listsOf(values), { ...settings, ...SIZE }), settings);
}

/** Returns `count` ascending positions: those given, or else the indices. */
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

/**
 * Plots a matrix in colour, with its first row at the bottom. A pixel over several cells shows their mean.
 *
 * @example
 * ```ts
 * ax.plotHeatMap([[1, 2, 3], [2, 4, 6]], { x: [10, 20, 30], colormap: "magma" });
 * ```
 */
export function plotHeatMap(matrix: ArrayInput, options: HeatMapOptions = {}): ChartView {
  const settings = settle("plotHeatMap", HEAT_MAP_OPTIONS, options);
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
  const x = checkPositions("x", settings.x, shape[1]);
  const y = checkPositions("y", settings.y, shape[0]);
  const valueAt = (row: number, column: number): number => data[row * shape[1] + column];
  return chartOf(heatMapPlot({ x, y, valueAt }, { ...settings, ...SIZE }), settings);
}
