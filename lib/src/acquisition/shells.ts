import { mapEntries } from "../core/records.js";
import { dot, norm, vectorAt } from "../math/vector.js";
import { isSpherical, SAME_SHAPE, shapeName, SHAPES } from "./b-tensors.js";
import type { Columns } from "./columns.js";
import type { Encodings } from "./encodings.js";
import { diffusionTimeOf, gradientStrengthOf, qValueOf } from "./pulses.js";
import { TIMING_NAMES, type TimingArrays } from "./timings.js";
import type { Waveform } from "./waveforms.js";

/** Measurements with nearly the same b-value and shape, and the same timings, waveform and columns. */
export interface Shell {
  /** The mean b-value, in s/mm². */
  readonly bValue: number;
  readonly isB0: boolean;
  /** The indices of its volumes, in ascending order. */
  readonly indices: readonly number[];
  /** The mean shape of its b-tensors. That of b0s is of no account, and is 1 if they differ. */
  readonly bDelta: number;
  /** The value of each of the scheme's columns. */
  readonly columns: Readonly<Record<string, number>>;
  /** @internal The mean asymmetry η of its b-tensors, unless that is 0. */
  readonly asymmetry?: number;
  /** @internal The waveform of a weighted shell, if known. */
  readonly waveform?: Waveform;
  /** The pulse duration δ in seconds, if known. */
  readonly pulseDuration?: number;
  /** The pulse separation Δ in seconds, if known. */
  readonly pulseSeparation?: number;
  /** The echo time TE in seconds, if known. */
  readonly echoTime?: number;
  /** The diffusion time τ = Δ − δ/3 in seconds, if δ and Δ are known. */
  readonly diffusionTime?: number;
  /** The q of the mean b-value in 1/mm, if δ and Δ are known. */
  readonly qValue?: number;
  /** The G of the mean b-value in T/m, if δ and Δ are known. */
  readonly gradientStrength?: number;
}

interface Measurements extends TimingArrays {
  bValues: Float64Array;
  directions: Float64Array;
  b0Mask: Uint8Array;
  bDelta: Float64Array;
  columns: Columns;
  encodings: Encodings | undefined;
}

/** Scanners jitter b by more on higher shells, so the gap between shells is a share of b, within limits in s/mm². */
export const SHELL_TOLERANCE = { share: 0.05, min: 30, max: 100 };

/** Values of a column that agree to this many digits differ by the rounding of arithmetic alone. */
const COLUMN_DIGITS = 12;

function defaultTolerance(b: number): number {
  const { share, min, max } = SHELL_TOLERANCE;
  return Math.min(max, Math.max(min, share * b));
}

/** A key that is the same for measurements that are timed alike, to 10 µs, and are both b0s or both not. */
export function timingKey(scheme: Measurements, index: number): string {
  const timings = TIMING_NAMES.map((name) => scheme[name]?.[index].toFixed(5));
  return [scheme.b0Mask[index], ...timings].join();
}

/** For each measurement, a key that is the same for those that differ in b and direction alone, and are both b0s or both not. */
export function settingKeys(scheme: Measurements): string[] {
  const shapes: { bDelta: number; asymmetry: number }[] = [];
  const shapeKey = (i: number): string => {
    const bDelta = scheme.bDelta[i];
    const { asymmetry = 0, waveform } = scheme.encodings?.[i] ?? {};
    if (waveform) return `waveform ${waveform.id}`;
    const found = shapes.findIndex(
      (shape) => Math.hypot(shape.bDelta - bDelta, shape.asymmetry - asymmetry) <= SAME_SHAPE,
    );
    if (found >= 0) return `shape ${found}`;
    shapes.push({ bDelta, asymmetry });
    return `shape ${shapes.length - 1}`;
  };
  const columns = Object.values(scheme.columns);
  return Array.from(scheme.b0Mask, (isB0, i) =>
    [
      timingKey(scheme, i),
      isB0 ? "" : shapeKey(i),
      ...columns.map((values) => values[i].toPrecision(COLUMN_DIGITS)),
    ].join(),
  );
}

/** Splits the sorted b-values wherever neighbours are further apart than the tolerance. */
export function findShells(scheme: Measurements, tolerance?: number): Shell[] {
  const { bValues, b0Mask } = scheme;
  const groups: number[][] = [];
  const openGroups = new Map<string, number[]>();
  const keys = settingKeys(scheme);
  for (const i of [...bValues.keys()].sort((p, q) => bValues[p] - bValues[q])) {
    const key = keys[i];
    const group = openGroups.get(key);
    const gap = group ? bValues[i] - bValues[group[group.length - 1]] : Infinity;
    if (group && (b0Mask[i] || gap <= (tolerance ?? defaultTolerance(bValues[i])))) {
      group.push(i);
    } else {
      const next = [i];
      groups.push(next);
      openGroups.set(key, next);
    }
  }
  return groups.map((indices) => shellOf(scheme, indices)).sort(compareShells);
}

