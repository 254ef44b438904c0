// Measurements with the same timings and nearly the same b-value share their series. Each keeps its
// true b-value, by interpolation between up to three pulses.
import { roundUpTo } from "../../math/dense.js";
import { norm, vectorAt } from "../../math/vector.js";
import type { Pulse } from "../compartments/measurement.js";

/** One pulse's part in the signal of the slots from `start`. */
export interface Band {
  pulse: Pulse;
  start: number;
  /** One for each slot: a multiple of four, filled up with zeros. */
  weights: number[];
  /** False if the measurements have no direction, and so see the mean over all. */
  isDirectional: boolean;
}

/** It can be posted to a worker. */
export interface Sampling {
  /** Each measurement's place in a row. */
  slots: Int32Array;
  /** Of a row: a multiple of 8. */
  length: number;
  /** A row each of x, y and z. */
  directions: Float32Array;
  bands: Band[];
}

/** How far b may lie from the middle of its group, for 1, 2 and 3 pulses to give any exp(−bD) within 10⁻⁵. */
const SPREADS = [2e-5, 8e-3, 5e-2];

function spreadOf(low: number, high: number): number {
  return high > low ? (high - low) / (high + low) : 0;
}

function groupsOf(pulses: Pulse[], isDirectional: boolean[]): number[][] {
  const groups: number[][] = [];
  const open = new Map<string, number[]>();
  for (const i of [...pulses.keys()].sort((p, q) => pulses[p].b - pulses[q].b)) {
    const { b, pulseDuration, pulseSeparation, echoTime } = pulses[i];
    const key = [isDirectional[i], pulseDuration, pulseSeparation, echoTime].join();
    const group = open.get(key);
    if (group && spreadOf(pulses[group[0]].b, b) <= SPREADS[2]) group.push(i);
    else open.set(key, groups[groups.push([i]) - 1]);
  }
  return groups;
}

/** The b-values themselves if they are few enough, else Chebyshev's nodes. */
function nodesFor(bValues: number[]): number[] {
  const distinct = [...new Set(bValues)];
  const [low, high] = [bValues[0], bValues[bValues.length - 1]];
  const count = 1 + SPREADS.findIndex((spread) => spreadOf(low, high) <= spread);
  if (distinct.length <= count) return distinct;
  return Array.from(
    { length: count },
    (_, k) => (low + high + (high - low) * Math.cos((Math.PI * (k + 0.5)) / count)) / 2,
  );
}

/** Without `directions`, each measurement is the mean over the sphere. */
export function planSampling(pulses: Pulse[], directions?: Float64Array): Sampling {
  const isDirectional = pulses.map(
    ({ b }, i) => !!directions && b > 0 && norm(vectorAt(directions, i)) > 0,
  );
  const slots = new Int32Array(pulses.length);
  const bands: Band[] = [];
  let start = 0;
  for (const group of groupsOf(pulses, isDirectional)) {
    const bValues = group.map((i) => pulses[i].b);
    const padded = roundUpTo(4, group.length);
    for (const [k, b] of nodesFor(bValues).entries()) {
      const others = nodesFor(bValues).toSpliced(k, 1);
      const weights = Array.from({ length: padded }, (_, slot) =>
        slot < group.length
          ? others.reduce((all, other) => (all * (bValues[slot] - other)) / (b - other), 1)
          : 0,
      );
      bands.push({
        pulse: { ...pulses[group[0]], b },
        start,
        weights,
        isDirectional: isDirectional[group[0]],
      });
    }
    group.forEach((i, place) => (slots[i] = start + place));
    start += padded;
  }
  const length = roundUpTo(8, start);
  const rows = new Float32Array(3 * length);
  directions?.forEach((part, at) => (rows[(at % 3) * length + slots[Math.floor(at / 3)]] = part));
  return { slots, length, directions: rows, bands };
}
