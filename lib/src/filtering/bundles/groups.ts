// Bundles: the streamlines that join the same two regions.
import { checkNumber } from "../../core/checks.js";
import { settle } from "../../core/options/settle.js";
import { normOver } from "../solver/regularization.js";
import { GROUPING_OPTIONS, type GroupingOptions } from "./grouping-options.js";
import { connectivityOf } from "./known-connectivity.js";

/** Bundles of streamlines, with the weights that a group penalty gives them. */
export interface StreamlineGroups {
  /** Each group lists its streamlines. The groups are in the order of their first streamlines. */
  groups: Uint32Array[];
  /** A group with a larger weight is removed sooner. */
  weights: Float64Array;
  /** The two labels of each group. Label 0 is one like any other. */
  pairs: [number, number][];
}

export type WeightedGroups = Omit<StreamlineGroups, "pairs">;

/**
 * Groups the streamlines that join the same two regions, and weighs each group for a penalty.
 * `assignments` has the two labels of each streamline in turn, as `assignEnds` and `readAssignments` give them.
 */
export function groupStreamlines(
  assignments: ArrayLike<number>,
  options: GroupingOptions = {},
): StreamlineGroups {
  const settings = settle("groupStreamlines", GROUPING_OPTIONS, options);
  checkNumber("Half the number of labels", assignments?.length / 2, { integer: true });
  const power = settings.sizeWeighting === "sqrt" ? 0.5 : 1;
  const found = new Map<string, { pair: [number, number]; members: number[] }>();
  for (let at = 0; at < assignments.length; at += 2) {
    const pair = [at, at + 1].map((i) =>
      checkNumber("A label", assignments[i], { min: 0, integer: true }),
    ) as [number, number];
    if (!settings.directed && pair[0] > pair[1]) pair.reverse();
    const key = pair.join();
    if (!found.has(key)) found.set(key, { pair, members: [] });
    found.get(key)!.members.push(at / 2);
  }
  const bundles = [...found.values()];
  const pairs = bundles.map(({ pair }) => pair);
  const connectivity = connectivityOf(pairs, settings);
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

/** Gives the least λ at which x = 0 is the minimum, for disjoint groups. `correlation` is Aᵀy. */
export function emptyingParameter(
  correlation: Float64Array,
  { groups, weights }: WeightedGroups,
  nonNegativity: boolean,
): number {
  // Under x ≥ 0, a negative correlation cannot move an unknown from 0.
  const acting = nonNegativity ? correlation.map((value) => Math.max(0, value)) : correlation;
  return groups.reduce((most, group, i) => Math.max(most, normOver(acting, group) / weights[i]), 0);
}
