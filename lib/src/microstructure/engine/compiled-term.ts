// A term's compartment as an expression in the parameters of a program (expression/program.ts), and the check
// that decides whether that expression may stand for the compartment's own function.
import { InputError } from "../../core/errors.js";
import type { SetUp } from "../../core/set-up.js";
import { evaluate, Graph, Untraceable, type Expression } from "../../expression/graph.js";
import type { Source } from "../../expression/program.js";
import { halton } from "../../math/halton.js";
import { cross, normalize, type Vec3 } from "../../math/vector.js";
import { dependsOnAzimuth } from "../compartments/encodings.js";
import type { Pulse } from "../compartments/measurement.js";
import { isUsersOwn } from "../compartments/profiles.js";
import type { Node, Step } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import { attenuationOf, opaqueAttenuation } from "../traced/attenuation.js";
import { Points, type Bearing } from "../traced/points.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { varyingAmong } from "./factors.js";
import { trialPoints } from "./trial-points.js";

export interface TermSource extends Source {
  /** The nodes of the model's formula that are its first parameters. */
  nodes: Node[];
}

/** A term's expressions at some pulses. The first parameters of their graph are `nodes`. */
export class TermGraph {
  readonly graph: Graph = new Graph();
  readonly points: Points;
  /** The nodes of the model's formula that the expressions read. Constants are not among them. */
  readonly nodes: Node[];

  /** With `isOpaque`, the compartment's function is called as it is. `others` are further nodes that will be read. */
  constructor(
    private readonly term: Term,
    private readonly steps: readonly Step[],
    pulses: readonly Pulse[],
    private readonly isOpaque: boolean,
    others: Node[] = [],
  ) {
    const compartment = new CompartmentSignal(term.leaf);
    this.points = new Points(
      this.graph,
      pulses.map((pulse) => compartment.probe(pulse)),
    );
    this.nodes = varyingAmong([...term.inputs, ...others], steps).nodes;
  }

  /** The parameters by which derivatives are needed. */
  get fitted(): Expression[] {
    return this.nodes.filter((node) => this.steps[node].isFitted).map((node) => this.valueOf(node));
  }

  /** The program of these outputs. It may have further parameters after the nodes. */
  sourceOf(outputs: Expression[], furtherParameters: number = 0): TermSource {
    const { graph, nodes, points } = this;
    const parameterCount = nodes.length + furtherParameters;
    return { graph, outputs, nodes, parameterCount, pointCount: points.probes.length };
  }

  valueOf(node: Node): Expression {
    const index = this.nodes.indexOf(node);
    return index < 0 ? this.graph.of(this.steps[node].low) : this.graph.parameter(index);
  }

  attenuation(bearing: Bearing): Expression {
    const { points, steps } = this;
    const { inputs, leaf } = this.term;
    const values = inputs.map((node) => this.valueOf(node));
    const seen = leaf.isOriented ? bearing : { cosine: this.graph.of(NaN) };
    if (this.isOpaque) return opaqueAttenuation(points, leaf.physics, values, seen);
    const ranges = inputs.map((node) => steps[node]);
    return attenuationOf(points, leaf.physics, values, ranges, seen);
  }
}

/** Whether a term with an axis of symmetry is no function of one cosine under some of these pulses. */
export function hasAzimuth({ leaf }: Term, pulses: readonly Pulse[]): boolean {
  return pulses.some((pulse) => dependsOnAzimuth(leaf, pulse));
}

/** The two may differ by this share of the signal at b = 0, or of their size if that is larger. */
const AGREEMENT = 1e-5;
/** Each trial point of the parameters is compared at this many measurements. */
const MEASUREMENTS_PER_TRIAL = 6;

