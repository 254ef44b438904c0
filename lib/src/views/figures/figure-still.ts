import {
  CIRCLE_GAP,
  CIRCLE_WIDTH,
  CURVE_WIDTH,
  GUIDE_COLOR,
  MARKER,
  LABEL_GAP,
  LABEL_SIZE,
  leftMargin,
  outerWidth,
  KEY_RADIUS,
  PLOT_GAP,
  tickLabelsOf,
  type Axis,
  type Figure,
  type Plot,
  type Point,
} from "./figure.js";
import { element, image, MARGIN, note, stacked, text, title, type Drawing } from "../output/svg.js";

/** The room above a plot, for its title. */
const HEADING = 22;
/** The room below a plot, for its x axis. */
const FOOTING = 36;
const ANCHORS = { left: "start", center: "middle", right: "end" };
const GUIDE = { stroke: GUIDE_COLOR, fill: "none" };
const SMALL = { "font-size": LABEL_SIZE };
const CENTRED = { ...SMALL, "text-anchor": "middle" };

type Scale = (value: number) => number;

function scaleOf({ domain: [low, high] }: Axis, from: number, to: number): Scale {
  return (value) => from + ((to - from) * (value - low)) / (high - low);
}

function drawAxes(plot: Plot, x: Scale, y: Scale): string[] {
  const { width, height } = plot;
  if (!plot.x.title || !plot.y.title) return [];
  const turned = `translate(${10 - leftMargin(plot)} ${height / 2}) rotate(-90)`;
  return [
    element("path", { d: `M0 0V${height}H${width}`, ...GUIDE }),
    ...(plot.x.ticks ?? []).flatMap((tick, i) => [
      element("path", { d: `M${x(tick)} ${height}v4`, ...GUIDE }),
      text(tickLabelsOf(plot.x)[i], x(tick), height + 17, CENTRED),
    ]),
    ...(plot.y.ticks ?? []).flatMap((tick, i) => [
      element("path", { d: `M0 ${y(tick)}h-4`, ...GUIDE }),
      text(tickLabelsOf(plot.y)[i], -7, y(tick) + 4, { ...SMALL, "text-anchor": "end" }),
    ]),
    text(plot.x.title, width / 2, height + 33, CENTRED),
    text(plot.y.title, 0, 0, { ...CENTRED, transform: turned }),
  ];
}

/** Draws a plot, with the origin at the top left corner of its data area. */
function drawPlot(plot: Plot): string[] {
  const {
    lines = [],
    curves = [],
    insets = [],
    marker,
    rings,
    labels = [],
    dots,
    dotRadius,
  } = plot;
  const x = scaleOf(plot.x, 0, plot.width);
  const y = scaleOf(plot.y, plot.height, 0);
  const thin = { ...GUIDE, "stroke-width": 0.7 };
  const path = (line: Point[]): string => line.map((at) => `${x(at[0])},${y(at[1])}`).join(" ");
  return [
    text(plot.title, 0, -9),
    ...insets.map(({ picture, box }) => image(picture, box)),
    ...drawAxes(plot, x, y),
    ...lines.map((line) =>
      element("polyline", {
        points: path(line),
        ...thin,
      }),
    ),
    ...(rings?.centres.map((at) =>
      element("circle", { cx: x(at[0]), cy: y(at[1]), r: rings.radius, ...thin }),
    ) ?? []),
    ...curves.map(({ points, color }) =>
      element("polyline", {
        points: path(points),
        fill: "none",
        stroke: color,
        "stroke-width": CURVE_WIDTH,
      }),
    ),
    ...(marker
      ? [
          element("circle", {
            cx: x(marker[0]),
            cy: y(marker[1]),
            r: MARKER.radius,
            fill: "none",
            stroke: MARKER.color,
            "stroke-width": MARKER.width,
          }),
        ]
      : []),
    ...(plot.circles ?? []).map(({ at, color }) =>
      element("circle", {
        cx: x(at[0]),
        cy: y(at[1]),
        r: dotRadius + CIRCLE_GAP,
        fill: "none",
        stroke: color,
        "stroke-width": CIRCLE_WIDTH,
      }),
    ),
    ...dots.map(({ at, color }) =>
      element("circle", { cx: x(at[0]), cy: y(at[1]), r: dotRadius, fill: color }),
    ),
    ...(plot.keys ?? []).map(({ at, color }) =>
      element("circle", { cx: x(at[0]), cy: y(at[1]), r: KEY_RADIUS, fill: color }),
    ),
    ...labels.map(({ at, text: content, align }) =>
      text(content, x(at[0]) + (align === "left" ? LABEL_GAP : 0), y(at[1]) + 4, {
        ...SMALL,
        "text-anchor": ANCHORS[align],
      }),
    ),
  ];
}

export function drawFigure(figure: Figure): Drawing {
  const parts = [title(figure.title)];
  let bottom = 20;
  for (const row of figure.rows) {
    const top = bottom + 16 + HEADING;
    let left = MARGIN;
    for (const plot of row) {
      const transform = `translate(${left + leftMargin(plot)} ${top})`;
      parts.push(element("g", { transform }, drawPlot(plot).join("")));
      left += outerWidth(plot) + PLOT_GAP;
      bottom = Math.max(bottom, top + plot.height + (plot.x.title ? FOOTING : 0));
    }
  }
  return stacked(parts, bottom, figure.notes.map(note));
}
