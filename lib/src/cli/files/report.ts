import { formatNumber } from "../../core/format.js";
import { rangeOf } from "../../math/arrays.js";

/** What `info` says of a file: for programs, and for people. */
export interface Report {
  facts: object;
  rows: [label: string, text: string | undefined | false][];
  /** A slice of a volume, ready for the terminal. */
  picture?: string;
}

export function describeValues(values: ArrayLike<number>, unit: string = ""): Report {
  const { min, max, nonFinite } = rangeOf(values);
  const parts = [
    min <= max && `${formatNumber(min, 6)} to ${formatNumber(max, 6)} ${unit}`.trim(),
    nonFinite > 0 && `${nonFinite} not finite`,
  ];
  return { facts: { min, max, nonFinite }, rows: [["Values", parts.filter(Boolean).join(", ")]] };
}

export function rowsOf(label: string, lines: string[]): Report["rows"] {
  return lines.map((line, i) => [i === 0 ? label : "", line]);
}
