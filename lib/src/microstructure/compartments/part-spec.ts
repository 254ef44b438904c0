// A compartment as plain data, which workers are sent and saved fits hold. It is a tree: its leaves are
// single compartments, and its branches mix their parts or spread them over orientations.
import type { Physics } from "./profiles.js";

/** A scalar parameter: its unit, and the bounds that a fit keeps to unless told others. */
export interface ParameterRange {
  /** The lowest value that a fit may give. */
  min: number;
  /** The highest value that a fit may give. */
  max: number;
  /** The unit, such as "mm²/s" or "µm". A pure number has none. */
  unit?: string;
  /** With "log", a fit searches and steps evenly in the logarithm, which suits bounds that span decades. `min` must then be above 0. */
  scale?: "linear" | "log";
}

/** What any part may have. */
interface AnyPart {
  /** It has a parameter `t2`, and its signal is multiplied by exp(−TE/T2). */
  relaxes?: true;
}

/** A single compartment, such as a stick or a sphere. */
export interface LeafSpec extends AnyPart {
  type: "leaf";
  /** The name by which messages call it. */
  label: string;
  physics: Physics;
  scalars: Record<string, ParameterRange>;
  /** Whether it has an axis. If not, its signal is the same in all directions. */
  isOriented: boolean;
  /** It is not symmetric about its axis, and so has a `secondAxis` too. */
  isAsymmetric?: true;
  /** The keys of two pools in exchange. `scalars` has the fraction of the first, and that of the second is the rest. */
  pools?: [string, string];
  /** The index of the pool that has no axis, if the other has. */
  isotropicPool?: number;
}

/** Parts that share a volume. Those of a bundle also share an axis. */
export interface MixtureSpec extends AnyPart {
  type: "mixture" | "bundle";
  parts: Record<string, PartSpec>;
}

/** A part whose axis is spread by an orientation distribution. */
export interface SpreadSpec extends AnyPart {
  type: "watson" | "bingham" | "harmonic";
  inner: PartSpec;
  /** The spherical harmonics of a "harmonic" distribution, scaled so that it integrates to 1. */
  coefficients?: number[];
}

export type PartSpec = LeafSpec | MixtureSpec | SpreadSpec;

/** Whether reversing one of a leaf's axes may change its signal. A user's function without symmetry need have no mirror planes. */
export function isSigned({ isAsymmetric, physics }: LeafSpec): boolean {
  return isAsymmetric === true && physics.kind !== "tensor";
}

/** Whether a part spreads its contents by a distribution of axes. */
export function isSpread(spec: PartSpec): spec is SpreadSpec {
  return "inner" in spec;
}

/** A part as text, such as "ball + watson([stick + zeppelin])". */
export function labelOf(spec: PartSpec): string {
  if (spec.relaxes) return `relaxing(${labelOf({ ...spec, relaxes: undefined })})`;
  if (spec.type === "leaf") return spec.label;
  if ("inner" in spec) return `${spec.type}(${labelOf(spec.inner)})`;
  const sum = Object.values(spec.parts).map(labelOf).join(" + ");
  return spec.type === "bundle" ? `[${sum}]` : sum;
}

/** A part and all those inside it. */
export function partsWithin(spec: PartSpec): PartSpec[] {
  if (spec.type === "leaf") return [spec];
  const children = "inner" in spec ? [spec.inner] : Object.values(spec.parts);
  return [spec, ...children.flatMap(partsWithin)];
}

/** The single compartments of a part. */
export function leavesOf(spec: PartSpec): LeafSpec[] {
  return partsWithin(spec).filter((part) => part.type === "leaf");
}
