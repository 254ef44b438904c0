import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber, formatSome, INSPECT } from "../../core/format.js";
import type { SettingsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { directedShells } from "./scheme-directions.js";
import {
  checkUnits,
  PANELS,
  SCHEME_VIEW_OPTIONS,
  type SchemePanel,
  type SchemeViewOptions,
} from "./scheme-options.js";
import { shapeText } from "./shell-variants.js";

/** These options concern the plot of G against Δ alone. */
const PULSE_OPTIONS = ["separationRange", "strengthRange", "isolines", "pulseDurations"] as const;

/** Timings within this many seconds are the same, as they are for shells. */
export const SAME_TIME = 1e-5;

function checkPulseOptions(scheme: AcquisitionScheme, options: SchemeViewOptions): void {
  const { shells } = scheme.requireTimings("The plot of G against Δ");
  checkUnits(options);
  const used = shells.flatMap(({ isB0, pulseDuration }) => (isB0 ? [] : pulseDuration!));
  for (const wanted of options.pulseDurations ?? []) {
    if (used.some((duration) => Math.abs(duration - wanted) < SAME_TIME)) continue;
    const known = [...new Set(used.map((duration) => formatNumber(duration)))];
    throw new InputError(
      "invalid-option",
      `pulseDurations has ${wanted}, but the weighted measurements have δ = ${formatSome(known) || "none"} s.`,
    );
  }
}

function usualPanels(scheme: AcquisitionScheme): SchemePanel[] {
  const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
  const isIdle: Partial<Record<SchemePanel, boolean>> = {
    directions: weighted.length > 0 && directedShells(scheme).length === 0,
    pulses: !scheme.qValues || (weighted.length > 0 && weighted.every(({ waveform }) => waveform)),
    encodings: weighted.every((shell) => !shell.waveform && shapeText(shell) === "linear"),
  };
  return PANELS.filter((panel) => !isIdle[panel]);
}

/** A scheme and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class SchemeView {
  /** @internal */
  readonly scheme: AcquisitionScheme;
  /** @internal */
  readonly options: SettingsOf<typeof SCHEME_VIEW_OPTIONS> & { panels: readonly SchemePanel[] };

  /** @internal */
  constructor(scheme: AcquisitionScheme, options: SchemeViewOptions) {
    checkInstance("scheme", scheme, AcquisitionScheme);
    const settings = settle("viewScheme", SCHEME_VIEW_OPTIONS, options);
    const { panels = usualPanels(scheme) } = settings;
    if (panels.includes("pulses") || PULSE_OPTIONS.some((name) => settings[name] !== undefined))
      checkPulseOptions(scheme, settings);
    this.scheme = scheme;
    this.options = { ...settings, panels: [...new Set(panels)] };
  }

  toString(): string {
    return this.scheme.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/**
 * Draws a scheme's shells, directions, b-values, pulses, waveforms and b-tensors, or a choice of them. A bare scheme draws with the defaults.
 *
 * @example
 * ```ts
 * ax.viewScheme(dwi.scheme, { panels: ["table", "directions"] });
 * ```
 */
export function viewScheme(scheme: AcquisitionScheme, options: SchemeViewOptions = {}): SchemeView {
  const view = new SchemeView(scheme, options);
  if (!view.options.panels.includes("pulses"))
    warnOfIdle(options, PULSE_OPTIONS, ', since panels leaves out "pulses"');
  return view;
}
