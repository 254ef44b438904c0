// The settings of a sequence, under the names and in the units that BIDS and MRtrix3 give them.
import type { Sidecar } from "../../acquisition/sidecar-fields.js";
import { SAME_TIME } from "../../acquisition/timings.js";
import { formatNumber } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";
import type { MrParameters } from "../../space/volume.js";

/** BIDS's name, ours, the size of its unit in ours, and the largest value believed. */
const MR_FIELDS = [
  ["RepetitionTime", "repetitionTime", 1, 100],
  ["EchoTime", "echoTime", 1, 2],
  ["InversionTime", "inversionTime", 1, 20],
  ["FlipAngle", "flipAngle", Math.PI / 180, 360],
] as const;

/** A setting that is listed for each volume is passed over. */
export function mrParametersIn(
  fields: Sidecar,
  source: string,
  options: TaskOptions,
): MrParameters {
  const known = MR_FIELDS.flatMap(([field, name, unit, most]): [string, number][] => {
    const given = fields[field] ?? [];
    // Spreadsheets and scripts often save a number as text.
    const value = typeof given === "string" && /^\d*\.?\d+$/.test(given) ? Number(given) : given;
    const isPlausible = (each: unknown): each is number =>
      typeof each === "number" && each >= 0 && each <= most;
    if (isPlausible(value)) return [[name, value * unit]];
    if (!Array.isArray(value) || !value.every(isPlausible))
      warn(
        `${source} gives ${field} ${JSON.stringify(value).slice(0, 80)}, which is not plausible in BIDS's units. It is left out.`,
        options,
      );
    return [];
  });
  return Object.fromEntries(known);
}

export function mrFieldsOf(parameters: MrParameters = {}): Sidecar {
  return Object.fromEntries(
    MR_FIELDS.flatMap(([field, name, unit]): [string, number][] => {
      const value = parameters[name];
      return value === undefined ? [] : [[field, Number((value / unit).toPrecision(12))]];
    }),
  );
}

/** The sidecar's settings, and the header's where it has none. */
export function mergeMrParameters(
  header: MrParameters = {},
  sidecar: MrParameters,
  path: string,
  options: TaskOptions,
): MrParameters | undefined {
  for (const [field, name, unit] of MR_FIELDS) {
    const [other, used] = [header[name], sidecar[name]];
    // Programs that do not know the repetition time leave a NIfTI header's at 1, in s or in ms.
    const isPlaceholder = name === "repetitionTime" && (other === 1 || other === 0.001);
    if (!other || used === undefined || isPlaceholder || Math.abs(other - used) <= SAME_TIME * used)
      continue;
    warn(
      `The sidecar of ${path} gives ${field} ${formatNumber(used / unit)}, and its header ${formatNumber(other / unit)}. ` +
        `The sidecar's is used; remove it from there to use the header's.`,
      options,
    );
  }
  const merged = { ...header, ...sidecar };
  const { echoTime = 0, repetitionTime = 0 } = merged;
  if (repetitionTime > 0 && echoTime > repetitionTime) {
    warn(
      `${path} has an echo time of ${formatNumber(echoTime)} s, longer than its repetition time of ` +
        `${formatNumber(repetitionTime)} s. Check that both are in seconds.`,
      options,
    );
  }
  return Object.keys(merged).length > 0 ? merged : undefined;
}
