// The colours by which the views of schemes and of fits tell measurements apart.
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { COLORMAPS, labelColor } from "../../drawing/colormaps.js";
import { colorAt, cssColor } from "../../drawing/colors.js";
import { GUIDE_COLOR } from "../figures/figure.js";
import { variantsOf, variantText, weightedVariants } from "./shell-variants.js";

/** Up to this many shells, or variants, get colours of their own. More are coloured along a colour map. */
const MAX_DISTINCT = 8;
/** The colour map has this many steps, which keeps a chart's palette short. */
const COLOR_STEPS = 48;

/** The colour at a position from 0 to 1. The map's ends would vanish on black or on white. */
function shade(position: number): string {
  const rounded = Math.round(COLOR_STEPS * position) / COLOR_STEPS;
  return cssColor(colorAt(COLORMAPS.turbo, 0.07 + 0.86 * rounded));
}

/** The colour of one of several things. */
export function colorAmong(index: number, count: number): string {
  return count > MAX_DISTINCT ? shade(index / (count - 1)) : cssColor(labelColor(index + 1));
}

/** Where shells are too many for a colour each, colour shows their variant if they have several, since a plot shows b in other ways. */
export function isColoredByVariant(scheme: AcquisitionScheme): boolean {
  const weightedCount = scheme.shells.filter(({ isB0 }) => !isB0).length;
  return (weightedCount > MAX_DISTINCT || !scheme.isShelled) && weightedVariants(scheme).length > 1;
}

/** The CSS colour of each measurement. */
export function measurementColors(scheme: AcquisitionScheme): string[] {
  const colors = new Array<string>(scheme.length).fill(GUIDE_COLOR);
  if (isColoredByVariant(scheme)) {
    const all = weightedVariants(scheme);
    variantsOf(scheme).forEach((variant, k) => {
      const { isB0, indices } = scheme.shells[k];
      if (isB0) return;
      const color = colorAmong(all.indexOf(variantText(variant)), all.length);
      for (const i of indices) colors[i] = color;
    });
    return colors;
  }
  const highest = bRange(scheme)[1];
  // Colour follows √b, which spreads the low shells.
  const byB = (b: number): string => shade(Math.sqrt(b / highest));
  const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
  weighted.forEach(({ bValue, indices }, k) => {
    const own = weighted.length > MAX_DISTINCT ? byB(bValue) : colorAmong(k, weighted.length);
    for (const i of indices) colors[i] = scheme.isShelled ? own : byB(scheme.bValues[i]);
  });
  return colors;
}
