import { describe, expect, test } from "@jest/globals";
import { fieldOf, lobe, pointsOf } from "../../../test-support/fields.js";
import { angleBetween, expectRefusal } from "../../../test-support/helpers.js";
import { listening } from "../../../test-support/listening.js";
import * as ax from "../../index.js";

const cube = (valueAt, meaning) =>
  fieldOf([6, 6, 6], ax.scalingAffine([2, 2, 2]), valueAt, meaning);
const slice = (valueAt, meaning) =>
  fieldOf([9, 9, 1], ax.scalingAffine([1, 1, 1]), valueAt, meaning);
const tracked = (source, options = {}) =>
  listening((heard) => ax.track(source, { ...options, ...heard }));
const one = (pattern) => [expect.stringMatching(pattern)];
const alongX = cube(() => [1, 0, 0]);
const bent = (_, [x, y, z]) => [Math.cos(0.1 * (x + 6 * y)), Math.sin(0.1 * (x + 6 * y)), 0 * z];

function courseOf(tracts, line = 0) {
  const points = pointsOf(tracts, line);
  return points.at(-1).map((part, k) => part - points[0][k]);
}

describe("maps that are not peaks", () => {
  const harmonics = cube(() => lobe([0, 0, 1], 4));

  test("harmonics of order 4 are tracked as ODFs, with a note that either remedy ends", async () => {
    const { result, warnings } = await tracked(harmonics, { count: 200, minLength: 8 });
    const angles = Array.from({ length: 200 }, (_, i) =>
      angleBetween(courseOf(result, i), [0, 0, 1]),
    );
    expect(angles.reduce((sum, angle) => sum + angle) / 200).toBeLessThan(20);
    expect(warnings).toEqual(one(/harmonics of order 4.*readOdf.*mode: "angle"/));
    expect((await tracked(new ax.OdfVolume(harmonics, { basis: "mrtrix" }))).warnings).toEqual([]);
    expect((await tracked(harmonics, { mode: "angle" })).warnings).toEqual([]);
  });

  test.each([
    ["FA", cube(() => 0.7), /angles in radians.*basis.*anisotropy/],
    ["a slice of FA", slice((_, [x]) => 0.1 * x), /angles in radians/],
    ["harmonics of order 2", cube(() => lobe([0, 0, 1], 2)), /order 2.*readOdf/],
    ["tensors", cube(() => [1.7, 0.3, 0.3, 0, 0.1, 0]), /If they are tensors/],
    ["colour FA", cube((...at) => bent(...at).map(Math.abs)), /colour FA/],
    ["FSL's V1", cube(bent, { name: "dti_V1" }), /vectorAxes: "fsl"/],
  ])("%s gives one warning", async (_, map, message) => {
    expect((await tracked(map)).warnings).toEqual(one(message));
  });

  test.each([
    ["one direction", alongX],
    [
      "five peaks, two of them there",
      cube(() => [0.8, 0, 0, 0, 0.3, 0, ...new Array(9).fill(NaN)]),
    ],
    ["two measured peaks", cube((...at) => [...bent(...at).map((part) => 0.7 * part), 0, 0, 0.2])],
    ["vectors that are declared", cube(bent, { name: "dti_V1", kind: "vector" })],
    ["Peaks", new ax.Peaks([cube((...at) => bent(...at).map(Math.abs))])],
    ["a slice of angles about 0", slice((_, [x]) => 0.1 * x - 0.4)],
  ])("%s is quiet", async (_, source) => expect((await tracked(source)).warnings).toEqual([]));

  test("declared tensors and colours are refused by name", async () => {
    const tensors = cube(() => [1, 1, 1, 0, 0, 0], { kind: "tensor" });
    await expectRefusal(() => ax.track(tensors), "invalid-peaks", /eigvec1/);
    await expectRefusal(
      () => ax.track(alongX.with({ kind: "directionColor" })),
      "invalid-peaks",
      /signs/,
    );
  });

  test.each([
    [0.75 * Math.PI, {}, {}, one(/in radians.*angleUnit: "degrees"/)],
    [0.75 * Math.PI, { unit: "rad" }, {}, []],
    [135, {}, { angleUnit: "degrees" }, []],
    [-45, {}, {}, []],
  ])("an angle of %d runs along the diagonal", async (angle, meaning, options, expected) => {
    const { result, warnings } = await tracked(
      slice(() => angle, meaning),
      { ...options, seedPoints: [[4, 4, 0]] },
    );
    expect(angleBetween(courseOf(result), [-1, 1, 0])).toBeLessThan(1e-3);
    expect(warnings).toEqual(expected);
  });
});

