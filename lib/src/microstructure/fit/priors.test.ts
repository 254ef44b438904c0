import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  SEEDED,
} from "../../../test-support/helpers.js";
import {
  dot,
  fitHeard,
  meanOf,
  rowOf,
  scanOf,
  shellScheme,
  unit,
} from "../../../test-support/models.js";
import * as ax from "../../index.js";
import { sphericalMeanWeights } from "../../acquisition/spherical-mean.js";
import { RandomStream } from "../../core/random.js";
import { StateSpace } from "../engine/state-space.js";
import { Formula } from "../model/formula.js";
import { planModel } from "../model/plan.js";
import { planPriors } from "./plan-priors.js";
import { Priors } from "./priors.js";

const { ball, bingham, stick } = ax.compartments;
const { FitStatus } = ax;
const scheme = shellScheme(4, [500, 2000], 12);
const S0 = 200;
const EXACT = { tolerance: 1e-9, ...QUIET };

// Two balls of known diffusivities give a signal that is linear in the fraction f: y = fast + f·(slow − fast).
const PARTS = { slow: ball(), fast: ball() };
const KNOWN = { "slow.diffusivity": 5e-4, "fast.diffusivity": 2e-3 };
const linear = new ax.MultiCompartmentModel(PARTS).withFixed(KNOWN);
const slopeAt = (b) => Math.exp(-b * 5e-4) - Math.exp(-b * 2e-3);
const slopes = Array.from(scheme.bValues, slopeAt);
const scanAt = (...fractions) =>
  scanOf(
    linear,
    scheme,
    fractions.map((f) => ({ "slow.fraction": f })),
    S0,
  );
/** The inverse variance of f that the data give. */
const precisionAt = (sigma) => dot(slopes, slopes) * (S0 / sigma) ** 2;
const posteriorMean = (f, precision, { mean, sd }) =>
  (f * precision + mean / sd ** 2) / (precision + 1 / sd ** 2);
const fractionOf = async (model, f, options) =>
  (await model.fit(scanAt(f), { ...EXACT, ...options })).at(0, 0, 0)["slow.fraction"];

/** The maximum of the posterior of f, by trying every value. */
function bruteForce(f, sigma, logDensity) {
  const costs = Array.from(
    { length: 100_001 },
    (_, i) => precisionAt(sigma) * (i / 1e5 - f) ** 2 - 2 * logDensity(i / 1e5),
  );
  return costs.reduce((best, cost, i) => (cost < costs[best] ? i : best), 50_000) / 1e5;
}

