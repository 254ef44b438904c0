import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { between, direction } from "../../../test-support/arbitraries.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  SEEDED,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const scheme = ax.simulateScheme([
  { bValue: 0, count: 2 },
  { bValue: 1000, count: 15 },
  { bValue: 2500, count: 14 },
]);
const FIBER = { eigenvalues: [1.7e-3, 0.3e-3, 0.3e-3], direction: [1, 2, 3] };
const noisy = (seed) =>
  Float32Array.from(
    ax.addRicianNoiseVoxel(ax.simulateTensor(FIBER, scheme, { s0: 500 }), { sigma: 20, seed }),
  );

function scanOf(signals, on = scheme) {
  const data = Float32Array.from(
    { length: signals.length * on.length },
    (_, i) => signals[i % signals.length][Math.floor(i / signals.length)],
  );
  return new ax.Dwi(new ax.Volume(data, { shape: [signals.length, 1, 1, on.length] }), on);
}

/** Least squares in float64 by ml-matrix's QR, on the usable samples. Gives the coefficients, then ln S₀. */
function reference(signal, method, terms, on = scheme) {
  const kept = [...signal.keys()].filter((i) => signal[i] > 0 && signal[i] < Infinity);
  const design = new Matrix(
    kept.map((i) => [...terms(on.direction(i)).map((term) => -on.bValues[i] * term), 1]),
  );
  const logs = Matrix.columnVector(kept.map((i) => Math.log(signal[i])));
  const ordinary = solve(design, logs);
  if (method === "ols") return ordinary.to1DArray();
  const roots = Matrix.diag(design.mmul(ordinary).exp().to1DArray());
  return solve(roots.mmul(design), roots.mmul(logs)).to1DArray();
}
const tensorTerms = ([x, y, z]) => [x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z];

describe.each(["ols", "wls"])("%s", (method) => {
  test("a noise-free tensor comes back, with its closed-form maps", () => {
    const property = fc.property(
      between(1.2e-3, 3e-3),
      between(0.6e-3, 1e-3),
      between(0.1e-3, 0.5e-3),
      direction,
      fc.constantFrom(1e-6, 1, 1e7),
      (a, b, c, axis, s0) => {
        const fit = ax.fitDtiVoxel(
          ax.simulateTensor({ eigenvalues: [a, b, c], direction: axis }, scheme, { s0 }),
          scheme,
          { method },
        );
        const md = (a + b + c) / 3;
        const fa = Math.sqrt(
          (1.5 * ((a - md) ** 2 + (b - md) ** 2 + (c - md) ** 2)) / (a * a + b * b + c * c),
        );
        expectClose([...fit.eigenvalues, fit.md, fit.rd], [a, b, c, md, (b + c) / 2], 1e-8);
        expectClose([fit.fa, fit.s0 / s0], [fa, 1], 1e-5);
        expect(angleBetween(fit.eigenvectors[0], axis)).toBeLessThan(0.001);
        expect(fit.status).toBe(ax.FitStatus.ok);
      },
    );
    fc.assert(property, SEEDED);
  });

  test("noisy signals, with any samples spoiled, give the least-squares tensor and ADC of the rest", () => {
    const spoiled = fc.array(
      fc.tuple(fc.integer({ min: 1, max: 30 }), fc.constantFrom(NaN, 0, -3, Infinity)),
      { maxLength: 16 },
    );
    const property = fc.property(fc.nat(), spoiled, (seed, faults) => {
      const signal = noisy(seed);
      for (const [index, value] of faults) signal[index] = value;
      const [dti, adc] = [ax.fitDtiVoxel, ax.fitAdcVoxel].map((fit) =>
        fit(signal, scheme, { method }),
      );
      const expected = reference(signal, method, tensorTerms);
      expectClose(dti.tensor, expected.slice(0, 6), 2e-8);
      expectClose([Math.log(dti.s0)], [expected[6]], 2e-5);
      expectClose([adc.adc], [reference(signal, method, () => [1])[0]], 1e-8);
      expect(adc.status).toBe(faults.length > 0 ? ax.FitStatus.samplesDropped : ax.FitStatus.ok);
    });
    fc.assert(property, SEEDED);
  });

  test("weights that span many decades still give the float64 answer", () => {
    const steep = ax.simulateScheme([
      { bValue: 0, count: 1 },
      { bValue: 6000, count: 12 },
    ]);
    const clean = ax.simulateTensor(
      { eigenvalues: [3e-3, 1.5e-3, 0.1e-3], direction: [1, 1, 1] },
      steep,
    );
    const signal = Float32Array.from(clean, (value, i) => value * (1 + 0.05 * Math.sin(i)));
    expectClose(
      ax.fitDtiVoxel(signal, steep, { method }).tensor,
      reference(signal, method, tensorTerms, steep).slice(0, 6),
      1e-7,
    );
  });
});

