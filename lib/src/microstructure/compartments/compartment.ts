// The object that stands for a compartment in a cell, and the types that carry its parameters' names into a model.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { listParameters } from "../model/parameters.js";
import { labelOf, type MixtureSpec, type PartSpec } from "./part-spec.js";

/** A part of a model, as `compartments` and `defineCompartment` make it. Its type parameters are the names of its scalar parameters and of its axes. */
export class Compartment<Scalar extends string = string, Axis extends string = string> {
  /** @internal */
  readonly spec: PartSpec;
  /** The names of its scalar parameters. */
  readonly scalarNames: readonly Scalar[];
  /** The names of its axes. */
  readonly axisNames: readonly Axis[];

  /** @internal */
  constructor(spec: PartSpec) {
    this.spec = spec;
    const parameters = listParameters(spec);
    this.scalarNames = parameters.filter(({ range }) => range).map(({ path }) => path as Scalar);
    this.axisNames = parameters.filter(({ range }) => !range).map(({ path }) => path as Axis);
  }

  /** Its name, and those of its parameters. */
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

/** The names of the scalar parameters of one compartment. */
export type OwnScalars<C> = C extends { scalarNames: readonly (infer Name extends string)[] }
  ? Name
  : never;
/** The names of the axes of one compartment. */
export type OwnAxes<C> = C extends { axisNames: readonly (infer Name extends string)[] }
  ? Name
  : never;

/** Refuses a name that could not also be that of a file and of a property. */
export function checkName(role: string, name: string): string {
  if (/^[A-Za-z][A-Za-z0-9_]*$/.test(name) && !(name in Object.prototype)) return name;
  throw new InputError(
    "invalid-name",
    `${JSON.stringify(name)} cannot name ${role}. Use a letter, then letters, digits or _.`,
  );
}

/** One compartment stands for itself, and several become a mixture or a bundle. */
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
