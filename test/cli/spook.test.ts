import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { existsSync, writeFileSync } from "node:fs";
import { expectClose, scratchFolder } from "../../lib/test-support/helpers.js";
import { judge, randomShots } from "../../lib/test-support/regression.js";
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
  ["a.txt b.npy --out g.txt", /exists already/],
])("%s is refused", (line, message) => {
  const { status, stderr } = run(line);
  expect([status, stderr, existsSync(path("no.npy"))]).toEqual([
    1,
    expect.stringMatching(message),
    false,
  ]);
});
