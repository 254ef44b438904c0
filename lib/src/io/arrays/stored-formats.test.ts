// The files were written by the release bc2aa20, and must never be written again.
import { expect, test } from "@jest/globals";
import { fileURLToPath } from "node:url";
import * as ax from "../../index.js";

const stored = (name) =>
  fileURLToPath(new URL(`../../../test-support/stored-v1/${name}.npz`, import.meta.url));
const matrix = (...values) => ({ data: Float64Array.from(values), shape: [2, 2] });

test("a released operator opens, with its concatenation and its transpose", async () => {
  // Its part has 2·(1, 2) and 0.5·(3, 5) in the first column, and 4·(1, 2) at the foot of the second.
  const part = [2, 4, 1.5, 2.5, 0, 0, 4, 8];
  const operator = await ax.readOperator(stored("operator"));
  expect(operator.toDense()).toEqual({ data: Float64Array.of(...part, ...part), shape: [4, 4] });
  expect(operator.transpose.operators).toHaveLength(2);
});

test("a released contraction opens: A = [1 2; 3 4], B = [5; 7] and G = [1 3]", async () => {
  expect(await ax.readContraction(stored("contraction"))).toMatchObject({
    ata: matrix(10, 14, 14, 20),
    atb: matrix(26, 78, 38, 114),
    gtg: matrix(1, 3, 3, 9),
    btb: 74,
    shotCount: 2,
  });
});

test("released velocity-map sums open: spectra [0 1; 0 2] and quadrants [5 1; 7 2]", async () => {
  expect(await ax.readVmiSums(stored("vmi"))).toEqual({
    bounds: [1, 2],
    ata: matrix(0, 0, 0, 5),
    atQuad: matrix(0, 0, 19, 5),
    squares: Float64Array.of(74, 5),
  });
});
