import {
  GUIDE_COLOR,
  LABEL_GAP,
  LABEL_SIZE,
  leftMargin,
  outerWidth,
  PLOT_GAP,
  type Axis,
  type Figure,
  type Plot,
} from "./scheme-plot.js";
import { element, MARGIN, note, stacked, text, title, type Drawing } from "./svg.js";

/** Above a plot for its title, and below it for the x axis. */
const [HEADING, FOOTING] = [22, 36];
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
    ...(plot.x.ticks ?? []).flatMap((tick) => [
      element("path", { d: `M${x(tick)} ${height}v4`, ...GUIDE }),
      text(String(tick), x(tick), height + 17, CENTRED),
    ]),
    ...(plot.y.ticks ?? []).flatMap((tick) => [
      element("path", { d: `M0 ${y(tick)}h-4`, ...GUIDE }),
      text(String(tick), -7, y(tick) + 4, { ...SMALL, "text-anchor": "end" }),
    ]),
    text(plot.x.title, width / 2, height + 33, CENTRED),
    text(plot.y.title, 0, 0, { ...CENTRED, transform: turned }),
  ];
}

/** From the top left corner of its data area. */
function drawPlot(plot: Plot): string[] {
  const { lines = [], rings, labels = [], dots, dotRadius } = plot;
  const [x, y] = [scaleOf(plot.x, 0, plot.width), scaleOf(plot.y, plot.height, 0)];
  const thin = { ...GUIDE, "stroke-width": 0.7 };
  return [
    text(plot.title, 0, -9),
    ...drawAxes(plot, x, y),
    ...lines.map((line) =>
      element("polyline", {
        points: line.map((at) => `${x(at[0])},${y(at[1])}`).join(" "),
        ...thin,
      }),
    ),
    ...(rings?.centres.map((at) =>
      element("circle", { cx: x(at[0]), cy: y(at[1]), r: rings.radius, ...thin }),
    ) ?? []),
    ...dots.map(({ at, color }) =>
      element("circle", { cx: x(at[0]), cy: y(at[1]), r: dotRadius, fill: color }),
    ),
    ...labels.map(({ at, text: content, align }) =>
      text(content, x(at[0]) + (align === "left" ? LABEL_GAP : 0), y(at[1]) + 4, {
        ...SMALL,
        "text-anchor": ANCHORS[align],
      }),
    ),
  ];
}

export function drawScheme(figure: Figure): Drawing {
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
