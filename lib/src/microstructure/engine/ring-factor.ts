// The factor (factors.ts) of the part of a compartment's signal that varies with its axis's azimuth. Its row has a
// series for each direction of each ring (ring.ts).
import type { Step } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import { AxisGrid } from "./axis-grid.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { coefficientCount, varyingAmong, type CoefficientLayout, type Factor } from "./factors.js";
import { directionCount, ringWriter, type Ring, type RingNeed } from "./ring.js";
import type { VirtualShell } from "./sampling.js";

/** Writes a series to each of its folds, and returns where they end. */
function writeFolds(
  series: Float64Array,
  isFanned: boolean,
  out: Float64Array,
  start: number,
): number {
  let at = start;
  for (let fold = 0; fold < (isFanned ? series.length : 1); fold++)
    for (let j = fold; j < series.length; j++) out[at++] = series[j];
  return at;
}

/** `needs` has an entry for each virtual shell. A ring that only other terms need gets zeros. */
export function ringFactor(
  term: Term,
  steps: readonly Step[],
  shells: VirtualShell[],
  needs: (RingNeed | undefined)[],
  rings: Ring[],
  { isFanned, size }: CoefficientLayout,
): Factor {
  const compartment = new CompartmentSignal(term.leaf);
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  let length = 0;
  const parts = rings.flatMap((ring) => {
    const start = length;
    length += directionCount(ring) * coefficientCount(ring.terms, isFanned);
    const need = needs[ring.shell];
    if (!need) return [];
    const grid = new AxisGrid(need.cosineCount, need.azimuthCount, need);
    const series = Array.from({ length: directionCount(ring) }, () => new Float64Array(ring.terms));
    const probe = compartment.probe(shells[ring.shell].pulse);
    return { start, probe, grid, series, write: ringWriter(ring, grid) };
  });
  const fill = (point: Float64Array, out: Float64Array): void => {
    const inputs = inputsAt(point);
    out.fill(0);
    for (const { start, probe, grid, series, write } of parts) {
      compartment.atAxes(probe, inputs, grid);
      grid.project();
      write(series);
      let at = start;
      for (const own of series) at = writeFolds(own, isFanned, out, at);
    }
  };
  return { nodes, size, fill };
}
