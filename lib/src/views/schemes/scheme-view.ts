import { PLAUSIBLE_B, PLAUSIBLE_STRENGTH } from "../../acquisition/scheme-checks.js";
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkTiming } from "../../acquisition/timings.js";
import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber, formatSome, INSPECT } from "../../core/format.js";
import { warnOfUnknown, warnOfIdle } from "../../core/options/settle.js";
import { checkViewOptions } from "../volumes/volume-view.js";

const PANELS = ["table", "directions", "bValues", "pulses"] as const;

/** "pulses" is G against Δ. */
export type SchemePanel = (typeof PANELS)[number];

export interface SchemeViewOptions {
  title?: string;
  /** In this order. Default: all, with "pulses" only if δ and Δ are known, and "directions" only if there are any. */
  panels?: readonly SchemePanel[];
  /** The Δ axis, in s. Default: from 0 to beyond the longest. */
  separationRange?: readonly [number, number];
  /** The G axis, in T/m. Default: from 0 to beyond the strongest. */
  strengthRange?: readonly [number, number];
  /** The b-values, in s/mm², whose lines are drawn behind G and Δ. Default: round ones that fit. */
  isolines?: readonly number[];
  /** The δs, in s, that get a plot of G against Δ. Default: the six most used. */
  pulseDurations?: readonly number[];
  /** The size of the output, beyond which measurements are left out. Default: 2,000,000. */
  maxBytes?: number;
}

const PULSE_OPTIONS = ["separationRange", "strengthRange", "isolines", "pulseDurations"] as const;

/** So many lines and plots fit the smallest byte budget. */
export const [MAX_ISOLINES, MAX_DURATIONS] = [16, 6];

/** In s, as shells tell timings apart. */
export const SAME_TIME = 1e-5;

function checkRange(name: string, range: readonly number[] | undefined): void {
  if (!range) return;
  const [low, high] = [0, 1].map((end) => checkNumber(`${name}[${end}]`, range[end], { min: 0 }));
  if (low < high) return;
  throw new InputError(
    "invalid-option",
    `${name} is [${range.join(", ")}], but must run from low to high.`,
  );
}

function checkList(name: string, list: readonly unknown[], min: number, max: number): void {
  if (Array.isArray(list) && list.length >= min && list.length <= max) return;
  throw new InputError("invalid-option", `${name} must be an array of ${min} to ${max} entries.`);
}

function refuseUnit(name: string, value: number, unit: string, likely: string): never {
  throw new InputError(
    "implausible-unit",
    `${name} reaches ${value} ${unit}, which is not plausible. It looks like ${likely}.`,
  );
}

function checkPulseOptions(scheme: AcquisitionScheme, options: SchemeViewOptions): void {
  const { separationRange, strengthRange, isolines = [], pulseDurations } = options;
  const { shells } = scheme.requireTimings("The plot of G against Δ");
  checkRange("separationRange", separationRange);
  checkTiming("pulseSeparation", separationRange?.[1], 1);
  checkRange("strengthRange", strengthRange);
  if (strengthRange && strengthRange[1] > PLAUSIBLE_STRENGTH)
    refuseUnit("strengthRange", strengthRange[1], "T/m", "mT/m: divide it by 1000");
  checkList("isolines", isolines, 0, MAX_ISOLINES);
  for (const b of isolines) {
    if (checkNumber("An isoline", b, { min: 0 }) > PLAUSIBLE_B.max)
      refuseUnit("isolines", b, "s/mm²", "s/m²: divide them by 1e6");
  }
  if (pulseDurations) checkList("pulseDurations", pulseDurations, 1, MAX_DURATIONS);
  const used = shells.flatMap(({ isB0, pulseDuration }) => (isB0 ? [] : pulseDuration!));
  for (const wanted of pulseDurations ?? []) {
    if (used.some((duration) => Math.abs(duration - wanted) < SAME_TIME)) continue;
    const known = [...new Set(used.map((duration) => formatNumber(duration)))];
    throw new InputError(
      "invalid-option",
      `pulseDurations has ${wanted}, but the weighted measurements have δ = ${formatSome(known) || "none"} s.`,
    );
  }
}

function usualPanels({ qValues, undirected, b0Mask }: AcquisitionScheme): SchemePanel[] {
  const weightedCount = b0Mask.filter((isB0) => !isB0).length;
  const lacksDirections = undirected.length > 0 && undirected.length === weightedCount;
  return PANELS.filter(
    (panel) => (panel !== "pulses" || qValues) && (panel !== "directions" || !lacksDirections),
  );
}

/** A scheme and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class SchemeView {
  /** @internal */
  readonly scheme: AcquisitionScheme;
  /** @internal */
  readonly options: SchemeViewOptions & { panels: readonly SchemePanel[]; maxBytes: number };

  /** @internal */
  constructor(scheme: AcquisitionScheme, options: SchemeViewOptions) {
    checkInstance("scheme", scheme, AcquisitionScheme);
    const { panels = usualPanels(scheme) } = options;
    checkList("panels", panels, 1, PANELS.length);
    for (const panel of panels) checkChoice("A panel", panel, PANELS);
    if (panels.includes("pulses") || PULSE_OPTIONS.some((name) => options[name] !== undefined))
      checkPulseOptions(scheme, options);
    this.scheme = scheme;
    this.options = {
      ...options,
      panels: [...new Set(panels)],
      maxBytes: checkViewOptions(options),
    };
  }

  toString(): string {
    return this.scheme.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Chooses how a scheme is drawn. A bare scheme draws with defaults. */
export function viewScheme(scheme: AcquisitionScheme, options: SchemeViewOptions = {}): SchemeView {
  const view = new SchemeView(scheme, options);
  warnOfUnknown("viewScheme", options, ["title", "panels", ...PULSE_OPTIONS, "maxBytes"]);
  if (!view.options.panels.includes("pulses"))
    warnOfIdle(options, PULSE_OPTIONS, ', since panels leaves out "pulses"');
  return view;
}
