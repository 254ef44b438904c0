// The JSON file beside a BIDS image. Timings that BIDS has no field for go under our own key.
import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import type { MrParameters } from "../../space/volume.js";
import { findBeside } from "../bytes/files.js";
import { readJsonObject } from "../bytes/text.js";
import { resolveVolumePath, stemOf } from "./volume-files.js";

export type Sidecar = Record<string, unknown>;
type Timings = Pick<SchemeOptions, "pulseDuration" | "pulseSeparation" | "echoTime">;

const VERSION = 1;
const TIMINGS = ["pulseDuration", "pulseSeparation", "echoTime"] as const;
/** BIDS's name, ours, the size of its unit in ours, and the largest value believed. */
const MR_FIELDS = [
  ["RepetitionTime", "repetitionTime", 1, 100],
  ["EchoTime", "echoTime", 1, 2],
  ["InversionTime", "inversionTime", 1, 20],
  ["FlipAngle", "flipAngle", Math.PI / 180, 360],
] as const;

/** The fields of the .json file beside an image; none if there is no such file. */
export async function readSidecar(imagePath: string): Promise<Sidecar> {
  const path = findBeside(stemOf(resolveVolumePath(imagePath)), [".json"]);
  return path === undefined ? {} : readJsonObject(path);
}

/** A sidecar is a convenience, so a bad one costs a warning and not the scan. */
export async function readSidecarLeniently(
  imagePath: string,
  options: TaskOptions,
): Promise<Sidecar> {
  try {
    return await readSidecar(imagePath);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`${error.message} It is left out.`, options);
    return {};
  }
}

export function mrParametersIn(
  sidecar: Sidecar,
  imagePath: string,
  options: TaskOptions,
): MrParameters {
  const known = MR_FIELDS.flatMap(([field, name, unit, most]): [string, number][] => {
    const value = sidecar[field] ?? undefined;
    if (typeof value === "number" && value >= 0 && value <= most) return [[name, value * unit]];
    if (value !== undefined)
      warn(
        `The sidecar of ${imagePath} gives ${field} ${JSON.stringify(value)}, which is not plausible in BIDS's units. It is left out.`,
        options,
      );
    return [];
  });
  return Object.fromEntries(known);
}

export function timingsIn({ axonlab }: Sidecar): Timings {
  const own = axonlab as Record<string, unknown> | null | undefined;
  if (own?.version !== VERSION) return {};
  const isTiming = (value: unknown): boolean =>
    [value].flat().every((seconds) => typeof seconds === "number");
  return Object.fromEntries(
    TIMINGS.filter((name) => isTiming(own[name])).map((name) => [name, own[name]]),
  );
}

/** What to save beside a scan. Empty if there is nothing to say. */
export function sidecarFor(
  original: Sidecar,
  scheme: AcquisitionScheme,
  parameters: MrParameters = {},
): Sidecar {
  const timings: Record<string, number | number[]> = {};
  for (const name of TIMINGS) {
    const values = scheme[name];
    if (values)
      timings[name] = values.every((value) => value === values[0]) ? values[0] : [...values];
  }
  const known = { ...parameters };
  if (timings.echoTime !== undefined)
    known.echoTime = typeof timings.echoTime === "number" ? timings.echoTime : undefined;
  if (known.echoTime !== undefined) delete timings.echoTime;
  const standard = MR_FIELDS.flatMap(([field, name, unit]): [string, number][] =>
    known[name] === undefined ? [] : [[field, Number((known[name] / unit).toPrecision(12))]],
  );
  const own = Object.keys(timings).length > 0 ? { version: VERSION, ...timings } : undefined;
  return JSON.parse(
    JSON.stringify({ ...original, ...Object.fromEntries(standard), axonlab: own }),
  ) as Sidecar;
}
