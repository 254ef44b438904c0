import { requireLinear } from "../../acquisition/linear-encoding.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { Option, OptionsOf } from "../../core/options/option.js";
import { advice, optionName, optionSetting } from "../../core/wording.js";
import { measurementsOf, requireDirections } from "../../fitting/scheme-needs.js";

export const TISSUE_OPTIONS = {
  tissues: option.integer({
    help: "The number of tissues. 1 fits fibres alone, to one shell. 2 adds CSF, and 3 grey matter; these use every shell, and need as many distinct b-values, the b0 included.",
    min: 1,
    max: 3,
    defaultText: "3 if the scheme has three b-values, else 1",
  }) as Option<1 | 2 | 3, false>,
  shell: option.number({
    help: "The b-value of the shell that one tissue is fitted to.",
    unit: "s/mm²",
    above: 0,
    defaultText: "the highest",
  }),
  alternations: option.integer({
    help: "If given, three tissues are fitted to one shell and its b0s, two at a time, in this many rounds. 4 is usual.",
    min: 1,
    max: 1000,
  }),
};

type TissueOptions = OptionsOf<typeof TISSUE_OPTIONS>;

/** The number of tissues, and the shells that they are fitted to. */
export function chooseShells(
  scheme: AcquisitionScheme,
  options: TissueOptions,
): { tissues: number; shells: readonly Shell[] } {
  const { shells } = scheme;
  requireLinear("CSD", scheme);
  requireDirections("CSD", scheme, measurementsOf(scheme, "weighted"));
  if (!scheme.isShelled) {
    throw new InputError(
      "not-shelled",
      `CSD needs measurements on shells, but this scheme has ${scheme.toString()}. GQI and RUMBA-SD work with any scheme.`,
    );
  }
  if (options.alternations !== undefined) return alternationShells(scheme, options);
  const { tissues = shells.length >= 3 && options.shell === undefined ? 3 : 1 } = options;
  if (tissues === 1) return { tissues, shells: [singleShell(scheme, options.shell)] };
  if (options.shell !== undefined) {
    throw new InputError(
      "invalid-option",
      `${optionName("shell")} chooses the shell for one tissue, but ${tissues} tissues use them all. ` +
        `To leave some out, ${advice({ cell: "fit dwi.select(indices)", command: "list the rest in --frames" })}.`,
    );
  }
  if (tissues <= shells.length) return { tissues, shells };
  const forTwo = `, or ${optionSetting("tissues", 2)} for white matter and CSF`;
  const forThree = `, or ${optionSetting("alternations", 4)}, which estimates three from one shell`;
  const others = shells.length === 2 ? forTwo + (shells[0].isB0 ? forThree : "") : "";
  throw new InputError(
    "too-few-shells",
    `Multi-tissue CSD tells ${tissues} tissues apart by their decay with b, so it needs ${tissues} distinct b-values, ` +
      `but this scheme has ${formatCount(shells.length, "b-value")} (${scheme.toString()}). ` +
      `Pass ${optionSetting("tissues", 1)}${others}.`,
  );
}

function alternationShells(
  scheme: AcquisitionScheme,
  { tissues = 3, shell }: TissueOptions,
): { tissues: number; shells: readonly Shell[] } {
  const { shells } = scheme;
  if (tissues === 3 && shell === undefined && shells.length === 2 && shells[0].isB0)
    return { tissues, shells };
  throw new InputError(
    "invalid-option",
    `${optionName("alternations")} fits all three tissues to a scan of b0s and one shell. This asks for ${tissues} on ${scheme.toString()}.`,
  );
}

function singleShell(scheme: AcquisitionScheme, bValue: number | undefined): Shell {
  const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
  const wanted = bValue ?? weighted[weighted.length - 1].bValue;
  const gap = (shell: Shell): number => Math.abs(shell.bValue - wanted);
  const nearest = weighted.reduce((best, shell) => (gap(shell) <= gap(best) ? shell : best));
  if (gap(nearest) > 0.1 * wanted)
    throw new InputError(
      "invalid-option",
      `${optionName("shell")} is ${wanted}, but the scheme has ${scheme.toString()}.`,
    );
  requireDirections(
    `CSD on the shell at b = ${Math.round(nearest.bValue)}`,
    scheme,
    nearest.indices,
  );
  return nearest;
}
