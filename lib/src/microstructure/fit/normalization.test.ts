import { describe, expect, test } from "@jest/globals";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, scratchFolder } from "../../../test-support/helpers.js";
import { dot, fitHeard, meanOf, rowOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const ECHOES = [0.06, 0.09, 0.12];
const B_VALUES = [0, 500, 1000, 2000];
const schemeOf = (rows) =>
  new ax.AcquisitionScheme(
    rows.map(([b]) => b),
    rows.map(() => [1, 0, 0]),
    { echoTime: rows.map(([, echoTime]) => echoTime) },
  );
const scheme = schemeOf(ECHOES.flatMap((echo) => B_VALUES.map((b) => [b, echo])));
const relaxing = ax.defineCompartment({
  name: "relaxing",
  parameters: { d: { min: 1e-4, max: 3e-3 }, t2: { min: 0.01, max: 0.3 } },
  isotropic: true,
  attenuation: ({ b, echoTime }, { d, t2 }) => Math.exp(-b * d - echoTime / t2),
});
const model = new ax.MultiCompartmentModel(relaxing);
const signalOn = ({ bValues, echoTime }, d = 1e-3, t2 = 0.07) =>
  Array.from(bValues, (b, i) => 800 * Math.exp(-b * d - echoTime[i] / t2));
const scanOn = (acquisition, count = 1) =>
  new ax.Dwi(rowOf(new Array(count).fill(signalOn(acquisition))), acquisition);

describe("a model with relaxation", () => {
  test.each([
    ["by default", model, scheme, {}],
    ["with S0 fitted", model, scheme, { fitS0: true }],
    ["under MIX", model, scheme, { solver: "mix" }],
    ["by the Rician likelihood", model, scheme, { likelihood: "rician" }],
    ["on shells' means", new ax.MultiCompartmentSphericalMeanModel(relaxing), scheme, {}],
    ["where an echo time has no b0", model, scheme.select([0, 1, 2, 3, 5, 6, 10, 11]), {}],
  ])("gives back T2, the diffusivity and S0 %s", async (_, own, acquisition, options) => {
    const [fit, warnings] = await fitHeard(own, scanOn(acquisition), options);
    const { d, t2 } = fit.at(0, 0, 0);
    expectClose([d / 1e-3, t2 / 0.07, ...fit.s0.data.map((s0) => s0 / 800)], [1, 1, 1], 5e-4);
    expect(warnings).toEqual([]);
  });

  test("predicts other echo times, also after it is saved", async () => {
    await ax.writeFit(await model.fit(scanOn(scheme)), path("fit"));
    const fit = await ax.readFit(path("fit"), { trustCode: true });
    const other = schemeOf([
      [0, 0.03],
      [1500, 0.2],
    ]);
    expectClose((await fit.predict({ scheme: other })).data, signalOn(other), 0.1);
    expectClose((await fit.goodness(scanOn(scheme))).r2.data, [1], 1e-6);
  });

  test("is drawn as it was fitted, over one mean b0", async () => {
    const sparse = scheme.select([0, 1, 2, 3, 5, 6, 10, 11]);
    const signal = signalOn(sparse);
    const { dots } = await drawn(await model.fit(scanOn(sparse)));
    for (const { tooltip } of dots)
      expectClose(
        [tooltip.measured, tooltip.predicted].map(Number),
        new Array(2).fill(signal[tooltip.volume] / signal[0]),
        1e-3,
      );
    expect(dots).toHaveLength(16);
  });

  test("has standard errors that are the scatter over repeats", async () => {
    const fit = await model.fit(await ax.addRicianNoise(scanOn(scheme, 1500), { sigma: 2 }));
    const errors = await fit.standardErrors();
    for (const [name, truth] of Object.entries({ d: 1e-3, t2: 0.07 })) {
      const scatter = Math.sqrt(meanOf(fit.maps[name].data.map((value) => (value - truth) ** 2)));
      expect(Math.abs(meanOf(errors[name].data) / scatter - 1)).toBeLessThan(0.08);
    }
  });

  test("gives the diffusivity at one echo time, and says that T2 is undetermined", async () => {
    const [fit, warnings] = await fitHeard(model, scanOn(scheme.select([0, 1, 2, 3])));
    expectClose(fit.maps.d.data, [1e-3], 1e-6);
    expect(warnings).toEqual([expect.stringMatching(/cannot determine t2:.*one echo time/)]);
  });

  test("gives fractions before any decay, where its compartments relax differently", async () => {
    const [slow, fast] = [signalOn(scheme), signalOn(scheme, 3e-3, 2)];
    const dwi = new ax.Dwi(rowOf([slow.map((value, i) => 0.8 * value + 0.2 * fast[i])]), scheme);
    const fit = await new ax.MultiCompartmentModel({ tissue: relaxing, free: relaxing })
      .withFixed({ "free.d": 3e-3, "free.t2": 2 })
      .fit(dwi);
    expectClose(
      [fit.maps["free.fraction"].data[0], fit.maps["tissue.t2"].data[0]],
      [0.2, 0.07],
      5e-4,
    );
  });

  test("deconvolves, as a kernel", async () => {
    const base = shellScheme(2, [1000, 2000], 30);
    const timed = base.withTimings({
      echoTime: base.bValues.map((b, i) => (b > 1500 || i === 1 ? 0.1 : 0.06)),
    });
    const kernel = ax.defineCompartment({
      name: "fibre",
      parameters: {},
      attenuation: ({ b, cosine, echoTime }) => Math.exp(-b * 1e-3 * cosine ** 2 - echoTime / 0.07),
    });
    const signal = Array.from(
      timed.bValues,
      (b, i) =>
        800 *
        Math.exp(-b * 1e-3 * dot(timed.direction(i), [0, 0, 1]) ** 2 - timed.echoTime[i] / 0.07),
    );
    const fit = await new ax.MultiCompartmentSphericalHarmonicsModel(kernel).fit(
      new ax.Dwi(rowOf([signal]), timed),
    );
    expect(fit.r2.data[0]).toBeGreaterThan(0.99);
    expect(fit.s0.data[0] / 800).toBeCloseTo(1, 1);
  });
});

test("b0s with some weighting are allowed for, even if S0 is not fitted", async () => {
  const weighted = ax.simulateScheme([
    { bValue: 45, count: 4 },
    { bValue: 700, count: 12 },
  ]);
  const dwi = new ax.Dwi(rowOf([weighted.bValues.map((b) => 100 * Math.exp(-b * 2e-3))]), weighted);
  const fit = await new ax.MultiCompartmentModel(ax.compartments.ball()).fit(dwi, { fitS0: false });
  expectClose([1e3 * fit.maps.diffusivity.data[0], fit.s0.data[0] / 100], [2, 1], 1e-4);
});

test.each([
  ["a constant factor", {}, ({ b }, { d }) => 0.5 * Math.exp(-b * d), { d: 1e-3 }],
  [
    "an amplitude of its own",
    { a: { min: 0, max: 2 } },
    ({ b }, { a, d }) => a * Math.exp(-b * d),
    { a: 1, d: 1e-3 },
  ],
])("a compartment with %s is fitted", async (_, more, attenuation, expected) => {
  const parameters = { d: { min: 1e-4, max: 3e-3 }, ...more };
  const own = ax.defineCompartment({ name: "mine", parameters, isotropic: true, attenuation });
  const [fit, warnings] = await fitHeard(new ax.MultiCompartmentModel(own), scanOn(scheme));
  for (const [name, value] of Object.entries(expected))
    expect(fit.maps[name].data[0] / value).toBeCloseTo(1, 3);
  expect(warnings).toEqual([]);
});