describe("a volume", () => {
  const signals = Array.from({ length: 4100 }, (_, seed) => noisy(seed % 97));
  const dwi = scanOf(signals);

  test("is fitted by weighted least squares unless told, voxel for voxel as alone", async () => {
    const fit = await ax.fitDti(dwi);
    for (const x of [0, 239, 240, 4099])
      expect(fit.at(x, 0, 0)).toEqual(ax.fitDtiVoxel(signals[x], scheme, { method: "wls" }));
    expect((await ax.fitAdc(dwi)).adc.get(77, 0, 0)).toBe(ax.fitAdcVoxel(signals[77], scheme).adc);
    expect([fit.md.unit, fit.rd.unit, fit.fa.unit]).toEqual(["mm²/s", "mm²/s", ""]);
    const { fa, eigenvectors } = fit.at(5, 0, 0);
    expectClose(
      fit.colorFa.series(5, 0, 0),
      eigenvectors[0].map((part) => fa * Math.abs(part)),
      1e-7,
    );
  });

  test("gives the same bytes on 1, 2 and 4 threads", async () => {
    const one = await ax.fitDti(dwi, { threads: 1 });
    for (const threads of [2, 4]) {
      const { maps } = await ax.fitDti(dwi, { threads });
      for (const name of Object.keys(maps))
        expect(sameBytes(maps[name].data, one.maps[name].data)).toBe(true);
    }
  });

  test("is zero outside the mask", async () => {
    const fit = await ax.fitDti(dwi, {
      mask: dwi.frame(0).map((_, x) => (x === 3 ? 1 : x === 4 ? NaN : 0)),
    });
    expect(fit.statusCounts).toMatchObject({ ok: 1, outside: 4099 });
    for (const map of Object.values(fit.maps))
      expect(map.series(4, 0, 0).every((value) => value === 0)).toBe(true);
  });
});

test("bad voxels are flagged in one warning, and leave their neighbours unchanged", async () => {
  const good = noisy(1);
  const single = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 1000, count: 30 },
  ]);
  const bad = [
    good.map((value, i) => (i === 9 ? NaN : value)),
    good.map(() => 0),
    good.map(() => NaN),
    good.map((value, i) => (i < 5 ? value : 0)),
    good.map((value, i) => (i === 0 ? 0 : value)),
    good.map((_, i) => 100 * Math.exp(i === 0 ? 0 : 0.5 - 2 * single.direction(i)[0] ** 2)),
  ];
  const warnings = [];
  const dwi = scanOf([good, ...bad, good], single);
  const fit = await ax.fitDti(dwi, {
    mask: dwi.frame(0).map(() => 1),
    onWarning: (text) => warnings.push(text),
  });
  const { samplesDropped, noSignal, tooFewSamples, negativeDiffusivity } = ax.FitStatus;
  expect([...fit.status.data.subarray(1, 7)]).toEqual([
    samplesDropped,
    noSignal,
    noSignal,
    tooFewSamples,
    tooFewSamples,
    negativeDiffusivity,
  ]);
  expect(warnings).toEqual([expect.stringMatching(/8 voxels.*no signal in 2/)]);
  for (const x of [0, 7]) expect(fit.at(x, 0, 0)).toEqual(ax.fitDtiVoxel(good, single));
  for (const [name, map] of Object.entries(fit.maps)) {
    expect(map.data.every(Number.isFinite)).toBe(true);
    if (name !== "status")
      for (const x of [2, 3, 4, 5]) expect(map.series(x, 0, 0).some(Boolean)).toBe(false);
  }
  expect(fit.at(6, 0, 0)).toMatchObject({ fa: 1, rd: 0 });
  expect(fit.at(6, 0, 0).tensor[1]).toBeCloseTo(-0.5e-3, 8);
  expect((await ax.fitDti(dwi, QUIET)).statusCounts).toMatchObject({ outside: 2, noSignal: 0 });
});

