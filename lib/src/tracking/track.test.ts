import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import {
  difference,
  fieldOf,
  lobe,
  OBLIQUE,
  pointsOf,
  reasonsOf,
} from "../../test-support/fields.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  SEEDED,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";

const { StopReason } = ax;
const UNIT = ax.scalingAffine([1, 1, 1]);
const BOX = [20, 9, 9];
const box = (valueAt) => fieldOf(BOX, UNIT, valueAt);
const alongX = box(() => [1, 0, 0]);
const FROM_MIDDLE = { seedPoints: [[10.1, 4, 4]] };

describe("by angle", () => {
  test("a uniform field gives a straight line of equal steps through the seed, on any grid", async () => {
    const part = fc.integer({ min: -9, max: 9 });
    const seed = ax.applyAffine(OBLIQUE, [6.2, 4.9, 3.7]);
    await fc.assert(
      fc.asyncProperty(
        fc.tuple(part, part, part).filter((vector) => vector.some(Boolean)),
        fc.constantFrom("nearest", "linear"),
        async (vector, interpolation) => {
          // A vector's sign and length do not matter.
          const field = fieldOf([12, 10, 8], OBLIQUE, (_, [x, y]) =>
            vector.map((value) => value * ((x + y) % 2 ? -1 : 3)),
          );
          const tracts = await ax.track(field, {
            seedPoints: [seed],
            stepSize: 0.4,
            interpolation,
          });
          const points = pointsOf(tracts);
          expect(
            points.filter((point) => Math.hypot(...difference(point, seed)) < 1e-4),
          ).toHaveLength(1);
          expect(tracts.lengths()[0]).toBeCloseTo(0.4 * (points.length - 1), 3);
          expect(angleBetween(difference(points[0], points.at(-1)), vector)).toBeLessThan(1e-3);
          expect(reasonsOf(tracts)).toEqual([StopReason.leftImage, StopReason.leftImage]);
        },
      ),
      { ...SEEDED, numRuns: 15 },
    );
  });

  test("circles are followed on an oblique, anisotropic grid", async () => {
    const centre = ax.applyAffine(OBLIQUE, [30, 15, 10]);
    const field = fieldOf([60, 30, 20], OBLIQUE, ([x, y]) => [centre[1] - y, x - centre[0], 0]);
    const options = {
      seedPoints: [[centre[0] + 20, centre[1], centre[2]]],
      stepSize: 0.02,
      smoothing: 0,
      maxLength: 40 * Math.PI,
    };
    for (const [interpolation, tolerance] of [
      ["nearest", 0.5],
      ["linear", 0.1],
    ]) {
      const points = pointsOf(await ax.track(field, { ...options, interpolation })).map((point) =>
        difference(point, centre),
      );
      expectClose(
        points.map((point) => [Math.hypot(...point), point[2]]),
        points.map(() => [20, 0]),
        tolerance,
      );
      expectClose(points.at(-1), points[0], 1.5);
    }
  });

  test("it goes straight through a crossing, and both halves leave along the seed's first peak", async () => {
    const first = box(([x]) => (x === 10 ? [1, 0, 0] : [0, 1, 0]));
    const second = box(([x]) => (x === 10 ? [0, 1, 0] : [1, 0, 0]));
    const points = pointsOf(await ax.track([first, second], FROM_MIDDLE));
    expectClose(
      [points[0], points.at(-1)],
      [
        [-0.4, 4, 4],
        [19.1, 4, 4],
      ],
      1e-5,
    );
  });

  test("smoothing keeps its share of the old direction", async () => {
    const bent = box(([x]) => (x > 10 ? [Math.sqrt(3), 1, 0] : [1, 0, 0]));
    const points = pointsOf(await ax.track(bent, { ...FROM_MIDDLE, smoothing: 0.25 }));
    const turn = points.findIndex(([x]) => x > 10.5);
    expect(
      angleBetween(difference(points[turn + 1], points[turn]), [
        0.25 + (0.75 * Math.sqrt(3)) / 2,
        0.375,
        0,
      ]),
    ).toBeLessThan(1e-3);
  });

  test.each([
    ["leftMask", alongX, { mask: box(([x]) => x < 15) }],
    [
      "lowAnisotropy",
      alongX,
      { anisotropy: box(([x]) => (x < 15 ? 0.3 : 0.2)), minAnisotropy: 0.25 },
    ],
    ["noDirection", box(([x]) => [x < 15 ? 0.031 : 0.029, 0, 0]), {}],
    ["noDirection", box(([x]) => [x < 15 ? 1 : NaN, 0, 0]), {}],
    ["noDirection", alongX, { amplitudes: [box(([x]) => 15 - x)], minAmplitude: 0.5 }],
    ["sharpTurn", box(([x]) => (x < 15 ? [1, 0, 0] : [1, 1.01, 0])), {}],
    [
      "sharpTurn",
      box(([x]) => (x < 15 ? [1, 0, 0] : [1, 1, 0])),
      { maxAngle: 40, interpolation: "linear" },
    ],
  ])("%s ends a streamline at the last point allowed", async (reason, field, options) => {
    const tracts = await ax.track(field, { ...FROM_MIDDLE, ...options });
    expect(reasonsOf(tracts)).toEqual([StopReason.leftImage, StopReason[reason]]);
    expect(pointsOf(tracts).at(-1)[0]).toBeCloseTo(14.1, 5);
  });

  test("lengths are limited exactly, in points or millimetres", async () => {
    const count = async (options) =>
      (await ax.track(alongX, { ...FROM_MIDDLE, ...options, ...QUIET })).pointCount;
    const limits = [
      {},
      { maxPoints: 25 },
      { maxLength: 12 },
      { minPoints: 40 },
      { minPoints: 41 },
      { minLength: 19.5 },
      { minLength: 19.6 },
    ];
    expect(await Promise.all(limits.map(count))).toEqual([40, 25, 25, 40, 0, 40, 0]);
    expect(reasonsOf(await ax.track(alongX, { ...FROM_MIDDLE, maxPoints: 25 }))).toEqual([
      StopReason.tooLong,
      StopReason.leftImage,
    ]);
  });
});

