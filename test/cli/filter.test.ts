import { beforeAll, describe, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expectClose, scratchFolder } from "../../lib/test-support/helpers.js";
import { bundleSums, CROSS_SECTIONS, tubePhantom } from "../../lib/test-support/tubes.js";
import { CLI } from "../support/paths.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(line.split(" "), { cwd: path() });
const weightsIn = (name) => readFileSync(path(name), "utf8").trimEnd().split("\n").map(Number);
const { map, tracts, assignments } = tubePhantom(0.02);

function succeed(line) {
  const { status, stderr } = run(line);
  expect([status, stderr]).toEqual([0, expect.not.stringMatching(/^axonlab: error/m)]);
  return stderr;
}

beforeAll(async () => {
  await ax.writeVolume(map, path("map.nii"));
  await ax.writeVolume(ax.Volume.zeros({ shape: [4, 4, 4] }), path("small.nii"));
  await ax.writeVolume(ax.Volume.zeros({ ...map, shape: [30, 30, 9, 2] }), path("4d.nii"));
  const far = map.affine.with(2, [0, 0, 2, 500]);
  await ax.writeVolume(ax.Volume.zeros({ shape: [4, 4, 4], affine: far }), path("far.nii"));
  await ax.writeTractogram(tracts, path("t.tck"));
  await ax.writeTractogram(tracts, path("t.trk"), { reference: map, onWarning() {} });
  writeFileSync(
    path("pairs.txt"),
    assignments.map((label, i) => label + (i % 2 ? "\n" : " ")).join(""),
  );
  writeFileSync(path("short.txt"), "1 2\n");
  succeed("voxelize t.tck map.nii i w.npz --ndir 50");
});

test("filter writes a weight a line, per voxel of length, and the same from saved tables", async () => {
  const said = succeed(
    "filter t.trk map.nii a.txt --nd=50 --info --save-generators-indices-weights g.npy i2.npz w2.npz --save-operator-pickle op.pkl",
  );
  expect(said).toMatch(/not a Python pickle[^]*Converged/);
  expectClose(
    CROSS_SECTIONS.map((area, k) => (4 * bundleSums(weightsIn("a.txt"))[k]) / area),
    [1, 1, 1],
    0.05,
  );
  expect((await ax.readArray(path("g.npy"))).shape).toEqual([50, 1]);
  expect((await ax.readOperator(path("op.pkl"))).shape).toEqual([8100, 3000]);
  expect(succeed("filter --precomputed i2.npz w2.npz t.tck map.nii b.txt --ndir 50 --quiet")).toBe(
    "",
  );
  expectClose(weightsIn("b.txt"), weightsIn("a.txt"), 1e-6);
});

test("--sigma removes the bundles that the connectome does not know, and says when it removes all", () => {
  const known = Array.from(
    { length: 49 },
    (_, at) => ([9, 25, 41].includes(at) ? 3 : 0) + (at % 7 === 6 ? "\n" : " "),
  );
  writeFileSync(path("known.txt"), known.join(""));
  succeed(
    "filter t.tck map.nii c.txt --streamline-assignment pairs.txt --connectome known.txt --sigma 0.02 --lambda-per-group",
  );
  expect(bundleSums(weightsIn("c.txt")).map(Math.sign)).toEqual([1, 1, 1, 0, 0, 0]);
  const said = succeed(
    "filter t.tck map.nii c.txt --force --streamline-assignment pairs.txt --connectome known.txt --sigma 1 --group-size sqrt",
  );
  expect(said).toMatch(/gives every streamline a weight of 0/);
  expect(weightsIn("c.txt").filter(Boolean)).toEqual([]);
});

describe("the command and a cell give the same weights", () => {
  const known = {
    data: Float64Array.from({ length: 36 }, (_, at) => (at % 6) + Math.floor(at / 6)),
    shape: [6, 6],
  };
  const mask = map.map((value) => value > 0.1);
  const initial = Float64Array.from({ length: tracts.length }, (_, line) => (line % 7) / 1000);
  const pairs = "--streamline-assignment pairs.txt";

  beforeAll(async () => {
    await ax.writeArray(known, path("known.npy"));
    await ax.writeArray({ data: initial, shape: [initial.length] }, path("initial.txt"));
    await ax.writeVolume(mask, path("mask.nii"));
  });

  test.each([
    ["--precomputed-indices-weights i.npz w.npz --ndir 50", {}],
    ["--allow-negative-x --operator-type reference", { allowNegative: true, backend: "reference" }],
    [
      `${pairs} --sigma 0.001 --connectome known.npy --first-label 1 --group-size sqrt`,
      { assignments, sigma: 0.001, connectome: known, firstLabel: 1, sizeWeighting: "sqrt" },
    ],
    [
      `${pairs} --space world --sparsity 0.02 --no-refit --mask mask.nii --initial initial.txt`,
      { assignments, space: "world", sparsity: 0.02, refit: false, mask, initial },
    ],
  ])("with %s", async (flags, options) => {
    succeed(`filter t.tck map.nii same.txt --force --maxiter 25 ${flags}`);
    const talon = { space: "voxel", maxIterations: 25, onWarning() {} };
    const fit = await ax.filterTractogram(ax.streamTractogram(path("t.tck")), map, {
      ...talon,
      ...options,
    });
    expect(fit.weights.some(Boolean)).toBe(true);
    expect(weightsIn("same.txt")).toEqual([...fit.weights]);
  });
});

