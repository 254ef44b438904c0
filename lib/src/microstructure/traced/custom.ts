// A user's compartment as an expression. Its function is traced on a measurement whose members are expressions.
import { Untraceable, type Expression } from "../../expression/graph.js";
import { plain } from "../../expression/trace/operators.js";
import { trace } from "../../expression/trace/trace.js";
import type { Measurement } from "../compartments/measurement.js";
import type { Physics } from "../compartments/profiles.js";
import type { Bearing, Points } from "./points.js";

const NUMBERS = [
  "b",
  "bDelta",
  "q",
  "gradientStrength",
  "pulseDuration",
  "pulseSeparation",
  "diffusionTime",
  "echoTime",
] as const satisfies (keyof Measurement)[];

const AXES = [0, 1, 2];

/** Each member is read only once the function asks for it, since a scheme may lack it. */
function measurementOf(points: Points, bearing: Bearing): object {
  const inFrame = <T>(read: () => T): T => {
    if (bearing.direction) return read();
    throw new Untraceable("a direction, without a frame");
  };
  const columns = Object.keys(points.probes[0].pulse.columns);
  const getters: Record<string, () => unknown> = {
    cosine: () => plain(bearing.cosine),
    direction: () => inFrame(() => bearing.direction!.map(plain)),
    bTensor: () =>
      inFrame(() => AXES.map((i) => AXES.map((j) => plain(points.bTensor(bearing, i, j))))),
    columns: () =>
      Object.fromEntries(
        columns.map((name) => [
          name,
          plain(points.sample(`columns.${name}`, ({ pulse }) => pulse.columns[name])),
        ]),
      ),
    waveform: () => {
      throw new Untraceable("a read of the waveform");
    },
  };
  for (const name of NUMBERS)
    getters[name] = () => plain(points.sample(name, (probe) => probe[name]));
  const measurement = {};
  for (const [name, get] of Object.entries(getters))
    Object.defineProperty(measurement, name, { get });
  return measurement;
}

export function customAttenuation(
  points: Points,
  { names, code }: Extract<Physics, { kind: "custom" }>,
  values: Expression[],
  bearing: Bearing,
): Expression {
  const named = Object.fromEntries(names.map((name, i) => [name, plain(values[i])]));
  return trace(points.graph, code, [measurementOf(points, bearing), named]);
}
