// Bundles: the streamlines that join the same two regions.
import { checkChoice, checkNumber } from "../../core/checks.js";
import { connectivityOf, type ConnectivityOptions } from "./known-connectivity.js";
import { normOver } from "../solver/regularization.js";

export interface GroupingOptions extends ConnectivityOptions {
  /** A bundle of N streamlines weighs 1/(N·(1 + c)) with "count", the default, and 1/(√N·(1 + c)) with "sqrt". */
  sizeWeighting?: "count" | "sqrt";
}

export interface StreamlineGroups {
  /** In the order of their first streamlines. */
  groups: Uint32Array[];
  weights: Float64Array;
  /** The two labels of each group. Label 0 is one like any other. */
  pairs: [number, number][];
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
  const pairs = bundles.map(({ pair }) => pair);
  const connectivity = connectivityOf(pairs, options);
  return {
    groups: bundles.map(({ members }) => Uint32Array.from(members)),
    weights: Float64Array.from(bundles, ({ pair, members }, i) => {
      const known = checkNumber(`The connectome's entry (${pair.join(", ")})`, connectivity[i], {
        above: -1,
      });
      return 1 / (members.length ** power * (1 + known));
    }),
    pairs,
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
