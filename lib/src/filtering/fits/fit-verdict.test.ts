import { describe, expect, test } from "@jest/globals";
import { fieldOf } from "../../../test-support/fields.js";
import { listening } from "../../../test-support/listening.js";
import * as ax from "../../index.js";

const mapOf = (valueAt) =>
  fieldOf([8, 8, 1], ax.scalingAffine([1, 1, 1]), (_, voxel) => valueAt(...voxel));
const line = (y, start = -0.49, end = 7.49) => [
  [start, y, 0],
  [end, y, 0],
];
const ROWS = [1, 2, 3].map((y) => line(y));
const even = mapOf(() => 0.5);
const one = (pattern) => [expect.stringMatching(pattern)];

async function warningsOf(lines, map, options = {}) {
  const tracts = ax.Tractogram.from(lines);
  return (await listening((heard) => ax.filterTractogram(tracts, map, { ...options, ...heard })))
    .warnings;
}

describe("a filtering that cannot be trusted gives one warning", () => {
  const assignments = [1, 2, 1, 2, 3, 4];
  test.each([
    [
      "most streamlines elsewhere",
      [line(1), line(50), line(60)],
      even,
      {},
      /2 of 3 streamlines cross no voxel.*same space/,
    ],
    ["an empty map", ROWS, mapOf(() => 0), {}, /weight of 0.*no voxel that they cross has data/],
    [
      "too strong a penalty",
      ROWS,
      even,
      { assignments, sparsity: 1 },
      /weight of 0\. Lower sparsity/,
    ],
    [
      "voxels that are only grazed",
      [line(1, 2.48, 3.52), line(2, 2.48, 3.52)],
      even,
      {},
      /worse than its mean/,
    ],
    [
      "three solves cut short",
      ROWS,
      even,
      { assignments, sparsity: 0.1, maxIterations: 2 },
      /Raise maxIterations/,
    ],
    [
      "bundles without sparsity",
      ROWS,
      even,
      { assignments },
      /assignments has no effect until sparsity/,
    ],
    [
      "sigma without bundles",
      ROWS,
      even,
      { sigma: 0.1 },
      /sigma has no effect without assignments/,
    ],
    [
      "a refit with sigma",
      ROWS,
      even,
      { assignments, sigma: 0, refit: true },
      /refit has no effect with sigma/,
    ],
    [
      "too strong a sigma",
      ROWS,
      even,
      { assignments, sigma: 2, lambdaPerGroup: true },
      /Lower sigma.*from 1 up/,
    ],
    ["a misspelt option", ROWS, even, { maxIteration: 5 }, /Did you mean maxIterations/],
  ])("%s", async (_, lines, map, options, message) => {
    expect(await warningsOf(lines, map, options)).toEqual(one(message));
  });

  test("and a sound one none", async () => {
    expect(await warningsOf(ROWS, even)).toEqual([]);
    expect(await warningsOf([...new Array(30).fill(line(1)), line(2, -3)], even)).toEqual([]);
    expect(
      await warningsOf(
        ROWS,
        mapOf((x, y) => 0.2 * y + 0.01 * x),
        { assignments, sparsity: 0.01 },
      ),
    ).toEqual([]);
  });
});

describe("the rows of a bare connectome", () => {
  // Two streamlines join 1 and 3, which is known with c = 9, and two join 2 and 3.
  const PAIRS = [1, 3, 3, 1, 2, 3, 2, 3];
  const RIGHT = [1 / 20, 1 / 2];
  const matrix = (side, ...entries) => {
    const data = new Float64Array(side * side);
    for (const [row, column, value = 9] of entries) data[row * side + column] = value;
    return { data, shape: [side, side] };
  };
  const grouped = (pairs, connectome, options = {}) =>
    listening((heard) => ax.groupStreamlines(pairs, { connectome, ...options, ...heard }));

  test.each([
    ["from 0", matrix(5, [1, 3], [3, 1]), {}, []],
    ["from 0, upper triangle", matrix(4, [1, 3]), {}, []],
    ["from 0, lower triangle", matrix(4, [3, 1]), {}, []],
    ["from 0, with unassigned ends", matrix(4, [0, 1, 5], [0, 0, 7], [1, 3]), {}, []],
    ["from 1, with a spare row", matrix(4, [0, 2], [2, 0]), {}, one(/label 1.*firstLabel: 0/)],
    ["from 1, upper triangle", matrix(3, [0, 2]), {}, one(/label 1, since/)],
    ["from 1, as told", matrix(4, [0, 2]), { firstLabel: 1 }, []],
    ["labelled", { ...matrix(2, [0, 1]), labels: [3, 1] }, {}, []],
    ["not symmetric", matrix(4, [1, 3], [3, 1, 2]), {}, one(/upper triangle/)],
  ])("%s", async (_, connectome, options, expected) => {
    const { result, warnings } = await grouped(PAIRS, connectome, options);
    expect([[...result.weights], warnings]).toEqual([RIGHT, expected]);
  });

  test("stay from 0 where nothing tells, with a warning that firstLabel ends", async () => {
    const full = { data: new Float64Array(25).fill(1), shape: [5, 5] };
    expect((await grouped(PAIRS, full)).warnings).toEqual(one(/label 0, but may be label 1/));
    expect((await grouped(PAIRS, full, { firstLabel: 0 })).warnings).toEqual([]);
  });

  test("may be the labels in ascending order, as buildConnectome has them", async () => {
    const { result, warnings } = await grouped([17, 1001, 53, 1001], matrix(3, [0, 2], [1, 2, 1]));
    expect([[...result.weights], warnings]).toEqual([[0.1, 0.5], one(/ascending order/)]);
  });
});
