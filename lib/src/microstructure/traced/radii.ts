// A gamma distribution of pores as an expression. The radii are fixed, and only their weights follow the
// distribution's shape and scale. So each radius's signal is computed once for a whole fit, as far as the other
// parameters allow, where compartments/gamma.ts must compute it anew for each distribution.
//
// The trapezoid rule in ln R converges exponentially. With the weights wᵣ ∝ Rᵏ·e^(−R/θ), for the scale θ and
// the shape k raised by the pore's dimensions, the signal is E₀ + Σ wᵣ·(Eᵣ − E₀). E₀ is that of the smallest
// pores, and the many radii that do not differ from it need no term.
import { greater } from "../../expression/functions.js";
import type { Expression } from "../../expression/graph.js";
import { SMALLEST_SCALE, stepInLogRadius, TAIL } from "../compartments/gamma.js";
import { pulseKey } from "../compartments/measurement.js";
import { profileOf, type Physics } from "../compartments/profiles.js";
import type { Step } from "../model/formula.js";
import type { Points } from "./points.js";

type Gamma = Extract<Physics, { kind: "gamma" }>;
export type Range = Pick<Step, "low" | "high">;

/** A signal with diffraction fringes needs this many times the radii of a smooth one. */
const FRINGE_REFINEMENT = 3;
/** Pores whose signal is this near to that of the smallest count as those. */
const SAME_SIGNAL = 1e-6;
/** A weight is at least e to this power, since products of smaller ones would be subnormal numbers, which are slow. */
const LEAST_EXPONENT = -100;
/** Whether they are is seen across the axis, along it and between. */
const TRIAL_COSINES = Float64Array.of(0, 0.7, 1);

/** The radii in µm that cover every distribution within the bounds, in rising order. */
function radiiOf({ inner, dimensions }: Gamma, shape: Range, scale: Range): number[] {
  const [least, most] = [shape.low + dimensions, shape.high + dimensions];
  const isSmooth = "approximation" in inner && inner.approximation === "gaussian-phase";
  const step = stepInLogRadius(most) / (isSmooth ? 1 : FRINGE_REFINEMENT);
  // The density has fallen by e^(−TAIL) at these multiples of the mean radius.
  const below = Math.exp(-1 - TAIL / least);
  const above = 1 + TAIL / most + Math.sqrt((2 * TAIL) / most);
  const radii = [below * least * Math.max(SMALLEST_SCALE, scale.low)];
  while (radii.at(-1)! < above * most * scale.high) radii.push(radii.at(-1)! * Math.exp(step));
  return radii;
}

/** How many of the first radii give the same signal as the smallest. It tries the strongest measurement of each timing. */
function countAlike(
  points: Points,
  { inner, place }: Gamma,
  radii: number[],
  others: Range[],
): number {
  const profile = profileOf(inner);
  const byB = points.probes.toSorted((first, second) => first.b - second.b);
  const strongest = new Map(byB.map((probe) => [pulseKey(probe.pulse), probe]));
  const signalsOf = (radius: number): number[] =>
    (["low", "high"] as const).flatMap((end) => {
      const values = others.map((range) => range[end]).toSpliced(place, 0, 2 * radius);
      return [...strongest.values()].flatMap((probe) => {
        const out = new Float64Array(TRIAL_COSINES.length);
        profile(probe, Float64Array.from(values), TRIAL_COSINES, out);
        return [...out];
      });
    });
  const smallest = signalsOf(radii[0]);
  const first = radii.findIndex((radius) =>
    signalsOf(radius).some((signal, i) => !(Math.abs(signal - smallest[i]) <= SAME_SIGNAL)),
  );
  return first < 0 ? radii.length : Math.max(1, first);
}

/** `attenuationOf` gives the signal of one pore from its values. The shape and the scale come last in `values` and `ranges`. */
export function overRadii(
  points: Points,
  gamma: Gamma,
  values: Expression[],
  ranges: Range[],
  attenuationOf: (values: Expression[]) => Expression,
): Expression {
  const { graph } = points;
  const radii = radiiOf(gamma, ranges.at(-2)!, ranges.at(-1)!);
  const shape = graph.add(values.at(-2)!, gamma.dimensions);
  const mean = graph.multiply(shape, greater(graph, SMALLEST_SCALE, values.at(-1)!));
  // Each weight is exp(k·(ln(R/mean) + 1 − R/mean)), which is 1 at its peak.
  const offset = graph.subtract(1, graph.apply("log", mean));
  const rate = graph.divide(1, mean);
  const weights = radii.map((radius) => {
    const exponent = graph.subtract(
      graph.add(Math.log(radius), offset),
      graph.multiply(radius, rate),
    );
    return graph.apply("exp", greater(graph, LEAST_EXPONENT, graph.multiply(shape, exponent)));
  });
  const normalizer = graph.divide(1, graph.sum(weights));

  const signalAt = (radius: number): Expression =>
    attenuationOf(values.slice(0, -2).toSpliced(gamma.place, 0, graph.of(2 * radius)));
  const smallest = signalAt(radii[0]);
  const alike = countAlike(points, gamma, radii, ranges.slice(0, -2));
  const terms = radii
    .slice(alike)
    .map((radius, r) =>
      graph.multiply(
        graph.multiply(weights[alike + r], normalizer),
        graph.subtract(signalAt(radius), smallest),
      ),
    );
  return graph.add(smallest, graph.sum(terms));
}
