// Arranges a scheme's measurements so that they can share the costly part of a model's signal.
//
// That part is a compartment's series in the cosine to its axis, which depends on the pulse, but not on the
// gradient's direction. On an exact shell, one series would serve all measurements. Real b-values scatter about
// their shell, or lie on none. So measurements whose pulses differ only a little in b, and in nothing else, form
// a cluster, and series are computed at up to three b-values bₖ within it: its virtual shells.
// Each measurement keeps its true b-value, by Lagrange interpolation:
//
//   E(b, g) = Σₖ wₖ(b)·E(bₖ, g),  where wₖ(b) = Πⱼ (b − bⱼ)/(bₖ − bⱼ) over j ≠ k.
//
// A row is an array with one number for each measurement, and a slot is a measurement's place in it. The slots
// of a cluster are adjacent, and padded to whole SIMD vectors.
import type { Encodings } from "../../acquisition/encodings.js";
import { roundUpTo } from "../../math/dense.js";
import { norm, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { pulseKey, type Pulse } from "../compartments/measurement.js";

/** One b-value, with the rest of its pulse, at which series are computed for a cluster of measurements. */
export interface VirtualShell {
  pulse: Pulse;
  /** The first slot of its cluster. */
  start: number;
  /** Its weight wₖ in each slot from `start` on. The padding has weights of 0. */
  weights: number[];
  /** False if the measurements have no direction, and so see the mean over all directions. */
  isDirectional: boolean;
}

/** The layout of a scheme's rows. It can be posted to a worker. */
export interface Sampling {
  /** The slot of each measurement. */
  slots: Int32Array;
  /** The length of a row, with its padding. */
  length: number;
  /** The gradient directions: a row of x, a row of y and a row of z. */
  directions: Float32Array;
  /** The x of each measurement's frame, laid out as the directions are. It is present if some have a waveform or an asymmetry. */
  tangents?: Float32Array;
  /** Each measurement's own pulse. */
  pulses: Pulse[];
  virtualShells: VirtualShell[];
}

// A cluster's width is half the range of its b-values, as a share of their middle. Up to each of these
// widths, so many virtual shells give exp(−bD) to within 10⁻⁵, whatever D is.
const MAX_WIDTH_FOR_ONE = 2e-5;
const MAX_WIDTH_FOR_TWO = 8e-3;
const MAX_WIDTH_FOR_THREE = 5e-2;

/** The series routines take four measurements at a time. */
const CLUSTER_MULTIPLE = 4;
/** Rows are also multiplied as matrices, eight columns at a time. */
const ROW_MULTIPLE = 8;

function widthOf(lowestB: number, highestB: number): number {
  if (highestB > lowestB) return (highestB - lowestB) / (highestB + lowestB);
  return 0;
}

/** The indices of each cluster's measurements, in the order of their b-values. */
function clustersOf(pulses: Pulse[], isDirectional: boolean[]): number[][] {
  const clusters: number[][] = [];
  const latestByKey = new Map<string, number[]>();
  const byBValue = [...pulses.keys()].sort((first, second) => pulses[first].b - pulses[second].b);
  for (const measurement of byBValue) {
    const { b } = pulses[measurement];
    const key = `${isDirectional[measurement]},${pulseKey(pulses[measurement])}`;
    const latest = latestByKey.get(key);
    if (latest && widthOf(pulses[latest[0]].b, b) <= MAX_WIDTH_FOR_THREE) {
      latest.push(measurement);
    } else {
      const cluster = [measurement];
      clusters.push(cluster);
      latestByKey.set(key, cluster);
    }
  }
  return clusters;
}

function shellCountFor(width: number): number {
  if (width <= MAX_WIDTH_FOR_ONE) return 1;
  if (width <= MAX_WIDTH_FOR_TWO) return 2;
  return 3;
}

/**
 * The b-values of a cluster's virtual shells, given those of its measurements in rising order. They are the
 * measured values if those are few enough, and otherwise Chebyshev's nodes, which keep the worst error low.
 */
function virtualBValues(measured: number[]): number[] {
  const lowest = measured[0];
  const highest = measured[measured.length - 1];
  const count = shellCountFor(widthOf(lowest, highest));
  const distinct = [...new Set(measured)];
  if (distinct.length <= count) return distinct;
  return Array.from({ length: count }, (_, k) => {
    const cosine = Math.cos((Math.PI * (k + 0.5)) / count);
    return (lowest + highest + (highest - lowest) * cosine) / 2;
  });
}

/** The weight wₖ(b) of the virtual shell k. */
function lagrangeWeight(virtual: number[], k: number, b: number): number {
  let weight = 1;
  for (let j = 0; j < virtual.length; j++) {
    if (j !== k) weight = (weight * (b - virtual[j])) / (virtual[k] - virtual[j]);
  }
  return weight;
}

function directionRows(
  directions: Float64Array | undefined,
  slots: Int32Array,
  length: number,
): Float32Array {
  const rows = new Float32Array(3 * length);
  if (!directions) return rows;
  slots.forEach((slot, measurement) => {
    for (let axis = 0; axis < 3; axis++)
      rows[axis * length + slot] = directions[3 * measurement + axis];
  });
  return rows;
}

/** `directions` has x, y and z for each pulse. Without it, each measurement is the mean over the sphere. */
export function planSampling(
  pulses: Pulse[],
  directions?: Float64Array,
  encodings?: Encodings,
): Sampling {
  const isDirectional = pulses.map(
    ({ b }, i) => directions !== undefined && b > 0 && norm(vectorAt(directions, i)) > 0,
  );
  const slots = new Int32Array(pulses.length);
  const virtualShells: VirtualShell[] = [];
  let start = 0;
  for (const cluster of clustersOf(pulses, isDirectional)) {
    for (const [place, measurement] of cluster.entries()) slots[measurement] = start + place;
    const slotCount = roundUpTo(CLUSTER_MULTIPLE, cluster.length);
    const measured = cluster.map((measurement) => pulses[measurement].b);
    const virtual = virtualBValues(measured);
    for (let k = 0; k < virtual.length; k++) {
      const weights = measured.map((b) => lagrangeWeight(virtual, k, b));
      while (weights.length < slotCount) weights.push(0);
      virtualShells.push({
        pulse: { ...pulses[cluster[0]], b: virtual[k] },
        start,
        weights,
        isDirectional: isDirectional[cluster[0]],
      });
    }
    start += slotCount;
  }
  const length = roundUpTo(ROW_MULTIPLE, start);
  const tangents =
    encodings && Float64Array.from(encodings.flatMap((own) => own?.tangent ?? [0, 0, 0]));
  return {
    slots,
    length,
    directions: directionRows(directions, slots, length),
    tangents: tangents && directionRows(tangents, slots, length),
    pulses,
    virtualShells,
  };
}

/** The direction or the tangent of the measurement in a slot. It is zero if that has none. */
export function vectorInSlot(rows: Float32Array | undefined, slot: number): Vec3 {
  return vec3((axis) => (rows ? rows[(axis * rows.length) / 3 + slot] : 0));
}

/** The same measurements in their own order, without the clusters and their padding, for a model that needs no series. */
export function withoutClusters({ slots, directions, tangents, pulses }: Sampling): Sampling {
  const length = roundUpTo(ROW_MULTIPLE, slots.length);
  const ownSlots = Int32Array.from(slots.keys());
  const moved = (rows: Float32Array): Float32Array => {
    const vectors = [...slots].flatMap((slot) => vectorInSlot(rows, slot));
    return directionRows(Float64Array.from(vectors), ownSlots, length);
  };
  return {
    slots: ownSlots,
    length,
    directions: moved(directions),
    tangents: tangents && moved(tangents),
    pulses,
    virtualShells: [],
  };
}
