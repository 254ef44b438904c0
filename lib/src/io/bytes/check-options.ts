import { InputError } from "../../core/errors.js";
import type { OptionsOf, OptionTable } from "../../core/options/option.js";
import { settle, vouchedFor } from "../../core/options/settle.js";
import { withCheckedNames } from "../../space/option-names.js";

/**
 * Checks a reader's or writer's options and warns of unknown ones, but fills in no defaults. What a
 * file declares comes before a default, so the formats must know which options were left out.
 */
export function checkOptions<Table extends OptionTable, Options extends OptionsOf<Table>>(
  caller: string,
  table: Table,
  options: Options,
): Options {
  if (typeof options !== "object" || options === null)
    throw new InputError("invalid-argument", `The options of ${caller} must be an object.`);
  // Where an affine is wanted, a grid may stand for the options, and its shape is no slip.
  const isGrid = "affine" in table && "shape" in options;
  withCheckedNames(caller, table, isGrid ? { ...options, shape: undefined } : options);
  const checked = vouchedFor(options);
  settle(caller, table, checked);
  return checked;
}
