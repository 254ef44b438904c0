import { describe, expect, test } from "@jest/globals";
import { expectClose } from "../../../test-support/helpers.js";
import {
  fitHeard,
  rowOf,
  scanOf,
  shellScheme,
  TIMED_SCHEME,
} from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball } = ax.compartments;
const { models } = ax;
const scheme = ax.simulateScheme();
const ONE_SHELL = shellScheme(8, [1000], 64);
const ONE_TIME = shellScheme(3, [200, 500, 1000, 2000, 3000], 12, {
  pulseDuration: 0.01,
  pulseSeparation: 0.03,
});
const LOW_B = new ax.AcquisitionScheme([0, 10, 20, 50, 100, 200, 500, 800]);

const decayOn = (acquisition, signalAt, count = 1) =>
  new ax.Dwi(rowOf(new Array(count).fill(Array.from(acquisition.bValues, signalAt))), acquisition);
const noisy = (dwi, sigma) => ax.addRicianNoise(dwi, { sigma });
const isotropic = (name, parameters, attenuation) =>
  new ax.MultiCompartmentModel(
    ax.defineCompartment({ name, parameters, isotropic: true, attenuation }),
  );
const kurtosis = isotropic(
  "kurtosis",
  { d: { min: 1e-4, max: 1.5e-3 }, k: { min: 0, max: 1 } },
  ({ b }, { d, k }) => Math.exp(-b * d + ((b * d) ** 2 * k) / 6),
);

describe("a protocol that cannot determine a model", () => {
  test.each([
    ["NODDI", models.noddi(), ONE_SHELL, /ndi, .*fiso.*one shell \(b = 1000\)/, scheme],
    ["dmipy's NODDI", models.noddi({ extra: "dispersed" }), ONE_SHELL, /fiso.*one shell/, scheme],
    [
      "free water",
      models.freeWater(),
      ONE_SHELL,
      /fiso.*one shell/,
      shellScheme(2, [500, 1000], 16),
    ],
    ["IVIM", models.ivim(), ONE_SHELL, /perfusion.*one shell/, LOW_B],
    ["IVIM without low b-values", models.ivim(), scheme, /pseudoDiffusivity.*1000, 2500/, LOW_B],
    ["VERDICT", models.verdict(), ONE_TIME, /diameter.*one diffusion time/, TIMED_SCHEME],
    ["a user's model", kurtosis, ONE_SHELL, /determine k.*one shell/, scheme],
  ])("is named for %s, and a richer one is not", async (_, model, poor, message, rich) => {
    const signalAt = (b) => 0.8 * Math.exp(-b * 0.7e-3) + 0.2 * Math.exp(-b * 3e-3);
    const [fit, warnings] = await fitHeard(model, decayOn(poor, signalAt));
    expect(warnings).toEqual([expect.stringMatching(/cannot determine/)]);
    expect(warnings[0]).toMatch(message);
    expect(String(fit)).toMatch(message);
    expect((await fitHeard(model, decayOn(rich, signalAt)))[1].join()).not.toMatch(/determine/);
  });

  test("can once a parameter is held, as the warning advises", async () => {
    const truth = { ndi: 0.5, odi: 0.2, fiso: 0.3, direction: [0, 0, 1] };
    const dwi = scanOf(models.noddi(), ONE_SHELL, [truth]);
    const [fit, warnings] = await fitHeard(models.noddi().withFixed({ fiso: 0.3 }), dwi);
    expect([warnings, fit.doubts]).toEqual([[], []]);
    expectClose(fit.maps.ndi.data, [0.5], 1e-3);
  });

  test("is named for more tissues than shells under a free FOD", async () => {
    const parts = { fibres: ax.compartments.stick(), grey: ball(), fluid: ball() };
    const model = new ax.MultiCompartmentSphericalHarmonicsModel(parts).withFixed({
      "fibres.parallel": 1.7e-3,
      "grey.diffusivity": 0.8e-3,
      "fluid.diffusivity": 3e-3,
    });
    const signalAt = (b) => 0.7 * Math.exp(-b * 0.8e-3) + 0.3 * Math.exp(-b * 3e-3);
    expect((await fitHeard(model, decayOn(ONE_SHELL, signalAt)))[1]).toEqual([
      expect.stringMatching(/cannot determine fibres.fraction.*2 shells/),
    ]);
    expect((await fitHeard(model, decayOn(scheme, signalAt)))[1]).toEqual([]);
  });

  test("is named for gradients that cannot show an axis", async () => {
    const along = new ax.AcquisitionScheme(
      scheme.bValues,
      Array.from(scheme.bValues, () => [1, 0, 0]),
    );
    const dwi = decayOn(along, (b) => Math.exp(-b * 1e-3));
    expect((await fitHeard(models.ballAndSticks(), dwi))[1].join()).toMatch(
      /determine.*direction1/,
    );
  });
});

