import { expect, test } from "@jest/globals";
import { RandomStream } from "./random.js";

test("normal numbers follow the normal distribution, out into the tails", () => {
  const random = new RandomStream(1);
  const count = 400_000;
  const draws = Float64Array.from({ length: count }, () => random.normal());
  // Φ, from tables.
  const quantiles = [
    [-3.5, 0.000232629],
    [-2, 0.0227501],
    [-0.5, 0.308538],
    [0, 0.5],
    [1, 0.841345],
    [2.5, 0.99379],
    [3.5, 0.999767],
  ];
  for (const [x, share] of quantiles) {
    const found = draws.filter((draw) => draw < x).length / count;
    expect(Math.abs(found - share)).toBeLessThan(4 * Math.sqrt((share * (1 - share)) / count));
  }
});

test("a stream depends on its seed and item alone, and neighbours are uncorrelated", () => {
  const first = (seed, item) => new RandomStream(seed, item).uniform() - 0.5;
  const reused = new RandomStream(7, 3);
  reused.normal();
  reused.restart(5);
  expect(reused.uniform() - 0.5).toBe(first(7, 5));

  const count = 20_000;
  for (const neighbour of [(i) => first(0, i + 1), (i) => first(1, i)]) {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += first(0, i) * neighbour(i);
    expect(Math.abs((12 * sum) / count)).toBeLessThan(4 / Math.sqrt(count));
  }
});
