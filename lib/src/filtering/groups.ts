// Bundles: the streamlines that join the same two regions.
import { checkChoice, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { NdArray } from "../math/arrays.js";
import { Connectome } from "../tracking/connectome.js";
import { normOver } from "./regularization.js";

export interface GroupingOptions {
  /** Known connectivity c, which lowers a bundle's weight. In a bare matrix, row and column 0 are label 0. */
  connectome?: Connectome | NdArray;
  /** A bundle of N streamlines weighs 1/(N·(1 + c)) with "count", the default, and 1/(√N·(1 + c)) with "sqrt". */
  sizeWeighting?: "count" | "sqrt";
  /** Whether a to b differs from b to a. Default: false. */
  directed?: boolean;
}

export interface StreamlineGroups {
  /** In the order of their first streamlines. */
  groups: Uint32Array[];
  weights: Float64Array;
  /** The two labels of each group. Label 0 is one like any other. */
  pairs: [number, number][];
}

function connectivityIn(
  connectome: GroupingOptions["connectome"],
): (a: number, b: number) => number {
  if (!connectome) return () => 0;
  if (connectome instanceof Connectome) {
    const known = new Set(connectome.labels);
    return (a, b) => (known.has(a) && known.has(b) ? connectome.get(a, b) : 0);
  }
  const { data, shape = [] } = connectome;
  if (shape.length !== 2 || shape[0] !== shape[1])
    throw new InputError(
      "shape-mismatch",
      `A connectome must be square, but this one is ${shape.join("×") || "no matrix"}.`,
    );
  return (a, b) => {
    if (Math.max(a, b) < shape[0]) return data[a * shape[0] + b];
    throw new InputError(
      "shape-mismatch",
      `A streamline has the label ${Math.max(a, b)}, but the connectome has ${shape[0]} rows. Its first row and column are those of label 0; tck2connectome writes them with -keep_unassigned.`,
    );
  };
}

/** `assignments` has the two labels of each streamline in turn, as `assignEnds` and `readAssignments` give them. */
export function groupStreamlines(
  assignments: ArrayLike<number>,
  options: GroupingOptions = {},
): StreamlineGroups {
  checkNumber("Half the number of labels", assignments?.length / 2, { integer: true });
  const power =
    checkChoice("sizeWeighting", options.sizeWeighting ?? "count", ["count", "sqrt"]) === "sqrt"
      ? 0.5
      : 1;
  const connectivity = connectivityIn(options.connectome);
  const found = new Map<string, { pair: [number, number]; members: number[] }>();
  for (let at = 0; at < assignments.length; at += 2) {
    const pair = [at, at + 1].map((i) =>
      checkNumber("A label", assignments[i], { min: 0, integer: true }),
    ) as [number, number];
    if (!options.directed && pair[0] > pair[1]) pair.reverse();
    const key = pair.join();
    if (!found.has(key)) found.set(key, { pair, members: [] });
    found.get(key)!.members.push(at / 2);
  }
  const bundles = [...found.values()];
  return {
    groups: bundles.map(({ members }) => Uint32Array.from(members)),
    weights: Float64Array.from(bundles, ({ pair, members }) => {
      const known = checkNumber(
        `The connectome's entry (${pair.join(", ")})`,
        connectivity(...pair),
        { above: -1 },
      );
      return 1 / (members.length ** power * (1 + known));
    }),
    pairs: bundles.map(({ pair }) => pair),
  };
}

/** The least λ at which x = 0 is the minimum, given the pull Aᵀy and disjoint groups. */
export function emptyingParameter(
  pull: Float64Array,
  { groups, weights }: Omit<StreamlineGroups, "pairs">,
  nonNegativity: boolean,
): number {
  const felt = nonNegativity ? pull.map((value) => Math.max(0, value)) : pull;
  return groups.reduce((most, group, i) => Math.max(most, normOver(felt, group) / weights[i]), 0);
}
