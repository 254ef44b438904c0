// What a regression gives: its solution, and the curves by which its hyperparameters are chosen.
import { checkInstance, checkNumber } from "../../core/checks.js";
import { formatNumber } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { rangeOf } from "../../math/arrays.js";
import { XValidationSearch } from "../../spook/tuning/search-result.js";
import { LCurve } from "../../spook/tuning/l-curve.js";
import { SpookSolution } from "../../spook/solution.js";
import { VmiSpectrum } from "../../spook/imaging/vmi.js";
import { ChartView, checkPositions } from "./chart-view.js";
import { seriesPlot, type Series } from "../figures/plots.js";
import type { Plot } from "../figures/figure.js";
import { heatMapPlot } from "../figures/heat-map.js";
import { captionOption, titleOption } from "../view-options.js";
import { CHART_OPTIONS, HEAT_MAP_OPTIONS, positionsOption } from "./chart-options.js";

/** The size of a plot that stands alone. */
const LARGE = { width: 480, height: 280 };
/** The size of each of several plots, which stand two in a row. */
const SMALL = { width: 260, height: 170 };
/** More lines than this are hard to tell apart, so a heat map takes their place. */
const MOST_LINES = 4;
/** Unless the delays are chosen, there are at most this many plots. */
const MOST_PANELS = 6;

export const SOLUTION_VIEW_OPTIONS = {
  title: titleOption("the values of lsparse and lsmooth"),
  w: positionsOption("The positions of the bins along X's first axis, in ascending order."),
  b: positionsOption("The positions of the bins along X's last axis, in ascending order."),
  wLabel: captionOption({ help: "The label of X's first axis.", default: "w" }),
  bLabel: captionOption({ help: "The label of X's last axis.", default: "b" }),
  delays: option.of<readonly number[]>("numbers")({
    help: "The delay bins to draw, counted from 0.",
    defaultText: `up to ${MOST_PANELS}, evenly spread`,
  }),
  colormap: HEAT_MAP_OPTIONS.colormap,
  window: HEAT_MAP_OPTIONS.window,
  maxBytes: CHART_OPTIONS.maxBytes,
};

/** The options of `viewSolution`. */
export interface SolutionViewOptions extends OptionsOf<typeof SOLUTION_VIEW_OPTIONS> {}

function inRows(plots: Plot[]): Plot[][] {
  return plots.flatMap((_, i) => (i % 2 === 0 ? [plots.slice(i, i + 2)] : []));
}

function describeLambdas(lsparse: number, lsmooth: readonly number[]): string {
  return `lsparse ${formatNumber(lsparse, 3)}, lsmooth ${lsmooth.map((value) => formatNumber(value, 3)).join(", ")}`;
}

/** Draws a regression's solution X: as lines if it has few columns or one row, and otherwise as a heat map for each delay. */
export function viewSolution(
  solution: SpookSolution,
  options: SolutionViewOptions = {},
): ChartView {
  checkInstance("solution", solution, SpookSolution);
  const { data, shape } = solution.array;
  const [nw, nt, nb] = shape.length > 2 ? shape : [shape[0], 1, shape[1]];
  const settings = settle("viewSolution", SOLUTION_VIEW_OPTIONS, options);
  const w = checkPositions("w", settings.w, nw);
  const b = checkPositions("b", settings.b, nb);
  const { wLabel, bLabel, colormap } = settings;
  const count = Math.min(nt, MOST_PANELS);
  const delays =
    settings.delays ??
    Array.from({ length: count }, (_, k) => Math.round((k * (nt - 1)) / (count - 1 || 1)));
  checkNumber("The number of delays to draw", delays.length, { min: 1, max: 24 });
  const { min, max } = rangeOf(data);
  const window =
    settings.window ??
    (delays.length > 1 && min < max && colormap !== "diverging"
      ? ([min, max] as const)
      : undefined);
  const panelAt = (t: number): Plot => {
    checkNumber("A delay bin", t, { min: 0, max: nt - 1, integer: true });
    const valueAt = (row: number, column: number): number => data[(row * nt + t) * nb + column];
    const frame = { title: nt > 1 ? `Delay bin ${t}` : "", ...(delays.length > 1 ? SMALL : LARGE) };
    if (nw === 1 && nb > 1)
      return seriesPlot(
        [{ name: "", x: b, y: b.map((_, column) => valueAt(0, column)), style: "line" }],
        { ...frame, xLabel: bLabel, yLabel: "X" },
      );
    if (nb > MOST_LINES)
      return heatMapPlot(
        { x: b, y: w, valueAt },
        { ...frame, xLabel: bLabel, yLabel: wLabel, unit: "X", colormap, window },
      );
    const lines = b.map((value, column): Series => ({
      name: nb > 1 ? `${bLabel} = ${formatNumber(value)}` : "",
      x: w,
      y: w.map((_, row) => valueAt(row, column)),
      style: "line",
    }));
    return seriesPlot(lines, { ...frame, xLabel: wLabel, yLabel: "X" });
  };
  const plots =
    nb === 1 && nt > 1 && !settings.delays
      ? [
          heatMapPlot(
            {
              x: checkPositions("t", undefined, nt),
              y: w,
              valueAt: (row, t) => data[row * nt + t],
            },
            {
              title: "",
              ...LARGE,
              xLabel: "delay bin",
              yLabel: wLabel,
              unit: "X",
              colormap,
              window,
            },
          ),
        ]
      : delays.map(panelAt);
  // A heat map is a picture set into its plot.
  if (!plots.some(({ insets }) => insets))
    warnOfIdle(options, ["colormap", "window"], ", since this solution is drawn as lines");
  const title = settings.title ?? `X at ${describeLambdas(solution.lsparse, solution.lsmooth)}`;
  return new ChartView({ title, rows: inRows(plots), notes: [solution.message] }, settings);
}

