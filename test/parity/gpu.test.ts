// The driver is chosen by the environment that a process starts with, so the products are made in another.
import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { expectClose, scratchFolder, SEEDED } from "../../lib/test-support/helpers.js";
import {
  anyRecipe,
  denseOf,
  dot,
  operatorFrom,
  randomRecipe,
  randomVector,
  times,
  transposed,
} from "../../lib/test-support/operators.js";
import { tubePhantom } from "../../lib/test-support/tubes.js";
import { describeWith, GPU_ENV, hasGpu } from "../support/needs.js";
import { ROOT } from "../support/paths.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const MULTIPLY = `
  import * as ax from "@axonlab/lib";
  import { json } from "node:stream/consumers";
  const results = [];
  for (const { file, x, y } of await json(process.stdin)) {
    const operator = await ax.readOperator(file, { backend: "gpu" });
    results.push((await Promise.all([operator.apply(x), operator.transpose.apply(y)])).map((list) => [...list]));
  }
  console.log(JSON.stringify(results));`;

async function filter(type, env) {
  const { map, tracts } = tubePhantom(0.02);
  await ax.writeVolume(map, path("map.nii"));
  await ax.writeTractogram(tracts, path("t.tck"));
  return axonlab(
    `filter t.tck map.nii ${type}.txt --operator-type ${type} --maxiter 15 --force`.split(" "),
    { cwd: path(), env, timeout: 60_000 },
  );
}

describeWith(["gpu"], "the gpu back end", () => {
  test("is the defined matrix, and its transpose the adjoint", async () => {
    const recipes = [
      ...fc.sample(anyRecipe, { ...SEEDED, numRuns: 25 }),
      randomRecipe(1, [150, 90, 5, 2000]),
    ];
    const cases = [];
    for (const [i, recipe] of recipes.entries()) {
      const operator = operatorFrom(recipe);
      await ax.writeOperator(operator, path(`${i}.npz`));
      cases.push({
        file: path(`${i}.npz`),
        x: randomVector(i, operator.shape[1]),
        y: randomVector(-i + 99, operator.shape[0]),
      });
    }
    const settings = {
      cwd: ROOT,
      env: GPU_ENV,
      input: JSON.stringify(cases),
      timeout: 120_000,
      stdio: "pipe",
    };
    const results = JSON.parse(
      execFileSync(process.execPath, ["--input-type=module", "-e", MULTIPLY], settings),
    );
    cases.forEach(({ x, y }, i) => {
      const [rows, [forward, backward]] = [denseOf(recipes[i]), results[i]];
      expectClose(forward, times(rows, x), 1e-5);
      expectClose(backward, times(transposed(rows), y), 1e-5);
      expect(dot(forward, y)).toBeCloseTo(dot(x, backward), 4);
    });
  });

  test("is what --operator-type opencl solves with", async () => {
    for (const type of ["opencl", "fast"]) expect((await filter(type, GPU_ENV)).status).toBe(0);
    const [gpu, fast] = await Promise.all(
      ["opencl", "fast"].map((type) => ax.readArray(path(`${type}.txt`))),
    );
    expectClose(gpu.data, fast.data, 1e-5);
    expect(gpu.data).not.toEqual(fast.data);
  });
});

// Linux finds its graphics through these two variables, so there they can take it away.
if (process.platform === "linux") {
  mkdirSync(path("loader"));
  writeFileSync(path("loader", "libvulkan.so.1"), "");
  test.each([
    ["driver", { VK_ICD_FILENAMES: path("none.json") }],
    ["loader", { LD_LIBRARY_PATH: path("loader") }],
  ])("without a Vulkan %s, the gpu back end says so, and its tests skip", async (_, changes) => {
    const env = { ...GPU_ENV, ...changes };
    const { status, stderr } = await filter("gpu", env);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/no graphics adapter|npm install webgpu/),
    ]);
    expect(hasGpu(env)).toBe(false);
  });
}
