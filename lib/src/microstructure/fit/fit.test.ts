import { describe, expect, test } from "@jest/globals";
import { expectClose, expectRefusal, QUIET, sameBytes } from "../../../test-support/helpers.js";
import { dot, rowOf, scanOf, shellScheme, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, stick, watson } = ax.compartments;
const { models, FitStatus } = ax;
const scheme = ax.simulateScheme();

describe("on a phantom", () => {
  const phantom = ax.simulatePhantom({ shape: [24, 24, 15] });

  test("the bytes are the same on any number of threads, for a user's stick too, which fits as the built-in one", async () => {
    const { dwi, mask } = await phantom;
    const square = (x) => x * x;
    const own = ax.defineCompartment({
      name: "myStick",
      parameters: { parallel: { min: 0.1e-3, max: 3e-3, unit: "mm²/s" } },
      attenuation: ({ b, cosine }, { parallel }) => Math.exp(-b * parallel * square(cosine)),
      uses: { square },
    });
    const fit = (kernel, threads) =>
      new ax.MultiCompartmentModel({ fibre: watson(kernel), rest: ball() })
        .withFixed({ "rest.diffusivity": 1e-3 })
        .fit(dwi, { mask, threads, ...QUIET });
    const [alone, shared, builtIn] = [await fit(own, 1), await fit(own, 3), await fit(stick(), 2)];
    for (const name of Object.keys(alone.maps))
      expect(sameBytes(alone.maps[name].data, shared.maps[name].data)).toBe(true);
    expectClose(alone.meanSquaredError.data, builtIn.meanSquaredError.data, 1e-6);
  });

  test.each([
    ["NODDI", models.noddi()],
    ["free water", models.freeWater()],
  ])(
    "the default search of %s is within 1%% of a far wider one in 99%% of voxels",
    async (_, model) => {
      const { dwi, mask } = await phantom;
      const [usual, wide] = [
        await model.fit(dwi, { mask, likelihood: "gaussian", ...QUIET }),
        await model.fit(dwi, { mask, likelihood: "gaussian", starts: 25, ...QUIET }),
      ];
      const worse = usual.meanSquaredError.data.filter(
        (error, voxel) => error > 1.01 ** 2 * wide.meanSquaredError.data[voxel],
      );
      expect(worse.length / mask.data.filter(Boolean).length).toBeLessThan(0.01);
    },
  );

  test("so is that of a ball and a stick, where there is a stick to find", async () => {
    // Under a tenth of the signal, a slow stick and a fast one fit the noise about equally well.
    const { dwi, mask } = await phantom;
    const model = new ax.MultiCompartmentModel({ stick: stick(), ball: ball() });
    const wide = await model.fit(dwi, { mask, starts: 25, ...QUIET });
    const fibres = wide.maps["stick.fraction"].map((fraction) => fraction > 0.1);
    const usual = await model.fit(dwi, { mask: fibres, ...QUIET });
    const worse = usual.meanSquaredError.data.filter(
      (error, voxel) => error > 1.01 ** 2 * wide.meanSquaredError.data[voxel],
    );
    expect(worse.length / fibres.data.filter(Boolean).length).toBeLessThan(0.01);
  });

  test("an aborted fit stops", async () => {
    const { dwi } = await phantom;
    const controller = new AbortController();
    const onProgress = ({ done }) => done > 0 && controller.abort(new Error("enough"));
    await expect(
      models.noddi().fit(dwi, { solver: "mix", signal: controller.signal, onProgress }),
    ).rejects.toThrow("enough");
  });
});

test("bad voxels get a status and one warning, and never stop the fit", async () => {
  const truth = { ndi: 0.5, odi: 0.2, fiso: 0.1, direction: [0, 0, 1] };
  const good = [...models.noddi().simulate(scheme, truth)];
  const voxels = [
    good,
    good.with(2, NaN).with(40, Infinity),
    good.map((value, i) => (i < 6 ? 0 : value)),
    good.map((value, i) => (i < 3 ? value : NaN)),
    good,
  ];
  const warnings = [];
  const fit = await models
    .noddi()
    .withFixed({ parallel: rowOf([1.7e-3, 1.7e-3, 1.7e-3, 1.7e-3, NaN]) })
    .fit(new ax.Dwi(rowOf(voxels), scheme), { onWarning: (message) => warnings.push(message) });
  expect([...fit.status.data]).toEqual(
    ["ok", "samplesDropped", "noSignal", "tooFewSamples", "invalidValue"].map(
      (name) => FitStatus[name],
    ),
  );
  expectClose(fit.maps.ndi.data, [0.5, 0.5, 0, 0, 0], 1e-3);
  expectClose(fit.maps["tissue.fraction"].data, [0.9, 0.9, 0, 0, 0], 1e-3);
  expect(warnings).toEqual([expect.stringMatching(/NODDI .* 5 voxels .*invalid value in 1/)]);
  const hurried = await models
    .noddi()
    .fit(new ax.Dwi(rowOf([good]), scheme), { maxIterations: 1, ...QUIET });
  expect(hurried.statusCounts.notConverged).toBe(1);
});

test("spherical means are exact on few directions too", async () => {
  // A plain mean of 6 directions would be biased by how they lie.
  const axis = unit([1, 0.3, 0.2]);
  const sparse = shellScheme(1, [300, 600], 6);
  const signal = sparse.bValues.map((b, i) => 1 - 1e-3 * b * dot(sparse.direction(i), axis) ** 2);
  const linear = ax.defineCompartment({
    name: "linear",
    parameters: { slope: { min: 0, max: 1e-3 } },
    isotropic: true,
    attenuation: ({ b }, { slope }) => 1 - b * slope,
  });
  const fit = await new ax.MultiCompartmentSphericalMeanModel(linear).fit(
    new ax.Dwi(rowOf([signal]), sparse),
  );
  expect(3e3 * fit.maps.slope.data[0]).toBeCloseTo(1, 3);
});

describe("refusals", () => {
  const dwi = scanOf(models.smt(), scheme, [{ intra: 0.5, diffusivity: 2e-3 }]);
  const define = (attenuation, uses) =>
    ax.defineCompartment({
      name: "mine",
      parameters: { d: { min: 0, max: 1 } },
      attenuation,
      uses,
    });
  const [outside, volume] = [2, rowOf([1])];
  test.each([
    [
      () => models.smt().fit(dwi, { likelihood: "rician", sigma: 1 }),
      "invalid-option",
      /not Rician/,
    ],
    [() => models.noddi().fit(dwi, { solver: "lbfgs" }), "invalid-option", /brute2fine, mix/],
    [
      () => models.smt().fit(dwi.select([...dwi.scheme.bValues.keys()].slice(0, 36))),
      "too-few-measurements",
      /2 unknowns.*1 shell/,
    ],
    [
      () => models.noddi().fit(dwi.select([...dwi.scheme.bValues.keys()].slice(6))),
      "no-b0",
      /b0Threshold/,
    ],
    [() => define(({ b }) => b * outside), "outside-variable", /"outside".*uses: \{ outside \}/],
    [
      () => define(() => volume.data[0], { volume }),
      "outside-variable",
      /"volume".*cannot be sent/,
    ],
    [() => define(Math.exp), "invalid-function", /plain code/],
    [
      () =>
        new ax.MultiCompartmentModel(define(({ b }, { d }) => Math.sin(b * d) / (b * d))).fit(dwi),
      "invalid-attenuation",
      /NaN at b = 0/,
    ],
  ])("%#", (action, code, message) => expectRefusal(action, code, message));
});
