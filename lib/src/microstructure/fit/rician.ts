// The table from which the SIMD routine `ricianCost` takes the Rician likelihood's Bessel functions: ln I₀(z),
// and its derivative I₁/I₀. It is even in t = z/(z + KNEE), which brings every z ≥ 0 into the range from 0 to 1.
// What is tabulated stays bounded and smooth as z grows, since e⁻ᶻI₀ → 1/√(2πz) and 1 − I₁/I₀ → 1/(2z).
import { besselRatio, fillScaledBesselI } from "../../math/bessel.js";

/** With this many cells, linear interpolation is about as exact as float32. */
export const CELLS = 2048;
/** Half of the cells lie below this z, where the functions bend most. */
export const KNEE = 4;

/** Returns ln(e⁻ᶻI₀·√(1 + z)) and (1 − I₁/I₀)·(1 + z), at the start of a cell. */
function valuesAt(cell: number): [logarithm: number, shortfall: number] {
  if (cell >= CELLS) return [-Math.log(2 * Math.PI) / 2, 0.5];
  const z = (KNEE * cell) / (CELLS - cell);
  const scaled = new Float64Array(1);
  fillScaledBesselI(z, 1, scaled);
  return [Math.log(scaled[0] * Math.sqrt(1 + z)), (1 - besselRatio(1, z)) * (1 + z)];
}

function tabulate(): number[] {
  const entries: number[] = [];
  let here = valuesAt(0);
  for (let cell = 0; cell <= CELLS; cell++) {
    const next = valuesAt(cell + 1);
    entries.push(here[0], here[1], next[0] - here[0], next[1] - here[1]);
    here = next;
  }
  return entries;
}

let table: number[] | undefined;

/** For each cell, it has the two values and then the rise of each over the cell. */
export function ricianTable(): number[] {
  table ??= tabulate();
  return table;
}
