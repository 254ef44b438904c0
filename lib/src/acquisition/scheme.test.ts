import { describe, expect, test } from "@jest/globals";
import { expectClose, expectRefusal, rotation } from "../../test-support/helpers.js";
import { AcquisitionScheme, applyAffine, Dwi, Volume } from "../index.js";

const X = [1, 0, 0];
const along = (bValues, options) =>
  new AcquisitionScheme(
    bValues,
    bValues.map(() => X),
    options,
  );
const shellsOf = ({ shells }) => shells.map(({ indices }) => indices);

describe("shells", () => {
  test("jitter does not split a shell, and b0s need not be zero", () => {
    const scheme = along([5, 1495, 2995, 1500, 3010, 1515, 0]);
    expect(shellsOf(scheme)).toEqual([
      [0, 6],
      [1, 3, 5],
      [2, 4],
    ]);
    expect([...scheme.b0Mask]).toEqual([1, 0, 0, 0, 0, 0, 1]);
    expect(scheme.isShelled).toBe(true);
  });

  test("low b-values keep their true values", () => {
    const bValues = [0, 10, 20, 50, 200, 800];
    expect([...along(bValues).bValues]).toEqual(bValues);
    expect(shellsOf(along(bValues, { b0Threshold: 0, shellTolerance: 5 }))).toHaveLength(6);
  });

  test("without a b0, the summary names the lowest b and the option", () => {
    expect(String(along([55, 65, 1000, 2000]))).toMatch(/lowest b is 55.*b0Threshold/);
    expect(String(along([55, 65, 1000, 2000], { b0Threshold: 70 }))).toMatch(/2 b0, 1 at b=1000/);
  });

  test("timings split shells", () => {
    expect(shellsOf(along([1000, 1000, 1000], { pulseSeparation: [0.02, 0.04, 0.02] }))).toEqual([
      [0, 2],
      [1],
    ]);
  });

  test("a q-space lattice, however turned, and a continuous sweep are not shelled", () => {
    const steps = [-3, -2, -1, 0, 1, 2, 3];
    const points = steps
      .flatMap((x) => steps.flatMap((y) => steps.map((z) => [x, y, z])))
      .filter((k) => Math.hypot(...k) <= 3);
    const directions = points.map((k) => applyAffine(rotation([1, 2, 3], 0.4), k));
    const lattice = new AcquisitionScheme(
      points.map(() => 400),
      directions,
      { nonUnitDirections: "scale-b" },
    );
    expect(lattice.isShelled).toBe(false);
    expect(along(Array.from({ length: 100 }, (_, i) => 20 * i)).isShelled).toBe(false);
    expect(along([0, 250, 1000, 2250, 4000]).isShelled).toBe(true);
  });
});

describe("directions", () => {
  test("rounding is mended, and a b0 may have NaN", () => {
    const scheme = new AcquisitionScheme(
      [0, 1000],
      [
        [NaN, NaN, NaN],
        [0.58, 0.58, 0.58],
      ],
    );
    expectClose(scheme.directions, [0, 0, 0, ...new Array(3).fill(1 / Math.sqrt(3))], 1e-15);
    expect(scheme.bValues[1]).toBe(1000);
  });

  test("a short vector is refused by row, until a choice is made and recorded", async () => {
    const make = (nonUnitDirections) =>
      new AcquisitionScheme(
        [0, 1000],
        [
          [0, 0, 0],
          [0, 0.5, 0],
        ],
        { nonUnitDirections },
      );
    await expectRefusal(make, "non-unit-direction", /volume 1 \(length 0.5\).*normalize.*scale-b/);
    expect(make("normalize").bValues[1]).toBe(1000);
    expect(make("scale-b").bValues[1]).toBe(250);
    expect(make("scale-b").select([1]).bValues[0]).toBe(250);
    expect(make("scale-b").nonUnitDirections).toBe("scale-b");
  });

  test("a weighted volume without a direction is refused by row, where one is needed", async () => {
    await expectRefusal(
      () => new AcquisitionScheme([1000, 1000], [X, [NaN, 0, 0]]).requireDirections(),
      "missing-direction",
      /Volume 1/,
    );
  });
});

test("implausible units are refused with the likely factor", async () => {
  await expectRefusal(() => along([0, 1]), "implausible-unit", /multiply them by 1000/);
  await expectRefusal(() => along([0, 1e9]), "implausible-unit", /1e6/);
  await expectRefusal(() => along([0, 1000], { units: "si" }), "implausible-unit", /leave out/);
  await expectRefusal(() => along([0, 1000], { echoTime: 89 }), "implausible-unit", /ms/);
  expect(along([0, 1e9], { units: "si" }).bValues[1]).toBe(1000);
});

test("counts and values are checked", async () => {
  await expectRefusal(
    () => new AcquisitionScheme([0, 1000], [X]),
    "gradient-count-mismatch",
    /2 b-values, but 1/,
  );
  await expectRefusal(() => along([0, -5]), "invalid-b-value");
  await expectRefusal(
    () => along([1000], { pulseDuration: 0.04, pulseSeparation: 0.01 }),
    "invalid-timing",
    /swapped/,
  );
  await expectRefusal(
    () => new Dwi(Volume.zeros({ shape: [1, 1, 1, 3] }), along([0, 1000])),
    "gradient-count-mismatch",
    /2 b-values.*3 volumes/,
  );
});

test("selecting measurements keeps frames, b-values and timings together", () => {
  const volume = new Volume(Uint8Array.of(1, 2, 3, 4, 5, 6), { shape: [2, 1, 1, 3] });
  const { data, scheme } = new Dwi(
    volume,
    along([0, 1000, 2000], { echoTime: [0.1, 0.2, 0.3] }),
  ).select([2, 0]);
  expect([[...data], [...scheme.bValues], [...scheme.echoTime]]).toEqual([
    [5, 6, 1, 2],
    [2000, 0],
    [0.3, 0.1],
  ]);
});