test("any float32 signal gives finite maps and an FA from 0 to 1", () => {
  const samples = fc.array(fc.oneof(fc.float(), between(0, 100)), {
    minLength: scheme.length,
    maxLength: scheme.length,
  });
  const property = fc.property(samples, fc.constantFrom("ols", "wls", "nls"), (signal, method) => {
    const fit = ax.fitDtiVoxel(signal, scheme, { method });
    expect(Object.values(fit).flat(2).every(Number.isFinite)).toBe(true);
    expect(fit.fa >= 0 && fit.fa <= 1).toBe(true);
  });
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});

test("prediction works on another scheme, and residuals are measured minus predicted", async () => {
  const clean = ax.simulateTensor(FIBER, scheme, { s0: 500 });
  const fit = await ax.fitDti(scanOf([clean]));
  const other = ax.simulateScheme([{ bValue: 700, count: 5 }]);
  expectClose((await fit.predict(other)).data, ax.simulateTensor(FIBER, other, { s0: 500 }), 1e-3);

  const shifted = scanOf([clean.map((value, i) => (i === 3 ? NaN : value + 2))]);
  expectClose((await fit.residuals(shifted)).data.slice(4), new Array(27).fill(2), 1e-3);
  expectClose((await fit.rmse(shifted)).data, [2], 1e-3);

  const water = scheme.bValues.map((b) => 80 * Math.exp(-b * 2e-3));
  expectClose((await (await ax.fitAdc(scanOf([water]))).predict()).data, water, 1e-4);
});

test("a scheme without a b0 is fitted if it has two b-values", () => {
  const weighted = scheme.select([...scheme.shells[1].indices, ...scheme.shells[2].indices]);
  expect(ax.fitDtiVoxel(ax.simulateTensor(FIBER, weighted, { s0: 70 }), weighted).s0).toBeCloseTo(
    70,
    3,
  );
});

test("what cannot be fitted is refused with the reason", async () => {
  const dwi = scanOf([noisy(0), noisy(1)]);
  const mask = dwi.frame(0).map(() => 1);
  const flat = new ax.AcquisitionScheme(
    [0, ...new Array(9).fill(1000)],
    Array.from({ length: 10 }, (_, i) => [Math.cos(i), Math.sin(i), 0]),
  );
  await expectRefusal(
    () => ax.fitDti(dwi.select(scheme.shells[1].indices)),
    "single-b-value",
    /lowest b is 1000/,
  );
  await expectRefusal(
    () => ax.fitDti(dwi.select([0, 2, 3, 4])),
    "underdetermined-scheme",
    /six directions/,
  );
  await expectRefusal(() => ax.fitDtiVoxel(flat.bValues, flat), "underdetermined-scheme", /plane/);
  await expectRefusal(
    () => ax.fitDtiVoxel([1, 2], scheme),
    "gradient-count-mismatch",
    /2 samples.*31/,
  );
  await expectRefusal(
    () => ax.fitDti(dwi, { mask: ax.Volume.zeros({ shape: [3, 1, 1] }) }),
    "grid-mismatch",
    /3×1×1.*2×1×1/,
  );
  await expectRefusal(
    () => ax.fitDti(dwi, { mask: mask.with({ affine: ax.scalingAffine([1, 1, 1], [10, 0, 0]) }) }),
    "grid-mismatch",
    /10 mm apart.*resample/,
  );
  await expectRefusal(() => ax.fitDti(dwi, { mask: mask.map(() => 0) }), "empty-mask");
  await expectRefusal(() => ax.fitDti(dwi, { mask: dwi }), "invalid-mask", /31 frames/);
  await expectRefusal(() => ax.fitDti(dwi, { method: "nlls" }), "invalid-option", /wls, ols/);
  await expectRefusal(() => ax.fitDti(Promise.resolve(dwi)), "invalid-argument", /await/);
});

test("the measures of bare eigenvalues have their closed forms", () => {
  expect(ax.tensorMeasures([0, 3, 0])).toEqual({ fa: expect.closeTo(1, 12), md: 1, rd: 0 });
  expect(ax.tensorMeasures([1, 1, 2]).fa).toBeCloseTo(1 / Math.sqrt(6), 12);
  expect(ax.tensorMeasures([0, 0, 0]).fa).toBe(0);
});
