import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { existsSync, writeFileSync } from "node:fs";
import { expectClose, scratchFolder } from "../../lib/test-support/helpers.js";
import { judge, matrixOf, randomShots } from "../../lib/test-support/regression.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(["spook", ...line.split(" ")], { cwd: path() });
const shots = randomShots(1, { nt: 2, ng: 3 });
const saved = async (name) => (await ax.readArray(path(name))).data;

beforeAll(async () => {
  for (const name of ["a", "wide", "g"]) writeFileSync(path(`${name}.txt`), shots[name].join("\n"));
  writeFileSync(path("t.txt"), shots.delays.join("\n"));
  await ax.writeArray(await ax.stackShots(shots.b), path("b.npy"));
});

test.each([
  ["l2", "SpookLinSolve"],
  ["l1", "SpookL1"],
  ["pos-l1", "SpookPosL1"],
  ["pos-l2", "SpookPosL2"],
])("--solver %s writes the optimum", async (solver, name) => {
  expect(
    run(
      `wide.txt b.npy --out ${solver}.txt --solver ${solver} --g g.txt --lsparse 0.4 --lsmooth 0.2,0.3`,
    ).stdout,
  ).toMatch(/Converged.*Residue/);
  expect(
    judge({ ...shots, sides: [10, 1, 3] }, name, await saved(`${solver}.txt`), {
      lsparse: 0.4,
      lsmooth: [0.2, 0.3],
    }).violation,
  ).toBeLessThan(1e-7);
});

test("a search with delays prints its choice, which the saved contraction repeats", async () => {
  const { stdout } = run(
    "a.txt b.npy --out x.npy --g g.txt --delays t.txt --search-lsparse 1e-5,100 --folds 4 --save-contraction c.npz",
  );
  expect(stdout).toMatch(/The best of 2: lsparse 0.00001/);
  expect(run("c.npz --out again.npy --lsparse 1e-5").status).toBe(0);
  expect((await ax.readArray(path("x.npy"))).shape).toEqual([5, 2, 3]);
  expectClose(await saved("again.npy"), await saved("x.npy"), 1e-9);
});

const weights = [1, 2, 0, 1, 3, 1];
const ridge = (side) => matrixOf(side, side, (i, j) => (i === j ? i + 1 : 0));

test.each([
  ["--weights w.txt --a-range 1,4 --no-normalize", { weights, aRange: [1, 4], normalize: false }],
  ["--a-smoother r5.txt --b-smoother r3.txt", { aSmoother: ridge(5), bSmoother: ridge(3) }],
  ["--normalize 2,3 --no-drop-boundaries", { normalize: [2, 3], dropBoundaries: false }],
  ["--delays t.txt --delay-range 2,5", { delays: shots.delays, delayRange: [2, 5] }],
  ['--osqp {"rho":1}', { osqp: { rho: 1 } }],
])("%s does what the library's options do", async (flags, options) => {
  writeFileSync(path("w.txt"), weights.join("\n"));
  for (const side of [3, 5]) writeFileSync(path(`r${side}.txt`), ridge(side).join("\n"));
  const { stdout, stderr } = run(`a.txt b.npy --g g.txt --out same.npy --force ${flags}`);
  const solver = await ax.SpookLinSolve.fromShots(shots.a, shots.b, { g: shots.g, ...options });
  const solution = await solver.solve();
  expect([stdout, stderr]).toEqual([expect.stringContaining(String(solution)), ""]);
  expectClose(await saved("same.npy"), solution.x, 1e-12);
});

test("a flag that the others leave idle gives a warning", () => {
  expect(run("a.txt b.npy --out idle.npy --folds 3").stderr).toMatch(/--folds has no effect/);
});

test("a solve that does not converge fails, and keeps its iterate", () => {
  const { status, stderr } = run(
    "a.txt b.npy --out rough.npy --solver l1 --g g.txt --max-iterations 5",
  );
  expect([status, stderr, existsSync(path("rough.npy"))]).toEqual([
    1,
    expect.stringMatching(/Not converged/),
    true,
  ]);
});

test.each([
  ["a.txt g.txt --out no.npy", /A has 40 and B has 6/],
  ["a.txt b.npy --out no.npy --lsparse -1", /lsparse is -1/],
  ["a.txt --out no.npy", /B is missing/],
  ["c.npz --out no.npy --weights g.txt", /takes no --weights/],
  ["a.txt b.npy --out g.txt", /exists already/],
])("%s is refused", (line, message) => {
  const { status, stderr } = run(line);
  expect([status, stderr, existsSync(path("no.npy"))]).toEqual([
    1,
    expect.stringMatching(message),
    false,
  ]);
});
