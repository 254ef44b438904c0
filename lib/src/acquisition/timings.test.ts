import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { readFileSync } from "node:fs";
import {
  expectClose,
  expectRefusal,
  QUIET,
  scratchFolder,
  SEEDED,
} from "../../test-support/helpers.js";
import * as ax from "../index.js";

const { AcquisitionScheme } = ax;
const PULSES = { pulseDuration: 0.03, pulseSeparation: 0.05 };
// For those: τ = 0.04 s, and 0.04 T/m gives q = 42.57638 MHz/T · 0.04 T/m · 0.03 s and b = (2πq)²τ.
const [G, Q, B] = [0.04, 51.09166, 4122.112];
const alongX = (values) => values.map(() => [1, 0, 0]);
const path = scratchFolder();

describe("conversions", () => {
  test("all six agree with a case worked out separately", () => {
    const ratios = [
      ax.bFromG(G, PULSES) / B,
      ax.bFromQ(Q, PULSES) / B,
      ax.qFromB(B, PULSES) / Q,
      ax.qFromG(G, { pulseDuration: 0.03 }) / Q,
      ax.gFromB(B, PULSES) / G,
      ax.gFromQ(Q, { pulseDuration: 0.03 }) / G,
    ];
    expectClose(ratios, new Array(6).fill(1), 1e-6);
  });

  test("b is the integral of the squared dephasing, for any nucleus", () => {
    const within = (min, max) => fc.double({ min, max, noNaN: true });
    const draws = [within(0.01, 0.2), within(0.002, 0.02), within(0, 0.05), within(4e7, 3e8)];
    const property = fc.property(...draws, (strength, duration, gap, gyromagneticRatio) => {
      const options = {
        pulseDuration: duration,
        pulseSeparation: duration + gap,
        gyromagneticRatio,
      };
      const ramp = (t) => Math.min(Math.max(t, 0), duration);
      const step = (2 * duration + gap) / 4000;
      let b = 0;
      for (let t = step / 2; t < 2 * duration + gap; t += step)
        b +=
          (1e-3 * gyromagneticRatio * strength * (ramp(t) - ramp(t - duration - gap))) ** 2 * step;
      const ratios = [
        ax.bFromG(strength, options) / b,
        ax.bFromQ(ax.qFromG(strength, options), options) / b,
        ax.gFromB(b, options) / strength,
        ax.gFromQ(ax.qFromB(b, options), options) / strength,
      ];
      expectClose(ratios, [1, 1, 1, 1], 1e-5);
    });
    fc.assert(property, SEEDED);
  });

  test("an array of values or of timings gives an array; no pulse gives zero", () => {
    expectClose(ax.gFromQ([0, Q], { pulseDuration: [0, 0.03] }), [0, G], 1e-7);
    expectClose(ax.qFromG(G, { pulseDuration: [0.03, 0.015] }), [Q, Q / 2], 1e-4);
  });

  test.each([
    [() => ax.qFromB(1e9, PULSES), "implausible-unit", /1e6/],
    [() => ax.bFromQ(5e4, PULSES), "implausible-unit", /1\/m: divide it by 1000/],
    [() => ax.bFromG(40, PULSES), "implausible-unit", /mT\/m/],
    [() => ax.qFromG(G, { pulseDuration: 30 }), "implausible-unit", /ms/],
    [() => ax.qFromG(G, { ...PULSES, gyromagneticRatio: 42.58 }), "implausible-unit", /MHz/],
    [() => ax.qFromB(B, { pulseDuration: 0.03 }), "missing-timing", /needs pulseSeparation/],
    [() => ax.gFromQ(Q, { pulseDuration: 0 }), "invalid-timing", /is 0/],
    [() => ax.bFromQ([1, -1], PULSES), "invalid-q-value", /volume 1/],
    [() => ax.qFromG([G], { pulseDuration: [0.01, 0.02] }), "gradient-count-mismatch", /2 values/],
  ])("%s is refused", expectRefusal);
});