/** A direction, and a tangent to it, that differ from point to point. */
function trialFrame(point: number): [direction: Vec3, tangent: Vec3] {
  const z = 2 * halton(point, 1) - 1;
  const radius = Math.sqrt(1 - z * z);
  const azimuth = 2 * Math.PI * halton(point, 2);
  const direction: Vec3 = [radius * Math.cos(azimuth), radius * Math.sin(azimuth), z];
  return [direction, normalize(cross(direction, [0.3, -0.5, 0.8]))];
}

function trialExpression(own: TermGraph, hasFrame: boolean): Expression {
  const { graph, points } = own;
  const [direction, tangent] = [0, 1].map((vector) =>
    [0, 1, 2].map((k) =>
      points.sample(`trial ${vector} ${k}`, (_, point) => trialFrame(point)[vector][k]),
    ),
  );
  const cosine = graph.apply("abs", direction[2]);
  return own.attenuation(hasFrame ? { cosine, direction, tangent } : { cosine });
}

/**
 * Compares a term's expression with its compartment's own function, across its bounds. Returns what keeps it from
 * being compiled, as a noun phrase, or undefined if nothing does. A function that is not finite is refused.
 */
export function* findObstacle(
  term: Term,
  steps: readonly Step[],
  pulses: readonly Pulse[],
): SetUp<string | undefined> {
  const isAzimuthal = hasAzimuth(term, pulses);
  // A user's function would see no more than the cosine.
  if (isAzimuthal && isUsersOwn(term.leaf)) return "parts that depend on a b-tensor's azimuth";
  const own = new TermGraph(term, steps, pulses, false);
  const { isAsymmetric = false } = term.leaf;
  const compartment = new CompartmentSignal(term.leaf);
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  const byB = [...pulses.keys()].sort((first, second) => pulses[first].b - pulses[second].b);
  const trials = trialPoints(nodes.map((node) => steps[node])).map((parameters, trial) => {
    // Functions mostly go wrong at b = 0 or at the highest b, so those are always tried.
    const chosen = Array.from({ length: MEASUREMENTS_PER_TRIAL }, (_, k) =>
      k < 2
        ? byB.at(-k)!
        : byB[Math.floor(byB.length * halton(trial * MEASUREMENTS_PER_TRIAL + k, 0))],
    );
    return { parameters, chosen };
  });

  const expected: number[][] = [];
  for (const { parameters, chosen } of trials) {
    const values = inputsAt(parameters);
    expected.push(
      chosen.map((point) => {
        const probe = own.points.probes[point];
        const [direction, tangent] = trialFrame(point);
        if (isAsymmetric) return compartment.along(probe, values, direction, tangent);
        if (!isAzimuthal) return compartment.at(probe, values, Math.abs(direction[2]));
        const axes = {
          x: Float64Array.of(tangent[2]),
          y: Float64Array.of(cross(direction, tangent)[2]),
        };
        const samples = new Float64Array(1);
        compartment.atAxes(probe, values, {
          cosines: Float64Array.of(direction[2]),
          axes,
          samples,
        });
        return samples[0];
      }),
    );
    yield;
  }

  try {
    const expression = trialExpression(own, isAsymmetric || isAzimuthal);
    for (const [trial, { parameters, chosen }] of trials.entries()) {
      const found = evaluate(own.graph, expression, parameters, chosen);
      if (!found.every((value, k) => agrees(value, expected[trial][k])))
        return "code that could not be followed exactly";
      yield;
    }
    return undefined;
  } catch (error) {
    if (error instanceof Untraceable) return error.message;
    // The function itself has just run, so this is a fault of tracing it, such as a timing read in a branch that is never taken.
    if (
      error instanceof InputError ||
      error instanceof TypeError ||
      error instanceof RangeError ||
      error instanceof SyntaxError
    )
      return "code that could not be followed exactly";
    throw error;
  }
}

function agrees(found: number, expected: number): boolean {
  if (expected === Infinity) return found > Number.MAX_SAFE_INTEGER || Number.isNaN(found);
  return Math.abs(found - expected) <= AGREEMENT * Math.max(1, Math.abs(expected));
}
