import { checkInstance } from "../../core/checks.js";
import { INSPECT } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { Connectome } from "../../tracking/measures/connectome.js";
import { colormapOption, maxBytesOption, titleOption } from "../view-options.js";

/** On a linear scale, entries that span this factor would nearly all get the darkest colour. */
export const LOG_SPAN = 100;

export const CONNECTOME_VIEW_OPTIONS = {
  title: titleOption("the number of regions"),
  scale: option.choice(["linear", "log"], {
    help: "How the entries are spread along the colour map.",
    defaultText: `"log" if the entries are positive and span a factor of ${LOG_SPAN}, and else "linear"`,
  }),
  colormap: colormapOption("The colours of the entries."),
  maxBytes: maxBytesOption("the weakest entries are left out"),
};

/** The options of `viewConnectome`. */
export interface ConnectomeViewOptions extends OptionsOf<typeof CONNECTOME_VIEW_OPTIONS> {}

/** A connectome and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class ConnectomeView {
  /** @internal */
  readonly connectome: Connectome;
  /** @internal */
  readonly options: SettingsOf<typeof CONNECTOME_VIEW_OPTIONS>;

  /** @internal */
  constructor(connectome: Connectome, options: ConnectomeViewOptions) {
    checkInstance("connectome", connectome, Connectome);
    this.connectome = connectome;
    this.options = settle("viewConnectome", CONNECTOME_VIEW_OPTIONS, options);
  }

  toString(): string {
    return this.connectome.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Draws a connectome as a matrix, with a chosen scale and colour map. A bare connectome draws with the defaults. */
export function viewConnectome(
  connectome: Connectome,
  options: ConnectomeViewOptions = {},
): ConnectomeView {
  return new ConnectomeView(connectome, options);
}
