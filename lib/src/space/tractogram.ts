import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount, INSPECT } from "../core/format.js";
import { dataTypeOf, sharedArray, toShared, type NumericArray } from "../core/memory.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { mapEntries } from "../core/records.js";
import { runStepsHere, type Steps } from "../parallel/job-steps.js";
import { checkGrid, type Grid } from "./grid.js";
import { checkOptionNames } from "./option-names.js";
import type { TractField, TractFields, TractGroup } from "./tract-fields.js";
import { copyStreamlines, indicesWhere } from "./tract-selection.js";

export const TRACTOGRAM_OPTIONS = {
  pointData: option.of<Readonly<Record<string, TractField | NumericArray>>>()({
    help: "Values along the streamlines, by name. A bare array has one value for each point.",
  }),
  streamlineData: option.of<Readonly<Record<string, TractField | NumericArray>>>()({
    help: "Values of whole streamlines, by name. A bare array has one value for each streamline.",
  }),
  groups: option.of<Readonly<Record<string, TractGroup>>>()({
    help: "Subsets of the streamlines, by name.",
  }),
  reference: option.of<Grid>()({
    help: "The grid of the image that the streamlines were tracked in. TRK and TRX files need one.",
  }),
};

/** What a tractogram may carry besides its streamlines. */
export interface TractogramOptions extends OptionsOf<typeof TRACTOGRAM_OPTIONS> {}

/**
 * Streamlines, as one array of points in world millimetres and the offsets at which each starts.
 *
 * @example
 * ```ts
 * const tracts = ax.Tractogram.from([
 *   [0, 0, 0, 0, 0, 30],
 *   [5, 0, 0, 5, 0, 10],
 * ]);
 * const lengths = tracts.lengths();
 * tracts.select((index) => lengths[index] > 20); // the first alone
 * ```
 */
export class Tractogram {
  /** The x, y and z of every point, in world RAS+ millimetres. They lie in shared memory. */
  readonly points: Float32Array;
  /** Streamline i has the points from `offsets[i]` to `offsets[i + 1]` − 1. It may have none. */
  readonly offsets: Uint32Array;
  readonly pointData: TractFields;
  readonly streamlineData: TractFields;
  readonly groups: Readonly<Record<string, TractGroup>>;
  readonly reference: Grid | undefined;

  /** Makes a tractogram of flat arrays. For lists of points, use `Tractogram.from`. */
  constructor(points: Float32Array, offsets: Uint32Array, options: TractogramOptions = {}) {
    checkOptionNames("Tractogram", TRACTOGRAM_OPTIONS, options);
    checkLayout(points, offsets);
    this.points = toShared(points);
    this.offsets = toShared(offsets);
    this.pointData = checkFields(options.pointData, this.pointCount, "point");
    this.streamlineData = checkFields(options.streamlineData, this.length, "streamline");
    this.groups = checkGroups(options.groups, this.length);
    this.reference = options.reference && checkGrid("reference", options.reference);
  }

  /** Makes a tractogram of streamlines, each a list of [x, y, z] or flat, in world millimetres. */
  static from(
    streamlines: readonly (ArrayLike<number> | readonly ArrayLike<number>[])[],
    options: TractogramOptions = {},
  ): Tractogram {
    const flat = streamlines.map((line, index) => {
      const numbers = Array.from(line as ArrayLike<number | ArrayLike<number>>).flatMap((point) =>
        typeof point === "number" ? point : point.length === 3 ? Array.from(point) : NaN,
      );
      if (numbers.length % 3 === 0 && numbers.every(Number.isFinite)) return numbers;
      throw new InputError(
        "invalid-streamline",
        `Streamline ${index} is not a list of finite x, y, z.`,
      );
    });
    const offsets = sharedArray("uint32", flat.length + 1);
    flat.forEach((line, i) => (offsets[i + 1] = offsets[i] + line.length / 3));
    const points = sharedArray("float32", 3 * offsets[flat.length]);
    flat.forEach((line, i) => points.set(line, 3 * offsets[i]));
    return new Tractogram(points, offsets, options);
  }

  /** The number of streamlines. */
  get length(): number {
    return this.offsets.length - 1;
  }

  /** The number of points in all streamlines. */
  get pointCount(): number {
    return this.points.length / 3;
  }

  /** One streamline's x, y, z, sharing this tractogram's memory. */
  streamline(index: number): Float32Array {
    checkNumber("index", index, { min: 0, max: this.length - 1, integer: true });
    return this.points.subarray(3 * this.offsets[index], 3 * this.offsets[index + 1]);
  }