test("talon's flags keep their abbreviations, which --mask, --adaptive and --initial could take", () => {
  expect(succeed("filter t.tck map.nii short-flags.txt --m 3 --a --in")).toMatch(
    /Solving with no regularisation[^]*limit of 3 iterations/,
  );
});

test("voxelize takes its directions from a table, and lengths in millimetres", async () => {
  const directions = [
    [1, 0, 0],
    [0, 1, 0],
  ];
  writeFileSync(path("axes.txt"), "1 0 0\n0 1 0\n");
  succeed("voxelize t.tck map.nii xy-i xy-w --directions axes.txt --space world");
  const { indices, weights } = await ax.voxelize(await ax.readTractogram(path("t.tck")), map, {
    directions,
    onWarning() {},
  });
  expectClose((await ax.readSparseMatrix(path("xy-i.npz"))).values, indices.values, 0);
  expectClose((await ax.readSparseMatrix(path("xy-w.npz"))).values, weights.values, 0);
  expect(run("voxelize t.tck map.nii no-i no-w --directions axes.txt --ndir 2").stderr).toMatch(
    /not both/,
  );
});

test("streamlines that miss the grid are counted once", () => {
  expect(succeed("voxelize t.tck far.nii far-i far-w").trim().split("\n")).toEqual([
    expect.stringMatching(/3000 of 3,000 streamlines leave the image/),
  ]);
});

test("the constraint and the limit are obeyed", () => {
  const said = succeed(
    "filter t.tck map.nii d.txt --allow-negative-x --maxiter 30 --operator-type reference --debug",
  );
  expect(said).toMatch(/iteration 29: objective[^]*limit of 30 iterations/);
  expect(Math.min(...weightsIn("d.txt"))).toBeLessThan(0);
});

test.each([
  ["t.tck map.nii pairs.txt", /exists already/],
  ["t.tck map.nii map.nii --force", /named twice/],
  ["t.tck map.nii missing/no.txt", /missing/],
  ["t.tck 4d.nii no.txt", /2 frames/],
  ["t.trk small.nii no.txt", /4×4×4.*30×30×9.*\.tck/],
  ["t.tck small.nii no.txt --precomputed-indices-weights i.npz w.npz", /8,100 voxels.*64/],
  ["t.tck map.nii no.txt --precomputed-indices-weights i.npz w.npz --ndir 5", /more directions/],
  [
    "t.tck map.nii no.txt --streamline-assignment short.txt --sigma 0.1",
    /1 assignment,.*3,000 streamlines/,
  ],
  ["t.tck map.nii no.txt --initial short.txt", /2 weights,.*3,000 streamlines/],
  ["t.tck map.nii no.txt --maxiter 0", /--maxiter is 0/],
  ["t.tck map.nii no.txt --sparsity 0.1", /needs --streamline-assignment/],
  ["t.tck map.nii no.txt --quiet --info", /cannot be used with/],
  ["t.tck map.nii no.txt --save x", /could be/],
])("filter %s is refused", (line, message) => {
  const { status, stderr } = run(`filter ${line}`);
  expect([status > 0, stderr, existsSync(path("no.txt"))]).toEqual([
    true,
    expect.stringMatching(message),
    false,
  ]);
});

test("an interrupt keeps the last iterate", async () => {
  const line =
    "filter t.tck map.nii e.txt --debug --maxiter 100000000 --objective-relative-tolerance 0 --x-absolute-tolerance 0";
  const child = spawn(process.execPath, [CLI, ...line.split(" ")], { cwd: path() });
  let said = "";
  child.stderr.on("data", (text) => {
    said += text;
    if (!child.killed && said.includes("iteration 100:")) child.kill("SIGINT");
  });
  expect((await once(child, "close"))[0]).toBe(130);
  expect(said).toMatch(/interrupted after/);
  expectClose(
    CROSS_SECTIONS.map((area, k) => (4 * bundleSums(weightsIn("e.txt"))[k]) / area),
    [1, 1, 1],
    0.05,
  );
});
