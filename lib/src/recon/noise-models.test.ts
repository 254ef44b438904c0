import { describe, expect, test } from "@jest/globals";
import { expectClose, QUIET, sameBytes } from "../../test-support/helpers.js";
import {
  changed,
  meanIn,
  realValued,
  responsesOn,
  shells,
  tissueAt,
  TISSUES,
  tissueScan,
  warningsOf,
} from "../../test-support/tissue-scans.js";
import * as ax from "../index.js";

const SIGMA = 1000 / 15;
const scheme = shells([1000, 3000]);
const rumba = (dwi, options) =>
  ax.fitRumba(dwi, {
    iterations: 300,
    sphere: ax.createSphere(162),
    totalVariation: false,
    radialDiffusivity: 0.3e-3,
    ...options,
  });

describe("a real-valued scan", () => {
  const clean = tissueScan(scheme, { voxels: 2000 });
  const dwi = realValued(clean, SIGMA);

  test("has unbiased diffusivities, which logarithms do not give", async () => {
    const [fit, logarithmic] = [
      await ax.fitDti(dwi),
      await ax.fitDti(dwi, { method: "wls", ...QUIET }),
    ];
    expect([fit.method, fit.statusCounts.samplesDropped]).toEqual(["nls", 0]);
    const biases = ({ md }) =>
      Object.entries(TISSUES).map(
        ([name, { axialDiffusivity, radialDiffusivity }]) =>
          (3 * meanIn(name, md)) / (axialDiffusivity + 2 * radialDiffusivity) - 1,
      );
    expectClose(biases(fit), [0, 0, 0], 0.02);
    expect(Math.max(...biases(logarithmic).map(Math.abs))).toBeGreaterThan(0.05);
    expectClose([meanIn("csf", (await ax.fitAdc(dwi)).adc)], [3e-3], 0.05e-3);
  });

  test("gets the tensor whose residuals are orthogonal to the model's slopes", async () => {
    const fit = await ax.fitDti(dwi, { threads: 1 });
    const [predicted, residuals] = [await fit.predict(), await fit.residuals(dwi)];
    for (let x = 0; x < 9; x++) {
      const [signal, misfit] = [predicted, residuals].map((scan) => scan.series(x, 0, 0));
      for (const [j, k] of ["00", "11", "22", "01", "02", "12"]) {
        const slopes = signal.map(
          (s, i) => s * scheme.bValues[i] * scheme.direction(i)[j] * scheme.direction(i)[k],
        );
        const overlap = slopes.reduce((sum, slope, i) => sum + slope * misfit[i], 0);
        expect(Math.abs(overlap) / Math.hypot(...slopes) / Math.hypot(...misfit)).toBeLessThan(
          2e-3,
        );
      }
      expect(ax.fitDtiVoxel(dwi.series(x, 0, 0), scheme, { method: "nls" })).toEqual(
        fit.at(x, 0, 0),
      );
    }
    expect(sameBytes((await ax.fitDti(dwi, { threads: 2 })).tensor.data, fit.tensor.data)).toBe(
      true,
    );
  });

  test("gives RUMBA-SD its noise level, and GQI an ODF without a floor", async () => {
    const mask = dwi.frame(0).map((_, x) => x < 200);
    const fit = await rumba(dwi, { mask });
    expect(fit.toString()).toMatch(/Noise: Gaussian/);
    expectClose([meanIn("csf", fit.snr, 200) / (2400 / SIGMA)], [1], 0.1);
    const level = async (scan) => {
      const { odf } = await ax.fitGqi(scan, { sphere: ax.createSphere(42), samplingLength: 0.9 });
      return meanIn("csf", odf);
    };
    expectClose([(await level(dwi)) / (await level(clean))], [1], 0.02);
  });

  test("gets three tissues, although the mean of its CSF at high b is below zero", async () => {
    const sunken = changed(
      realValued(tissueScan(scheme, { voxels: 400 }), 25),
      (value, frame, x) =>
        tissueAt(x) === "csf" && scheme.bValues[frame] > 2000 ? value - 8 : value,
    );
    const given = responsesOn(scheme);
    given.csf = { coefficients: given.csf.coefficients.with(2, [-29.5]) };
    const mask = sunken.frame(0).map(() => 1);
    const purityOf = ({ fractions }) =>
      Object.keys(TISSUES).map((name) => meanIn(name, fractions[name]));
    const level = realValued(tissueScan(scheme, { voxels: 400 }), 25);
    const expected = await ax.fitCsd(level, { responses: responsesOn(scheme) });
    for (const responses of [undefined, given]) {
      const warnings = [];
      const fit = await ax.fitCsd(sunken, {
        mask,
        responses,
        onWarning: (text) => warnings.push(text),
      });
      expectClose(purityOf(fit), purityOf(expected), 0.05);
      expect(Math.min(...purityOf(fit))).toBeGreaterThan(0.9);
      expect(warnings).toEqual([]);
    }
  });
});

