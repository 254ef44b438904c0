// A model's parameters as users see them: as records, and as the lines that a model prints.
import { formatNumber } from "../../core/format.js";
import { oneLineOf } from "../../parallel/portable-function.js";
import type { Parameter } from "./parameters.js";
import {
  isMap,
  isRemainder,
  nameOf,
  parametersOf,
  ratioPath,
  sourcesOf,
  type FunctionLink,
  type ModelSpec,
  type Value,
} from "./spec.js";

/** One parameter of a model. */
export interface ParameterInfo<Name extends string = string> {
  /** The name by which links, values and maps call it. */
  name: Name;
  /** Whether it is fitted, is held at a value, or follows from others, as the last of a set of fractions does. */
  role: "free" | "fixed" | "linked";
  /** Its unit, such as "mm²/s". It is empty for a pure number or an axis. */
  unit: string;
  /** The lowest and highest values that a fit may give. An axis has none. */
  bounds?: readonly [number, number];
  /** It is present if the parameter is fitted on a log scale. */
  scale?: "log";
  /** If it follows a function, these are the parameters that the function reads. */
  sources?: Name[];
  /** Its prior in words, such as "a normal prior of mean 0.5 and sd 0.1", if it has one. */
  prior?: string;
}

function roleOf(spec: ModelSpec, parameter: Parameter): ParameterInfo["role"] {
  const link = spec.links[parameter.path];
  if (link) return link.type === "fixed" ? "fixed" : "linked";
  return isRemainder(spec, parameter) ? "linked" : "free";
}

export function infoOf(spec: ModelSpec, parameter: Parameter): ParameterInfo {
  const { path, range } = parameter;
  const link = spec.links[path];
  const prior = describePrior(spec, parameter);
  return {
    name: nameOf(spec, path),
    role: roleOf(spec, parameter),
    unit: range?.unit ?? "",
    ...(range && { bounds: [range.min, range.max] }),
    ...(range?.scale === "log" && { scale: "log" }),
    ...(link?.type === "function" && {
      sources: sourcesOf(link).map((source) => nameOf(spec, source)),
    }),
    ...(prior && { prior }),
  };
}

function describeValue(value: Value, unit: string): string {
  if (isMap(value)) return "a map";
  return typeof value === "number"
    ? `${formatNumber(value)} ${unit}`.trim()
    : `[${value.map((part) => formatNumber(part, 3)).join(", ")}]`;
}

function describeFunction(spec: ModelSpec, { code, sources }: FunctionLink): string {
  const renamed = sources
    .filter(({ name, path }) => name !== nameOf(spec, path))
    .map(({ name, path }) => `, where ${name} is now ${nameOf(spec, path)}`);
  return oneLineOf(code) + renamed.join("");
}

export function describeParameter(spec: ModelSpec, parameter: Parameter): string {
  const { path, range, siblings, around } = parameter;
  const link = spec.links[path];
  const guess = spec.guesses[path];
  const unit = range?.unit ?? "";
  const name = (other: string): string => nameOf(spec, other);
  if (link?.type === "fixed") return `= ${describeValue(link.value, unit)}`;
  if (link?.type === "function") return `= ${describeFunction(spec, link)}`;
  if (link?.type === "tortuous")
    return `= ${name(link.parallel)} × ${name(link.extra)} / (${name(link.intra)} + ${name(link.extra)})`;
  if (link?.type === "fractional") return `= ${name(ratioPath(path))} × ${name(link.to)}`;
  if (link) return `= ${name(link.to)}`;
  if (isRemainder(spec, parameter))
    return `= ${["1", ...siblings!.filter((other) => other !== path).map(name)].join(" − ")}`;
  const ends = spec.boundMaps?.[path] ?? (range && [range.min, range.max]);
  const directions = around ? `at right angles to ${name(around)}` : "over all directions";
  const reach = ends
    ? `from ${describeValue(ends[0], "")} to ${describeValue(ends[1], unit)}`
    : directions;
  const scale = range?.scale === "log" ? " on a log scale" : "";
  return `fitted ${reach}${scale}${guess === undefined ? "" : `, starting at ${describeValue(guess, unit)}`}`;
}

export function describePrior(spec: ModelSpec, { path, range }: Parameter): string | undefined {
  const prior = spec.priors?.[path];
  if (!prior) return undefined;
  if (prior.type === "function") return `a prior of log density ${oneLineOf(prior.code)}`;
  const unit = range?.unit ?? "";
  const centre = describeValue(prior.centre, unit);
  if (prior.type === "logNormal")
    return `a log-normal prior of median ${centre} and factor ${describeValue(prior.width, "")}`;
  const kind = range ? "normal" : "Watson";
  return `a ${kind} prior of mean ${centre} and sd ${describeValue(prior.width, range ? unit : "degrees")}`;
}

/** Sets rows of text in aligned columns. */
export function tabulate(rows: string[][]): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map((row) =>
      `  ${row.map((cell, column) => cell.padEnd(widths[column])).join("  ")}`.trimEnd(),
    )
    .join("\n");
}

/** The model's name, and a line for each parameter. */
export function describeModel(spec: ModelSpec): string {
  const rows = parametersOf(spec).map((parameter) => [
    nameOf(spec, parameter.path),
    [describeParameter(spec, parameter), describePrior(spec, parameter) ?? []]
      .flat()
      .join(", with "),
  ]);
  return `${spec.name}\n${tabulate(rows)}`.trimEnd();
}
