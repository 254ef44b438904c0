import { describe, expect, test } from "@jest/globals";
import { angleBetween, expectClose, QUIET } from "../../../test-support/helpers.js";
import { integral, meanOf, rowOf, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball } = ax.compartments;
const { models } = ax;
const scheme = ax.simulateScheme();

function noisy(dwi, sigma) {
  return ax.addRicianNoise(dwi, { sigma, seed: 4 });
}

describe("under noise", () => {
  const truth = { ndi: 0.55, odi: 0.2, fiso: 0.25, direction: unit([1, 1, 2]) };
  const repeats = (model, values, acquisition, sigma, count) =>
    model
      .simulateVolume(acquisition, values, { s0: rowOf(new Array(count).fill(100)) })
      .then((dwi) => noisy(dwi, sigma));

  test.each([
    ["NODDI", models.noddi(), truth, {}],
    [
      "NODDI with S0 fitted, by the Rician likelihood",
      models.noddi(),
      truth,
      { fitS0: true, likelihood: "rician", sigma: 1 },
    ],
    ["SMT", models.smt(), { intra: 0.5, diffusivity: 1.6e-3 }, { sigma: 1 }],
  ])("standard errors of %s are the scatter over repeats", async (_, model, values, options) => {
    const fit = await model.fit(await repeats(model, values, scheme, 1, 1500), options);
    const errors = await fit.standardErrors();
    expect(meanOf(fit.sigma.data)).toBeCloseTo(1, 1);
    expect(Object.keys(errors)).toEqual(
      expect.arrayContaining([
        ...Object.keys(values),
        model.name === "SMT" ? "extra.perpendicular" : "tissue.fraction",
      ]),
    );
    for (const [name, error] of Object.entries(errors)) {
      const mean = meanOf(fit.maps[name].data);
      const deviations = Array.from(fit.status.data, (__, x) =>
        name === "direction"
          ? angleBetween(fit.maps.direction.series(x, 0, 0), values.direction)
          : fit.maps[name].data[x] - mean,
      );
      expect(
        Math.abs(meanOf(error.data) / Math.sqrt(meanOf(deviations.map((value) => value ** 2))) - 1),
      ).toBeLessThan(0.08);
    }
  });

  test("a parameter without effect has an error beyond its range", async () => {
    const model = models.noddi().withFixed({ fiso: 1 });
    const fit = await model.fit(await repeats(models.noddi(), truth, scheme, 1, 2), QUIET);
    expect(Math.min(...(await fit.standardErrors()).ndi.data)).toBeGreaterThan(1);
  });

  test("the Rician fit is at the peak of the likelihood, and is not biased by the noise floor", async () => {
    const model = new ax.MultiCompartmentModel(ball());
    const dwi = await repeats(model, { diffusivity: 1.5e-3 }, scheme, 10, 400);
    const [plain, rician] = await Promise.all(
      [{}, { likelihood: "rician", sigma: rowOf(new Array(400).fill(10)), tolerance: 1e-9 }].map(
        (options) => model.fit(dwi, options),
      ),
    );
    expect(meanOf(plain.maps.diffusivity.data)).toBeLessThan(1.3e-3);
    expect(meanOf(rician.maps.diffusivity.data) / 1.5e-3).toBeCloseTo(1, 1);
    const likelihood = (d) =>
      dwi.series(0, 0, 0).reduce((sum, y, i) => {
        const amplitude = rician.s0.data[0] * Math.exp(-scheme.bValues[i] * d);
        const z = (y * amplitude) / 100;
        return (
          sum -
          amplitude ** 2 / 200 +
          z +
          Math.log(integral((angle) => Math.exp(z * (Math.cos(angle) - 1)), 0, Math.PI))
        );
      }, 0);
    const [best] = rician.maps.diffusivity.data;
    expect([0.998, 1.002].map((factor) => likelihood(factor * best) < likelihood(best))).toEqual([
      true,
      true,
    ]);
  });

  test("R², the mean squared error and BIC follow their definitions, and BIC picks the true model", async () => {
    const one = models.ballAndSticks();
    const dwi = await repeats(
      one,
      { f1: 0.5, diffusivity: 1e-3, direction1: truth.direction },
      scheme,
      1,
      60,
    );
    const [fit, larger, smaller] = await Promise.all(
      [one, models.ballAndSticks({ sticks: 2 }), new ax.MultiCompartmentModel(ball())].map(
        (model) => model.fit(dwi, QUIET),
      ),
    );
    const measured = dwi
      .series(3, 0, 0)
      .map((value) => value / meanOf(dwi.series(3, 0, 0).slice(0, 6)));
    const mse = meanOf(
      one.simulate(scheme, fit.at(3, 0, 0)).map((value, i) => (value - measured[i]) ** 2),
    );
    const variance = meanOf(measured.map((value) => (value - meanOf(measured)) ** 2));
    expectClose(
      [fit.meanSquaredError.data[3] / mse, fit.r2.data[3], fit.bic.data[3] / 96],
      [1, 1 - mse / variance, Math.log(mse) + (4 * Math.log(96)) / 96],
      1e-3,
    );
    expectClose((await fit.goodness(dwi)).r2.data, fit.r2.data, 1e-5);
    expect(
      meanOf(
        fit.bic.data.map((bic, x) =>
          Number(bic < Math.min(larger.bic.data[x], smaller.bic.data[x])),
        ),
      ),
    ).toBeGreaterThan(0.9);
  });
});
