// The options that several views take, and the kinds of option that only views have.
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { Declared, Option, OptionSpec } from "../core/options/option.js";
import { COLORMAP_NAMES, type ColormapName } from "../drawing/colors.js";
import type { Vec3 } from "../math/vector.js";

/** The two ends of a range of values. */
export type Interval = readonly [number, number];

/** A notebook with a few dozen outputs of this size still opens and saves quickly. */
export const DEFAULT_MAX_BYTES = 2_000_000;
/** Below this, a still and the least of a payload do not fit together. */
const LEAST_MAX_BYTES = 200_000;

/** A text to draw. Any other value, such as a subject's number, is written out. */
export function captionOption<Spec extends OptionSpec<string>>(spec: Spec): Declared<string, Spec> {
  return option.declare("text", spec, (_, value: string) => String(value));
}

/** Two finite numbers, the lower first. Neither may be below the spec's `min`. */
export function intervalOption<Spec extends OptionSpec<Interval> & { min?: number }>(
  spec: Spec,
): Declared<Interval, Spec> {
  return option.declare("numbers", spec, (name, value: Interval) => {
    const low = checkNumber(`${name}[0]`, value[0], { min: spec.min });
    const high = checkNumber(`${name}[1]`, value[1], { min: spec.min });
    if (low < high) return value;
    throw new InputError(
      "invalid-option",
      `${name} is [${value.join(", ")}], but must run from low to high.`,
    );
  });
}

/** The option `title`. `defaultText` says what heads the picture without it. */
export function titleOption(defaultText?: string): Option<string, false> {
  return captionOption({ help: "The heading of the picture.", defaultText });
}

/** The option `cursor`. `defaultText` says where the planes meet without it. */
export function cursorOption(defaultText: string): Option<Vec3, false> {
  const spec = { help: "The point of the world where the three planes meet.", unit: "mm" };
  return option.declare("numbers", { ...spec, defaultText }, (name, value: Vec3) => {
    for (const axis of [0, 1, 2]) checkNumber(`${name}[${axis}]`, value[axis]);
    return value;
  });
}

/** The option `maxBytes`. `loss` goes on from "Beyond it,". */
export function maxBytesOption(loss: string): Option<number, true> {
  return option.number({
    help: `The most that the output may take in a notebook. Beyond it, ${loss}.`,
    unit: "bytes",
    min: LEAST_MAX_BYTES,
    default: DEFAULT_MAX_BYTES,
  });
}

/** The option `colormap`, for every view but that of a volume. */
export function colormapOption(help: string): Option<ColormapName, true> {
  return option.choice(COLORMAP_NAMES, { help, default: "viridis" });
}

/** The option `window`. `defaultText` says how it is found without it. */
export function windowOption(defaultText: string): Option<Interval, false> {
  return intervalOption({ help: "The values at the two ends of the colour map.", defaultText });
}
