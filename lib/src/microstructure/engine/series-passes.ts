// A series routine takes one gradient for each slot. So an ordinary group is summed in one pass, along the
// measurements' directions, and a group with rings (ring.ts) in one pass for each direction that a slot has.
import { cross } from "../../math/vector.js";
import { coefficientCount } from "./factors.js";
import { ringDirections } from "./ring.js";
import { vectorInSlot, type Sampling, type VirtualShell } from "./sampling.js";
import type { Group } from "./evaluation-plan.js";

export interface Pass {
  /** The gradients, laid out as the sampling's directions are. */
  directions: Float32Array;
  /** Each series has its virtual shell, its number of even degrees, and its place in the group's row of coefficients. */
  series: { shell: VirtualShell; terms: number; offset: number }[];
}

export function passesOf({ rings, seriesLengths, isFanned }: Group, sampling: Sampling): Pass[] {
  const { directions, tangents, virtualShells, length } = sampling;
  let before = 0;
  const nextSeries = (shell: VirtualShell, terms: number): Pass["series"][number] => {
    const offset = before;
    before += coefficientCount(terms, isFanned);
    return { shell, terms, offset };
  };
  if (!rings)
    return [
      { directions, series: virtualShells.map((shell, k) => nextSeries(shell, seriesLengths[k])) },
    ];
  if (!tangents) throw new Error("A sampling that needs rings was planned without its encodings.");

  const passes: Pass[] = [];
  // The virtual shells of one cluster share its slots, so their rings take turns.
  const passesTaken = new Map<number, number>();
  for (const ring of rings) {
    const shell = virtualShells[ring.shell];
    let taken = passesTaken.get(shell.start) ?? 0;
    for (const [alongX, alongY, alongZ] of ringDirections(ring)) {
      const pass = (passes[taken++] ??= { directions: new Float32Array(3 * length), series: [] });
      pass.series.push(nextSeries(shell, ring.terms));
      for (let slot = shell.start; slot < shell.start + shell.weights.length; slot++) {
        const z = vectorInSlot(directions, slot);
        const x = vectorInSlot(tangents, slot);
        const y = cross(z, x);
        for (let k = 0; k < 3; k++)
          pass.directions[k * length + slot] = alongX * x[k] + alongY * y[k] + alongZ * z[k];
      }
    }
    passesTaken.set(shell.start, taken);
  }
  return passes;
}
