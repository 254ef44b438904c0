import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, SEEDED } from "../../../test-support/helpers.js";
import { fitHeard, integral, meanOf, rowOf } from "../../../test-support/models.js";
import { RandomStream } from "../../core/random.js";
import * as ax from "../../index.js";
import { amplitudeOf, magnitudeSlope, magnitudeVariance, meanMagnitude } from "./magnitude.js";

const scheme = ax.simulateScheme();
const noddi = ax.models.noddi();
const SIGMA = 1000 / 15;
const TRUTH = { ndi: 0.5, odi: 0.2, fiso: 0.2 };
const shape = [12, 12, 8];
const filled = (valueAt, sides = shape) =>
  ax.Volume.zeros({ shape: sides }).map((_, voxel) => valueAt(voxel % sides[0], voxel));
const tissue = await noddi.simulateVolume(
  scheme,
  { ...TRUTH, direction: [1, 2, 3] },
  { s0: filled(() => 1000) },
);

/** Noise is added here, and not by the library. `repeats` magnitudes are averaged, which keeps the floor alone. */
function withNoise(dwi, { real = false, repeats = 1, sigmaAt = () => SIGMA } = {}) {
  const random = new RandomStream(3);
  const noisy = dwi.map((value, at) => {
    const sigma = sigmaAt(at % dwi.shape[0]);
    if (real) return value + sigma * random.normal();
    let sum = 0;
    for (let k = 0; k < repeats; k++)
      sum += Math.hypot(value + sigma * random.normal(), sigma * random.normal());
    return sum / repeats;
  });
  return new ax.Dwi(noisy, dwi.scheme);
}

/** The tissue, with another signal in the first three columns, and a mask of the rest. */
function beside(signalAt) {
  const scan = tissue.map((value, at) =>
    at % shape[0] < 3 ? signalAt(scheme.bValues[Math.floor(at / tissue.voxelCount)]) : value,
  );
  return [new ax.Dwi(scan, scheme), filled((x) => Number(x >= 3))];
}

const fittedOf = (fit, map) => map.data.filter((_, voxel) => fit.status.data[voxel] > 0);

async function expectUnbiased(fit, { mostCover = 0.99 } = {}) {
  const errors = await fit.standardErrors();
  for (const [name, truth] of Object.entries(TRUTH)) {
    const [values, widths] = [fittedOf(fit, fit.maps[name]), fittedOf(fit, errors[name])];
    expect([name, Math.abs(meanOf(values) / truth - 1) < 0.04]).toEqual([name, true]);
    const cover = meanOf(values.map((value, i) => Math.abs(value - truth) < 1.96 * widths[i]));
    expect(cover).toBeGreaterThan(0.92);
    expect(cover).toBeLessThanOrEqual(mostCover);
  }
}

test("the moments of a magnitude are those of the Rice distribution", () => {
  const density = (y, snr) =>
    (y / Math.PI) *
    integral((t) => Math.exp(y * snr * Math.cos(t) - (y * y + snr * snr) / 2), 0, Math.PI);
  const moment = (power, snr) => integral((y) => y ** power * density(y, snr), 0, snr + 8, 400);
  fc.assert(
    fc.property(fc.double({ min: 0.01, max: 12, noNaN: true }), (snr) => {
      const mean = moment(1, snr);
      const slope = (moment(1, snr + 0.01) - moment(1, snr - 0.01)) / 0.02;
      expectClose([meanMagnitude(snr), magnitudeSlope(snr)], [mean, slope], 1e-4);
      expectClose([magnitudeVariance(snr)], [moment(2, snr) - mean ** 2], 1e-4);
      expectClose([meanMagnitude(amplitudeOf(mean))], [mean], 1e-4);
    }),
    { ...SEEDED, numRuns: 15, examples: [[0.7], [2], [7.999], [8.001]] },
  );
});

