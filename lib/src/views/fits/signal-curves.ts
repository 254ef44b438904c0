// Sorts one voxel's samples into the curves of its plot, and names them.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber } from "../../core/format.js";
import { PALETTE } from "../figures/plots.js";
import { colorAmong, isColoredByVariant, measurementColors } from "../schemes/scheme-colors.js";
import { variantsOf, variantText } from "../schemes/shell-variants.js";
import type { Sample } from "./voxel-samples.js";

/** A sample with its place along the plot's x axis. */
export type PlacedSample = Sample & { x: number };

export interface Curve {
  /** It is empty if the key leaves the curve out. */
  name: string;
  color: string;
  samples: PlacedSample[];
}

/** More shells than this are not named, unless they differ in shape, waveform or columns. */
const MAX_NAMED = 8;
/** The key has at most this many of those. Their colours run along a colour map, so an even sample of them will do. */
const MAX_VARIANTS_NAMED = 24;

function joined(...parts: (string | false)[]): string {
  return parts.filter(Boolean).join(", ");
}

function milliseconds(seconds: number): string {
  return formatNumber(1000 * seconds, 3);
}

function pulseTexts({ shells }: AcquisitionScheme): string[] {
  return shells.map(({ pulseDuration, pulseSeparation }) =>
    pulseDuration !== undefined && pulseSeparation !== undefined
      ? `δ/Δ = ${milliseconds(pulseDuration)}/${milliseconds(pulseSeparation)} ms`
      : "",
  );
}

function echoTexts({ shells }: AcquisitionScheme): string[] {
  return shells.map(({ echoTime }) =>
    echoTime === undefined ? "" : `TE = ${milliseconds(echoTime)} ms`,
  );
}

/** The names with a detail added to each, if that tells more of these shells apart. */
function detailed(names: string[], details: string[], shells: number[]): string[] {
  const longer = names.map((name, shell) => joined(name, details[shell]));
  const countOf = (texts: string[]): number => new Set(shells.map((shell) => texts[shell])).size;
  return countOf(longer) > countOf(names) ? longer : names;
}

/** Leaves each name on the first curve that has it, and only an even sample of too many. */
function withFewNames(curves: Curve[]): Curve[] {
  const names = [...new Set(curves.map(({ name }) => name))];
  const step = Math.ceil(names.length / MAX_VARIANTS_NAMED);
  const left = new Set(names.filter((_, k) => k % step === 0));
  return curves.map((curve) => (left.delete(curve.name) ? curve : { ...curve, name: "" }));
}

function shellsOf(samples: PlacedSample[]): number[] {
  return [...new Set(samples.map(({ shell }) => shell))];
}

/** A curve for each shell. */
export function shellCurves(samples: PlacedSample[], scheme: AcquisitionScheme): Curve[] {
  const shells = shellsOf(samples);
  const colors = measurementColors(scheme);
  const variants = variantsOf(scheme).map(variantText);
  const curvesNamed = (names: string[]): Curve[] =>
    shells.map((shell) => ({
      name: names[shell] ?? "",
      color: colors[scheme.shells[shell].indices[0]],
      samples: samples.filter((sample) => sample.shell === shell),
    }));
  if (isColoredByVariant(scheme)) return withFewNames(curvesNamed(variants));
  if (shells.length > MAX_NAMED) return curvesNamed([]);
  const names = scheme.shells.map(({ bValue }, k) =>
    joined(`b = ${Math.round(bValue)}`, variants[k]),
  );
  return curvesNamed(
    detailed(detailed(names, pulseTexts(scheme), shells), echoTexts(scheme), shells),
  );
}

/** A curve against b for each set of timings, shape, waveform and columns. The b0s start every curve whose timings and columns they have. */
export function decayCurves(samples: PlacedSample[], scheme: AcquisitionScheme): Curve[] {
  const shells = shellsOf(samples);
  const variants = variantsOf(scheme);
  const timings = detailed(pulseTexts(scheme), echoTexts(scheme), shells);
  const settings = variants.map(({ columns }, k) => joined(timings[k], columns));
  const isB0 = (shell: number): boolean => scheme.shells[shell].isB0;
  const hasVariants = new Set(shells.map((shell) => variantText(variants[shell]))).size > 1;
  const showsTimings = !hasVariants || new Set(timings).size > 1;
  const curves = [...new Set(shells.map((shell) => settings[shell]))].flatMap((setting) => {
    const own = shells.filter((shell) => settings[shell] === setting);
    const encodings = new Set(
      own.filter((shell) => !isB0(shell)).map((shell) => variants[shell].encoding),
    );
    return (encodings.size > 0 ? [...encodings] : [""]).map((encoding) => ({
      name: joined(encoding, showsTimings ? setting : variants[own[0]].columns),
      samples: samples.filter(
        ({ shell }) =>
          settings[shell] === setting && (isB0(shell) || variants[shell].encoding === encoding),
      ),
    }));
  });
  if (hasVariants)
    return withFewNames(
      curves.map((curve, k) => ({ ...curve, color: colorAmong(k, curves.length) })),
    );
  const isNamed = curves.length > 1 && curves.length <= PALETTE.length;
  return curves.map(({ name, samples: own }, k) => ({
    name: isNamed ? name : "",
    color: PALETTE[k % PALETTE.length],
    samples: own,
  }));
}