function encodingOf(
  { bDelta, b0Mask, encodings }: Measurements,
  indices: number[],
): Pick<Shell, "bDelta" | "asymmetry" | "waveform"> {
  const [first] = indices;
  if (b0Mask[first])
    return {
      bDelta: indices.every((i) => bDelta[i] === bDelta[first]) ? bDelta[first] : SHAPES.linear,
    };
  // Taken from the first value, the mean of equal values is exact.
  const mean = (valueAt: (index: number) => number): number =>
    valueAt(first) +
    indices.reduce((sum, i) => sum + (valueAt(i) - valueAt(first)), 0) / indices.length;
  const asymmetry = mean((i) => encodings?.[i]?.asymmetry ?? 0);
  const waveform = encodings?.[first]?.waveform;
  return {
    bDelta: mean((i) => bDelta[i]),
    ...(asymmetry !== 0 && { asymmetry }),
    ...(waveform && { waveform }),
  };
}

export function shellOf(scheme: Measurements, indices: number[]): Shell {
  const bValue = indices.reduce((sum, i) => sum + scheme.bValues[i], 0) / indices.length;
  const [first] = indices.sort((p, q) => p - q);
  const [duration, separation, echoTime] = TIMING_NAMES.map((name) => scheme[name]?.[first]);
  return {
    bValue,
    isB0: scheme.b0Mask[first] === 1,
    indices,
    ...encodingOf(scheme, indices),
    columns: mapEntries(scheme.columns, (values) => values[first]),
    ...(duration !== undefined && { pulseDuration: duration }),
    ...(separation !== undefined && { pulseSeparation: separation }),
    ...(echoTime !== undefined && { echoTime }),
    ...(duration !== undefined &&
      separation !== undefined && {
        diffusionTime: diffusionTimeOf(duration, separation),
        qValue: qValueOf(bValue, duration, separation),
        gradientStrength: gradientStrengthOf(bValue, duration, separation),
      }),
  };
}

/** Orders shells by whole b-values, so that rounding in a table does not decide among shells that differ in timing alone. */
function compareShells(a: Shell, b: Shell): number {
  const differences = [
    Number(b.isB0) - Number(a.isB0),
    Math.round(a.bValue) - Math.round(b.bValue),
    ...TIMING_NAMES.map((name) => (a[name] ?? 0) - (b[name] ?? 0)),
    a.isB0 ? 0 : b.bDelta - a.bDelta,
    ...Object.keys(a.columns).map((name) => a.columns[name] - b.columns[name]),
  ];
  return differences.find(Boolean) ?? 0;
}

/** Whether the signal on a shell is a function of the direction, and not a constant or a function of the tangent too. */
export function variesWithDirection(shell: Shell): boolean {
  const { isB0, bDelta, asymmetry = 0 } = shell;
  return !isB0 && !isSpherical(bDelta) && asymmetry <= SAME_SHAPE;
}

export function isNarrow(scheme: Measurements, shell: Shell, tolerance?: number): boolean {
  const reach = 2 * (tolerance ?? defaultTolerance(shell.bValue));
  return shell.indices.every((i) => Math.abs(scheme.bValues[i] - shell.bValue) <= reach);
}

/** Whether the measurements lie on shells. A Cartesian grid in q-space does not, nor do b-values that run on without gaps. */
export function liesOnShells(scheme: Measurements, shells: Shell[], tolerance?: number): boolean {
  const weighted = shells.filter((shell) => !shell.isB0);
  return (
    weighted.every((shell) => isNarrow(scheme, shell, tolerance)) &&
    !liesOnLattice(scheme, weighted)
  );
}

/** On a lattice, whichever way it is turned, q·q₁/|q₁|² is whole for each innermost point q₁. */
function liesOnLattice({ bValues, directions }: Measurements, weighted: Shell[]): boolean {
  if (weighted.length < 4) return false;
  if (weighted.some(({ bDelta }) => shapeName(bDelta) !== "linear")) return false;
  const isDirected = (i: number): boolean => norm(vectorAt(directions, i)) > 0;
  // A zero vector would pass for a point of any lattice.
  if (!weighted.every(({ indices }) => indices.some(isDirected))) return false;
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
