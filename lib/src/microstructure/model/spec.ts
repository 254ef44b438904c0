// A model as plain data. Workers and saved fits get it as it stands.
import { InputError } from "../../core/errors.js";
import type { Vec3 } from "../../math/vector.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import type { PartSpec } from "../compartments/part-spec.js";
import { listParameters, SHARE, type Parameter } from "./parameters.js";

/** A fixed value, a bound or a guess. A map is given as the index of one of the model's volumes. */
export type Value = number | Vec3 | { map: number };

/** How a parameter that is not fitted gets its value. */
export type Link =
  | { type: "fixed"; value: Value }
  | { type: "equal" | "fractional"; to: string }
  | { type: "tortuous"; parallel: string; intra: string; extra: string }
  | FunctionLink;

/** A user's function, and for each parameter that it reads, the name by which it knows that. */
export interface FunctionLink {
  type: "function";
  code: PortableFunction;
  sources: { name: string; path: string }[];
}

/** A normal prior has a mean and an sd, and one of the logarithm a median and a factor. An axis has a normal one. */
export type PriorSpec =
  | { type: "normal" | "logNormal"; centre: Value; width: Value }
  | { type: "function"; code: PortableFunction };

export type Scale = "linear" | "log";

/** What is fitted: every measurement, each shell's mean, or an FOD under fixed compartments. */
export type Framework = "signal" | "sphericalMean" | "harmonics";

/** Parameters go by their paths throughout, such as "tissue.intra.fraction". */
export interface ModelSpec {
  framework: Framework;
  name: string;
  root: PartSpec;
  links: Record<string, Link>;
  bounds: Record<string, readonly [number, number]>;
  /** Both bounds of each parameter that has a map as one. `bounds` then holds the range that they span. */
  boundMaps?: Record<string, readonly [Value, Value]>;
  /** The scale of each parameter whose bounds put it on another than its compartment's. */
  scales?: Record<string, Scale>;
  guesses: Record<string, Value>;
  /** It is absent if there is none. */
  priors?: Record<string, PriorSpec>;
  /** What the user calls a parameter, where that is not its path. */
  names: Record<string, string>;
  /** The defaults of the fit's options. */
  fitS0?: boolean;
  likelihood?: "gaussian" | "rician";
}

export function ratioPath(path: string): string {
  return `${path}Ratio`;
}

/** The parameters of the parts, with the ratio that each fractional link adds, and with the user's bounds. */
export function parametersOf(spec: ModelSpec): Parameter[] {
  const { root, links, bounds, scales, framework } = spec;
  return listParameters(root)
    .filter(({ range }) => range ?? framework === "signal")
    .flatMap((parameter): Parameter[] =>
      links[parameter.path]?.type === "fractional"
        ? [{ path: ratioPath(parameter.path), range: SHARE, isShare: true }, parameter]
        : [parameter],
    )
    .map((parameter) => {
      if (!bounds[parameter.path]) return parameter;
      const [min, max] = bounds[parameter.path];
      const scale = scales?.[parameter.path];
      return { ...parameter, range: { ...parameter.range, min, max, ...(scale && { scale }) } };
    });
}

export function nameOf({ names }: ModelSpec, path: string): string {
  return names[path] ?? path;
}

export function parameterNamed(spec: ModelSpec, name: string): Parameter {
  const parameters = parametersOf(spec);
  const names = parameters.map(({ path }) => nameOf(spec, path));
  if (names.includes(name)) return parameters[names.indexOf(name)];
  const hint = Object.hasOwn(spec.names, name)
    ? `It is called ${spec.names[name]} here.`
    : `It has ${names.join(", ") || "none"}.`;
  throw new InputError(
    "unknown-parameter",
    `${spec.name} has no parameter ${JSON.stringify(name)}. ${hint}`,
  );
}

/** The same parts on one axis. */
export function asBundle(root: PartSpec): PartSpec {
  return root.type === "mixture" ? { ...root, type: "bundle" } : root;
}

export function isMap(value: Value | undefined): value is { map: number } {
  return typeof value === "object" && !Array.isArray(value);
}

/** The parameters that a link reads. */
export function sourcesOf(link: Link): string[] {
  if (link.type === "tortuous") return [link.parallel, link.intra, link.extra];
  if (link.type === "function") return link.sources.map(({ path }) => path);
  return link.type === "fixed" ? [] : [link.to];
}

/** Of fractions that sum to 1, the last without a link takes what the others leave. */
export function isRemainder({ links }: ModelSpec, { path, siblings }: Parameter): boolean {
  return siblings?.findLast((sibling) => !links[sibling]) === path;
}

/** The parameters that a fit determines, from which all others follow. */
export function freeParametersOf(spec: ModelSpec): Parameter[] {
  return parametersOf(spec).filter(
    (parameter) => !spec.links[parameter.path] && !isRemainder(spec, parameter),
  );
}

/** The parameters that follow a user's function. */
export function functionLinksOf(spec: ModelSpec): Parameter[] {
  return parametersOf(spec).filter(({ path }) => spec.links[path]?.type === "function");
}

/** The parameters whose maps a fit keeps. All others follow from these without a user's code, which may not be trusted. */
export function recordedParametersOf(spec: ModelSpec): Parameter[] {
  return [...freeParametersOf(spec), ...functionLinksOf(spec)];
}
