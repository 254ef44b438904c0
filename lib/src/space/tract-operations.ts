import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { dataTypeOf, sharedArray, type NumericArray } from "../core/memory.js";
import * as option from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { checkSameGrid } from "./grid.js";
import type { TractFields, TractGroup } from "./tract-fields.js";
import { mapFields, stepBefore, Tractogram } from "./tractogram.js";
import { checkApplies, mapTriples, type Transform } from "./transform.js";

/** With more points, the coordinates would not fit the longest typed array of Node 20. */
export const MAX_POINTS = Math.floor((2 ** 32 - 1) / 3);

export function checkPointCount(count: number, source: string): number {
  if (count <= MAX_POINTS) return count;
  throw new InputError(
    "too-large",
    `${source} has ${count} points or more, but a tractogram holds ${MAX_POINTS} at most.`,
  );
}

function joined<T extends NumericArray>(parts: T[]): T {
  const types = new Set(parts.map((part) => dataTypeOf(part)));
  const result = sharedArray(
    types.size === 1 ? dataTypeOf(parts[0]) : "float64",
    parts.reduce((sum, part) => sum + part.length, 0),
  );
  let at = 0;
  for (const part of parts) {
    result.set(part, at);
    at += part.length;
  }
  return result as T;
}

/** Refuses a tractogram that cannot follow `first` in one array or file. */
export function checkJoinable(first: Tractogram, next: Tractogram): void {
  checkInstance("tractogram", next, Tractogram);
  const listed = (fields: TractFields): string =>
    Object.entries(fields)
      .map(([name, { components }]) => `${name} (${components})`)
      .sort()
      .join(", ") || "none";
  for (const key of ["pointData", "streamlineData"] as const) {
    if (listed(first[key]) === listed(next[key])) continue;
    throw new InputError(
      "field-mismatch",
      `Tractograms to be joined need the same ${key}, but one has ${listed(first[key])} and another ` +
        `${listed(next[key])}. Drop it from both with .with({ ${key}: {} }).`,
    );
  }
  if (!first.reference || !next.reference) return;
  const advice = "If they share a world, give them one reference with .with({ reference }).";
  checkSameGrid("One tractogram's reference", next.reference, "another's", first.reference, advice);
}

/** Appends tractograms, in order, into a new one. Groups of the same name are joined. */
export function mergeTractograms(tractograms: readonly Tractogram[]): Tractogram {
  if (tractograms.length === 0) return Tractogram.from([]);
  for (const part of tractograms) checkInstance("tractogram", part, Tractogram);
  const first = tractograms.find(({ reference }) => reference) ?? tractograms[0];
  for (const part of tractograms) checkJoinable(first, part);
  checkPointCount(
    tractograms.reduce((sum, part) => sum + part.pointCount, 0),
    "The merged tractogram",
  );

  const offsets = sharedArray(
    "uint32",
    tractograms.reduce((sum, part) => sum + part.length, 1),
  );
  const groups = new Map<string, TractGroup>();
  let start = 0;
  for (const part of tractograms) {
    const base = offsets[start];
    part.offsets.forEach((offset, i) => (offsets[start + i] = base + offset));
    for (const [name, { indices, data }] of Object.entries(part.groups)) {
      const before = groups.get(name);
      const shifted = indices.map((index) => index + start);
      // Values that described a part of a group no longer describe the whole.
      groups.set(
        name,
        before ? { indices: joined([before.indices, shifted]) } : { indices: shifted, data },
      );
    }
    start += part.length;
  }
  const fields = (key: "pointData" | "streamlineData"): TractFields =>
    mapFields(first[key], (_values, _components, name) =>
      joined(tractograms.map((part) => part[key][name].values)),
    );
  return new Tractogram(joined(tractograms.map((part) => part.points)), offsets, {
    pointData: fields("pointData"),
    streamlineData: fields("streamlineData"),
    groups: Object.fromEntries(groups),
    reference: first.reference,
  });
}

