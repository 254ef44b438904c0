// The scheme's figure as a Vega-Lite chart, which JupyterLab draws itself.
import { jsonBytes } from "./pack.js";
import {
  GUIDE_COLOR,
  LABEL_GAP,
  LABEL_SIZE,
  PLOT_GAP,
  type Axis,
  type Dot,
  type Figure,
  type Plot,
  type Point,
} from "./scheme-plot.js";

/** Plots of so few dots are never thinned. */
const FEW_DOTS = 100;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Text in the axes' colour, which follows JupyterLab's theme. Vega-Lite would paint "filled" text black. */
const THEMED = { style: "guide-label", filled: false, stroke: null };

/** A table sent by columns, which takes a third of the bytes that rows would. */
function tableOf(points: Point[], others: Record<string, unknown[]> = {}): object {
  const columns = { x: points.map(([x]) => x), y: points.map(([, y]) => y), ...others };
  return { data: { values: [columns] }, transform: [{ flatten: Object.keys(columns) }] };
}

function positionOf(field: string, { domain, title, ticks }: Axis): object {
  const axis = { title, values: ticks, labelExpr: "'' + datum.value", labelFlush: false };
  const scale = { domain, nice: false, zero: false };
  return { field, type: "quantitative", scale, axis: title ? axis : null };
}

function dotLayer({ dotRadius, tipNames = [] }: Plot, dots: Dot[]): object {
  const palette = [...new Set(dots.map(({ color }) => color))];
  const columns: Record<string, unknown[]> = { c: dots.map(({ color }) => palette.indexOf(color)) };
  tipNames.forEach((_, k) => (columns[`t${k}`] = dots.map(({ tip }) => tip?.[k])));
  const tooltip = tipNames.map((title, k) => ({ field: `t${k}`, title }));
  return {
    ...tableOf(
      dots.map(({ at }) => at),
      columns,
    ),
    mark: { type: "circle", size: (2 * dotRadius) ** 2, opacity: 1 },
    encoding: {
      color: {
        field: "c",
        type: "nominal",
        scale: { domain: [...palette.keys()], range: palette },
        legend: null,
      },
      ...(tooltip.length > 0 && { tooltip }),
    },
  };
}

function guideLayers({ lines = [], rings }: Plot): object[] {
  const stroke = { color: GUIDE_COLOR, strokeWidth: 0.7, opacity: 1 };
  const layers: object[] = [];
  if (lines.length > 0) {
    layers.push({
      ...tableOf(lines.flat(), { line: lines.flatMap((line, k) => line.map(() => k)) }),
      mark: { type: "line", ...stroke },
      encoding: { detail: { field: "line", type: "nominal" } },
    });
  }
  if (rings) {
    const mark = { type: "point", size: (2 * rings.radius) ** 2, ...stroke };
    layers.push({ ...tableOf(rings.centres), mark });
  }
  return layers;
}

function labelLayers({ labels = [] }: Plot): object[] {
  return [...new Set(labels.map(({ align }) => align))].map((align) => {
    const own = labels.filter((label) => label.align === align);
    return {
      ...tableOf(
        own.map(({ at }) => at),
        { text: own.map(({ text }) => text) },
      ),
      mark: {
        type: "text",
        ...THEMED,
        align,
        baseline: "middle",
        dx: align === "left" ? LABEL_GAP : 0,
        fontSize: LABEL_SIZE,
      },
      encoding: { text: { field: "text", type: "nominal" } },
    };
  });
}

function viewOf(plot: Plot, share: number): object {
  // Steps of the golden ratio cannot fall in with the period of interleaved shells.
  const dots = plot.dots.filter(
    (_, i, all) => all.length <= FEW_DOTS || (i * GOLDEN_RATIO) % 1 < share,
  );
  return {
    title: { text: plot.title, anchor: "start", frame: "group", fontSize: 12, offset: 8 },
    width: plot.width,
    height: plot.height,
    encoding: { x: positionOf("x", plot.x), y: positionOf("y", plot.y) },
    layer: [...guideLayers(plot), dotLayer(plot, dots), ...labelLayers(plot)],
  };
}

function chartOf({ title, rows, notes }: Figure, share: number): object {
  const thinned = `To keep the output small, ${Number((100 * share).toPrecision(2))}% of the points are shown.`;
  const subtitle = share < 1 ? [...notes, thinned] : notes;
  const resolve = { scale: { color: "independent" } };
  const font = { labelFontSize: LABEL_SIZE, titleFontSize: LABEL_SIZE, titleFontWeight: "normal" };
  return {
    title: {
      text: title,
      anchor: "start",
      fontSize: 14,
      offset: 12,
      ...(subtitle.length > 0 && { subtitle }),
    },
    vconcat: rows.map((row) => ({ hconcat: row.map((plot) => viewOf(plot, share)), resolve })),
    resolve,
    config: {
      concat: { spacing: PLOT_GAP },
      view: { stroke: null },
      axis: { grid: false, ...font },
    },
  };
}

/** A Vega-Lite 5 specification in at most `budget` bytes of JSON. */
export function schemeChart(figure: Figure, budget: number): object {
  for (let share = 1; ;) {
    const chart = chartOf(figure, share);
    const bytes = jsonBytes(chart);
    if (bytes <= budget || share < 1e-4) return chart;
    share *= (0.95 * budget) / bytes;
  }
}
