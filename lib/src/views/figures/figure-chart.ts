// A figure as a Vega-Lite chart, which JupyterLab draws itself.
import { SLICE_DESCRIPTION } from "../../drawing/payloads.js";
import { jsonBytes } from "../output/pack.js";
import {
  CIRCLE_GAP,
  CIRCLE_WIDTH,
  CURVE_WIDTH,
  GUIDE_COLOR,
  hasSlices,
  MARKER,
  LABEL_GAP,
  LABEL_SIZE,
  KEY_RADIUS,
  PLOT_GAP,
  type Axis,
  type Dot,
  type Figure,
  type Plot,
  type Point,
} from "./figure.js";
import type { Picture } from "../output/photo.js";
import { pngUrl } from "../output/svg.js";

/** Plots of so few dots are never thinned. */
const FEW_DOTS = 100;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** This gives text the axes' colour, which follows JupyterLab's theme. Vega-Lite would paint "filled" text black. */
const THEMED = { style: "guide-label", filled: false, stroke: null };

/** A table sent by columns, which takes a third of the bytes that rows would. */
function tableOf(points: Point[], others: Record<string, unknown[]> = {}): object {
  const columns = { x: points.map(([x]) => x), y: points.map(([, y]) => y), ...others };
  return { data: { values: [columns] }, transform: [{ flatten: Object.keys(columns) }] };
}

/** Steps of the golden ratio cannot fall in with the period of interleaved shells. */
function thinned<T>(items: T[], share: number): T[] {
  return items.filter((_, i) => items.length <= FEW_DOTS || (i * GOLDEN_RATIO) % 1 < share);
}

/** Keeps every nth pixel, so that the picture is at most about this wide. */
function thinnedPicture({ width, height, pixels }: Picture, widest: number): Picture {
  const step = Math.ceil(width / Math.max(16, widest));
  const [columns, rows] = [width, height].map((side) => Math.ceil(side / step));
  const kept = new Uint8ClampedArray(3 * columns * rows).map((_, at) => {
    const pixel = Math.floor(at / 3);
    return pixels[3 * step * ((pixel % columns) + width * Math.floor(pixel / columns)) + (at % 3)];
  });
  return { width: columns, height: rows, pixels: kept };
}

function positionOf(field: string, { domain, title, ticks, tickLabels }: Axis): object {
  const labelExpr = tickLabels
    ? `${JSON.stringify(tickLabels)}[indexof(${JSON.stringify(ticks)}, datum.value)]`
    : "'' + datum.value";
  const axis = { title, values: ticks, labelExpr, labelFlush: false };
  const scale = { domain, nice: false, zero: false };
  return { field, type: "quantitative", scale, axis: title ? axis : null };
}

function dotLayer(
  { dotRadius, tipNames = [] }: Pick<Plot, "dotRadius" | "tipNames">,
  dots: Dot[],
): object {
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

function circleLayers({ circles = [], dotRadius }: Plot, share: number): object[] {
  if (circles.length === 0) return [];
  const size = (2 * (dotRadius + CIRCLE_GAP)) ** 2;
  const mark = { type: "point", size, strokeWidth: CIRCLE_WIDTH, opacity: 1 };
  return [{ ...dotLayer({ dotRadius }, thinned(circles, share)), mark }];
}

function guideLayers({ lines = [], rings }: Plot): object[] {
  const stroke = { color: GUIDE_COLOR, strokeWidth: 0.7, opacity: 1 };
  const layers: object[] = [];
  if (lines.length > 0) {
    layers.push({
      ...tableOf(lines.flat(), { line: lines.flatMap((line, k) => line.map(() => k)) }),
      mark: { type: "line", ...stroke, order: false },
      encoding: { detail: { field: "line", type: "nominal" } },
    });
  }
  if (rings) {
    const mark = { type: "point", size: (2 * rings.radius) ** 2, ...stroke };
    layers.push({ ...tableOf(rings.centres), mark });
  }
  return layers;
}

function curveLayers({ curves = [] }: Plot, share: number): object[] {
  return curves.map(({ points, color }) => ({
    ...tableOf(thinned(points, share)),
    mark: { type: "line", color, strokeWidth: CURVE_WIDTH, order: false },
  }));
}

function pictureLayers({ insets = [], marker }: Plot, share: number): object[] {
  const layers: object[] = insets.map(({ picture, sliceOf, box: { x, y, width, height } }) => ({
    data: { values: [{ url: pngUrl(thinnedPicture(picture, Math.sqrt(share) * 2 * width)) }] },
    mark: {
      type: "image",
      width,
      height,
      align: "left",
      baseline: "top",
      aspect: false,
      smooth: false,
      ...(sliceOf !== undefined && {
        description: `${SLICE_DESCRIPTION} ${sliceOf}`,
        cursor: "crosshair",
      }),
    },
    encoding: { x: { value: x }, y: { value: y }, url: { field: "url", type: "nominal" } },
  }));
  const ring = {
    type: "point",
    size: (2 * MARKER.radius) ** 2,
    color: MARKER.color,
    strokeWidth: MARKER.width,
    opacity: 1,
  };
  return marker ? [...layers, { ...tableOf([marker]), mark: ring }] : layers;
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
  return {
    title: { text: plot.title, anchor: "start", frame: "group", fontSize: 12, offset: 8 },
    width: plot.width,
    height: plot.height,
    encoding: { x: positionOf("x", plot.x), y: positionOf("y", plot.y) },
    resolve: { scale: { color: "independent" } },
    layer: [
      ...pictureLayers(plot, share),
      ...guideLayers(plot),
      ...curveLayers(plot, share),
      ...circleLayers(plot, share),
      dotLayer(plot, thinned(plot.dots, share)),
      ...(plot.keys?.length ? [dotLayer({ dotRadius: KEY_RADIUS }, plot.keys)] : []),
      ...labelLayers(plot),
    ],
  };
}

function chartOf(figure: Figure, share: number): object {
  const { title, rows } = figure;
  const isClickable = hasSlices(figure);
  const hint = "With a running kernel, click a slice to choose another voxel.";
  const notes = isClickable ? [...figure.notes, hint] : figure.notes;
  const remark = `To keep the output small, ${Number((100 * share).toPrecision(2))}% of the points are shown.`;
  const subtitle = share < 1 ? [...notes, remark] : notes;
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
    // In SVG a slice is an element, on which the extension hears a click.
    ...(isClickable && { usermeta: { embedOptions: { renderer: "svg" } } }),
    config: {
      concat: { spacing: PLOT_GAP },
      view: { stroke: null },
      axis: { grid: false, ...font },
    },
  };
}

/** A Vega-Lite 5 specification in at most `budget` bytes of JSON. */
export function figureChart(figure: Figure, budget: number): object {
  for (let share = 1; ;) {
    const chart = chartOf(figure, share);
    const bytes = jsonBytes(chart);
    if (bytes <= budget || share < 1e-4) return chart;
    share *= (0.95 * budget) / bytes;
  }
}
