// A figure of plots, as data. The still and the chart both draw from it, so they agree.
import type { Picture } from "../output/photo.js";

export type Point = [x: number, y: number];

export interface Axis {
  domain: readonly [number, number];
  /** An axis without a title is not drawn. */
  title?: string;
  ticks?: number[];
  /** Without these, the ticks are labelled with their values. */
  tickLabels?: string[];
}

export interface Dot {
  at: Point;
  color: string;
  /** One number for each of the plot's `tipNames`. */
  tip?: number[];
}

export interface Label {
  at: Point;
  text: string;
  align: "left" | "center" | "right";
}

/** An RGB picture, placed in pixels from the plot's top left corner. */
export interface Inset {
  picture: Picture;
  box: Record<"x" | "y" | "width" | "height", number>;
  /** The name of a map, which makes the picture a slice on which a click chooses a voxel. */
  sliceOf?: string;
}

/** Positions are in the axes' units, and lengths in CSS pixels. */
export interface Plot {
  title: string;
  width: number;
  height: number;
  /** Whether it may be widened to fill its row. */
  stretches?: boolean;
  /** Room for labels beyond the right edge. */
  overhang?: number;
  x: Axis;
  y: Axis;
  dots: Dot[];
  dotRadius: number;
  /** These are drawn as open circles, a little larger than the dots and behind them. */
  circles?: Dot[];
  tipNames?: string[];
  /** These lines are thin and grey, and lie behind all else. */
  lines?: Point[][];
  curves?: { points: Point[]; color: string }[];
  insets?: Inset[];
  /** A ring that shows on any picture. */
  marker?: Point;
  rings?: { centres: Point[]; radius: number };
  labels?: Label[];
  /** The dots of a legend. */
  keys?: Dot[];
}

export interface Figure {
  title: string;
  rows: Plot[][];
  notes: string[];
}

/** The gap between a point and a label to its right. */
export const LABEL_GAP = 4;
/** The gap between plots. */
export const PLOT_GAP = 22;
export const LABEL_SIZE = 11;
/** The width of a digit at that size, in the wider of the two fonts. */
export const DIGIT_WIDTH = 7;
/** This grey shows on black and on white. */
export const GUIDE_COLOR = "#8c8c8c";

export const CURVE_WIDTH = 1.5;
/** An open circle's radius exceeds a dot's by this, so that a dot can be seen inside it. */
export const CIRCLE_GAP = 1.4;
export const CIRCLE_WIDTH = 0.9;
export const KEY_RADIUS = 4;
export const MARKER = { radius: 5, color: "#ff2d95", width: 1.5 };

/** Axes for a panel laid out in pixels, from its top left corner. */
export function pixelFrame(
  width: number,
  height: number,
): Pick<Plot, "width" | "height" | "x" | "y"> {
  return { width, height, x: { domain: [0, width] }, y: { domain: [height, 0] } };
}

/** An axis with up to six round ticks, none finer than `finest`. */
export function axisOf(title: string, domain: readonly [number, number], finest: number = 0): Axis {
  const [low, high] = domain;
  const rough = Math.max(finest, (high - low) / 6);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const ticks: number[] = [];
  for (let k = Math.ceil(low / step - 1e-9); k <= high / step + 1e-9; k++)
    ticks.push(Number((k * step).toPrecision(12)));
  return { title, domain, ticks };
}

export function tickLabelsOf({ ticks = [], tickLabels }: Axis): string[] {
  return tickLabels ?? ticks.map(String);
}

/** What the y axis takes to the left of a plot. */
export function leftMargin({ y }: Pick<Plot, "y">): number {
  if (!y.ticks) return 0;
  return 28 + DIGIT_WIDTH * Math.max(0, ...tickLabelsOf(y).map(({ length }) => length));
}

export function hasSlices({ rows }: Figure): boolean {
  return rows.flat().some(({ insets }) => insets?.some(({ sliceOf }) => sliceOf !== undefined));
}

export function outerWidth(plot: Plot): number {
  return leftMargin(plot) + plot.width + (plot.overhang ?? 0);
}
