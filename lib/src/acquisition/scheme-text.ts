// A scheme in one line.
import { formatCount, formatNumber } from "../core/format.js";
import { rangeOf } from "../math/arrays.js";
import { shapeName } from "./b-tensors.js";
import type { Columns } from "./columns.js";
import { waveformsOf, type Encodings } from "./encodings.js";
import type { Shell } from "./shells.js";
import { TIMING_NAMES, TIMING_SYMBOLS } from "./timings.js";

/** More shells than this are summed up, not listed. */
const MAX_LISTED = 12;

interface Described {
  readonly bValues: Float64Array;
  readonly b0Threshold: number;
  readonly shells: readonly Shell[];
  readonly isShelled: boolean;
  readonly undirected: readonly number[];
  readonly columns: Columns;
  readonly encodings: Encodings | undefined;
}

/** As in "0.06 to 0.12", or one number if that is all there is. */
export function formatRange(values: ArrayLike<number>, digits: number = 4): string {
  const { min, max } = rangeOf(values);
  return [...new Set([min, max].map((value) => formatNumber(value, digits)))].join(" to ");
}

function countOf(shells: readonly Shell[]): number {
  return shells.reduce((sum, { indices }) => sum + indices.length, 0);
}

/** How many weighted measurements have each shape, as in "19 linear, 42 planar". It is empty if all are linear. */
export function describeShapes({ shells }: Pick<Described, "shells">): string {
  const weighted = shells.filter(({ isB0 }) => !isB0).sort((a, b) => b.bDelta - a.bDelta);
  const names = [...new Set(weighted.map(({ bDelta }) => shapeName(bDelta)))];
  if (names.every((name) => name === "linear")) return "";
  if (names.length > MAX_LISTED)
    return `bΔ=${formatRange(
      weighted.map(({ bDelta }) => bDelta),
      2,
    )}`;
  const withShape = (name: string): Shell[] =>
    weighted.filter(({ bDelta }) => shapeName(bDelta) === name);
  return names.map((name) => `${countOf(withShape(name))} ${name}`).join(", ");
}

function describeLayout(scheme: Described): string {
  const { shells, bValues } = scheme;
  const weighted = shells.filter(({ isB0 }) => !isB0);
  const shapes = describeShapes(scheme);
  const end = shapes ? ` s/mm²; ${shapes}` : " s/mm²";
  if (!scheme.isShelled) return `not on shells, b up to ${Math.round(rangeOf(bValues).max)}${end}`;
  if (shells.length > MAX_LISTED && weighted.length > 0) {
    const range = formatRange(
      weighted.map(({ bValue }) => Math.round(bValue)),
      7,
    );
    return `${bValues.length - countOf(weighted)} b0, ${formatCount(weighted.length, "shell")} at b=${range}${end}`;
  }
  const table = shells.map(({ isB0, indices, bValue, bDelta }) => {
    if (isB0) return `${indices.length} b0`;
    return `${indices.length} ${shapes && `${shapeName(bDelta)} `}at b=${Math.round(bValue)}`;
  });
  return `${table.join(", ")} s/mm²`;
}

export function describeScheme(scheme: Described): string {
  const { shells, bValues, undirected, b0Threshold } = scheme;
  const weighted = shells.filter(({ isB0 }) => !isB0);
  const timings = TIMING_NAMES.flatMap((name) => {
    const values = weighted.flatMap((shell) => shell[name] ?? []);
    return values.length > 0 ? `${TIMING_SYMBOLS[name]}=${formatRange(values)} s` : [];
  });
  const columns = Object.entries(scheme.columns).map(
    ([name, values]) => `${name}=${formatRange(values)}`,
  );
  const waveformCount = waveformsOf(scheme).length;
  const parts = [
    `${formatCount(bValues.length, "measurement")}: ${describeLayout(scheme)}`,
    waveformCount > 0 && formatCount(waveformCount, "waveform"),
    [...timings, ...columns].join(", "),
    undirected.length > 0 && `${undirected.length} without a direction`,
    !shells[0].isB0 &&
      `no b0 (the lowest b is ${Math.round(rangeOf(bValues).min)}, above the b0Threshold of ${b0Threshold})`,
  ];
  return parts.filter(Boolean).join("; ");
}