describe("seeds and regions", () => {
  const seedMask = box(([x]) => x === 3);
  const rowOf = (tracts, line) => pointsOf(tracts, line)[0].slice(1).map(Math.round).join();

  test("each voxel gets its seeds, in it or at its centre", async () => {
    const tracts = await ax.track(alongX, { seedMask });
    expect(Array.from({ length: tracts.length }, (_, line) => rowOf(tracts, line))).toEqual(
      Array.from({ length: 243 }, (_, line) =>
        [Math.floor(line / 3) % 9, Math.floor(line / 27)].join(),
      ),
    );
    const centred = await ax.track(alongX, { seedMask, seedsPerVoxel: 0 });
    expect([centred.length, centred.points.every((part) => part % 0.5 === 0)]).toEqual([81, true]);
  });

  test("a kept streamline reaches every region to include, and none to exclude", async () => {
    const include = [
      box(([x, y]) => x === 0 && y < 3),
      ax.reorientVolume(
        box(([x, , z]) => x === 19 && z < 2),
        "SPL",
      ),
    ];
    const tracts = await ax.track(alongX, {
      seedMask,
      seedsPerVoxel: 0,
      include,
      exclude: [box(([x, y]) => x === 12 && y === 1), box(() => 0)],
    });
    expect([0, 1, 2, 3].map((line) => rowOf(tracts, line))).toEqual(["0,0", "2,0", "0,1", "2,1"]);
    expect(tracts.length).toBe(4);
  });

  test("a target count is met exactly, and a larger one only adds streamlines", async () => {
    const options = { include: [box(([x, y, z]) => x + y + z === 0)], seed: 5 };
    const progress = [];
    const [few, many] = [
      await ax.track(alongX, { ...options, count: 7 }),
      await ax.track(alongX, {
        ...options,
        count: 300,
        onProgress: ({ done }) => progress.push(done),
      }),
    ];
    expect([
      few.length,
      many.length,
      sameBytes(few.points, many.points.subarray(0, few.points.length)),
    ]).toEqual([7, 300, true]);
    expect([progress, progress.at(-1)]).toEqual([progress.toSorted((a, b) => a - b), 300]);
    const warnings = [];
    await ax.track(alongX, {
      ...options,
      count: 300,
      maxSeeds: 500,
      onWarning: (message) => warnings.push(message),
    });
    expect(warnings).toEqual([expect.stringMatching(/500 seeds gave \d+ of the 300/)]);
  });

  test("bad input is refused with its cause", async () => {
    const attempt =
      (options, source = alongX) =>
      () =>
        ax.track(source, options);
    await expectRefusal(
      attempt({ seedMask: seedMask.with({ affine: ax.scalingAffine([1, 1, 1], [10, 0, 0]) }) }),
      "grid-mismatch",
      /seed mask/,
    );
    await expectRefusal(attempt({ seedMask, mask: box(([x]) => x > 5) }), "no-seeds");
    await expectRefusal(attempt({ count: 5, seedsPerVoxel: 2 }), "invalid-option", /not both/);
    await expectRefusal(attempt({ mode: "probabilistic" }), "invalid-option", /ODFs/);
    await expectRefusal(attempt({ include: seedMask }), "invalid-option", /brackets/);
    await expectRefusal(
      attempt(
        {},
        box(() => lobe([1, 0, 0])),
      ),
      "invalid-peaks",
      /45 frames.*readOdf/,
    );
    await expectRefusal(
      attempt(
        {},
        box(() => 120),
      ),
      "invalid-peaks",
      /angles/,
    );
    await expectRefusal(attempt({}, Promise.resolve(alongX)), "invalid-argument", /await/);
  });
});

