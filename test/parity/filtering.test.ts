import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { expectClose, QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import {
  dot,
  operatorFrom,
  randomRecipe,
  randomVector,
  tablesFrom,
} from "../../lib/test-support/operators.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { axonlab, mrtrix, peer } from "../support/programs.js";

const path = scratchFolder();
const talon = (name, parameters) => peer("filtering", name, parameters);
const tractor = (name) => join(DATA, "tracts", "tractor", name);
const pair = (name) => [path(`${name}-i.npz`), path(`${name}-w.npz`)];
const ONES = ax.spiralDirections(100).map(() => [1]);

async function operatorIn(paths) {
  return new ax.LinearOperator(
    ONES,
    ...(await Promise.all(paths.map((each) => ax.readSparseMatrix(each)))),
  );
}

describeWith(["python"], "operators against talon", () => {
  test("products, the mask and the normalised weights", async () => {
    const recipe = randomRecipe(3, [40, 6, 3, 60]);
    // talon's transpose keeps only one of the entries at a place.
    recipe.entries = [
      ...new Map(recipe.entries.map((entry) => [String(entry.slice(0, 2)), entry])).values(),
    ];
    await ax.writeOperatorTables(tablesFrom(recipe.shape, recipe.entries), ...pair("a"));
    const [operator, x, y] = [operatorFrom(recipe), randomVector(1, 6), randomVector(2, 120)];
    const theirs = talon("products", { generators: recipe.generators, tables: pair("a"), x, y });
    expectClose(await operator.apply(x), theirs.forward, 1e-12);
    expectClose(await operator.transpose.apply(y), theirs.backward, 1e-12);
    expectClose(operator.dataMask, theirs.mask, 0);
    expectClose(ax.normalizeOperator(operator).operator.weights, theirs.unit, 1e-12);
  });

  test("directions, and the tables of peaks", async () => {
    const data = Float32Array.from(randomVector(4, 24 * 6), (value, i) =>
      i % 24 === 7 ? 0 : value,
    );
    await ax.writeVolume(new ax.Volume(data, { shape: [2, 3, 4, 6] }), path("peaks.nii"));
    const vectors = [0, 72].map(
      (at) => new ax.Volume(data.slice(at, at + 72), { shape: [2, 3, 4, 3] }),
    );
    const { rows, columns, values } = ax.voxelizePeaks(new ax.Peaks(vectors), {
      directions: ax.spiralDirections(100),
    }).indices;
    const { directions, ...theirs } = talon("peak_tables", { peaks: path("peaks.nii"), ndir: 100 });
    expectClose(ax.spiralDirections(100), directions, 1e-12);
    expect({ rows: [...rows], columns: [...columns], indices: [...values] }).toEqual(theirs);
  });

  test("NumPy opens an operator file", async () => {
    await ax.writeOperator(
      operatorFrom({ shape: [2, 2], generators: [[1, 2]], entries: [[1, 0, 0, 3]] }),
      path("op.npz"),
    );
    const arrays = talon("read_operator", { path: path("op.npz") });
    expect(arrays).toMatchObject({ generators0: [[1, 2]], rows0: [1], weights0: [3] });
    expect(JSON.parse(arrays.axonlab).version).toBe(1);
  });
});

describeWith(["python", "data", "mrtrix"], "filtering real streamlines", () => {
  const [tracks, image] = [tractor("random.tck"), tractor("mean_f1samples.nii.gz")];
  let labels;

  beforeAll(async () => {
    labels = await ax.readAssignments(tractor("assignments.txt"));
    expect(axonlab(["voxelize", tracks, image, ...pair("ours"), "--ndir", "100"]).status).toBe(0);
  });

  test("talon's tables are ours, but for the lengths that its sampling loses", async () => {
    talon("voxelize", { tracks, image, out: pair("theirs"), ndir: 100 });
    const [ours, theirs] = [await operatorIn(pair("ours")), await operatorIn(pair("theirs"))];
    const [a, b] = await Promise.all(
      [ours, theirs].map((operator) => operator.apply(new Array(1500).fill(1))),
    );
    expect(dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b))).toBeGreaterThan(0.999);
    const kept = b.reduce((sum, value) => sum + value) / a.reduce((sum, value) => sum + value);
    expectClose([kept], [0.94], 0.02);
    const indexAt = new Map(
      Array.from(ours.indices, (index, i) => [ours.rows[i] * 1500 + ours.columns[i], index]),
    );
    const same = theirs.indices.filter(
      (index, i) => indexAt.get(theirs.rows[i] * 1500 + theirs.columns[i]) === index,
    );
    expect(same.length / theirs.indices.length).toBeGreaterThan(0.95);
  });

  test("our objective is at or below talon's, under each term, with its bundles", async () => {
    const side = 1 + Math.max(...labels);
    const connectome = Array.from({ length: side }, (_, a) =>
      Array.from({ length: side }, (_, b) => (a + 2 * b) % 3),
    );
    const { groups, weights } = ax.groupStreamlines(labels, {
      sizeWeighting: "sqrt",
      connectome: { shape: [side, side], data: Float64Array.from(connectome.flat()) },
    });
    const bundles = talon("bundles", { assignments: tractor("assignments.txt"), connectome });
    expect(groups.map((group) => [...group])).toEqual(bundles.groups);
    expectClose(weights, bundles.weights, 1e-15);

    const sparse = { regularization_parameter: 5, ...bundles };
    const terms = [{}, { non_negativity: true }, sparse, { ...sparse, non_negativity: true }];
    const results = talon("solve", { weights: pair("ours")[1], image, terms });
    const operator = await operatorIn(pair("ours"));
    const data = operator.maskData(ax.toDataVector(await ax.readVolume(image)));
    for (const [i, term] of terms.entries()) {
      const regularization = ax.createRegularization({
        nonNegativity: term.non_negativity,
        regularizationParameter: term.regularization_parameter,
        groups,
        weights,
      });
      const { objective } = await ax.solve(operator, data, { regularization });
      expect(objective).toBeLessThanOrEqual(results[i].objective);
      expect(objective).toBeGreaterThan(0.99 * results[i].objective);
    }
  });

  test("MRtrix3 builds our weighted connectome from the command's weights", async () => {
    expect(axonlab(["filter", tracks, image, path("w.txt")]).status).toBe(0);
    const map = await ax.readVolume(image);
    const fit = await ax.filterTractogram(await ax.readTractogram(tracks), map, QUIET);
    const area = map.voxelSize[0] ** 2;
    expectClose(
      (await ax.readArray(path("w.txt"))).data,
      fit.weights.map((weight) => weight / area),
      2e-3,
    );
    mrtrix(
      "tck2connectome",
      tracks,
      tractor("parcellation.nii.gz"),
      path("c.csv"),
      "-tck_weights_in",
      path("w.txt"),
      "-symmetric",
    );
    const { data, shape } = await ax.readArray(path("c.csv"));
    const ours = await fit.connectome(await ax.readVolume(tractor("parcellation.nii.gz")));
    const labelled = [...ours.labels];
    const entries = (get) => labelled.map((a) => labelled.map((b) => get(a, b)));
    expect(Math.max(...entries((a, b) => ours.get(a, b)).flat())).toBeGreaterThan(area);
    expectClose(
      entries((a, b) => ours.get(a, b) / area),
      entries((a, b) => data[(a - 1) * shape[0] + b - 1]),
      5e-3,
    );
  });

  test("a TRK file in LAS is filtered", async () => {
    expect(
      axonlab(["filter", tractor("wm2gm.trk"), tractor("dti_FA.nii.gz"), path("trk.txt")]).status,
    ).toBe(0);
    const { data } = await ax.readArray(path("trk.txt"));
    expect([data.length, Math.min(...data), Math.max(...data) > 0]).toEqual([1345, 0, true]);
  });
});
