// Differential evolution (Storn and Price 1997): a global search of the unit cube that needs no derivatives.
//
// It keeps a population of points. In each generation, every member meets a trial that mixes its own coordinates
// with those of the mutant best + F·(a − b), where a and b are two members at random. The better of the two stays.
// This is the variant best/1/bin, with F drawn anew from ½ to 1 for each generation.
import type { RandomStream } from "../core/random.js";

export interface Evolution {
  /** The population has this many members for each dimension. */
  populationSize: number;
  maxGenerations: number;
}

/** The chance that a coordinate of a trial comes from the mutant. */
const CROSSOVER = 0.7;
/** The search ends when the costs' standard deviation is this share of their mean. */
const SETTLED = 0.01;
/** A smaller population has too few differences to explore with. */
const MIN_POPULATION = 5;

/** `best` holds one member to start with, and receives the winner. */
export function evolve(
  costOf: (point: Float64Array) => number,
  best: Float64Array,
  { populationSize, maxGenerations }: Evolution,
  random: RandomStream,
): void {
  const dimensions = best.length;
  if (dimensions === 0) return;
  const count = Math.max(MIN_POPULATION, populationSize * dimensions);
  const pick = (limit: number): number => Math.floor(random.uniform() * limit);
  const members = Array.from({ length: count }, () => new Float64Array(dimensions));
  // Start from a Latin hypercube: along each dimension, one member in each of `count` cells, in shuffled order.
  for (let k = 0; k < dimensions; k++) {
    for (let i = 0; i < count; i++) {
      const other = pick(i + 1);
      members[i][k] = members[other][k];
      members[other][k] = (i + random.uniform()) / count;
    }
  }
  members[0].set(best);
  const finiteCost = (point: Float64Array): number => {
    const cost = costOf(point);
    return cost < Infinity ? cost : Infinity;
  };
  const costs = members.map(finiteCost);
  let leader = costs.reduce((lowest, cost, i) => (cost < costs[lowest] ? i : lowest), 0);
  const trial = new Float64Array(dimensions);
  for (let generation = 0; generation < maxGenerations && !isSettled(costs); generation++) {
    const scale = 0.5 + 0.5 * random.uniform();
    for (let i = 0; i < count; i++) {
      const first = pick(count);
      const second = (first + 1 + pick(count - 1)) % count;
      // One coordinate always comes from the mutant. A coordinate outside the cube is drawn anew.
      const forced = pick(dimensions);
      for (let k = 0; k < dimensions; k++) {
        const mutant = members[leader][k] + scale * (members[first][k] - members[second][k]);
        if (k !== forced && random.uniform() > CROSSOVER) trial[k] = members[i][k];
        else trial[k] = mutant >= 0 && mutant <= 1 ? mutant : random.uniform();
      }
      const cost = finiteCost(trial);
      if (cost > costs[i]) continue;
      members[i].set(trial);
      costs[i] = cost;
      if (cost < costs[leader]) leader = i;
    }
  }
  best.set(members[leader]);
}

function isSettled(costs: number[]): boolean {
  const mean = costs.reduce((sum, cost) => sum + cost) / costs.length;
  const variance = costs.reduce((sum, cost) => sum + (cost - mean) ** 2, 0) / costs.length;
  return Math.sqrt(variance) <= SETTLED * mean;
}