describe("a linear model with a normal prior", () => {
  const prior = { mean: 0.3, sd: 0.05 };
  const model = linear.withPrior("slow.fraction", prior);

  test("has the posterior's mean, for any data, prior and noise", () => {
    const between = (min, max) => fc.double({ min, max, noNaN: true });
    fc.assert(
      fc.property(
        between(0, 1),
        between(0, 1),
        between(0.003, 1),
        between(1, 50),
        (f, mean, sd, sigma) => {
          const own = linear.withPrior("slow.fraction", { mean, sd });
          const { parameters } = own.fitVoxel(scheme, scanAt(f).series(0, 0, 0), {
            sigma,
            ...EXACT,
          });
          expect(parameters["slow.fraction"]).toBeCloseTo(
            posteriorMean(f, precisionAt(sigma), { mean, sd }),
            4,
          );
        },
      ),
      { ...SEEDED, numRuns: 25 },
    );
  });

  test.each([
    ["on the last fraction", linear.withPrior("fast.fraction", { mean: 0.7, sd: 0.05 }), {}],
    ["as a function", linear.withPrior("slow.fraction", (f) => 1000 - (f - 0.3) ** 2 / 0.005), {}],
    ["on a log scale", model.withBounds({ "slow.fraction": [1e-3, 1] }, { scale: "log" }), {}],
    ["under the solver mix", model, { solver: "mix" }],
  ])("is the same %s", async (_, own, options) => {
    expect(await fractionOf(own, 0.6, { sigma: 20, ...options })).toBeCloseTo(
      posteriorMean(0.6, precisionAt(20), prior),
      4,
    );
  });

  test("has the posterior's width, with the noise of the b0s, and a misfit of the data alone", async () => {
    const fit = await model.fit(scanAt(0.6), { sigma: 20, ...EXACT });
    const f = fit.at(0, 0, 0)["slow.fraction"];
    const precision = precisionAt(20) + 1 / prior.sd ** 2;
    const ofB0s =
      (dot(slopes, linear.simulate(scheme, { "slow.fraction": f })) * (S0 / 20)) ** 2 / 4;
    const { "slow.fraction": error } = await fit.standardErrors();
    expect(error.data[0] / (Math.sqrt(precision + ofB0s) / precision)).toBeCloseTo(1, 4);
    expect(
      fit.meanSquaredError.data[0] / meanOf(slopes.map((slope) => (slope * (0.6 - f)) ** 2)),
    ).toBeCloseTo(1, 4);
  });

  test("takes its mean, its sd and the noise from maps, and flags a voxel without them", async () => {
    const mapped = linear.withPrior("slow.fraction", {
      mean: rowOf([0.3, 0.9, NaN, 0.5]),
      sd: rowOf([0.05, 0.02, 0.1, 0]),
    });
    const fit = await mapped.fit(scanAt(0.6, 0.6, 0.6, 0.6), {
      sigma: rowOf([20, 10, 10, 10]),
      ...EXACT,
    });
    const expected = [
      posteriorMean(0.6, precisionAt(20), prior),
      posteriorMean(0.6, precisionAt(10), { mean: 0.9, sd: 0.02 }),
    ];
    expectClose(fit.maps["slow.fraction"].data, [...expected, 0, 0], 5e-5);
    expect([...fit.status.data]).toEqual([1, 1, FitStatus.invalidValue, FitStatus.invalidValue]);
  });

  test("flags a voxel for which the map of sigma is 0", async () => {
    const fit = await model.fit(scanAt(0.6, 0.6), { sigma: rowOf([20, 0]), ...QUIET });
    expect([...fit.status.data]).toEqual([FitStatus.ok, FitStatus.invalidValue]);
  });

  test("weighs a shell's mean as all its measurements", async () => {
    const mean = new ax.MultiCompartmentSphericalMeanModel(PARTS)
      .withFixed(KNOWN)
      .withPrior("slow.fraction", prior);
    const precision = scheme.shells.reduce((sum, shell) => {
      const weights = sphericalMeanWeights(scheme, shell);
      return sum + ((slopeAt(shell.bValue) * S0) / 20) ** 2 / dot(weights, weights);
    }, 0);
    expect(precision / precisionAt(20)).toBeCloseTo(1, 1);
    expect(await fractionOf(mean, 0.6, { sigma: 20 })).toBeCloseTo(
      posteriorMean(0.6, precision, prior),
      4,
    );
  });

  test("weighs each echo time by its own S0", async () => {
    const bValues = [0, 500, 2000, 0, 500, 2000];
    const echoes = new ax.AcquisitionScheme(
      bValues,
      bValues.map(() => [1, 0, 0]),
      { echoTime: [0.05, 0.05, 0.05, 0.1, 0.1, 0.1] },
    );
    const s0s = [200, 200, 200, 50, 50, 50];
    const signal = linear
      .simulate(echoes, { "slow.fraction": 0.6 })
      .map((value, i) => value * s0s[i]);
    const precision = bValues.reduce((sum, b, i) => sum + ((slopeAt(b) * s0s[i]) / 5) ** 2, 0);
    const { parameters } = model.fitVoxel(echoes, signal, { sigma: 5, ...EXACT });
    expect(parameters["slow.fraction"]).toBeCloseTo(posteriorMean(0.6, precision, prior), 4);
  });

  test("is weighed against the scan's own noise, whose estimate it does not change", async () => {
    const random = new RandomStream(1);
    const clean = scanAt(...new Array(300).fill(0.6));
    const dwi = new ax.Dwi(
      clean.map((value) => value + 8 * random.normal()),
      scheme,
    );
    const [plain, fit] = [await linear.fit(dwi, EXACT), await model.fit(dwi, EXACT)];
    expect(meanOf(fit.sigma.data) / 8).toBeCloseTo(1, 1);
    expectClose(fit.sigma.data, plain.sigma.data, 0.05);
    const expected = plain.maps["slow.fraction"].data.map((f, i) =>
      posteriorMean(f, precisionAt(fit.sigma.data[i]) * (fit.s0.data[i] / S0) ** 2, prior),
    );
    expectClose(fit.maps["slow.fraction"].data, expected, 1e-4);
  });
});