describe("through ODFs", () => {
  const AXIS = [1, 2, 2];
  const harmonics = new ax.OdfVolume(
    fieldOf([30, 16, 12], OBLIQUE, () => lobe(AXIS)),
    { basis: "mrtrix" },
  );
  const seedPoints = [ax.applyAffine(OBLIQUE, [15, 8, 6])];

  test.each([
    ["harmonics", 1],
    ["samples", 1],
    ["harmonics", 3],
  ])("from %s, first directions follow the amplitude to the power %i", async (form, power) => {
    const sphere = ax.createSphere(2000);
    const odf = form === "samples" ? await harmonics.onSphere(sphere) : harmonics;
    const tracts = await ax.track(odf, {
      seedPoints,
      count: 4000,
      minPoints: 2,
      maxPoints: 2,
      power,
      minAmplitude: 0.2,
    });
    const drawn = Array.from({ length: 4000 }, (_, line) =>
      angleBetween(difference(...pointsOf(tracts, line)), AXIS),
    );
    const chances = harmonics
      .amplitudes(0, 0, 0, sphere.axes)
      .map((amplitude) => (amplitude >= 0.2 ? amplitude ** power : 0));
    const expected =
      chances.reduce((sum, chance, i) => sum + chance * angleBetween(sphere.axes[i], AXIS), 0) /
      chances.reduce((sum, chance) => sum + chance);
    expect(Math.abs(drawn.reduce((sum, angle) => sum + angle) / 4000 - expected)).toBeLessThan(0.5);
  });

  test("no turn is over the limit, and the round part of an ODF does not count", async () => {
    const tracts = await ax.track(harmonics, { seedPoints, count: 50, maxAngle: 20 });
    const turns = Array.from({ length: 50 }, (_, line) =>
      pointsOf(tracts, line)
        .slice(2)
        .map((point, i, __, all = pointsOf(tracts, line)) =>
          angleBetween(difference(point, all[i + 1]), difference(all[i + 1], all[i])),
        ),
    ).flat();
    expect(Math.max(...turns)).toBeLessThan(20.01);
    expect(Math.max(...turns)).toBeGreaterThan(15);
    const raised = (extra) =>
      new ax.OdfVolume(
        fieldOf([30, 16, 12], OBLIQUE, () =>
          lobe(AXIS).map((value, k) => value + (k === 0 ? extra : 0)),
        ),
        { basis: "mrtrix" },
      );
    const [low, high] = [
      await ax.track(raised(1), { seedPoints, count: 3 }),
      await ax.track(raised(4), { seedPoints, count: 3 }),
    ];
    expectClose(low.points, high.points, 1e-4);
  });

  test("every mode gives the same bytes on 1, 2 and 4 threads, and others with another seed", async () => {
    const swirl = (z) =>
      fieldOf([40, 40, z], UNIT, ([x, y]) => [Math.cos(y / 9), Math.sin(x / 7), 0]);
    const lcm = fieldOf([40, 40, 1], UNIT, () => new Array(10).fill(1));
    for (const [source, options] of [
      [swirl(3), { count: 30_000 }],
      [swirl(1), { lcm }],
      [swirl(1), { mode: "microscopy", seedsPerVoxel: 1 }],
      [harmonics, { count: 3000 }],
    ]) {
      const first = await ax.track(source, { ...options, threads: 1 });
      const isSame = (other) =>
        sameBytes(first.points, other.points) &&
        sameBytes(first.offsets, other.offsets) &&
        sameBytes(...[first, other].map(({ streamlineData }) => streamlineData.stopReason.values));
      for (const threads of [2, 4])
        expect(isSame(await ax.track(source, { ...options, threads }))).toBe(true);
      expect(isSame(await ax.track(source, { ...options, seed: 1 }))).toBe(false);
    }
  });

  test("an abort stops it", async () => {
    const stop = new AbortController();
    const onProgress = ({ done }) => done > 0 && stop.abort(new Error("enough"));
    await expect(
      ax.track(harmonics, { count: 1e7, signal: stop.signal, onProgress }),
    ).rejects.toThrow("enough");
  });
});
