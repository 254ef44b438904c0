// The exponents −ln E of the built-in compartments that have a simple one, as expressions. compartments/profiles.ts
// has the same equations as functions, and each expression is checked against those before it is used.
import type { Expression, Operand } from "../../expression/graph.js";
import { watsonAlignment } from "../compartments/dispersion.js";
import { disorderDecay, type Physics } from "../compartments/profiles.js";
import type { Bearing, Points } from "./points.js";
import { tabulated } from "./tabulated.js";
import { wallsOf } from "./walls.js";

const alignmentOf = tabulated(watsonAlignment, 1);

/** It is undefined for a compartment whose signal is no single exponential. */
export function exponentOf(
  points: Points,
  physics: Physics,
  values: Expression[],
  bearing: Bearing,
): Expression | undefined {
  const { graph, b } = points;
  const gaussian = (parallel: Operand, perpendicular: Operand): Expression => {
    const along = graph.multiply(b, points.shareAlong(bearing));
    const excess = graph.subtract(parallel, perpendicular);
    return graph.add(graph.multiply(b, perpendicular), graph.multiply(along, excess));
  };
  if ("approximation" in physics) {
    if (physics.approximation !== "gaussian-phase") return undefined;
    const { kind, diffusivity } = physics;
    if (kind === "plane" || kind === "sphere")
      return wallsOf(points, kind === "plane" ? 1 : 3, diffusivity).exponents(values[0]).whole;
    const { whole, along } = wallsOf(points, 2, diffusivity).exponents(values[1], bearing);
    const lengthwise =
      kind === "cylinder"
        ? gaussian(values[0], 0)
        : wallsOf(points, 1, diffusivity).exponents(values[0], bearing).along;
    return graph.add(graph.subtract(whole, along), lengthwise);
  }
  switch (physics.kind) {
    case "dot":
      return graph.of(0);
    case "ball":
      return graph.multiply(b, values[0]);
    case "stick":
      return gaussian(values[0], 0);
    case "zeppelin":
      return gaussian(values[0], values[1]);
    case "temporalZeppelin": {
      const decay = points.sample("decay", (probe) => 1e-6 * disorderDecay(probe));
      return gaussian(values[0], graph.add(values[1], graph.multiply(values[2], decay)));
    }
    case "averagedZeppelin": {
      const excess = graph.subtract(values[0], values[1]);
      const along = graph.multiply(excess, graph.call(alignmentOf, [values[2]]));
      const across = graph.divide(graph.subtract(excess, along), 2);
      return gaussian(graph.add(values[1], along), graph.add(values[1], across));
    }
    case "tensor":
      return graph.dot(
        values,
        [2, 0, 1].map((k) => points.bTensor(bearing, k, k)),
      );
    default:
      return undefined;
  }
}
