// The diagnostics of any solver.
import { checkInstance } from "../../core/checks.js";
import { formatCount, formatNumber } from "../../core/format.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { StreamlineWeights } from "../../filtering/fits/tract-fit.js";
import { SolverReport, type SolverHistory } from "../../optim/solver-report.js";
import { ChartView } from "./chart-view.js";
import { histogramPlot, seriesPlot } from "../figures/plots.js";
import type { Plot } from "../figures/figure.js";
import { titleOption } from "../view-options.js";
import { CHART_OPTIONS } from "./chart-options.js";

export const SOLVER_VIEW_OPTIONS = {
  title: titleOption("the method, its objective and its number of iterations"),
  maxBytes: CHART_OPTIONS.maxBytes,
};

/** The options of `viewSolver`. */
export interface SolverViewOptions extends OptionsOf<typeof SOLVER_VIEW_OPTIONS> {}

const SIZE = { width: 230, height: 150 };
/** The histogram ends at this quantile, so that a few large values do not squeeze the rest. */
const BULK = 0.995;

function historyPlot(
  title: string,
  lists: Record<string, number[]>,
  { iteration }: SolverHistory,
): Plot {
  const entries = Object.entries(lists);
  const series = entries.map(([name, y]) => ({
    name: entries.length > 1 ? name : "",
    x: iteration ?? y.map((_, i) => i + 1),
    y,
    style: "line" as const,
  }));
  const logY = series.every(
    ({ y }) => y.every((value) => !(value < 0)) && y.some((value) => value > 0),
  );
  const yLabel = entries.length === 1 ? entries[0][0] : title.toLowerCase();
  return seriesPlot(series, { title, ...SIZE, xLabel: "iteration", yLabel, logY, isCount: true });
}

function distributionOf(x: Float64Array, label: string): [Plot, note: string] {
  const sorted = x.filter((value) => value !== 0 && Number.isFinite(value)).sort();
  const [low, high] = [1 - BULK, BULK].map(
    (share) => sorted[Math.round(share * (sorted.length - 1))],
  );
  const range = low < high ? ([sorted[0] > 0 ? 0 : low, high] as const) : undefined;
  const beyond = range ? sorted.filter((value) => value < range[0] || value > range[1]).length : 0;
  const zeros = `${formatNumber((100 * (x.length - sorted.length)) / (x.length || 1), 3)}% of ${formatCount(x.length, "value")} are 0`;
  return [
    histogramPlot([["", sorted]], {
      title: "Solution",
      ...SIZE,
      xLabel: label,
      yLabel: "count",
      bins: 40,
      range,
    }),
    `${zeros}. The histogram leaves these out${beyond > 0 ? `, and the ${beyond} most extreme` : ""}.`,
  ];
}

/** Draws a solver's objective, residuals and step against the iteration, with why it stopped and a histogram of its solution. */
export function viewSolver(
  source: SolverReport | StreamlineWeights,
  options: SolverViewOptions = {},
): ChartView {
  const isFit = source instanceof StreamlineWeights;
  const report = isFit ? source.solution : source;
  checkInstance("The solver's result", report, SolverReport);
  const settings = settle("viewSolver", SOLVER_VIEW_OPTIONS, options);
  const { method, iterations, objective, history, message } = report;
  const [distribution, note] = isFit
    ? distributionOf(source.weights, "weight")
    : distributionOf(report.x, "value");
  const title =
    settings.title ??
    `${method}: objective ${formatNumber(objective, 6)} after ${formatCount(iterations, "iteration")}`;
  const rows = [
    [
      historyPlot("Objective", history.objective, history),
      historyPlot("Residuals", history.residuals, history),
    ],
    [historyPlot("Step", history.step, history), distribution],
  ];
  return new ChartView({ title, rows, notes: [message, note] }, settings);
}