describe("a denoised scan", () => {
  const clean = tissueScan(scheme, { voxels: 100, empty: 100 });
  const mask = clean.frame(0).map((_, x) => x < 30);
  // Enough iterations for the fractions to settle, so that only the noise model's bias is left.
  const settled = (dwi, options) => rumba(dwi, { mask, iterations: 3000, ...options });
  // The mean of many magnitude images keeps their floor, and has little scatter.
  const denoised = (async () => {
    const copies = await Promise.all(
      Array.from({ length: 25 }, (_, seed) =>
        ax.addRicianNoise(clean, { sigma: SIGMA, seed, threads: 1 }),
      ),
    );
    return new ax.Dwi(
      clean.map((_, at) => copies.reduce((sum, { data }) => sum + data[at], 0) / copies.length),
      scheme,
    );
  })();

  test("has its floor found in the background, so that RUMBA-SD does not take it for fibres", async () => {
    const dwi = await denoised;
    // The same scatter, without a floor.
    const truth = await settled(realValued(clean, SIGMA / 5), { likelihood: "gaussian" });
    const error = ({ fractions }) =>
      Math.abs(
        meanIn("greyMatter", fractions.whiteMatter, 30) -
          meanIn("greyMatter", truth.fractions.whiteMatter, 30),
      );
    const fit = await settled(dwi);
    expectClose([fit.sigma / SIGMA], [1], 0.03);
    expect(error(fit)).toBeLessThan(error(await settled(dwi, { sigma: 0 })) / 3);
    const byMap = await settled(dwi, { sigma: mask.map(() => fit.sigma) });
    expectClose(byMap.fractions.csf.data, fit.fractions.csf.data, 1e-4);
    expect(await warningsOf(rumba, dwi, { mask })).toEqual([]);
  });

  test("asks for its noise level if it has no background", async () => {
    const stripped = changed(await denoised, (value, _, x) => (x < 100 ? value : 0));
    const [warning] = await warningsOf(rumba, stripped, { mask });
    const sigma = Number(/after denoising.*pass sigma: (\d+)/.exec(warning)[1]);
    expectClose([sigma / SIGMA], [1], 0.1);
    expect(await warningsOf(rumba, stripped, { mask, sigma })).toEqual([]);
  });

  test("is told from a raw one", async () => {
    const raw = await ax.addRicianNoise(clean, { sigma: SIGMA });
    expect(await rumba(raw, { mask, iterations: 20 })).toMatchObject({
      sigma: 0,
      likelihood: "rician",
    });
  });
});

test("the shading of coils does not choose the voxels of a response", async () => {
  const tight = tissueScan(scheme, { voxels: 600 });
  // Half of the fibres are mixed with grey matter and lie near the coils, three times as bright.
  const shaded = changed(tight, (value, frame, x) => {
    if (x < 300) return value;
    const grey = 1000 * Math.exp(-0.8e-3 * scheme.bValues[frame]);
    return 3 * (tissueAt(x) === "whiteMatter" ? 0.6 * value + 0.4 * grey : value);
  });
  const dwi = await ax.addRicianNoise(shaded, { sigma: 10 });
  const { whiteMatter } = await ax.estimateResponses(dwi, { mask: dwi.frame(0).map(() => 1) });
  expectClose(whiteMatter.coefficients, responsesOn(scheme).whiteMatter.coefficients, 25);
});