describe("a parameter at its bound", () => {
  const exVivo = shellScheme(4, [4000, 8000], 30);
  const fixed = models.noddi().withFixed({ parallel: 0.5e-3, isotropic: 1e-3 });
  const truths = new Array(40).fill({ ndi: 0.6, odi: 0.1, fiso: 0.1, direction: [1, 2, 3] });

  test("is named, with fixed tissue as its cause and a remedy that works", async () => {
    const dwi = await noisy(scanOf(fixed, exVivo, truths), 1);
    const [, warnings] = await fitHeard(models.noddi(), dwi);
    expect(warnings).toEqual([
      expect.stringMatching(/ndi is at its upper bound, 1, in 100%.*ex vivo.*parallel.*withFixed/),
    ]);
    const [fit, none] = await fitHeard(fixed, dwi);
    expect(none).toEqual([]);
    expect(fit.maps.ndi.data[0]).toBeCloseTo(0.6, 1);
  });

  test("is named in a part of the mask, if that part is fitted badly", async () => {
    const rows = [0, 1, 2, 3, 4].map((i) =>
      Array.from(scheme.bValues, (b) => 100 * Math.exp(-b * (i < 2 ? 0.6e-3 : 1.2e-3))),
    );
    const dwi = await noisy(new ax.Dwi(rowOf(rows), scheme), 1);
    const model = new ax.MultiCompartmentModel(ball()).withBounds({ diffusivity: [1e-3, 3e-3] });
    expect((await fitHeard(model, dwi))[1]).toEqual([
      expect.stringMatching(/diffusivity is at its lower bound, 0.001 mm²\/s, in 40%.*withBounds/),
    ]);
  });

  test.each([0, 2])("is not, where the truth lies on it, under noise of %i", async (sigma) => {
    const onBounds = new Array(60).fill({ ndi: 1, odi: 0.02, fiso: 0, direction: [0, 0, 1] });
    const dwi = await noisy(scanOf(models.noddi(), scheme, onBounds), sigma);
    expect((await fitHeard(models.noddi(), dwi))[1]).toEqual([]);
  });
});

describe("values outside physics are named", () => {
  const wide = isotropic("decay", { d: { min: -1e-3, max: 0.02, unit: "mm²/s" } }, ({ b }, { d }) =>
    Math.exp(-b * d),
  );
  const low = shellScheme(2, [100, 300], 6);
  test.each([
    [8e-3, /outside physics.*0.008 mm²\/s, faster than free water/],
    [-0.3e-3, /d is negative in 100%.*rises with b/],
    [1e-6, /outside physics.*hardly decays.*another unit/],
  ])("at a diffusivity of %d", async (d, message) => {
    const [fit, warnings] = await fitHeard(
      wide,
      decayOn(low, (b) => Math.exp(-b * d)),
    );
    expectClose(fit.maps.d.data, [d], 1e-6);
    expect(warnings).toEqual([expect.stringMatching(message)]);
  });
});

describe("a fit worse than the mean", () => {
  const fast = new ax.MultiCompartmentModel(ball()).withBounds({ diffusivity: [0.02, 0.2] });
  const slowly = (b) => Math.exp(-b * 0.7e-3);

  test("is flagged, keeps its estimate, and gets a warning", async () => {
    const [fit, warnings] = await fitHeard(fast, decayOn(scheme, slowly));
    expect([fit.status.data[0], fit.r2.data[0] < 0]).toEqual([ax.FitStatus.worseThanMean, true]);
    expect(fit.maps.diffusivity.data[0]).toBeGreaterThan(0.019);
    expect(warnings).toEqual([expect.stringMatching(/worse than the mean.*in 100%.*withBounds/)]);
  });

  test("in a few voxels is told by the summary alone", async () => {
    const dwi = decayOn(scheme, slowly, 50);
    scheme.bValues.forEach((b, frame) => (dwi.data[50 * frame] = 1 + b / 1e4));
    const [fit, warnings] = await fitHeard(new ax.MultiCompartmentModel(ball()), dwi);
    expect(warnings).toEqual([]);
    expect(String(fit)).toMatch(/50 voxels \(worse than the mean in 1\)/);
  });
});

describe("wide bounds do not hide the minimum", () => {
  const dwi = decayOn(scheme, (b) => Math.exp(-b * 0.7e-3));
  test.each([
    ["brute2fine", 0.2, 1e-7],
    ["brute2fine", 100, 1e-7],
    ["mix", 100, 1e-7],
    ["amico", 0.2, 2e-5],
  ])("from %s, up to %d", async (solver, max, tolerance) => {
    const model = isotropic("decay", { d: { min: 1e-4, max } }, ({ b }, { d }) => Math.exp(-b * d));
    const [fit, warnings] = await fitHeard(model, dwi, { solver });
    expectClose(fit.maps.d.data, [0.7e-3], tolerance);
    expect(warnings).toEqual([]);
  });

  test("of two parameters at once", async () => {
    const model = isotropic(
      "stretched",
      { d: { min: 0, max: 1 }, alpha: { min: 0.1, max: 20 } },
      ({ b }, { d, alpha }) => Math.exp(-((b * d) ** alpha)),
    );
    const [fit] = await fitHeard(
      model,
      decayOn(scheme, (b) => Math.exp(-((b * 0.7e-3) ** 0.8))),
    );
    expectClose([1e3 * fit.maps.d.data[0], fit.maps.alpha.data[0]], [0.7, 0.8], 1e-3);
  });
});

test.each([
  ["NODDI", models.noddi()],
  ["free water", models.freeWater()],
  ["SMT", models.smt()],
  ["a ball and a stick", models.ballAndSticks()],
])("%s is quiet on a healthy brain, with a mask and without", async (_, model) => {
  const { dwi, mask } = await ax.simulatePhantom({ shape: [14, 14, 9] });
  expect((await fitHeard(model, dwi, { mask }))[1]).toEqual([]);
  expect((await fitHeard(model, dwi))[1]).toEqual([]);
});

test.each([
  [{ penalties: { free: { l1: 1 } } }, /penalties has no effect.*solver: "amico"/],
  [{ seed: 3, populationSize: 4 }, /populationSize has no effect.*seed has no effect.*"mix"/],
  [{ solver: "mix", starts: 3, maxGenerations: 30 }, /^starts has no effect[^.]*\.$/],
])("%j, which the solver does not heed, gets a warning", async (options, message) => {
  const dwi = scanOf(models.smt(), scheme, [{ intra: 0.5, diffusivity: 2e-3 }]);
  expect((await fitHeard(models.smt(), dwi, options))[1]).toEqual([expect.stringMatching(message)]);
});