/** Moves every point by a transform. The transform's target becomes the reference. */
export function transformTractogram(tractogram: Tractogram, transform: Transform): Tractogram {
  checkInstance("tractogram", tractogram, Tractogram);
  checkApplies(transform, "The tractogram's reference", tractogram.reference);
  const points = mapTriples(
    transform.matrix,
    tractogram.points,
    sharedArray("float32", tractogram.points.length),
  );
  return new Tractogram(points, tractogram.offsets, {
    ...tractogram,
    reference: transform.target ?? tractogram.reference,
  });
}

export const RESAMPLE_TRACTOGRAM_OPTIONS = {
  step: option.number({
    help: "The distance between points, which is met as nearly as a streamline's length allows.",
    unit: "mm",
    above: 0,
  }),
  pointCount: option.integer({ help: "The number of points of each streamline.", min: 2 }),
};

/**
 * Spaces each streamline's points evenly along it, keeping both ends: `pointCount` of them, or as near
 * `step` millimetres apart as its length allows. Float data along it is interpolated; integer data,
 * such as labels, is taken from the nearest point.
 *
 * @example
 * ```ts
 * const tracts = ax.Tractogram.from([[0, 0, 0, 0, 0, 30]]);
 * ax.resampleTractogram(tracts, { step: 2 }).pointCount; // 16
 * ```
 */
export function resampleTractogram(
  tractogram: Tractogram,
  options: { step: number } | { pointCount: number },
): Tractogram {
  checkInstance("tractogram", tractogram, Tractogram);
  const { step, pointCount } = settle("resampleTractogram", RESAMPLE_TRACTOGRAM_OPTIONS, options);
  if ((step === undefined) === (pointCount === undefined)) {
    throw new InputError("invalid-option", "Give either step or pointCount.");
  }

  const lengths = tractogram.lengths();
  const { offsets: old } = tractogram;
  const offsets = sharedArray("uint32", old.length);
  lengths.forEach((length, line) => {
    const count =
      pointCount ?? (length > 0 ? 1 + Math.max(1, Math.round(length / (step as number))) : 1);
    offsets[line + 1] = checkPointCount(
      offsets[line] + (old[line + 1] > old[line] ? count : 0),
      "The result",
    );
  });
  const resample = <T extends NumericArray>(values: T, size: number): T =>
    resampleField(tractogram, lengths, offsets, values, size);
  return new Tractogram(resample(tractogram.points, 3), offsets, {
    ...tractogram,
    pointData: mapFields(tractogram.pointData, resample),
  });
}

function resampleField<T extends NumericArray>(
  { points, offsets: old }: Tractogram,
  lengths: Float64Array,
  offsets: Uint32Array,
  values: T,
  size: number,
): T {
  const result = sharedArray(dataTypeOf(values), size * offsets[lengths.length]);
  const blends = dataTypeOf(values).startsWith("float");
  for (let line = 0; line < lengths.length; line++) {
    const count = offsets[line + 1] - offsets[line];
    const last = old[line + 1] - 1;
    // The old points `before` and `after` enclose the distance along the line from `passed` to `passed + span`.
    for (let i = 0, before = old[line], after = before, passed = 0, span = 0; i < count; i++) {
      const wanted = count > 1 ? (lengths[line] * i) / (count - 1) : 0;
      while (after < last && (passed + span < wanted || (i === count - 1 && i > 0))) {
        passed += span;
        before = after++;
        span = stepBefore(points, after);
      }
      const share = i === count - 1 || span === 0 ? 1 : Math.min(1, (wanted - passed) / span);
      const to = size * (offsets[line] + i);
      for (let k = 0; k < size; k++) {
        const a = values[size * before + k];
        const b = values[size * after + k];
        result[to + k] = blends && share < 1 ? a + share * (b - a) : share < 0.5 ? a : b;
      }
    }
  }
  return result as T;
}
