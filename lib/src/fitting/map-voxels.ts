// Runs a user's function in every voxel, on the pool.
import { Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import type { NumericArray } from "../core/memory.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { defineJob } from "../parallel/job.js";
import {
  makePortable,
  revive,
  type PortableFunction,
  type Uses,
} from "../parallel/portable-function.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { spatialShape } from "../space/grid.js";
import { alignedMask, maskedVoxels, voxelsNotZero } from "../space/mask.js";
import { volumeOption } from "../space/volume-options.js";
import { Volume } from "../space/volume.js";

const SCHEME_FIELDS = [
  "bValues",
  "directions",
  "b0Mask",
  "shells",
  "pulseDuration",
  "pulseSeparation",
  "echoTime",
  "diffusionTimes",
  "qValues",
  "gradientStrengths",
] as const;

/** They came after the others, so a `VoxelContext` that a user has made need not have them. */
const ENCODING_FIELDS = ["bDelta", "columns"] as const;

export interface VoxelContext<Input extends string = never> {
  x: number;
  y: number;
  z: number;
  /** The scan's scheme as plain data. Reading it is an error if the volume is no scan. */
  scheme: Pick<AcquisitionScheme, (typeof SCHEME_FIELDS)[number]>;
  /** The voxel's values in each of the further volumes. */
  inputs: Record<Input, Float64Array>;
}

export const MAP_VOXELS_OPTIONS = {
  mask: volumeOption({
    help: "A volume whose positive voxels are visited.",
    defaultText: "every voxel with a value other than zero",
  }),
  inputs: option.of<Record<string, Volume>>()({
    help: "Further volumes on the same grid, by name.",
    flag: false,
  }),
  uses: option.of<Uses>()({
    help: "What the function takes from outside itself, such as `{ threshold, median }`. Values are copied.",
    flag: false,
  }),
};

/** The options of `mapVoxels`. */
export interface MapVoxelsOptions<Input extends string = never>
  extends OptionsOf<typeof MAP_VOXELS_OPTIONS>, ParallelOptions {
  inputs?: Record<Input, Volume>;
}

/** What a function of `mapVoxels` gives for one map: a value, or one for each frame. */
export type VoxelResult = number | boolean | ArrayLike<number>;
type Visitor = (values: Float64Array, context: VoxelContext<string>) => unknown;

interface VoxelWork {
  code: PortableFunction;
  shape: readonly number[];
  voxels: Uint32Array;
  scheme: VoxelContext["scheme"] | undefined;
  /** The volume itself, then the further ones. */
  inputs: [name: string, data: NumericArray][];
  /** The name is empty if the function returns no object. */
  outputs: [name: string, data: NumericArray][];
}

function isList(value: unknown): value is ArrayLike<number> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** Undefined for what is neither a number nor a list of them. */
function countOf(value: unknown): number | undefined {
  if (typeof value === "number" || typeof value === "boolean") return 1;
  return isList(value) && typeof value[0] === "number" ? value.length : undefined;
}

/** Gives a function that visits one voxel, and the context that says where that was. */
function callerOf({
  code,
  shape: [nx, ny, nz],
  scheme,
  inputs,
}: Omit<VoxelWork, "outputs">): [call: (voxel: number) => unknown, place: () => string] {
  const visit = revive<Visitor>(code);
  const size = nx * ny * nz;
  const series = inputs.map(([, data]) => new Float64Array(data.length / size));
  const context = {
    x: 0,
    y: 0,
    z: 0,
    inputs: Object.fromEntries(inputs.slice(1).map(([name], i) => [name, series[i + 1]])),
    get scheme(): VoxelContext["scheme"] {
      if (scheme) return scheme;
      throw new Error("the volume is no scan, so it has no scheme");
    },
  };
  const place = (): string => `voxel (${context.x}, ${context.y}, ${context.z})`;
  const call = (voxel: number): unknown => {
    for (let i = 0; i < series.length; i++) {
      const own = series[i];
      const data = inputs[i][1];
      for (let frame = 0; frame < own.length; frame++) own[frame] = data[voxel + frame * size];
    }
    context.x = voxel % nx;
    context.y = Math.floor(voxel / nx) % ny;
    context.z = Math.floor(voxel / (nx * ny));
    try {
      return visit(series[0], context);
    } catch (cause) {
      throw new InputError(
        "function-failed",
        `The function failed in ${place()}: ${(cause as Error)?.message ?? String(cause)}`,
        { cause },
      );
    }
  };
  return [call, place];
}

const voxelJob = defineJob<VoxelWork>("map-voxels/voxels", (work) => {
  const { shape, voxels, outputs } = work;
  const size = shape[0] * shape[1] * shape[2];
  const [call, place] = callerOf(work);
  return (start, end) => {
    for (let i = start; i < end; i++) {
      const result = call(voxels[i]);
      for (const [name, data] of outputs) {
        const value = name ? (result as Record<string, unknown> | undefined)?.[name] : result;
        if (countOf(value) !== data.length / size)
          throw new InputError(
            "shape-mismatch",
            `In ${place()} the function did not return ${formatCount(data.length / size, "number")}${name && ` as ${name}`}, as it did in the first. Return NaN where there is no answer.`,
          );
        if (isList(value))
          for (let frame = 0; frame < value.length; frame++)
            data[voxels[i] + frame * size] = value[frame];
        else data[voxels[i]] = Number(value);
      }
    }
  };
});

/** A chunk should take about this many milliseconds, since the calling thread hears no interrupt meanwhile. */
const CHUNK_TIME = 20;

/**
 * Calls `visit` with each voxel's values in all frames, on all cores. It returns a number or a list,
 * which gives a volume; or an object of those, which gives a volume for each entry. The arrays that it gets are reused.
 *
 * @example
 * ```ts
 * const range = await ax.mapVoxels(dwi, (signal) => Math.max(...signal) - Math.min(...signal), { mask });
 * ```
 */
export async function mapVoxels<
  Result extends VoxelResult | Record<string, VoxelResult>,
  Input extends string = never,
>(
  volume: Volume,
  visit: (
    values: Float64Array,
    context: VoxelContext<Input> & { scheme: Pick<AcquisitionScheme, "bDelta" | "columns"> },
  ) => Result,
  options: MapVoxelsOptions<Input> = {},
): Promise<Result extends VoxelResult ? Volume : Record<keyof Result, Volume>> {
  checkInstance("volume", volume, Volume);
  settle("mapVoxels", MAP_VOXELS_OPTIONS, options);
  const further = Object.entries<Volume>(options.inputs ?? {}).map(
    ([name, input]): [string, NumericArray] => {
      checkInstance(`The input ${name}`, input, Volume);
      return [
        name,
        alignedMask(`The input ${name}`, input, volume.name || "the volume", volume).data,
      ];
    },
  );
  const voxels = options.mask ? maskedVoxels(options.mask, volume) : voxelsNotZero(volume);
  if (voxels.length === 0)
    throw new InputError(
      "no-signal",
      `${volume.name || "The volume"} is zero everywhere. Give a mask.`,
    );
  const work: Omit<VoxelWork, "outputs"> = {
    code: makePortable("The function", visit, options.uses),
    shape: spatialShape(volume),
    voxels,
    scheme:
      volume instanceof Dwi
        ? (Object.fromEntries(
            [...SCHEME_FIELDS, ...ENCODING_FIELDS].map((field) => [
              field,
              structuredClone(volume.scheme[field]),
            ]),
          ) as never)
        : undefined,
    inputs: [["", volume.data], ...further],
  };

  const [call] = callerOf(work);
  const started = performance.now();
  const first = call(voxels[0]);
  const chunkSize = Math.min(256, Math.ceil(CHUNK_TIME / (performance.now() - started)));
  const entries: [string, unknown][] =
    countOf(first) || isList(first) ? [["", first]] : Object.entries(first ?? {});
  if (entries.length === 0 || entries.some(([, value]) => !countOf(value)))
    throw new InputError(
      "invalid-function",
      "The function must return a number, a list of numbers, or an object of those. It cannot be async.",
    );
  const maps = entries.map(([name, value]) =>
    Volume.zeros({
      name,
      affine: volume.affine,
      shape: isList(value) ? [...work.shape, value.length] : work.shape,
    }),
  );
  const outputs = maps.map(({ name, data }): [string, NumericArray] => [name, data]);
  await runJob(
    voxelJob,
    {
      label: `Mapping ${formatCount(voxels.length, "voxel")}`,
      parameters: { ...work, outputs },
      count: voxels.length,
      chunkSize,
    },
    options,
  );
  return (
    entries[0][0] ? Object.fromEntries(maps.map((map) => [map.name, map])) : maps[0]
  ) as never;
}
