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
}

/** A single compartment, such as a stick or a sphere. */
export interface LeafSpec {
  type: "leaf";
  /** The name by which messages call it. */
  label: string;
  physics: Physics;
  scalars: Record<string, ParameterRange>;
  /** Whether it has an axis. If not, its signal is the same in all directions. */
  isOriented: boolean;
}

/** Parts that share a volume. Those of a bundle also share an axis. */
export interface MixtureSpec {
  type: "mixture" | "bundle";
  parts: Record<string, PartSpec>;
}

/** A part whose axis is spread by an orientation distribution. */
export interface SpreadSpec {
  type: "watson" | "bingham" | "harmonic";
  inner: PartSpec;
  /** The spherical harmonics of a "harmonic" distribution, scaled so that it integrates to 1. */
  coefficients?: number[];
}

export type PartSpec = LeafSpec | MixtureSpec | SpreadSpec;

/** A part as text, such as "ball + watson([stick + zeppelin])". */
export function labelOf(spec: PartSpec): string {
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