describe("other priors reach the maximum that brute force finds", () => {
  test.each([
    ["beta", (f) => 4 * Math.log(f) + 30 * Math.log(1 - f)],
    ["exponential", (f) => -150 * f],
    ["Laplace's, at its kink", (f) => -Math.abs(f - 0.5) / 0.005],
    ["Cauchy's", (f) => -Math.log(1 + ((f - 0.45) / 0.01) ** 2)],
    ["uniform on a part", (f) => (f > 0.11 && f < 0.17 ? 0 : -Infinity)],
    [
      "narrow peaks",
      (f) =>
        Math.log(
          1e-30 +
            5 * Math.exp(-(((f - 0.1) / 0.002) ** 2)) +
            Math.exp(-(((f - 0.77) / 0.002) ** 2)),
        ),
    ],
  ])("%s", async (_, logDensity) => {
    const fit = await linear
      .withPrior("slow.fraction", logDensity)
      .fit(scanAt(0.6), { sigma: 20, ...EXACT });
    expectClose(fit.maps["slow.fraction"].data, [bruteForce(0.6, 20, logDensity)], 1e-4);
    expect(fit.status.data[0]).toBe(FitStatus.ok);
  });

  test("normal in the logarithm", async () => {
    const model = linear.withPrior("slow.fraction", { median: 0.2, factor: 1.3 });
    const logDensity = (f) => -((Math.log(f / 0.2) / Math.log(1.3)) ** 2) / 2;
    expectClose(
      [await fractionOf(model, 0.6, { sigma: 20 })],
      [bruteForce(0.6, 20, logDensity)],
      1e-4,
    );
  });

  test("on a linked parameter", async () => {
    const idle = ax.defineCompartment({
      name: "idle",
      isotropic: true,
      parameters: { square: { min: 0, max: 1 } },
      attenuation: ({ b }) => Math.exp(-b * 2e-3),
    });
    const model = new ax.MultiCompartmentModel({ slow: ball(), fast: idle })
      .withFixed({ "slow.diffusivity": 5e-4 })
      .withLink("fast.square", (p) => p["slow.fraction"] ** 2)
      .withPrior("fast.square", { mean: 0.1, sd: 0.04 });
    const logDensity = (f) => -(((f * f - 0.1) / 0.04) ** 2) / 2;
    expectClose(
      [await fractionOf(model, 0.6, { sigma: 20 })],
      [bruteForce(0.6, 20, logDensity)],
      1e-4,
    );
  });
});

describe("a prior on an axis", () => {
  test("has the slopes of its deviance, for a fan axis too", () => {
    const { spec } = new ax.MultiCompartmentModel(bingham(stick()))
      .withPrior("axis", { mean: [1, 2, 3], sd: 20 })
      .withPrior("fanAxis", { mean: [-2, 1, 0.5], sd: 30 });
    const plan = planModel(spec, { maps: [], coordinates: "unit" });
    const space = new StateSpace(plan);
    const formula = new Formula(plan.steps, plan.variables.length);
    const priors = new Priors(planPriors(spec, plan, []), {
      space,
      formula,
      given: new Float64Array(0),
    });
    expect(priors.read()).toBe(true);
    const state = new Float64Array(space.stateLength).fill(0.5);
    space.orient(state, 0, 0.3, -0.5, 0.8);
    const { unknowns } = space;
    const products = new Float64Array((unknowns * (unknowns + 3)) / 2);
    priors.linearize(state, 1, products);
    const devianceAfter = (k, length) => {
      const moved = state.slice();
      space.move(state, new Float64Array(unknowns).fill(length, k, k + 1), moved);
      return priors.deviance(moved);
    };
    const descents = Array.from(
      { length: unknowns },
      (_, k) => (devianceAfter(k, -1e-5) - devianceAfter(k, 1e-5)) / 4e-5,
    );
    expectClose(products.subarray(-unknowns), descents, 1e-6);
  });

  test("gives its own sd as the error where the data say nothing", async () => {
    const model = new ax.MultiCompartmentModel(stick()).withFixed({ parallel: 1.7e-3 });
    const dwi = scanOf(model, scheme, [{ axis: [1, 0, 0] }]);
    const fit = await model
      .withPrior("axis", { mean: [0, 1, 1], sd: 5 })
      .fit(dwi, { sigma: 1e5, ...QUIET });
    expect(angleBetween(fit.at(0, 0, 0).axis, [0, 1, 1])).toBeLessThan(0.05);
    expect((await fit.standardErrors()).axis.data[0]).toBeCloseTo(5, 1);
  });

  test("decides which of two like parts takes which fibre", async () => {
    const two = new ax.MultiCompartmentModel({ a: stick(), b: stick() }).withFixed({
      "a.parallel": 1.7e-3,
      "b.parallel": 1.7e-3,
    });
    const axes = [unit([1, 0.1, 0]), unit([0, 1, 0.2])];
    const dwi = scanOf(
      two,
      scheme,
      [0, 1].map(() => ({ "a.fraction": 0.3, "a.axis": axes[0], "b.axis": axes[1] })),
    );
    const model = two.withPrior("a.axis", {
      mean: rowOf([
        [1, 0, 0],
        [0, 1, 0],
      ]),
      sd: 30,
    });
    const fit = await model.fit(dwi, { sigma: 1, ...QUIET });
    expectClose(fit.maps["a.fraction"].data, [0.3, 0.7], 1e-3);
  });
});

