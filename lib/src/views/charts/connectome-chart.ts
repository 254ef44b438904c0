// The matrix as a still, and as a Vega-Lite chart, which JupyterLab draws itself. Zero is left blank.
import { formatCount } from "../../core/format.js";
import { COLORMAPS } from "../../drawing/colormaps.js";
import { colorAt, cssColor } from "../../drawing/colors.js";
import { rangeOf } from "../../math/arrays.js";
import { colorBar } from "../output/legends.js";
import { jsonBytes } from "../output/pack.js";
import { element, image, stacked, text, title, WIDTH, type Drawing } from "../output/svg.js";
import { LOG_SPAN, type ConnectomeView } from "./connectome-view.js";

/** The longest side of the matrix, in CSS pixels. */
const MAX_SIDE = 560;
/** The longest side of one entry, in CSS pixels, so that a few regions do not fill the page. */
const MAX_CELL = 28;
/** Labels closer than this many CSS pixels would overlap, so some are left out. */
const MIN_LABEL_PITCH = 9;
/** A region's name is cut to this many characters. */
const MAX_LABEL = 26;
/** The picture of the matrix has at most as many pixels along a side as the sharpest still. */
const MAX_PIXELS = 2 * MAX_SIDE;

interface Layout {
  heading: string;
  isLog: boolean;
  low: number;
  high: number;
  /** The side of the matrix, in CSS pixels. */
  side: number;
  /** The rows that get a label. */
  labelled: number[];
}

function layoutOf({ connectome: { matrix, labels }, options }: ConnectomeView): Layout {
  const filled = matrix.data.filter((entry) => (options.scale === "log" ? entry > 0 : entry !== 0));
  const { min, max } = rangeOf(filled.length > 0 ? filled : [1]);
  const isLog = options.scale ? options.scale === "log" : min > 0 && max >= LOG_SPAN * min;
  const side = Math.min(MAX_SIDE, MAX_CELL * labels.length);
  const every = Math.ceil((MIN_LABEL_PITCH * labels.length) / side);
  const low = isLog ? min : Math.min(0, min);
  return {
    heading: options.title ?? `Connectome of ${formatCount(labels.length, "region")}`,
    isLog,
    low,
    high: max > low ? max : isLog ? 10 * low : 0,
    side,
    labelled: [...labels.keys()].filter((row) => row % every === 0),
  };
}

export function drawConnectome(view: ConnectomeView): Drawing {
  const { names, matrix, quantity } = view.connectome;
  const { colormap } = view.options;
  const { heading, isLog, low, high, side, labelled } = layoutOf(view);
  const count = names.length;
  // Where entries share a pixel, the largest shows.
  const width = Math.min(count, MAX_PIXELS);
  const positions = new Float32Array(width * width).fill(-1);
  matrix.data.forEach((entry: number, at: number) => {
    const pixel =
      Math.floor(((at % count) * width) / count) +
      width * Math.floor((Math.floor(at / count) * width) / count);
    const position = isLog
      ? Math.log(entry / low) / Math.log(high / low)
      : (entry - low) / (high - low);
    if (entry !== 0 && position > positions[pixel]) positions[pixel] = position;
  });
  const pixels = new Uint8ClampedArray(3 * positions.length);
  positions.forEach(
    (position, at) => position >= 0 && pixels.set(colorAt(COLORMAPS[colormap], position), 3 * at),
  );

  const short = names.map((name) =>
    name.length > MAX_LABEL ? `${name.slice(0, MAX_LABEL - 1)}…` : name,
  );
  const size = Math.min(11, side / labelled.length - 1);
  const room = 8 + 0.56 * size * short.reduce((most, name) => Math.max(most, name.length), 0);
  const box = { x: (WIDTH - side + room) / 2, y: 34, width: side, height: side };
  const labels = labelled.flatMap((row) => {
    const along = (side * (row + 0.5)) / count + size / 3;
    const style = { "text-anchor": "end", "font-size": size };
    const turned = `translate(${box.x + along} ${box.y + side + 5}) rotate(-90)`;
    return [
      text(short[row], box.x - 5, box.y + along, style),
      text(short[row], 0, 0, { ...style, transform: turned }),
    ];
  });
  const panels = [
    title(heading),
    image({ width, height: width, pixels }, box),
    element("rect", { ...box, fill: "none", stroke: "#888" }),
    ...labels,
  ];
  const ticks = [low, isLog ? Math.sqrt(low * high) : (low + high) / 2, high];
  return stacked(panels, box.y + side + room, [
    colorBar(colormap, ticks, isLog ? `${quantity}, on a log scale` : quantity, 0),
  ]);
}

/** A Vega-Lite 5 specification in at most `budget` bytes of JSON. */
export function connectomeChart(view: ConnectomeView, budget: number): object {
  const { names, labels, matrix, quantity } = view.connectome;
  const { heading, isLog, low, high, side, labelled } = layoutOf(view);
  const count = names.length;
  const entries: { a: number; b: number; v: number }[] = [];
  matrix.data.forEach((entry: number, at: number) => {
    const a = Math.floor(at / count);
    const b = at % count;
    if (a <= b && (isLog ? entry > 0 : entry !== 0))
      entries.push({ a, b, v: Number(entry.toPrecision(6)) });
  });
  entries.sort((first, second) => Math.abs(second.v) - Math.abs(first.v));
  // Names are looked up in a parameter, so that none is ever part of an expression.
  const axis = {
    title: null,
    values: labelled,
    labelExpr: "names[datum.value]",
    labelFontSize: Math.min(11, side / labelled.length - 1),
    labelLimit: 170,
    labelOverlap: false,
  };
  const position = { type: "ordinal", scale: { domain: [...labels.keys()] }, axis };
  const chartOf = (shown: number): object => ({
    title: {
      text: heading,
      subtitle:
        shown < entries.length
          ? `The strongest ${shown} of ${entries.length} connections`
          : undefined,
      anchor: "start",
    },
    width: side,
    height: side,
    params: [{ name: "names", value: names }],
    data: { values: entries.slice(0, shown) },
    transform: [
      { calculate: "datum.a === datum.b ? [datum.a] : [datum.a, datum.b]", as: "ends" },
      { flatten: ["ends"], as: ["row"] },
      { calculate: "datum.a + datum.b - datum.row", as: "column" },
      { calculate: "names[datum.row]", as: "from" },
      { calculate: "names[datum.column]", as: "to" },
    ],
    mark: "rect",
    encoding: {
      x: { field: "column", ...position },
      y: { field: "row", ...position },
      color: {
        field: "v",
        type: "quantitative",
        title: quantity,
        scale: {
          type: isLog ? "log" : "linear",
          domain: [low, high],
          range: COLORMAPS[view.options.colormap].map(cssColor),
        },
      },
      tooltip: [{ field: "from" }, { field: "to" }, { field: "v", title: quantity }],
    },
  });
  const room = budget - jsonBytes(chartOf(0)) - 20;
  let shown = 0;
  let used = 0;
  for (const entry of entries) {
    used += jsonBytes(entry) + 1;
    if (used > room) break;
    shown++;
  }
  return chartOf(shown);
}
