import { formatNumber } from "../../core/format.js";
import type { Parameter } from "./parameters.js";
import {
  isMap,
  isRemainder,
  nameOf,
  parametersOf,
  ratioPath,
  type ModelSpec,
  type Value,
} from "./spec.js";

/** One parameter of a model. */
export interface ParameterInfo<Name extends string = string> {
  name: Name;
  /** "linked" ones follow from others, as the last of a set of fractions does. */
  role: "free" | "fixed" | "linked";
  /** Empty for a pure number or an axis. */
  unit: string;
  /** Absent for an axis. */
  bounds?: readonly [number, number];
}

export function infoOf(spec: ModelSpec, parameter: Parameter): ParameterInfo {
  const { path, range } = parameter;
  const link = spec.links[path];
  const follows = link ? link.type !== "fixed" : isRemainder(spec, parameter);
  return {
    name: nameOf(spec, path),
    role: follows ? "linked" : link ? "fixed" : "free",
    unit: range?.unit ?? "",
    ...(range && { bounds: [range.min, range.max] }),
  };
}

function describeValue(value: Value, unit: string): string {
  if (isMap(value)) return "a map";
  return typeof value === "number"
    ? `${formatNumber(value)} ${unit}`.trim()
    : `[${value.map((part) => formatNumber(part, 3)).join(", ")}]`;
}

function describeParameter(spec: ModelSpec, parameter: Parameter): string {
  const { path, range, siblings } = parameter;
  const [link, guess, unit] = [spec.links[path], spec.guesses[path], range?.unit ?? ""];
  const name = (other: string): string => nameOf(spec, other);
  if (link?.type === "fixed") return `= ${describeValue(link.value, unit)}`;
  if (link?.type === "tortuous")
    return `= ${name(link.parallel)} × ${name(link.extra)} / (${name(link.intra)} + ${name(link.extra)})`;
  if (link)
    return `= ${link.type === "fractional" ? `${name(ratioPath(path))} × ` : ""}${name(link.to)}`;
  if (isRemainder(spec, parameter))
    return `= ${["1", ...siblings!.filter((other) => other !== path).map(name)].join(" − ")}`;
  const ends = spec.boundMaps?.[path] ?? (range && [range.min, range.max]);
  const reach = ends
    ? `from ${describeValue(ends[0], "")} to ${describeValue(ends[1], unit)}`
    : "over all directions";
  return `fitted ${reach}${guess === undefined ? "" : `, starting at ${describeValue(guess, unit)}`}`;
}

/** Rows of text in columns. */
export function tabulate(rows: string[][]): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map((row) =>
      `  ${row.map((cell, column) => cell.padEnd(widths[column])).join("  ")}`.trimEnd(),
    )
    .join("\n");
}

/** A line for each parameter. */
export function describeModel(spec: ModelSpec): string {
  const rows = parametersOf(spec).map((parameter) => [
    nameOf(spec, parameter.path),
    describeParameter(spec, parameter),
  ]);
  return `${spec.name}\n${tabulate(rows)}`.trimEnd();
}
