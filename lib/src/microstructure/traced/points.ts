// The measurements at which a compiled compartment is evaluated, as the samples of a graph (expression/graph.ts).
import type { Expression, Graph } from "../../expression/graph.js";
import { TENSOR_ENTRIES } from "../compartments/axis-forms.js";
import type { Probe } from "../compartments/measurement.js";

/** How the b-tensors lie to a compartment. */
export interface Bearing {
  /** The cosine to its axis, from 0 to 1. */
  cosine: Expression;
  /** The b-tensor's axis and its tangent in the compartment's frame. They are given where one cosine does not settle the signal. */
  direction?: Expression[];
  tangent?: Expression[];
}

export class Points {
  private readonly known: Map<string, Expression> = new Map();

  /** `probes` has one for each point. */
  constructor(
    readonly graph: Graph,
    readonly probes: readonly Probe[],
  ) {}

  /** A number that each point has. It is a constant if all have the same, so that its arithmetic is folded away. */
  sample(name: string, read: (probe: Probe, point: number) => number): Expression {
    let sample = this.known.get(name);
    if (!sample) {
      const values = this.probes.map(read);
      const isSame = values.every((value) => Object.is(value, values[0]));
      sample = isSame ? this.graph.of(values[0]) : this.graph.sample((point) => values[point]);
      this.known.set(name, sample);
    }
    return sample;
  }

  get b(): Expression {
    return this.sample("b", ({ b }) => b);
  }

  get bDelta(): Expression {
    return this.sample("bDelta", ({ bDelta }) => bDelta);
  }

  /** The number of each point, by which an opaque function finds its probe. */
  get index(): Expression {
    return this.sample("index", (_, point) => point);
  }

  /** The share of b along the compartment's axis. */
  shareAlong(bearing: Bearing): Expression {
    if (bearing.direction) return this.shape(bearing, 2, 2);
    const { graph, bDelta } = this;
    const even = graph.divide(graph.subtract(1, bDelta), 3);
    return graph.add(graph.multiply(bDelta, graph.multiply(bearing.cosine, bearing.cosine)), even);
  }

  /** nᵀTn for the compartment's axis n, and a tensor in the measurement's frame (compartments/axis-forms.ts). */
  alongAxis(tensor: Expression[], { cosine, direction, tangent }: Bearing): Expression {
    const { graph } = this;
    if (!direction) {
      const along = graph.multiply(cosine, cosine);
      const across = graph.divide(graph.subtract(1, along), 2);
      return graph.dot([graph.add(tensor[0], tensor[1]), tensor[2]], [across, along]);
    }
    const axis = [tangent![2], cross(graph, direction, tangent!)[2], direction[2]];
    return graph.dot(
      tensor,
      TENSOR_ENTRIES.map(([i, j]) => graph.product(i === j ? 1 : 2, axis[i], axis[j])),
    );
  }

  /** An entry of B = b·[(1 − bΔ)/3·I + bΔ·zzᵀ + η·(xxᵀ − yyᵀ)], in the compartment's frame. */
  bTensor(bearing: Bearing, i: number, j: number): Expression {
    return this.graph.multiply(this.b, this.shape(bearing, i, j));
  }

  private shape(bearing: Bearing, i: number, j: number): Expression {
    const { graph, bDelta } = this;
    const z = bearing.direction!;
    const x = bearing.tangent!;
    const y = cross(graph, z, x);
    const outer = (vector: Expression[]): Expression => graph.multiply(vector[i], vector[j]);
    const asymmetry = this.sample("asymmetry", ({ pulse }) => pulse.asymmetry);
    const shares = [
      i === j ? graph.divide(graph.subtract(1, bDelta), 3) : 0,
      graph.multiply(bDelta, outer(z)),
      graph.multiply(asymmetry, graph.subtract(outer(x), outer(y))),
    ];
    return graph.sum(shares);
  }
}

export function cross(graph: Graph, a: Expression[], b: Expression[]): Expression[] {
  return a.map((_, k) => {
    const [i, j] = [(k + 1) % 3, (k + 2) % 3];
    return graph.subtract(graph.multiply(a[i], b[j]), graph.multiply(a[j], b[i]));
  });
}
