import { describe, expect, test } from "@jest/globals";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";

const AXES = new ax.AcquisitionScheme(
  [0, 1000, 1000, 2000],
  [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ],
);

test("tensor signals follow the Stejskal–Tanner equation", () => {
  const tensor = {
    eigenvalues: [2e-3, 1e-3, 0.25e-3],
    direction: [0, 3, 0],
    secondDirection: [0, 1, 1],
  };
  expectClose(
    ax.simulateTensor(tensor, AXES, { s0: 10 }),
    [0, 0.25, 2, 2].map((decay) => 10 * Math.exp(-decay)),
    1e-14,
  );
  const mixture = ax.simulateMultiTensor(
    [
      { ...tensor, fraction: 0.25 },
      { eigenvalues: [0, 0, 0], fraction: 0.75 },
    ],
    AXES,
  );
  expectClose(
    mixture,
    [0, 0.25, 2, 2].map((decay) => 0.75 + 0.25 * Math.exp(-decay)),
    1e-15,
  );
});

test("implausible tensors are refused", async () => {
  await expectRefusal(
    () => ax.simulateTensor({ eigenvalues: [1.7, 0.3, 0.3] }, AXES),
    "implausible-unit",
    /divide by 1000/,
  );
  await expectRefusal(
    () => ax.simulateTensor({ eigenvalues: [1.7e-9, 0, 0] }, AXES),
    "implausible-unit",
    /1e6/,
  );
  await expectRefusal(
    () => ax.simulateTensor({ eigenvalues: [1e-3, 0, 0], direction: [0, 0, 0] }, AXES),
    "invalid-direction",
  );
  await expectRefusal(
    () => ax.simulateMultiTensor([{ eigenvalues: [0, 0, 0], fraction: 50 }], AXES),
    "invalid-fractions",
  );
});

test("Rician noise has the Rayleigh mean at zero, and the second moment S² + 2σ²", async () => {
  const count = 50_000;
  const mean = (values, power) =>
    values.reduce((sum, value) => sum + value ** power, 0) / values.length;
  const floor = ax.addRicianNoiseVoxel(new Float64Array(count), { sigma: 2 });
  expect(mean(floor, 1) / (2 * Math.sqrt(Math.PI / 2))).toBeCloseTo(1, 2);

  const flat = new ax.Dwi(
    ax.Volume.zeros({ shape: [count, 1, 1, 4] }).map(() => 3),
    AXES,
  );
  const noisy = await ax.addRicianNoise(flat, { sigma: 2, seed: 5 });
  expect(mean(noisy.data, 2) / 17).toBeCloseTo(1, 2);
  expect(flat.data[0]).toBe(3);
});

test("simulated directions are nearly as far apart as can be", () => {
  // The best known packings of 6, 30 and 60 axes reach 63.4°, 27° and 19°.
  for (const [count, least] of [
    [6, 62],
    [30, 23],
    [60, 16],
  ]) {
    const scheme = ax.simulateScheme([{ bValue: 1000, count }]);
    const axes = Array.from({ length: count }, (_, i) => scheme.direction(i));
    expect(
      Math.min(...axes.flatMap((a, i) => axes.slice(0, i).map((b) => angleBetween(a, b)))),
    ).toBeGreaterThan(least);
  }
});

describe("the phantom", () => {
  const scheme = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 1000, count: 12 },
  ]);
  const small = { shape: [24, 24, 15], scheme };
  const clean = ax.simulatePhantom({ shape: [48, 48, 30], scheme, snr: Infinity });
  const voxelOf = ({ affine }, point) =>
    ax.applyAffine(ax.invertAffine(affine), point).map(Math.round);

  test("has fractions that sum to 1 in a brain of about 1.44 litres", async () => {
    const { mask, fractions, fibers } = await clean;
    const total = mask.map(
      (_, i) =>
        fractions.whiteMatter.data[i] + fractions.greyMatter.data[i] + fractions.csf.data[i],
    );
    expectClose(total.data, mask.data, 1e-6);
    const length = ({ data, voxelCount }, i) =>
      Math.hypot(data[i], data[i + voxelCount], data[i + 2 * voxelCount]);
    expectClose(
      mask.map((_, i) => fibers.reduce((sum, fiber) => sum + length(fiber, i), 0)).data,
      fractions.whiteMatter.data,
      1e-6,
    );
    expect((mask.data.reduce((a, b) => a + b, 0) * 64) / 1e6).toBeCloseTo(1.44, 1);
  });

  test("has the signal that its truth implies", async () => {
    const { dwi, fractions, fibers, tissues } = await clean;
    for (let x = 10; x < 38; x++) {
      const { axial, radial } = tissues.whiteMatter;
      const sticks = fibers
        .map((fiber) => [...fiber.series(x, 22, 20)])
        .filter((vector) => vector.some(Boolean));
      const parts = [
        ...sticks.map((direction) => [
          { eigenvalues: [axial, radial, radial], direction },
          tissues.whiteMatter.s0 * Math.hypot(...direction),
        ]),
        ...["greyMatter", "csf"].map((name) => [
          { eigenvalues: new Array(3).fill(tissues[name].diffusivity) },
          tissues[name].s0 * fractions[name].get(x, 22, 20),
        ]),
      ].map(([tensor, s0]) => ax.simulateTensor(tensor, scheme, { s0 }));
      expectClose(
        dwi.series(x, 22, 20),
        parts.reduce((sum, part) => sum.map((value, i) => value + part[i])),
        1e-3,
      );
    }
  });

  test("has bundles where their centre lines run, and some of them cross", async () => {
    const { dwi, mask, bundles, bundleLabels, fibers } = await clean;
    const { eigvec1 } = await ax.fitDti(dwi, { mask, ...QUIET });
    for (const { label, centerlines } of bundles) {
      const angles = centerlines.flatMap((line) =>
        Array.from({ length: line.length / 3 - 2 }, (_, i) => {
          const [before, here, after] = [0, 1, 2].map((k) => [
            ...line.subarray(3 * (i + k), 3 * (i + k + 1)),
          ]);
          const voxel = voxelOf(dwi, here);
          return bundleLabels.get(...voxel) === label
            ? angleBetween(
                eigvec1.series(...voxel),
                after.map((v, k) => v - before[k]),
              )
            : 90;
        }),
      );
      expect(angles.sort((a, b) => a - b)[Math.floor(0.4 * angles.length)]).toBeLessThan(10);
    }
    const crossing = voxelOf(dwi, [30, -6, 30]);
    const [first, second] = fibers.map((fiber) => fiber.series(...crossing));
    expect(Math.hypot(...second)).toBeGreaterThan(0.3);
    expect(angleBetween(first, second)).toBeGreaterThan(60);
  });

  test("depends on its seed, and not on the number of threads", async () => {
    const [one, four, other] = await Promise.all(
      [{ threads: 1 }, { threads: 4 }, { seed: 1 }].map((options) =>
        ax.simulatePhantom({ ...small, ...options }),
      ),
    );
    expect(sameBytes(one.dwi.data, four.dwi.data)).toBe(true);
    expect(sameBytes(one.fractions.csf.data, other.fractions.csf.data)).toBe(false);
    expect(one.dwi.data[0]).not.toBe(other.dwi.data[0]);
    expect(one.sigma).toBeCloseTo(1000 / 30);
  });
});
