// What the walls of a pore leave of the diffusion across them, in the Gaussian phase approximation, as expressions.
//
// The exponent is b times an apparent diffusivity, which depends on the diameter and on the gradient's course in
// time, but not on its strength. So it is computed once for each pair of timings or waveform, and all strengths share it.
import type { Waveform } from "../../acquisition/waveforms.js";
import type { Expression, Opaque } from "../../expression/graph.js";
import { TENSOR_ENTRIES, zeroTensor } from "../compartments/axis-forms.js";
import type { Dimensions } from "../compartments/geometry.js";
import { Probe, type Pulse } from "../compartments/measurement.js";
import { TO_RADIUS } from "../compartments/pore-profiles.js";
import { createPore } from "../compartments/pores.js";
import { restrictedTensor } from "../compartments/restricted-tensor.js";
import type { Bearing, Points } from "./points.js";
import { tabulated } from "./tabulated.js";

/** The apparent diffusivity under one pair of pulses, as a function of the diameter in µm. */
function underPulses(dimensions: Dimensions, diffusivity: number, pulse: Pulse): Opaque {
  const pore = createPore(dimensions, "gaussian-phase", diffusivity);
  // At this b-value the signal neither vanishes nor stays at 1.
  const probe = new Probe({ ...pulse, b: 1 / diffusivity, bDelta: 1 }, "pore");
  return tabulated((diameter) => {
    pore.prepare(probe, TO_RADIUS * diameter);
    return -Math.log(pore.at(1)) * diffusivity;
  }, 0);
}

/** Under a waveform it is a tensor, D·W of compartments/restricted-tensor.ts. This gives each of its entries. */
function underWaveform(dimensions: Dimensions, diffusivity: number, waveform: Waveform): Opaque[] {
  const tensor = zeroTensor();
  return TENSOR_ENTRIES.map((_, entry) => (values) => {
    if (!(values[0] >= 0)) return NaN;
    restrictedTensor(waveform, dimensions, diffusivity / (TO_RADIUS * values[0]) ** 2, tensor);
    return diffusivity * tensor[entry];
  });
}

function courseOf(probe: Probe): string {
  if (probe.b === 0) return "none";
  return probe.pulse.waveform
    ? `waveform ${probe.pulse.waveform.id}`
    : `pulses ${probe.pulseDuration} ${probe.pulseSeparation}`;
}

/** The walls of one kind of pore, at some points. */
class Walls {
  /** For each course of the gradient, a sample that is 1 at the points that have it, and its functions. */
  private readonly pulsed: { isOwn: Expression; opaque: Opaque }[] = [];
  private readonly shaped: { isOwn: Expression; entries: Opaque[] }[] = [];

  constructor(
    private readonly points: Points,
    dimensions: Dimensions,
    diffusivity: number,
  ) {
    const weighted = points.probes.filter(({ b }) => b > 0);
    for (const [course, { pulse }] of new Map(weighted.map((probe) => [courseOf(probe), probe]))) {
      const isOwn = points.sample(course, (probe) => Number(courseOf(probe) === course));
      if (pulse.waveform)
        this.shaped.push({
          isOwn,
          entries: underWaveform(dimensions, diffusivity, pulse.waveform),
        });
      else this.pulsed.push({ isOwn, opaque: underPulses(dimensions, diffusivity, pulse) });
    }
  }

  /** The exponent if the walls restrict all directions, and its part along the compartment's axis. */
  exponents(diameter: Expression, bearing?: Bearing): { whole: Expression; along: Expression } {
    const { points } = this;
    const { graph, b } = points;
    const ofOwn = (isOwn: Expression, opaque: Opaque): Expression =>
      graph.multiply(isOwn, graph.call(opaque, [diameter]));
    const scalar = graph.multiply(
      b,
      graph.sum(this.pulsed.map(({ isOwn, opaque }) => ofOwn(isOwn, opaque))),
    );
    const tensor = TENSOR_ENTRIES.map((_, k) =>
      graph.multiply(
        b,
        graph.sum(this.shaped.map(({ isOwn, entries }) => ofOwn(isOwn, entries[k]))),
      ),
    );
    const whole = graph.sum([scalar, ...tensor.slice(0, 3)]);
    if (!bearing) return { whole, along: graph.of(0) };
    const along = graph.add(
      graph.multiply(scalar, points.shareAlong(bearing)),
      points.alongAxis(tensor, bearing),
    );
    return { whole, along };
  }
}

const known = new WeakMap<Points, Map<string, Walls>>();

/** All the radii of a distribution get the same object, and so share its tables. */
export function wallsOf(points: Points, dimensions: Dimensions, diffusivity: number): Walls {
  if (!known.has(points)) known.set(points, new Map());
  const ofPoints = known.get(points)!;
  const kind = `${dimensions} ${diffusivity}`;
  if (!ofPoints.has(kind)) ofPoints.set(kind, new Walls(points, dimensions, diffusivity));
  return ofPoints.get(kind)!;
}
