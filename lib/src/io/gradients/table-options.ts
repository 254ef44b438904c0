// The options of every reader of gradient tables and scans: a scheme's, where the name of a file may stand for a list.
import type { GradientSamples } from "../../acquisition/given-waveforms.js";
import { SCHEME_OPTIONS } from "../../acquisition/scheme-options.js";
import { numbersIn } from "../../core/options/flag-names.js";
import * as option from "../../core/options/option.js";
import type { Option, OptionsOf } from "../../core/options/option.js";
import type { TaskOptions } from "../../core/task.js";

/** One value for all volumes, one for each, or the name of a text file that holds either. */
export type VolumeValues = number | ArrayLike<number> | string;

/** A flag's text as a number, or as a list of numbers. Any other text stays, as the name of a file. */
export function parseVolumeValues(text: string): VolumeValues {
  const numbers = numbersIn(text);
  if (!numbers.every(Number.isFinite)) return text;
  return numbers.length === 1 ? numbers[0] : numbers;
}

function volumeValues(
  meaning: string,
  { unit, defaultText }: Option<unknown>,
  placeholder: string,
  name?: string,
): Option<VolumeValues, false> {
  return option.of<VolumeValues>("number")({
    help: `${meaning}: one value, one for each volume, or the name of a text file of them.`,
    unit,
    defaultText,
    flag: { name, placeholder: `${placeholder}|file`, parse: parseVolumeValues },
  });
}

export const READ_SCHEME_OPTIONS = {
  ...SCHEME_OPTIONS,
  pulseDuration: volumeValues(
    "The duration δ of a gradient pulse",
    SCHEME_OPTIONS.pulseDuration,
    "s",
  ),
  pulseSeparation: volumeValues(
    "The time Δ from the start of one gradient pulse to the next",
    SCHEME_OPTIONS.pulseSeparation,
    "s",
  ),
  echoTime: volumeValues("The echo time TE", SCHEME_OPTIONS.echoTime, "s"),
  bDelta: volumeValues(
    "The shape of the b-tensor, which is 1 or LTE if linear, −0.5 or PTE if planar, with the plane's normal as its direction, and 0 or STE if spherical",
    {
      ...SCHEME_OPTIONS.bDelta,
      defaultText: "the .bdelta or .bshape beside the b-values, or else 1",
    },
    "shape",
    "bdelta",
  ),
  columns: option.of<Readonly<Record<string, VolumeValues>>>("named values")({
    help: "Whatever else was set for each volume, by name, such as inversionTime: one value, one for each volume, or the name of a text file of them.",
    flag: {
      name: "column",
      help: "A named column, such as inversionTime=ti.txt: one value, one for each volume, or a text file of them. It can be repeated.",
    },
  }),
  waveforms: option.of<readonly (GradientSamples | string)[]>("texts")({
    help:
      "Gradient waveforms in any unit, each as rows [x, y, z] or the name of a text file of them: one for all volumes, one for each, " +
      "or one of each shape in `bDelta`. They are scaled to the b-values and turned to the directions.",
    flag: {
      name: "waveform",
      placeholder: "file",
      help: "A gradient waveform, as rows x y z in any unit, which is scaled to the b-values and turned to the directions. Repeat it for each shape in `bDelta`.",
    },
  }),
  oscillationFrequency: volumeValues(
    "The frequency at which the pulses of `pulseDuration` and `pulseSeparation` oscillate, or 0 if they are flat",
    SCHEME_OPTIONS.oscillationFrequency,
    "Hz",
  ),
  timeUnit: option.choice(["s", "ms"], {
    help: "The unit in the files that are named for δ, Δ, TE and the column inversionTime. Numbers are always in seconds.",
    default: "s",
    flag: { placeholder: "unit" },
  }),
};

/** The options of the readers of gradient tables. They are a scheme's, but a text file may stand for a list of values. */
export interface ReadSchemeOptions
  extends OptionsOf<typeof READ_SCHEME_OPTIONS>, Pick<TaskOptions, "onWarning"> {}
