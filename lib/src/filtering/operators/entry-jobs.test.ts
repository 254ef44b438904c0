import { expect, test } from "@jest/globals";
import { expectClose, sameBytes } from "../../../test-support/helpers.js";
import { operatorFrom, randomRecipe, randomVector } from "../../../test-support/operators.js";
import * as ax from "../../index.js";

// It has enough entries for the pool to wake a worker, and its last data points have none.
const recipe = { ...randomRecipe(1, [150, 400, 3, 100_000]), shape: [160, 400] };
const simple = operatorFrom(recipe);
const stacked = new ax.ConcatenatedLinearOperator([simple, ax.zeroOperator([6, 400]), simple]);
const data = randomVector(2, stacked.shape[0]);

const TWINS = [
  ["dataMask", () => stacked.dataMask, (options) => stacked.computeDataMask(options)],
  ["maskData", () => stacked.maskData(data), (options) => stacked.computeMaskedData(data, options)],
  [
    "toDense",
    () => stacked.transpose.toDense().data,
    async (options) => (await stacked.transpose.computeDense(options)).data,
  ],
  [
    "normalizeOperator",
    () => ax.normalizeOperator(simple).operator.weights,
    async (options) => (await simple.computeNormalized(options)).operator.weights,
  ],
  [
    "mergeOperator",
    () => ax.mergeOperator(stacked).rows,
    async (options) => (await stacked.computeMerged(options)).rows,
  ],
];

test.each(TWINS)("the pool gives the bytes of %s", async (_, now, onPool) => {
  expect(now().some(Boolean)).toBe(true);
  expect(sameBytes(await onPool({ threads: 2 }), now())).toBe(true);
});

test.each(TWINS)("the work of %s stops on an abort after it has begun", async (_, __, onPool) => {
  const stopper = new AbortController();
  const work = onPool({ signal: stopper.signal, onProgress: () => stopper.abort("stop") });
  await expect(work).rejects.toBe("stop");
});

test("an abort while the entries are sorted leaves the operator sound", async () => {
  const fresh = operatorFrom(recipe);
  const x = randomVector(3, 400);
  const stopper = new AbortController();
  const labels = [];
  const onProgress = ({ label }) => labels.push(label);
  const product = fresh.apply(x, { signal: stopper.signal, onProgress });
  stopper.abort("stop");
  await expect(product).rejects.toBe("stop");
  expect(labels).not.toContain("Multiplying");
  expectClose(await fresh.apply(x), await operatorFrom(recipe, "reference").apply(x), 1e-9);
});

test("a subclass's own dataMask is the one that is computed", async () => {
  class Own extends ax.Operator {
    shape = [3, 3];
    get dataMask() {
      return Uint8Array.of(1, 0, 1);
    }
  }
  expect([...(await new Own().computeMaskedData([4, 5, 6]))]).toEqual([4, 0, 6]);
});
