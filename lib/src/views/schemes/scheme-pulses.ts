// The plots of G against Δ. The lines of equal b depend on δ, so each δ gets a plot; all share their axes.
import { bValueOf, gradientStrengthOf } from "../../acquisition/pulses.js";
import type { TimedScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { formatCount, formatNumber } from "../../core/format.js";
import { rangeOf } from "../../math/arrays.js";
import {
  axisOf,
  DIGIT_WIDTH,
  LABEL_GAP,
  type Dot,
  type Label,
  type Plot,
  type Point,
} from "../figures/figure.js";
import { MAX_DURATIONS, type SchemeViewOptions } from "./scheme-options.js";
import { SAME_TIME } from "./scheme-view.js";

const HEIGHT = 200;
/** The labels of the lines are at least this many pixels apart, so that they do not overlap. */
const LABEL_PITCH = 12;
/** A line of equal b is drawn in this many straight pieces. */
const STEPS = 32;

type Range = readonly [number, number];

const rounded = (value: number): number => Number(value.toPrecision(4));

/** The part of a line of equal b that is within the axes, from its upper left end. */
function isoline(b: number, duration: number, separations: Range, strengths: Range): Point[] {
  const separationAt = (strength: number): number =>
    duration / 3 + (b * (2 * duration)) / 3 / bValueOf(strength, duration, duration);
  // Pulses cannot overlap, so no line starts before Δ = δ.
  const from = Math.max(separations[0], duration, separationAt(strengths[1]));
  const to = Math.min(separations[1], separationAt(strengths[0]));
  if (!(b > 0 && from < to)) return [];
  return Array.from({ length: STEPS + 1 }, (_, k) => {
    const separation = from * (to / from) ** (k / STEPS);
    return [rounded(separation), rounded(gradientStrengthOf(b, duration, separation))];
  });
}

/** Gives 1, 2 and 5 times the powers of ten, over the three decades below `highest`. */
function roundValuesBelow(highest: number): number[] {
  const top = Math.floor(Math.log10(highest));
  return [0, 1, 2, 3]
    .flatMap((down) => [5, 2, 1].map((factor) => rounded(factor * 10 ** (top - down))))
    .filter((b) => b < highest);
}

function isolinesOf(
  duration: number,
  separations: Range,
  strengths: Range,
  chosen?: readonly number[],
): { lines: Point[][]; labels: Label[] } {
  const lines: Point[][] = [];
  const labels: Label[] = [];
  const candidates = chosen ?? roundValuesBelow(bValueOf(strengths[1], duration, separations[1]));
  const pixel = (strengths[1] - strengths[0]) / HEIGHT;
  let ceiling = Infinity;
  for (const b of [...candidates].sort((p, q) => q - p)) {
    const line = isoline(b, duration, separations, strengths);
    if (line.length === 0) continue;
    const [x, y] = line[STEPS];
    const leavesAtRight = x >= rounded(separations[1]);
    const hasRoom = leavesAtRight && y <= ceiling - LABEL_PITCH * pixel;
    if (!chosen && !(hasRoom && y >= strengths[0] + LABEL_PITCH * pixel)) continue;
    lines.push(line);
    const text = formatNumber(b, 6);
    if (hasRoom) {
      labels.push({ at: [x, y], text, align: "left" });
      ceiling = y;
    } else if (!leavesAtRight) {
      labels.push({ at: [x, y + 7 * pixel], text, align: "left" });
    }
  }
  return { lines, labels };
}

/** The shells that a pair of pulses weights, by δ, the most used first. */
function byDuration({
  shells,
}: TimedScheme): { duration: number; shells: Shell[]; count: number }[] {
  const groups = new Map<string, Shell[]>();
  for (const shell of shells.filter(({ isB0, waveform }) => !isB0 && !waveform)) {
    const key = shell.pulseDuration!.toFixed(5);
    const group = groups.get(key) ?? [];
    group.push(shell);
    groups.set(key, group);
  }
  return [...groups.values()]
    .map((own) => ({
      duration: own[0].pulseDuration!,
      shells: own,
      count: own.reduce((sum, { indices }) => sum + indices.length, 0),
    }))
    .sort((a, b) => b.count - a.count);
}

/** One dot for each place that measurements have in the plot. */
function dotsOf(scheme: TimedScheme, colors: string[], shells: Shell[]): Dot[] {
  const dots = new Map<string, Dot & { tip: number[] }>();
  for (const i of shells.flatMap(({ indices }) => indices)) {
    const strength = Number(scheme.gradientStrengths[i].toPrecision(3));
    const at: Point = [rounded(scheme.pulseSeparation[i]), strength];
    const dot = dots.get(at.join()) ?? {
      at,
      color: colors[i],
      tip: [0, Math.round(scheme.bValues[i]), strength, at[0]],
    };
    dot.tip[0]++;
    dots.set(at.join(), dot);
  }
  return [...dots.values()];
}

export function pulsePlots(
  scheme: TimedScheme,
  colors: string[],
  options: SchemeViewOptions,
  notes: string[],
): Plot[] {
  const all = byDuration(scheme);
  const isWanted = (duration: number): boolean =>
    options.pulseDurations?.some((wanted) => Math.abs(wanted - duration) < SAME_TIME) ?? true;
  const groups = all
    .filter(({ duration }) => isWanted(duration))
    .slice(0, MAX_DURATIONS)
    .sort((a, b) => a.duration - b.duration)
    .map(({ duration, shells }) => ({ duration, dots: dotsOf(scheme, colors, shells) }));
  if (scheme.shells.some(({ waveform }) => waveform))
    notes.push("G and Δ are not plotted for measurements that have a waveform.");
  else if (all.length === 0) notes.push("There is no weighted measurement to plot G and Δ for.");
  if (groups.length < all.length && !options.pulseDurations)
    notes.push(
      `G and Δ are plotted for the ${groups.length} most used of ${all.length} values of δ.`,
    );

  const everyDot = groups.flatMap(({ dots }) => dots);
  const reach = (axis: number): number => rangeOf(everyDot.map(({ at }) => at[axis])).max;
  const { separationRange = [0, 1.15 * reach(0)], strengthRange = [0, 1.15 * reach(1)] } = options;
  const isInside = ({ at }: Dot): boolean =>
    [separationRange, strengthRange].every(
      ([low, high], axis) => at[axis] >= low && at[axis] <= high,
    );
  const outside = everyDot.reduce((sum, dot) => sum + (isInside(dot) ? 0 : dot.tip![0]), 0);
  if (outside > 0)
    notes.push(`The axes of G and Δ leave out ${formatCount(outside, "measurement")}.`);

  return groups.map(({ duration, dots }) => {
    const { lines, labels } = isolinesOf(
      duration,
      separationRange,
      strengthRange,
      options.isolines,
    );
    return {
      title: `δ = ${formatNumber(duration)} s${lines.length > 0 ? ", with lines of equal b (s/mm²)" : ""}`,
      width: 250,
      height: HEIGHT,
      stretches: true,
      overhang: LABEL_GAP + DIGIT_WIDTH * Math.max(5, ...labels.map(({ text }) => text.length)),
      x: axisOf("Δ (s)", separationRange),
      y: axisOf("G (T/m)", strengthRange),
      dots: dots.filter(isInside),
      dotRadius: dots.length > 60 ? 2 : 4,
      tipNames: ["measurements", "b (s/mm²)", "G (T/m)", "Δ (s)"],
      lines,
      labels,
    };
  });
}
