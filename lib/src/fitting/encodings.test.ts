import { describe, expect, test } from "@jest/globals";
import { expectClose, expectRefusal, medianOf, QUIET } from "../../test-support/helpers.js";
import { inTurn, LOPSIDED, TIME_STEP as timeStep } from "../../test-support/pulse-trains.js";
import * as ax from "../index.js";

const shellsOf = (bDelta) => [1000, 2000].map((bValue) => ({ bValue, count: 30, bDelta }));
const B0S = { bValue: 0, count: 4 };
const linear = ax.simulateScheme([B0S, ...shellsOf(1)]);
const mixed = ax.simulateScheme([B0S, ...shellsOf(1), ...shellsOf(-0.5), ...shellsOf(0)]);
const SMALL = { shape: [14, 14, 9], threads: 1 };
const { dwi, mask } = await ax.simulatePhantom({ ...SMALL, scheme: mixed });

describe("what assumes linear encoding refuses other shapes", () => {
  const signal = dwi.series(7, 7, 4);
  test.each([
    ...["Dti", "Dki", "Adc", "Csd", "Gqi", "Dsi", "Rumba"].map((name) => [
      new RegExp(`^${name}`, "i"),
      () => ax[`fit${name}`](dwi),
    ]),
    [/^DTI/, () => ax.fitDtiVoxel(signal, mixed)],
    [/^ADC/, () => ax.fitAdcVoxel(signal, mixed)],
    [/^estimateResponses/, () => ax.estimateResponses(dwi)],
    [/^tensorResponse/, () => ax.tensorResponse(mixed, { axialDiffusivity: 1e-3, s0: 1 })],
    [/^The gradient check/, () => ax.checkGradients(dwi)],
  ])("%s", (name, run) =>
    expectRefusal(
      run,
      "non-linear-encoding",
      new RegExp(`${name.source}.* 60 linear, 60 spherical, 60 planar`, "i"),
    ),
  );

  test("by a fix that works, and so does its prediction", async () => {
    const { message } = await ax.fitDti(dwi).catch((error) => error);
    const kept = new Function("dwi", `return ${/fit (dwi.select.*\))\./.exec(message)[1]}`)(dwi);
    const fit = await ax.fitDti(kept, { mask, threads: 1, ...QUIET });
    expect(fit.scheme.length).toBe(64);
    await expectRefusal(() => fit.predict({ scheme: mixed }), "non-linear-encoding");
    await expectRefusal(() => fit.residuals(dwi), "non-linear-encoding");
  });
});

test("a tensor's signal is exp(−B:D) under any b-tensor", () => {
  const scheme = ax.AcquisitionScheme.fromWaveforms([LOPSIDED, inTurn(0.1, 0.1, 0)], { timeStep });
  const eigenvalues = [1.7e-3, 0.6e-3, 0.2e-3];
  const expected = [0, 1].map((i) =>
    Math.exp(-eigenvalues.reduce((sum, value, k) => sum + value * scheme.bTensor(i)[k][k], 0)),
  );
  expectClose(
    ax.simulateTensor({ eigenvalues, direction: [1, 0, 0], secondDirection: [0, 1, 0] }, scheme),
    expected,
    1e-12,
  );
});

test("in the phantom, a planar b-tensor is the geometric mean of two linear ones", async () => {
  const axes = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  const scheme = new ax.AcquisitionScheme([1000, 1000, 1000], axes, { bDelta: [1, 1, -0.5] });
  const phantom = await ax.simulatePhantom({
    shape: [24, 24, 15],
    snr: Infinity,
    scheme,
    threads: 1,
  });
  const { data, voxelCount } = phantom.dwi;
  const single = [...Array(voxelCount).keys()].filter(
    (voxel) =>
      phantom.fractions.whiteMatter.data[voxel] > 0.9999 &&
      [0, 1, 2].every((k) => phantom.fibers[1].data[voxel + k * voxelCount] === 0),
  );
  expect(single.length).toBeGreaterThan(10);
  expectClose(
    single.map(
      (voxel) => data[voxel + 2 * voxelCount] / Math.sqrt(data[voxel] * data[voxel + voxelCount]),
    ),
    single.map(() => 1),
    1e-3,
  );
});

describe("several inversion times", () => {
  const scanAt = async (inversionTime, gain) => {
    const clean = (await ax.simulatePhantom({ ...SMALL, scheme: linear, snr: Infinity })).dwi;
    const scaled = new ax.Dwi(
      clean.map((value) => gain * value),
      linear,
    );
    const noisy = await ax.addRicianNoise(scaled, { sigma: 10, seed: inversionTime, threads: 1 });
    return noisy.withEncoding({ columns: { inversionTime } });
  };
  const joined = async () => (await scanAt(1, 0.25)).concat(await scanAt(2, 1));

  test("are the one doubt of a method that ignores them", async () => {
    const { doubts } = await ax.fitGqi(await joined(), { mask, threads: 1, ...QUIET });
    expect(doubts).toEqual([
      expect.stringMatching(/inversionTime varies from 1 to 2.*\["inversionTime"\]\[i\] === 1\)/),
    ]);
  });

  test("leave the estimate of the noise as it is", async () => {
    const model = new ax.MultiCompartmentModel({ ball: ax.compartments.ball() });
    const fit = await model.fit(await joined(), { mask, threads: 1, ...QUIET });
    expect(fit.settings.noise).toBe("raw");
    expectClose([medianOf(fit.sigma.data.filter(Boolean))], [10], 1);
  });
});

test("the noise of a scan of all three shapes is found", async () => {
  const phantom = await ax.simulatePhantom({ ...SMALL, scheme: mixed });
  const model = new ax.MultiCompartmentModel({ ball: ax.compartments.ball() });
  const fit = await model.fit(phantom.dwi, { mask, threads: 1, ...QUIET });
  expect(fit.settings.noise).toBe("raw");
  expectClose([medianOf(fit.sigma.data.filter(Boolean)) / phantom.sigma], [1], 0.1);
});

test("a function of mapVoxels sees the shapes and columns", async () => {
  const marked = dwi.withEncoding({ columns: { a: 3 } });
  const map = await ax.mapVoxels(
    marked,
    (_, { scheme }) => scheme.bDelta[70] * scheme.columns.a[0],
    { mask, threads: 1 },
  );
  expect(map.get(7, 7, 4)).toBe(-1.5);
});
