import { dot, vectorAt } from "../math/vector.js";

/** Measurements with nearly the same b-value and the same timings. */
export interface Shell {
  /** The mean b-value, in s/mm². */
  readonly bValue: number;
  readonly isB0: boolean;
  /** Its volumes, ascending. */
  readonly indices: readonly number[];
}

interface Measurements {
  bValues: Float64Array;
  directions: Float64Array;
  b0Mask: Uint8Array;
}

/** Scanners jitter b by more on higher shells: 5%, but from 30 to 100 s/mm². */
function defaultTolerance(b: number): number {
  return Math.min(100, Math.max(30, 0.05 * b));
}

/** Splits the sorted b-values wherever neighbours are further apart than the tolerance. */
export function findShells(
  { bValues, b0Mask }: Measurements,
  timings: Float64Array[],
  tolerance?: number,
): Shell[] {
  const groups: number[][] = [];
  const openGroups = new Map<string, number[]>();
  for (const i of [...bValues.keys()].sort((p, q) => bValues[p] - bValues[q])) {
    const key = [b0Mask[i], ...timings.map((seconds) => seconds[i].toFixed(5))].join();
    const group = openGroups.get(key);
    const gap = group ? bValues[i] - bValues[group[group.length - 1]] : Infinity;
    if (group && (b0Mask[i] || gap <= (tolerance ?? defaultTolerance(bValues[i])))) group.push(i);
    else openGroups.set(key, groups[groups.push([i]) - 1]);
  }
  return groups.map((indices) => ({
    bValue: indices.reduce((sum, i) => sum + bValues[i], 0) / indices.length,
    isB0: b0Mask[indices[0]] === 1,
    indices: indices.sort((p, q) => p - q),
  }));
}

/** False for a Cartesian grid in q-space, and for b-values that run on without gaps. */
export function liesOnShells(scheme: Measurements, shells: Shell[], tolerance?: number): boolean {
  const weighted = shells.filter((shell) => !shell.isB0);
  const isNarrow = ({ bValue, indices }: Shell): boolean =>
    indices.every(
      (i) => Math.abs(scheme.bValues[i] - bValue) <= 2 * (tolerance ?? defaultTolerance(bValue)),
    );
  return weighted.every(isNarrow) && !liesOnLattice(scheme, weighted);
}

/** On a lattice, whichever way it is turned, q·q₁/|q₁|² is whole for each innermost point q₁. */
function liesOnLattice({ bValues, directions }: Measurements, weighted: Shell[]): boolean {
  if (weighted.length < 4) return false;
  const [inner, ...outer] = weighted;
  const offsets = inner.indices.flatMap((axis) =>
    outer
      .flatMap((shell) => shell.indices)
      .map((i) => {
        const cosine = dot(vectorAt(directions, i), vectorAt(directions, axis));
        const coordinate = cosine * Math.sqrt(bValues[i] / inner.bValue);
        return Math.abs(coordinate - Math.round(coordinate));
      }),
  );
  // Points unrelated to a lattice are 0.25 off on average. A few fixed axes repeated on every shell
  // also come out nearly whole, but do not gain directions outward as a lattice does.
  const gainsDirections = outer.some((shell) => shell.indices.length > inner.indices.length);
  return gainsDirections && offsets.reduce((sum, offset) => sum + offset) < 0.1 * offsets.length;
}