describe("priors and the protocol", () => {
  const oneShell = shellScheme(2, [1000], 12);
  const loose = linear.withFree("slow.diffusivity");
  const dwi = scanOf(loose, oneShell, [{ "slow.fraction": 0.6, "slow.diffusivity": 5e-4 }]);
  const prior = { mean: 5e-4, sd: 5e-5 };

  test("a prior determines what the protocol cannot", async () => {
    expect((await fitHeard(loose, dwi))[1].join()).toMatch(/cannot determine/);
    const [fit, warnings] = await fitHeard(loose.withPrior("slow.diffusivity", prior), dwi, {
      sigma: 2,
    });
    expect(warnings).toEqual([]);
    expect(fit.at(0, 0, 0)["slow.fraction"]).toBeCloseTo(0.6, 3);
    expect(fit.methodsText()).toMatch(
      /posterior.*slow.diffusivity had a normal prior of mean 0.0005 mm²\/s/,
    );
  });

  test("it makes up for a measurement, but then needs sigma", async () => {
    const pair = new ax.AcquisitionScheme(
      [0, 1000],
      [
        [0, 0, 0],
        [1, 0, 0],
      ],
    );
    const scan = scanOf(loose, pair, [{ "slow.fraction": 0.6, "slow.diffusivity": 5e-4 }]);
    const model = loose.withPrior("slow.diffusivity", prior);
    await expectRefusal(() => model.fit(scan, QUIET), "invalid-option", /Pass sigma/);
    expect(
      (await model.fit(scan, { sigma: 2, ...QUIET })).at(0, 0, 0)["slow.fraction"],
    ).toBeCloseTo(0.6, 3);
  });
});

describe("a model's priors", () => {
  const model = linear.withPrior("slow.fraction", { mean: 0.3, sd: 0.05 });

  test("are shown, follow a new name, and can be taken away", () => {
    expect(String(model.withNames({ f: "slow.fraction" }))).toMatch(
      /f +fitted from 0 to 1, with a normal prior of mean 0.3 and sd 0.05/,
    );
    expect(model.parameters[0].prior).toContain("normal");
    for (const freed of [
      model.withPrior("slow.fraction", undefined),
      model.withFixed({ "slow.fraction": 0.5 }),
    ])
      expect(freed.spec.priors).toBeUndefined();
  });

  test.each([
    ["invalid-option", /sd of slow.fraction is 0/, { mean: 0.3, sd: 0 }],
    ["invalid-option", /mean of slow.fraction is 30/, { mean: 30, sd: 5 }],
    ["invalid-option", /must be \{ mean, sd \}/, { mean: 0.3, sigma: 0.1 }],
    ["invalid-option", /must be \{ mean, sd \}/, null],
    ["invalid-option", /factor .* above 1/, { median: 0.3, factor: 0.5 }],
    ["invalid-prior", /infinite at 0/, (f) => -Math.log(f)],
    ["invalid-prior", /gives no number at 0.001/, (f) => Math.log(f - 0.5)],
    ["invalid-prior", /is 0 throughout/, () => -Infinity],
    ["invalid-prior", /prior of slow.fraction failed at 0: .*toFixed/, (f) => f.value.toFixed()],
  ])("are refused as %s: %s", (code, message, prior) =>
    expectRefusal(
      () => linear.withPrior("slow.fraction", prior).fit(scanAt(0.5), { sigma: 1 }),
      code,
      message,
    ),
  );

  test("are refused where nothing can heed them", async () => {
    await expectRefusal(
      () => linear.withPrior("slow.diffusivity", { mean: 1e-3, sd: 1e-4 }),
      "invalid-link",
      /not fitted/,
    );
    await expectRefusal(
      () => model.fit(scanAt(0.5), { solver: "amico" }),
      "invalid-option",
      /"amico".*priors/,
    );
    const harmonics = new ax.MultiCompartmentSphericalHarmonicsModel({ a: stick(), b: ball() });
    await expectRefusal(
      () => harmonics.withPrior("a.fraction", { mean: 0.5, sd: 0.1 }),
      "invalid-model",
      /priors/,
    );
  });
});
