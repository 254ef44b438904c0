// The options of `groupStreamlines`. The command line reads them too, so this file loads nothing heavy.
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import type { TaskOptions } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import type { Connectome } from "../../tracking/measures/connectome.js";

export const GROUPING_OPTIONS = {
  connectome: option.of<Connectome | (NdArray & { labels?: readonly number[] })>()({
    help: "The known connectivity c, which lowers the penalty on a bundle. A bare matrix may be full or triangular, and may list the `labels` of its rows.",
  }),
  firstLabel: option.integer({
    help: "The label of the first row of a bare `connectome`: 1 as tck2connectome writes it, or 0 as it does with -keep_unassigned.",
    min: 0,
    max: 1,
    defaultText:
      "0, unless the matrix fits the streamlines better from 1, which a warning then says",
    flag: { placeholder: "0|1" },
  }) as option.Option<0 | 1, false>,
  sizeWeighting: option.choice(["count", "sqrt"], {
    help: "A bundle of N streamlines weighs 1/(N·(1 + c)) with count, and 1/(√N·(1 + c)) with sqrt, as talon 0.3.0 computes.",
    default: "count",
    flag: { name: "group-size", placeholder: "kind" },
  }),
  directed: option.boolean({
    help: "Streamlines from a to b form another bundle than those from b to a.",
    default: false,
  }),
};

/** The options of `groupStreamlines`. */
export interface GroupingOptions
  extends OptionsOf<typeof GROUPING_OPTIONS>, Pick<TaskOptions, "onWarning"> {}

export type GroupingSettings = SettingsOf<typeof GROUPING_OPTIONS> & Pick<TaskOptions, "onWarning">;