  /** The length of each streamline, in millimetres. */
  lengths(): Float64Array {
    const { points, offsets } = this;
    return new Float64Array(this.length).map((_, line) => {
      let length = 0;
      for (let point = offsets[line] + 1; point < offsets[line + 1]; point++)
        length += stepBefore(points, point);
      return length;
    });
  }

  /** The same streamlines, sharing memory, with other data, groups or reference. */
  with(changes: TractogramOptions): Tractogram {
    checkOptionNames("tractogram.with", TRACTOGRAM_OPTIONS, changes);
    return new Tractogram(this.points, this.offsets, { ...this, ...changes });
  }

  /** A copy with these streamlines, in this order, or with those that pass a test. Their data comes along. */
  select(which: ArrayLike<number> | ((index: number) => boolean)): Tractogram {
    return runStepsHere(this.selecting(which));
  }

  /**
   * The steps of `select`, for callers that run them on the pool.
   * @internal
   */
  *selecting(which: ArrayLike<number> | ((index: number) => boolean)): Steps<Tractogram> {
    const chosen =
      typeof which === "function"
        ? yield* indicesWhere(this.length, which)
        : Uint32Array.from(which, (index) =>
            checkNumber("index", index, { min: 0, max: this.length - 1, integer: true }),
          );
    const { points, offsets, ...data } = yield* copyStreamlines(this, chosen);
    return new Tractogram(points, offsets, { ...data, reference: this.reference });
  }

  toString(): string {
    const named = {
      "for each point": this.pointData,
      "for each streamline": this.streamlineData,
      groups: this.groups,
    };
    const extras = Object.entries(named).flatMap(([title, entries]) =>
      Object.keys(entries).length > 0 ? `; ${title}: ${Object.keys(entries).join(", ")}` : [],
    );
    return `${formatCount(this.length, "streamline")} of ${formatCount(this.pointCount, "point")}${extras.join("")}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** The distance of a point from the one before. */
export function stepBefore(points: Float32Array, point: number): number {
  const dx = points[3 * point] - points[3 * point - 3];
  const dy = points[3 * point + 1] - points[3 * point - 2];
  const dz = points[3 * point + 2] - points[3 * point - 1];
  return Math.sqrt(dx * dx + dy * dy + dz * dz);
}

export function mapFields(
  fields: TractFields,
  change: (values: NumericArray, components: number, name: string) => NumericArray,
): TractFields {
  return mapEntries(fields, ({ values, components }, name) => ({
    values: change(values, components, name),
    components,
  }));
}

function checkLayout(points: Float32Array, offsets: Uint32Array): void {
  if (dataTypeOf(points) !== "float32" || dataTypeOf(offsets) !== "uint32") {
    throw new InputError(
      "invalid-argument",
      "A tractogram takes a Float32Array and a Uint32Array. For lists, use Tractogram.from.",
    );
  }
  let rises = offsets[0] === 0 && 3 * offsets[offsets.length - 1] === points.length;
  for (let i = 1; rises && i < offsets.length; i++) rises = offsets[i] >= offsets[i - 1];
  if (rises) return;
  throw new InputError(
    "invalid-offsets",
    `The offsets must rise from 0 to the number of points, ${points.length / 3}.`,
  );
}

function checkFields(
  fields: TractogramOptions["pointData"] = {},
  count: number,
  item: string,
): TractFields {
  return mapEntries(fields, (field, name) => {
    const { values, components } = "components" in field ? field : { values: field, components: 1 };
    checkNumber(`The components of ${name}`, components, { min: 1, integer: true });
    if (dataTypeOf(values) && values.length === components * count)
      return { values: toShared(values), components };
    throw new InputError(
      "shape-mismatch",
      `${name} must be a typed array of ${components * count} values, for ${formatCount(count, item)}, but has ${values.length}.`,
    );
  });
}

function checkGroups(
  groups: TractogramOptions["groups"] = {},
  count: number,
): Record<string, TractGroup> {
  return mapEntries(groups, ({ indices, data }, name) => {
    if (indices.every((index) => Number.isInteger(index) && index >= 0 && index < count)) {
      return { indices: Uint32Array.from(indices), data };
    }
    throw new InputError(
      "shape-mismatch",
      `The group ${name} lists a streamline that is not among the ${count}.`,
    );
  });
}
