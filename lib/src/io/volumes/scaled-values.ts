// nibabel and others store float data in an integer type by scaling it over the type's range. Label 17
// then reads back as 16.986, and a mask's background as a little above zero.
import type { NumericArray } from "../../core/memory.js";
import type { ElementLayout } from "../bytes/elements.js";

/** With coarser steps, nearly any value lies within half a step of a whole number. */
const MAX_STEP = 0.5;
/** The slope, the intercept and the result are each rounded to float32. */
const ROUNDING = 2 ** -22;
/** A level that holds this share of an image is its background. */
const BACKGROUND_SHARE = 0.1;

function areNearlyWhole(data: NumericArray, halfStep: number, intercept: number): boolean {
  for (let i = 0; i < data.length; i++) {
    const rounding = ROUNDING * (Math.abs(data[i]) + Math.abs(intercept));
    if (!(Math.abs(data[i] - Math.round(data[i])) <= halfStep + rounding)) return false;
  }
  return true;
}

function restoreBackground(data: NumericArray, halfStep: number): void {
  let count = 0;
  for (let i = 0; i < data.length; i++) if (Math.abs(data[i]) < halfStep) count++;
  if (count < BACKGROUND_SHARE * data.length) return;
  for (let i = 0; i < data.length; i++) if (Math.abs(data[i]) < halfStep) data[i] = 0;
}

/** Restores, in place, whole numbers and a background of zero. No value moves by more than half a step of the scaling. */
export function undoScalingError(
  data: NumericArray,
  { storedType, slope, intercept }: ElementLayout,
): void {
  if (!storedType.includes("int") || (slope === 1 && intercept === 0)) return;
  const halfStep = Math.abs(slope) / 2;
  if (2 * halfStep <= MAX_STEP && areNearlyWhole(data, halfStep, intercept)) {
    // Adding 0 turns −0 into 0.
    for (let i = 0; i < data.length; i++) data[i] = Math.round(data[i]) + 0;
  } else if (intercept !== 0 && Math.abs(intercept) >= 2 * halfStep) {
    restoreBackground(data, halfStep);
  }
}
