// The options of the plots of a user's own numbers.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import {
  captionOption,
  colormapOption,
  intervalOption,
  maxBytesOption,
  titleOption,
  windowOption,
} from "../view-options.js";

const COMMON_OPTIONS = {
  title: titleOption(),
  xLabel: captionOption({ help: "The label of the horizontal axis." }),
  yLabel: captionOption({ help: "The label of the vertical axis." }),
  maxBytes: maxBytesOption("points are left out"),
};

export const CHART_OPTIONS = {
  ...COMMON_OPTIONS,
  logX: option.boolean({
    help: "Whether the horizontal axis is logarithmic. It then leaves out what is not positive.",
    default: false,
  }),
  logY: option.boolean({
    help: "Whether the vertical axis is logarithmic. It then leaves out what is not positive.",
    default: false,
  }),
};

/** The options of `plotLines` and `plotScatter`. */
export interface ChartOptions extends OptionsOf<typeof CHART_OPTIONS> {}

export const HISTOGRAM_OPTIONS = {
  ...COMMON_OPTIONS,
  yLabel: option.withDefault(COMMON_OPTIONS.yLabel, "count"),
  logY: option.boolean({ help: "Whether the axis of the counts is logarithmic.", default: false }),
  bins: option.integer({ help: "The number of bins.", min: 1, max: 1000, default: 50 }),
  range: intervalOption({
    help: "The values at which the first bin starts and the last one ends.",
    defaultText: "from the least value to the greatest",
  }),
};

/** The options of `plotHistogram`. */
export interface HistogramOptions extends OptionsOf<typeof HISTOGRAM_OPTIONS> {}

/** An option that places the cells of a heat map. `checkPositions` holds it to their number. */
export function positionsOption(help: string): option.Option<ArrayLike<number>, false> {
  return option.of<ArrayLike<number>>("numbers")({ help, defaultText: "their indices" });
}

export const HEAT_MAP_OPTIONS = {
  ...COMMON_OPTIONS,
  maxBytes: maxBytesOption("the picture loses resolution"),
  x: positionsOption("The centres of the columns, in ascending order."),
  y: positionsOption("The centres of the rows, in ascending order."),
  colormap: colormapOption("The colours of the values."),
  window: windowOption(
    "the range of the values, which is centred on 0 for the diverging colour map",
  ),
  unit: captionOption({ help: "The text above the colour bar." }),
};

/** The options of `plotHeatMap`. */
export interface HeatMapOptions extends OptionsOf<typeof HEAT_MAP_OPTIONS> {}