function viewLCurve({ varied, values, residues, norms, corner }: LCurve): ChartView {
  const layout = {
    title: "",
    ...LARGE,
    logX: true,
    logY: true,
    xLabel: "residue",
    yLabel: varied === "lsparse" ? "sparsity" : "smoothness",
  };
  const line = seriesPlot([{ name: "", x: residues, y: norms, style: "line" }], layout);
  const shown = [...values.keys()].filter((i) => residues[i] > 0 && norms[i] > 0);
  const dots = shown.map((i) => ({
    at: [Math.log10(residues[i]), Math.log10(norms[i])] as [number, number],
    color: line.curves?.[0]?.color ?? line.dots[0].color,
    tip: [values[i], residues[i], norms[i]].map((value) => Number(value.toPrecision(6))),
  }));
  const named = [...new Set([0, shown.indexOf(corner!), shown.length - 1])].filter((k) => dots[k]);
  const plot: Plot = {
    ...line,
    dots,
    tipNames: [varied, layout.xLabel, layout.yLabel],
    marker: dots[shown.indexOf(corner!)]?.at,
    labels: named.map((k) => ({
      at: dots[k].at,
      text: `\u2002${formatNumber(values[shown[k]], 3)}`,
      align: "left",
    })),
    overhang: 50,
  };
  const notes = [
    corner === undefined
      ? "The curve has no corner."
      : `The ring marks the corner, at ${varied} ${formatNumber(values[corner], 3)}.`,
  ];
  return new ChartView({ title: `L-curve over ${varied}`, rows: [[plot]], notes });
}

function viewSearch({ lsparse, lsmooth, residuals: { data }, best }: XValidationSearch): ChartView {
  const least = rangeOf(data).min;
  const place = data.indexOf(least);
  const nameOf = (values: readonly number[]): string =>
    (new Set(values).size > 1 ? values : [values[0]])
      .map((value) => formatNumber(value, 2))
      .join(", ");
  const [x, y] = [lsparse, lsmooth].map(({ length }) => checkPositions("", undefined, length));
  // Near the best, residuals differ in their fourth digit; far from it, in their first.
  const excess = data.map((value) => Math.log10(value / least - 1));
  const floor = Math.min(...excess.filter(Number.isFinite), 0) - 0.5;
  const plot = heatMapPlot(
    { x, y, valueAt: (row, column) => Math.max(floor, excess[row * x.length + column]) },
    {
      title: "",
      ...LARGE,
      xLabel: "lsparse",
      yLabel: "lsmooth",
      xNames: lsparse.map((value) => nameOf([value])),
      yNames: lsmooth.map(nameOf),
      unit: "log₁₀",
      colormap: "viridis",
    },
  );
  const notes = [
    `The ring marks the best: ${describeLambdas(best.lsparse, best.lsmooth)}, with a residual of ${formatNumber(least, 6)}.`,
    "Colour is the excess over that residual, as a share of it.",
  ];
  return new ChartView({
    title: "Cross-validation",
    rows: [[{ ...plot, marker: [place % x.length, Math.floor(place / x.length)] }]],
    notes,
  });
}

function viewVmi({
  energies,
  firstBin,
  intensities: {
    data,
    shape: [, bins, orders],
  },
  solution,
}: VmiSpectrum): ChartView {
  const y = Array.from({ length: bins }, (_, bin) => firstBin + bin);
  const plots = Array.from({ length: orders }, (_, order) =>
    heatMapPlot(
      { x: energies, y, valueAt: (bin, energy) => data[(energy * bins + bin) * orders + order] },
      {
        title: `ℓ = ${2 * order}`,
        ...(orders > 1 ? SMALL : LARGE),
        xLabel: "electron energy",
        yLabel: "photon bin",
        colormap: order > 0 ? "diverging" : "viridis",
      },
    ),
  );
  return new ChartView({
    title: "Photoelectron spectrum",
    rows: inRows(plots),
    notes: [solution.message],
  });
}

export type SpookResult = SpookSolution | LCurve | XValidationSearch | VmiSpectrum;

export function spookViewOf(value: unknown): ChartView | undefined {
  if (value instanceof SpookSolution) return viewSolution(value);
  if (value instanceof LCurve) return viewLCurve(value);
  if (value instanceof XValidationSearch) return viewSearch(value);
  return value instanceof VmiSpectrum ? viewVmi(value) : undefined;
}