test("the mode microscopy is announced, with the option that keeps streamlines from jumping a gap", async () => {
  const gapped = (side) =>
    fieldOf([26, 3, 3], ax.scalingAffine([side, side, side]), (_, [x]) => [
      Number(x < 10 || x > 15),
      0,
      0,
    ]);
  const voxelsSpanned = ({ result }, side) => Math.max(...result.lengths()) / side;
  const chosen = await tracked(gapped(0.045));
  expect(voxelsSpanned(chosen, 0.045)).toBeGreaterThan(16);
  expect(chosen.warnings).toEqual(one(/microscopy.*mode: "angle"/));
  for (const [side, options] of [
    [0.045, { mode: "angle" }],
    [0.055, {}],
  ]) {
    const stepped = await tracked(gapped(side), options);
    expect(voxelsSpanned(stepped, side)).toBeLessThan(11);
    expect(stepped.warnings).toEqual([]);
  }
});

test.each([
  [{ minAnisotropy: 0.2 }, /minAnisotropy has no effect without anisotropy/],
  [{ stepsize: 1 }, /track has no option stepsize.*Did you mean stepSize/],
  [{ power: 2 }, /power has no effect in the mode angle/],
  [{ maxSeeds: 5 }, /maxSeeds has no effect without count/],
  [{ angleUnit: "degrees" }, /angleUnit has no effect/],
  [
    {
      seedPoints: [
        [4, 4, 4],
        [40, 4, 4],
      ],
    },
    /1 of the 2 seedPoints/,
  ],
  [{ minLength: 20 }, /no streamline.*minLength/],
  [{ stepSize: 20 }, /no streamline.*stepSize/],
])("%j gives one warning", async (options, message) => {
  expect((await tracked(alongX, options)).warnings).toEqual(one(message));
});

test("more streamlines than a tractogram holds are refused", async () => {
  await expectRefusal(() => ax.track(alongX, { count: 1e12 }), "too-large", /Lower count/);
  await expectRefusal(() => ax.track(alongX, { count: 4e8 }), "too-large", /By its first/);
  await expectRefusal(() => ax.track(alongX, { seedsPerVoxel: 1e9 }), "too-large", /seedsPerVoxel/);
  expect((await tracked(alongX, { count: 1e12, maxSeeds: 10 })).result).toHaveLength(10);
});

describe("maps of streamlines", () => {
  const line = (y) => [
    [0, y, 4],
    [10, y, 4],
  ];
  const regions = cube((_, [x]) => (x < 3 ? 17 : 53), { kind: "labels" });
  const uses = [
    (tracts, options) => ax.densityMap(tracts, { ...options, grid: regions }),
    (tracts, options) => ax.sampleTractogram(tracts, regions, options),
    (tracts, options) => ax.buildConnectome(tracts, regions, options),
  ];

  test.each(uses)("say when most streamlines miss the image (%#)", async (use) => {
    const heard = async (...rows) =>
      (await listening((options) => use(ax.Tractogram.from(rows.map(line)), options))).warnings;
    expect(await heard(2, 90, 95)).toEqual(one(/67% of the streamlines.*same space/));
    expect(await heard(2, 4, 95)).toEqual([]);
  });

  test("labels that are not declared are not blended", async () => {
    const tracts = ax.Tractogram.from([
      [
        [4.9, 2, 2],
        [5.1, 2, 2],
      ],
    ]);
    const { result, warnings } = await listening((options) =>
      ax.sampleTractogram(tracts, regions.with({ kind: "scalar" }), options),
    );
    expect([...result.pointData.value.values]).toEqual([17, 53]);
    expect(warnings).toEqual(one(/as labels/));
  });
});