describe("NODDI at an SNR of 15 is unbiased, with standard errors that cover,", () => {
  test.each([
    ["raw", {}, "rician", SIGMA],
    ["real", { real: true }, "gaussian", 0],
  ])("on %s data", async (kind, noise, likelihood, floor) => {
    const [fit, warnings] = await fitHeard(noddi, withNoise(tissue, noise));
    expect([warnings, fit.settings.noise, fit.settings.likelihood]).toEqual([[], kind, likelihood]);
    expectClose([meanOf(fit.noise.floor.data), meanOf(fit.sigma.data)], [floor, SIGMA], 2);
    await expectUnbiased(fit);
  });

  test.each([
    ["fluid", (b) => 2500 * Math.exp(-b * 3e-3)],
    ["air", () => 0],
  ])("on averaged magnitudes, whose floor shows in %s outside the mask", async (_, signalAt) => {
    const [scan, mask] = beside(signalAt);
    const [fit, warnings] = await fitHeard(noddi, withNoise(scan, { repeats: 9 }), { mask });
    expect([warnings, fit.settings.noise]).toEqual([[], "filtered"]);
    expect(meanOf(fittedOf(fit, fit.noise.floor)) / SIGMA).toBeCloseTo(1, 1);
    expect((3 * meanOf(fittedOf(fit, fit.noise.scatter))) / SIGMA).toBeCloseTo(0.95, 1);
    expect(String(fit)).toMatch(/denoised or resampled magnitudes: floor 6\d/);
    await expectUnbiased(fit, { mostCover: 1 });
  });

  test("on averaged magnitudes of tissue alone, with a warning that sigma ends", async () => {
    const scan = withNoise(tissue, { repeats: 9 });
    const [guessed, warnings] = await fitHeard(noddi, scan);
    expect(warnings).toEqual([expect.stringMatching(/noise floor.*Pass sigma/)]);
    await expectUnbiased(guessed, { mostCover: 1 });
    const [told, none] = await fitHeard(noddi, scan, { sigma: SIGMA });
    expect(none).toEqual([]);
    await expectUnbiased(told, { mostCover: 1 });
  });
});

test("the noise map follows noise that varies in space, and is smooth", async () => {
  const sides = [48, 6, 6];
  const sigmaAt = (x) => 30 + x;
  const clean = await noddi.simulateVolume(
    scheme,
    { ...TRUTH, direction: [0, 0, 1] },
    { s0: filled(() => 1000, sides) },
  );
  const [fit] = await fitHeard(noddi, withNoise(clean, { sigmaAt }));
  // One voxel's own residuals would miss by 7% on average, and by over 20% somewhere.
  const ratios = fit.sigma.data
    .map((sigma, voxel) => sigma / sigmaAt(voxel % 48))
    .filter((_, voxel) => voxel % 48 >= 6 && voxel % 48 < 42);
  expect(Math.max(...ratios.map((ratio) => Math.abs(ratio - 1)))).toBeLessThan(0.06);
});

test("a few negative samples among magnitudes do not pass for real values", async () => {
  const [scan] = beside((b) => 1000 * Math.exp(-b * 3e-3));
  const raw = withNoise(scan);
  for (let at = 50_000; at < 51_000; at += 25) raw.data[at] = -5;
  expect((await fitHeard(noddi, raw))[0].settings.noise).toBe("raw");
});

test("equal errors give equal BICs, whatever the b0s happen to scatter by", async () => {
  const { dwi, mask } = await ax.simulatePhantom({ shape: [14, 14, 9] });
  const [fit] = await fitHeard(noddi, dwi, { mask });
  const expected = fittedOf(fit, fit.meanSquaredError).map(
    (error) => 96 * Math.log(error) + 5 * Math.log(96),
  );
  expectClose(fittedOf(fit, fit.bic), expected, 1e-2);
  expectClose((await fit.goodness(dwi)).meanSquaredError.data, fit.meanSquaredError.data, 1e-6);
});

test.each([
  [{ sigma: 0.067 }, {}, /sigma is 0.067, but the samples scatter by 6\d/],
  [{ sigma: 4444 }, {}, /sigma is 4400, but the darkest voxels/],
  [{ likelihood: "rician" }, { real: true }, /real-valued.*least squares/],
])("%j on a scan that contradicts it gets a warning", async (options, noise, message) => {
  const mask = filled((_, voxel) => Number(voxel < 200));
  const [, warnings] = await fitHeard(noddi, withNoise(tissue, noise), { mask, ...options });
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

test("the decay among an IVIM scan's low b-values does not pass for noise", async () => {
  const bValues = [0, 5, 10, 20, 30, 50, 75, 100, 200, 400, 600, 800];
  const signal = bValues.map((b) => 700 * Math.exp(-b * 1e-3) + 300 * Math.exp(-b * 0.04));
  const clean = new ax.Dwi(rowOf(new Array(300).fill(signal)), new ax.AcquisitionScheme(bValues));
  for (const likelihood of ["gaussian", "rician"]) {
    const [fit] = await fitHeard(ax.models.ivim(), withNoise(clean, { sigmaAt: () => 5 }), {
      likelihood,
    });
    expect(meanOf(fit.sigma.data) / 5).toBeCloseTo(1, 1);
  }
});

test("standard errors that the scan cannot give say why", async () => {
  const means = new ax.AcquisitionScheme([0, 1000, 2000, 3000]);
  const [fit] = await fitHeard(ax.models.smt(), new ax.Dwi(rowOf([[1, 0.5, 0.33, 0.26]]), means));
  const warnings = [];
  await fit.standardErrors({ onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/NaN.*sigma/)]);
});