describe("schemes with timings", () => {
  const XX = alongX([0, 1]);

  test("b, q and G in either system of units give one scheme", () => {
    const si = { ...PULSES, units: "si" };
    for (const scheme of [
      new AcquisitionScheme([0, B], XX).withTimings(PULSES),
      AcquisitionScheme.fromQValues([0, Q], XX, PULSES),
      AcquisitionScheme.fromQValues([0, 1000 * Q], XX, si),
      AcquisitionScheme.fromGradientStrengths([0, G], XX, PULSES),
      AcquisitionScheme.fromGradientStrengths([0, G], XX, si),
    ]) {
      const { bValues, qValues, gradientStrengths, diffusionTimes } = scheme.requireTimings();
      const { qValue, gradientStrength, diffusionTime } = scheme.shells[1];
      const found = [
        bValues[1],
        qValues[1],
        gradientStrengths[1],
        diffusionTimes[1],
        qValue,
        gradientStrength,
        diffusionTime,
      ];
      expectClose(
        [B, Q, G, 0.04, Q, G, 0.04].map((wanted, k) => found[k] / wanted),
        new Array(7).fill(1),
        1e-6,
      );
      expect([qValues[0], gradientStrengths[0]]).toEqual([0, 0]);
    }
  });

  test.each([
    ["fromQValues", 1000 * Q, PULSES, "implausible-unit", /1\/m: divide them by 1000/],
    ["fromQValues", Q / 1000, PULSES, "implausible-unit", /1\/µm/],
    ["fromQValues", Q, { ...PULSES, units: "si" }, "implausible-unit", /leave out units/],
    ["fromQValues", Q, undefined, "missing-timing", /pulseDuration \(δ\) and pulseSeparation/],
    ["fromGradientStrengths", 40, PULSES, "implausible-unit", /mT\/m/],
    ["fromGradientStrengths", NaN, PULSES, "invalid-gradient-strength", /volume 1/],
    ["fromGradientStrengths", G, { ...PULSES, pulseDuration: 0 }, "invalid-timing", /Volume 1/],
  ])("%s refuses %d with %j", (make, value, options, code, message) =>
    expectRefusal(() => AcquisitionScheme[make]([0, value], XX, options), code, message),
  );

  test("timings can come one by one, and split shells in their order", async () => {
    const bValues = [5, 1000, 1000];
    const partly = new AcquisitionScheme(bValues, alongX(bValues), { echoTime: 0.1 }).withTimings({
      pulseDuration: [0, 0.01, 0.01],
    });
    expect([partly.qValues, partly.shells.length]).toEqual([undefined, 2]);
    await expectRefusal(
      () => partly.requireTimings("A cylinder"),
      "missing-timing",
      /^A cylinder needs pulseSeparation \(Δ\), which is.*withTimings/,
    );
    await expectRefusal(() => partly.withTimings({ delta: 0.01, ...QUIET }), "invalid-argument");
    const timed = partly.withTimings({ pulseSeparation: [0, 0.04, 0.02] });
    expect(timed.shells).toMatchObject([
      { indices: [0], gradientStrength: 0, qValue: 0 },
      { indices: [2], pulseDuration: 0.01, pulseSeparation: 0.02, echoTime: 0.1 },
      { indices: [1], pulseSeparation: 0.04 },
    ]);
    expect(String(timed)).toMatch(/δ=0.01 s, Δ=0.02 to 0.04 s, TE=0.1 s$/);
  });

  test("a Camino file gets Δ + 2δ + 1 ms for an unknown TE", async () => {
    await ax.writeCaminoScheme(new AcquisitionScheme([B], alongX([B]), PULSES), path("a.scheme"));
    const [version, row] = readFileSync(path("a.scheme"), "utf8").split("\n");
    expect(version).toBe("VERSION: STEJSKALTANNER");
    expectClose(row.split(" ").map(Number), [1, 0, 0, G, 0.05, 0.03, 0.111], 1e-7);
  });

  test("DIPY's table has bvec axes, and survives JSON", async () => {
    const affine = ax.scalingAffine([2, 2, 2]);
    const scheme = new AcquisitionScheme([60, 1000], XX, {
      b0Threshold: 70,
      pulseDuration: 0.01,
      pulseSeparation: [0.02, 0.03],
    });
    const table = JSON.parse(JSON.stringify(ax.toGradientTable(scheme, { affine })));
    expect(table).toEqual({
      bvals: [60, 1000],
      bvecs: [
        [-1, 0, 0],
        [-1, 0, 0],
      ],
      small_delta: 0.01,
      big_delta: [0.02, 0.03],
      b0_threshold: 70,
    });
    const back = ax.fromGradientTable(table, { affine });
    expect(back.shells).toEqual(scheme.shells);
    expectClose(back.directions, scheme.directions, 1e-15);
    expect(ax.fromGradientTable({ ...table, small_delta: null }).pulseDuration).toBeUndefined();
    await expectRefusal(() => ax.fromGradientTable({ bvals: [0] }), "invalid-argument", /bvecs/);
  });
});

describe("schemes that stand for shells", () => {
  const bValues = [1010, 0, 990, 1000, 3000];
  const scheme = new AcquisitionScheme(bValues, alongX(bValues), {
    pulseDuration: 0.01,
    pulseSeparation: [0.04, 0.04, 0.04, 0.02, 0.04],
  });

  test("spherical means have each shell's b and timings", () => {
    const means = ax.sphericalMeanScheme(scheme);
    expect([[...means.bValues], [...means.pulseSeparation], means.echoTime]).toEqual([
      [0, 1000, 1000, 3000],
      [0.04, 0.02, 0.04, 0.04],
      undefined,
    ]);
  });

  test("rotational harmonics run from pole to equator on each shell", () => {
    const arcs = ax.rotationalHarmonicsScheme(scheme, { angleCount: 4 });
    expect(arcs.shells[2]).toMatchObject({ indices: [8, 9, 10, 11], pulseSeparation: 0.04 });
    const root = Math.sqrt(3) / 2;
    expectClose(
      arcs.directions.subarray(24, 36),
      [0, 0, 1, 0.5, 0, root, root, 0, 0.5, 1, 0, 0],
      1e-15,
    );
  });

  test("close shells stay apart, and a sweep is refused", async () => {
    const close = new AcquisitionScheme([100, 110], alongX([0, 1]), { shellTolerance: 5 });
    expect(ax.sphericalMeanScheme(close).shells).toHaveLength(2);
    const sweep = Array.from({ length: 100 }, (_, i) => 20 * i);
    await expectRefusal(
      () => ax.sphericalMeanScheme(new AcquisitionScheme(sweep, alongX(sweep))),
      "not-shelled",
      /shellTolerance/,
    );
  });

  test("the harmonic order rises with b", async () => {
    const limits = [202, 707, 1212, 2525, 3131, 5353];
    expect(limits.map((b) => ax.harmonicOrderFor(b))).toEqual([2, 4, 6, 8, 10, 12]);
    expect(limits.map((b) => ax.harmonicOrderFor(b + 1))).toEqual([4, 6, 8, 10, 12, 14]);
    await expectRefusal(() => ax.harmonicOrderFor(1e9), "implausible-unit", /1e6/);
  });
});
