// The options of a scheme's view.
import { PLAUSIBLE_B, PLAUSIBLE_STRENGTH } from "../../acquisition/scheme-checks.js";
import { checkTiming } from "../../acquisition/timings.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { intervalOption, maxBytesOption, titleOption } from "../view-options.js";

export const PANELS = ["table", "directions", "bValues", "pulses", "encodings"] as const;

/** A part of a scheme's view. "pulses" is the plot of G against Δ, and "encodings" has the waveforms and the b-tensors' shapes. */
export type SchemePanel = (typeof PANELS)[number];

/** This many lines of equal b fit the smallest byte budget. */
const MAX_ISOLINES = 16;
/** This many plots of G against Δ fit the smallest byte budget. */
export const MAX_DURATIONS = 6;

function checkList<T>(name: string, list: readonly T[], min: number, max: number): readonly T[] {
  const isList: boolean = Array.isArray(list);
  if (isList && list.length >= min && list.length <= max) return list;
  throw new InputError("invalid-option", `${name} must be an array of ${min} to ${max} entries.`);
}

export const SCHEME_VIEW_OPTIONS = {
  title: titleOption("the number of measurements"),
  panels: option.declare(
    "value",
    {
      help: `The panels to draw, in this order, from: ${PANELS.join(", ")}. "pulses" is the plot of G against Δ, and "encodings" has the waveforms and the b-tensors' shapes.`,
      defaultText:
        'all, with "pulses" only if δ and Δ are known, "directions" only if there are any, and "encodings" only if there are waveforms or b-tensors that are not linear',
      flag: { placeholder: "list", parse: (text: string) => text.split(",") as SchemePanel[] },
    },
    (name, panels: readonly SchemePanel[]): readonly SchemePanel[] =>
      checkList(name, panels, 1, PANELS.length).map((panel) =>
        checkChoice("A panel", panel, PANELS),
      ),
  ),
  separationRange: intervalOption({
    help: "The ends of the Δ axis.",
    unit: "s",
    min: 0,
    defaultText: "from 0 to beyond the longest",
  }),
  strengthRange: intervalOption({
    help: "The ends of the G axis.",
    unit: "T/m",
    min: 0,
    defaultText: "from 0 to beyond the strongest",
  }),
  isolines: option.declare(
    "numbers",
    {
      help: `Up to ${MAX_ISOLINES} b-values whose lines are drawn behind G and Δ.`,
      unit: "s/mm²",
      defaultText: "round ones that fit",
    },
    (name, values: readonly number[]) => checkList(name, values, 0, MAX_ISOLINES),
  ),
  pulseDurations: option.declare(
    "numbers",
    {
      help: "The values of δ that each get a plot of G against Δ.",
      unit: "s",
      defaultText: `the ${MAX_DURATIONS} most used`,
    },
    (name, values: readonly number[]) => checkList(name, values, 1, MAX_DURATIONS),
  ),
  maxBytes: maxBytesOption("measurements are left out"),
};

/** The options of `viewScheme`. */
export interface SchemeViewOptions extends OptionsOf<typeof SCHEME_VIEW_OPTIONS> {}

function refuseUnit(name: string, value: number, unit: string, likely: string): never {
  throw new InputError(
    "implausible-unit",
    `${name} reaches ${value} ${unit}, which is not plausible. It looks like ${likely}.`,
  );
}

/** Refuses ranges and lines that look as if they were given in other units. */
export function checkUnits(options: SchemeViewOptions): void {
  const { separationRange, strengthRange, isolines = [] } = options;
  checkTiming("pulseSeparation", separationRange?.[1], 1);
  if (strengthRange && strengthRange[1] > PLAUSIBLE_STRENGTH)
    refuseUnit("strengthRange", strengthRange[1], "T/m", "mT/m: divide it by 1000");
  for (const b of isolines) {
    if (checkNumber("An isoline", b, { min: 0 }) > PLAUSIBLE_B.max)
      refuseUnit("isolines", b, "s/mm²", "s/m²: divide them by 1e6");
  }
}
