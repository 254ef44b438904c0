import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { listParameters } from "../model/parameters.js";
import type { Physics } from "./profiles.js";

/** A scalar parameter: its unit, and the bounds that a fit keeps to unless told others. */
export interface ParameterRange {
  min: number;
  max: number;
  /** Such as "mm²/s" or "µm". Default: none. */
  unit?: string;
}

export interface LeafSpec {
  type: "leaf";
  /** What messages call it. */
  label: string;
  physics: Physics;
  scalars: Record<string, ParameterRange>;
  isOriented: boolean;
}

/** Parts that share a volume. Those of a bundle also share an axis. */
export interface MixtureSpec {
  type: "mixture" | "bundle";
  parts: Record<string, PartSpec>;
}

export interface SpreadSpec {
  type: "watson" | "bingham" | "harmonic";
  inner: PartSpec;
  /** Of a harmonic distribution, scaled to integrate to 1. */
  coefficients?: number[];
}

/** A compartment as plain data. Saved fits hold it. */
export type PartSpec = LeafSpec | MixtureSpec | SpreadSpec;

/** A part of a model. The types are the names of its scalar parameters and of its axes. */
export class Compartment<Scalar extends string = string, Axis extends string = string> {
  /** @internal */
  readonly spec: PartSpec;
  readonly scalarNames: readonly Scalar[];
  readonly axisNames: readonly Axis[];

  /** @internal */
  constructor(spec: PartSpec) {
    this.spec = spec;
    const parameters = listParameters(spec);
    const names = (isAxis: boolean): string[] =>
      parameters.filter(({ range }) => !range === isAxis).map(({ path }) => path);
    this.scalarNames = names(false) as Scalar[];
    this.axisNames = names(true) as Axis[];
  }

  toString(): string {
    const names = [...this.axisNames, ...this.scalarNames].join(", ");
    return `${labelOf(this.spec)}, with ${names ? `the parameters ${names}` : "no parameters"}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** One compartment, or several by name. */
export type Parts = Compartment | Readonly<Record<string, Compartment>>;

/** The names of the scalar parameters of these parts. Each of several has a `fraction`. */
export type ScalarsOf<P> = P extends { scalarNames: readonly (infer Name extends string)[] }
  ? Name
  : { [Key in keyof P & string]: `${Key}.${OwnScalars<P[Key]> | "fraction"}` }[keyof P & string];

/** The names of the axes of these parts. */
export type AxesOf<P> = P extends { axisNames: readonly (infer Name extends string)[] }
  ? Name
  : { [Key in keyof P & string]: `${Key}.${OwnAxes<P[Key]>}` }[keyof P & string];

type OwnScalars<C> = C extends { scalarNames: readonly (infer Name extends string)[] }
  ? Name
  : never;
type OwnAxes<C> = C extends { axisNames: readonly (infer Name extends string)[] } ? Name : never;

export function labelOf(spec: PartSpec): string {
  if (spec.type === "leaf") return spec.label;
  if ("inner" in spec) return `${spec.type}(${labelOf(spec.inner)})`;
  const sum = Object.values(spec.parts).map(labelOf).join(" + ");
  return spec.type === "bundle" ? `[${sum}]` : sum;
}

/** Names become those of files, and of properties. */
export function checkName(role: string, name: string): string {
  if (/^[A-Za-z][A-Za-z0-9_]*$/.test(name) && !(name in Object.prototype)) return name;
  throw new InputError(
    "invalid-name",
    `${JSON.stringify(name)} cannot name ${role}. Use a letter, then letters, digits or _.`,
  );
}

export function specOf(parts: Parts, type: MixtureSpec["type"]): PartSpec {
  if (parts instanceof Compartment) return parts.spec;
  const entries = Array.isArray(parts) ? [] : Object.entries(parts ?? {});
  if (entries.length === 0) {
    throw new InputError(
      "invalid-model",
      "Give a compartment, or several by name, such as { intra: stick(), free: ball() }.",
    );
  }
  const named = entries.map(([key, part]) => {
    checkInstance(`The part ${key}`, part, Compartment);
    return [checkName("a compartment", key), part.spec] as const;
  });
  return { type, parts: Object.fromEntries(named) };
}

/** A part and all those inside it. */
export function partsWithin(spec: PartSpec): PartSpec[] {
  if (spec.type === "leaf") return [spec];
  return [
    spec,
    ...("inner" in spec ? [spec.inner] : Object.values(spec.parts)).flatMap(partsWithin),
  ];
}
