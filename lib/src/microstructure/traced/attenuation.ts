// Any compartment's attenuation as an expression, which can be compiled and differentiated.
import { Untraceable, type Expression, type Graph, type Opaque } from "../../expression/graph.js";
import { vectorAt } from "../../math/vector.js";
import { profileOf, type Physics } from "../compartments/profiles.js";
import { customAttenuation } from "./custom.js";
import { exponentOf } from "./exponents.js";
import type { Bearing, Points } from "./points.js";
import { overRadii, type Range } from "./radii.js";

/** The compartment's own function, called as it is. Its derivatives are then finite differences. */
export function opaqueAttenuation(
  points: Points,
  physics: Physics,
  values: Expression[],
  { cosine, direction, tangent }: Bearing,
): Expression {
  const profile = profileOf(physics);
  const { length } = values;
  const own = new Float64Array(length);
  const cosines = new Float64Array(1);
  const out = new Float64Array(1);
  const opaque: Opaque = (given) => {
    const probe = points.probes[given[0]];
    for (let k = 0; k < length; k++) own[k] = given[1 + k];
    cosines[0] = Math.min(1, Math.abs(given[1 + length]));
    if (direction)
      probe.aim(vectorAt(given.subarray(2 + length), 0), vectorAt(given.subarray(5 + length), 0));
    profile(probe, own, cosines, out);
    // A cosine beyond 1 is a step of a finite difference, which then goes the other way.
    return given[1 + length] > 1 ? NaN : out[0];
  };
  return points.graph.call(opaque, [
    points.index,
    ...values,
    cosine,
    ...(direction ?? []),
    ...(tangent ?? []),
  ]);
}

/** This is added to the squared gap between the eigenvalues. It changes the signal by about as much, and keeps the gap from 0. */
const LEAST_SQUARED_GAP = 1e-10;

/** Kärger's two pools, in the form that compartments/exchange.ts derives. */
function karger(
  graph: Graph,
  a: Expression,
  b: Expression,
  f: Expression,
  k: Expression,
): Expression {
  const g = graph.subtract(1, f);
  const mean = graph.dot([f, g], [a, b]);
  const skew = graph.add(graph.subtract(a, b), graph.multiply(k, graph.subtract(g, f)));
  const coupling = graph.multiply(graph.multiply(k, k), graph.product(4, f, g));
  const squares = graph.add(graph.multiply(skew, skew), graph.add(coupling, LEAST_SQUARED_GAP));
  const gap = graph.apply("sqrt", squares);
  const slow = graph.divide(graph.subtract(graph.sum([a, b, k]), gap), 2);
  const loss = graph.subtract(graph.apply("exp", graph.negate(gap)), 1);
  const mixing = graph.multiply(loss, graph.divide(1, gap));
  const rest = graph.add(1, graph.multiply(graph.subtract(mean, slow), mixing));
  return graph.multiply(graph.apply("exp", graph.negate(slow)), rest);
}

/** `ranges` are those of `values`. It throws `Untraceable` if there is no such expression. */
export function attenuationOf(
  points: Points,
  physics: Physics,
  values: Expression[],
  ranges: Range[],
  bearing: Bearing,
): Expression {
  const { graph, probes } = points;
  if (physics.kind === "custom") return customAttenuation(points, physics, values, bearing);
  const exponent = exponentOf(points, physics, values, bearing);
  if (exponent) return graph.apply("exp", graph.negate(exponent));

  if (physics.kind === "gamma") {
    const { inner } = physics;
    if (inner.kind !== "cylinder")
      return overRadii(points, physics, values, ranges, (own) =>
        attenuationOf(points, inner, own, [], bearing),
      );
    // Diffusion along a cylinder is the same for every radius, and is taken out of the sum.
    const still = [graph.of(0), ...values.slice(1)];
    const across = overRadii(
      points,
      physics,
      still,
      [{ low: 0, high: 0 }, ...ranges.slice(1)],
      (own) => attenuationOf(points, inner, own, [], bearing),
    );
    return graph.multiply(across, attenuationOf(points, { kind: "stick" }, values, [], bearing));
  }

  if (physics.kind === "exchange") {
    if (probes.some(({ pulse }) => pulse.waveform))
      throw new Untraceable("exchange under a waveform");
    const [first, second] = physics.counts;
    const [a, b] = physics.pools.map((pool, i) => {
      const [from, to] = i === 0 ? [0, first] : [first, first + second];
      const own = values.slice(from, to);
      return (
        exponentOf(points, pool, own, bearing) ??
        graph.negate(
          graph.apply("log", attenuationOf(points, pool, own, ranges.slice(from, to), bearing)),
        )
      );
    });
    const time = points.sample("diffusionTime", ({ diffusionTime }) => diffusionTime);
    return karger(graph, a, b, values.at(-2)!, graph.divide(time, values.at(-1)!));
  }
  return opaqueAttenuation(points, physics, values, bearing);
}
