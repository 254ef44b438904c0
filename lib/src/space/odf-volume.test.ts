import { expect, test } from "@jest/globals";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { fieldOf, lobe, OBLIQUE } from "../../test-support/fields.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  rotation,
  sameBytes,
  scratchFolder,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";

const path = scratchFolder();
const DIRECTION = [1, 2, 3];
const coefficients = fieldOf([3, 3, 3], OBLIQUE, () => lobe(DIRECTION), { name: "lobes" });
const odf = new ax.OdfVolume(coefficients, { basis: "mrtrix" });
const sampled = await odf.onSphere(ax.createSphere(642));
const peakOf = async (volume) => (await ax.findPeaks(volume)).at(1, 1, 1)[0].direction;

test("harmonics and samples convert both ways", async () => {
  expectClose(sampled.series(1, 1, 1), odf.amplitudes(1, 1, 1, sampled.sphere.axes), 1e-6);
  expectClose((await sampled.toHarmonics()).data, odf.data, 1e-6);
  expectClose((await odf.toHarmonics({ order: 4 })).series(0, 0, 0), lobe(DIRECTION, 4), 1e-7);
  await expectRefusal(() => odf.toHarmonics({ order: 3 }), "invalid-option", /even/);
  await expectRefusal(() => sampled.toHarmonics({ order: 26 }), "too-few-directions");
});

test("peaks lie between vertices, and GFA has its closed form", async () => {
  expect(angleBetween(await peakOf(odf), DIRECTION)).toBeLessThan(0.01);
  expect(angleBetween(await peakOf(sampled), DIRECTION)).toBeLessThan(0.5);
  expect((await ax.findPeaks(odf)).at(0, 0, 0)[0].amplitude).toBeCloseTo(
    odf.amplitudes(0, 0, 0, [DIRECTION])[0],
    5,
  );
  const [mean, ...rest] = lobe(DIRECTION);
  expect((await ax.generalizedFa(odf)).get(1, 1, 1)).toBeCloseTo(
    Math.hypot(...rest) / Math.hypot(mean, ...rest),
    2,
  );
});

test("peaks are limited by count, height and separation; a round ODF has none", async () => {
  const [a, b] = [lobe([1, 0, 0]), lobe([1, 2, 0])];
  const voxels = [a.map((value, k) => value + 0.6 * b[k]), a.map((_, k) => Number(k === 0))];
  const pair = new ax.OdfVolume(
    fieldOf([2, 1, 1], OBLIQUE, (_, [x]) => voxels[x]),
    { basis: "mrtrix" },
  );
  const count = async (options, x = 0) =>
    (await ax.findPeaks(pair, { peakThreshold: 0.2, ...options })).at(x, 0, 0).length;
  const limits = [
    {},
    { maxPeaks: 1 },
    { peakThreshold: 0.7 },
    { minPeakSeparation: 70 },
    { minPeakAmplitude: 99 },
  ];
  expect(await Promise.all(limits.map((options) => count(options)))).toEqual([2, 1, 1, 1, 0]);
  expect(await count({}, 1)).toBe(0);
});

test("a lobe midway between two vertices is one peak", async () => {
  const { axes } = sampled.sphere;
  const neighbor = axes.find(
    (axis, i) => i > 0 && angleBetween(axis, axes[0]) < 10 && axis[2] * axes[0][2] > 0,
  );
  const tied = fieldOf([1, 1, 1], OBLIQUE, () =>
    axes.map((axis) => Number(axis === axes[0] || axis === neighbor)),
  );
  expect(
    (await ax.findPeaks(new ax.OdfVolume(tied, { sphere: sampled.sphere }))).at(0, 0, 0),
  ).toHaveLength(1);
});

test.each([
  ["harmonic", odf],
  ["sampled", sampled],
])("%s ODFs turn with a transform, and not with a new axis order", async (_, volume) => {
  const turn = rotation([3, -1, 2], 1.1);
  const grid = { shape: [3, 3, 3], affine: ax.composeAffines(turn, OBLIQUE) };
  const moved = await ax.transformVolume(volume, new ax.Transform(turn), { grid });
  expect(angleBetween(await peakOf(moved), ax.applyAffine(turn, DIRECTION))).toBeLessThan(0.5);
  expectClose(await peakOf(ax.reorientVolume(volume, "SPL")), await peakOf(volume), 0);
});

test("other bases and FSL's axes are converted", async () => {
  for (const basis of ["dipy", "descoteaux07", "dmipy"])
    expectClose(new ax.OdfVolume(odf.inBasis(basis), { basis }).data, odf.data, 1e-6);
  const vector = fieldOf([3, 3, 3], OBLIQUE, () => DIRECTION, { kind: "vector" });
  await ax.writeVolume(vector, path("vector.nii"));
  const inWorld = (await ax.readVolume(path("vector.nii"), { vectorAxes: "fsl" })).series(0, 0, 0);
  expect(
    angleBetween(
      await peakOf(new ax.OdfVolume(coefficients, { basis: "mrtrix", axes: "fsl" })),
      inWorld,
    ),
  ).toBeLessThan(0.01);
});

test("a file says what its frames are, and one that does not needs the basis", async () => {
  await ax.writeMaps({ odf, sampled }, path("a"));
  const [first, second] = [
    await ax.readOdf(path("a_odf.nii.gz")),
    await ax.readOdf(path("a_sampled")),
  ];
  expect([
    first.order,
    sameBytes(first.data, odf.data),
    sameBytes(second.data, sampled.data),
  ]).toEqual([8, true, true]);
  expectClose(second.sphere.vertices, sampled.sphere.vertices, 1e-15);

  // Version 1, which must always open.
  const sidecar = '{"axonlab":{"version":1,"odf":{"axes":"world","basis":"mrtrix","order":8}}}\n';
  expect(readFileSync(path("a_odf.json"), "utf8")).toBe(sidecar);
  writeFileSync(path("a_odf.json"), sidecar.replace(":1,", ":2,"));
  await expectRefusal(() => ax.readOdf(path("a_odf.nii.gz")), "unsupported-version");
  rmSync(path("a_odf.json"));
  await expectRefusal(() => ax.readOdf(path("a_odf.nii.gz")), "unknown-basis", /basis/);
  expect((await ax.readOdf(path("a_odf.nii.gz"), { basis: "mrtrix" })).order).toBe(8);
  await expectRefusal(
    () => ax.readOdf(path("a_sampled.nii.gz"), { basis: "dipy" }),
    "shape-mismatch",
    /321/,
  );
});
