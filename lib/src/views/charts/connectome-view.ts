import { checkChoice, checkInstance } from "../../core/checks.js";
import { INSPECT } from "../../core/format.js";
import { Connectome } from "../../tracking/measures/connectome.js";
import { warnOfUnknown } from "../../core/options/settle.js";
import { checkColoring, checkViewOptions, type ColormapName } from "../volumes/volume-view.js";

export interface ConnectomeViewOptions {
  title?: string;
  /** Default: "log" if the entries are positive and span a factor of 100, else "linear". */
  scale?: "linear" | "log";
  /** Default: "viridis". */
  colormap?: ColormapName;
  /** The size of the output, beyond which the weakest entries are left out. Default: 2,000,000. */
  maxBytes?: number;
}

/** A connectome and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class ConnectomeView {
  /** @internal */
  readonly connectome: Connectome;
  /** @internal */
  readonly options: ConnectomeViewOptions & { maxBytes: number };

  /** @internal */
  constructor(connectome: Connectome, options: ConnectomeViewOptions) {
    checkInstance("connectome", connectome, Connectome);
    checkChoice("scale", options.scale ?? "log", ["linear", "log"]);
    checkColoring(options);
    this.connectome = connectome;
    this.options = { ...options, maxBytes: checkViewOptions(options) };
  }

  toString(): string {
    return this.connectome.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Chooses how a connectome's matrix is drawn. A bare connectome draws with defaults. */
export function viewConnectome(
  connectome: Connectome,
  options: ConnectomeViewOptions = {},
): ConnectomeView {
  warnOfUnknown("viewConnectome", options, ["title", "scale", "colormap", "maxBytes"]);
  return new ConnectomeView(connectome, options);
}
