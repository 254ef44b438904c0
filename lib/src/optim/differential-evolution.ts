import type { RandomStream } from "../core/random.js";

export interface Evolution {
  /** Members for each dimension. */
  populationSize: number;
  maxGenerations: number;
}

const CROSSOVER = 0.7;
/** The search ends when the costs' standard deviation is this share of their mean. */
const SETTLED = 0.01;

/**
 * Differential evolution in the unit cube: best/1/bin with a dithered step (Storn and Price 1997),
 * from a Latin hypercube. `best` holds one member to start with, and receives the winner.
 */
export function evolve(
  costOf: (point: Float64Array) => number,
  best: Float64Array,
  { populationSize, maxGenerations }: Evolution,
  random: RandomStream,
): void {
  const dimensions = best.length;
  if (dimensions === 0) return;
  const count = Math.max(5, populationSize * dimensions);
  const pick = (limit: number): number => Math.floor(random.uniform() * limit);
  const members = Array.from({ length: count }, () => new Float64Array(dimensions));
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
    const stride = 0.5 + 0.5 * random.uniform();
    for (let i = 0; i < count; i++) {
      const first = pick(count);
      const second = (first + 1 + pick(count - 1)) % count;
      const forced = pick(dimensions);
      for (let k = 0; k < dimensions; k++) {
        const mutant = members[leader][k] + stride * (members[first][k] - members[second][k]);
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
