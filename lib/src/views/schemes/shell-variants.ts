// Words for what tells shells apart beyond b and the timings: the b-tensor's shape, the waveform and the columns.
import { SAME_SHAPE, shapeName } from "../../acquisition/b-tensors.js";
import { waveformsOf } from "../../acquisition/encodings.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { formatNumber } from "../../core/format.js";

/** A column's name is cut to this many characters. */
const LONGEST_NAME = 20;
/** A column's values get at least this many digits, and at most those by which shells are split. */
const FEWEST_DIGITS = 4;
const MOST_DIGITS = 12;

/** A long name loses its middle, since names often differ at their end. */
export function shortName(name: string): string {
  const letters = [...name];
  if (letters.length <= LONGEST_NAME) return name;
  const half = LONGEST_NAME / 2;
  return [...letters.slice(0, half), "…", ...letters.slice(1 - half)].join("");
}

/** Some values as text, with the fewest digits that keep different ones apart. */
export function distinctTexts(values: readonly number[]): string[] {
  const textsWith = (digits: number): string[] =>
    values.map((value) => formatNumber(value, digits));
  const count = new Set(textsWith(MOST_DIGITS)).size;
  let digits = FEWEST_DIGITS;
  while (digits < MOST_DIGITS && new Set(textsWith(digits)).size < count) digits++;
  return textsWith(digits);
}

/** Such as "planar", or "bΔ=0.5, η=0.1" for a b-tensor without an axis of symmetry. */
export function shapeText({ bDelta, asymmetry = 0 }: Pick<Shell, "bDelta" | "asymmetry">): string {
  if (Math.abs(asymmetry) <= SAME_SHAPE) return shapeName(bDelta);
  return `bΔ=${formatNumber(bDelta, 2)}, η=${formatNumber(asymmetry, 2)}`;
}

/** For each shell, the number of its waveform, counting from 1. It is 0 if there is none. */
export function waveformNumbers(scheme: AcquisitionScheme): number[] {
  const numbers = new Map(waveformsOf(scheme).map(({ id }, k) => [id, k + 1]));
  return scheme.shells.map(({ waveform }) => (waveform ? numbers.get(waveform.id)! : 0));
}

/** What sets one shell apart. Whatever is the same in all shells is left out. */
export interface Variant {
  /** Its shape and waveform. A b0 has neither. */
  encoding: string;
  columns: string;
}

export function variantText({ encoding, columns }: Variant): string {
  return [encoding, columns].filter(Boolean).join(", ");
}

/** The variant of each shell. */
export function variantsOf(scheme: AcquisitionScheme): Variant[] {
  const { shells } = scheme;
  const countWeighted = (texts: string[]): number =>
    new Set(texts.filter((_, k) => !shells[k].isB0)).size;
  const shapes = shells.map(shapeText);
  const shapeCount = countWeighted(shapes);
  const waveforms = waveformNumbers(scheme).map((number) => (number ? `waveform ${number}` : ""));
  const needsWaveform = countWeighted(shapes.map((shape, k) => shape + waveforms[k])) > shapeCount;
  const columns = Object.keys(scheme.columns)
    .map((name) =>
      distinctTexts(shells.map((shell) => shell.columns[name])).map(
        (value) => `${shortName(name)} = ${value}`,
      ),
    )
    .filter((texts) => new Set(texts).size > 1);
  return shells.map(({ isB0 }, k) => ({
    encoding: isB0
      ? ""
      : [shapeCount > 1 && shapes[k], needsWaveform && waveforms[k]].filter(Boolean).join(", "),
    columns: columns.map((texts) => texts[k]).join(", "),
  }));
}

/** The different variants of the weighted shells, as text and in the order of the shells. */
export function weightedVariants(scheme: AcquisitionScheme): string[] {
  const texts = variantsOf(scheme).map(variantText);
  return [...new Set(texts.filter((_, k) => !scheme.shells[k].isB0))];
}
