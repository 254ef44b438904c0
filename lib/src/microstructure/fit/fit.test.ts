import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  SEEDED,
} from "../../../test-support/helpers.js";
import {
  dot,
  integral,
  meanOf,
  rowOf,
  scanOf,
  shellScheme,
  TIMED_SCHEME,
  unit,
} from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, stick, watson } = ax.compartments;
const { models, FitStatus } = ax;
const scheme = ax.simulateScheme();
const between = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 1000 })).map((step) => low + ((high - low) * step) / 1000);
const direction = fc
  .tuple(between(-1, 1), between(-1, 1), between(-1, 1))
  .filter((vector) => Math.hypot(...vector) > 0.1)
  .map(unit);
const draw = (ranges, count = 30) =>
  fc.sample(
    fc.record(
      Object.fromEntries(
        Object.entries(ranges).map(([name, range]) => [
          name,
          Array.isArray(range) ? between(...range) : range,
        ]),
      ),
    ),
    { ...SEEDED, numRuns: count },
  );
const NODDI = { ndi: [0.15, 0.85], odi: [0.03, 0.7], fiso: [0, 0.6], direction };

/** Within a share of each parameter's range, and a degree. */
function expectFound(fit, truths, share) {
  const misses = truths.flatMap((truth, x) => {
    const found = fit.at(x, 0, 0);
    return Object.entries(truth).flatMap(([name, value]) => {
      const { bounds } = fit.model.parameters.find((parameter) => parameter.name === name);
      const isNear = bounds
        ? Math.abs(found[name] - value) <= share * (bounds[1] - bounds[0])
        : angleBetween(found[name], value) < 1;
      return isNear ? [] : [{ name, found: found[name], truth }];
    });
  });
  expect(misses).toEqual([]);
}

function noisy(dwi, sigma) {
  return ax.addRicianNoise(dwi, { sigma, seed: 4 });
}

describe("noise-free signals give back their parameters", () => {
  const lowB = new ax.AcquisitionScheme(
    ...((b) => [b, b.map(() => [1, 0, 0])])([
      0, 10, 20, 40, 60, 100, 150, 200, 400, 600, 800, 1000,
    ]),
  );
  test.each([
    ["NODDI", models.noddi(), scheme, NODDI],
    ["dmipy's NODDI", models.noddi({ extra: "dispersed" }), scheme, NODDI],
    [
      "Bingham NODDI",
      models.binghamNoddi(),
      scheme,
      {
        ...NODDI,
        odi: [0.03, 0.3],
        fanning: [0.2, 0.8],
        direction: fc.constant(unit([1, 2, 2])),
        fanDirection: fc.constant(unit([2, 1, -2])),
      },
    ],
    [
      "ball and stick",
      models.ballAndSticks(),
      scheme,
      { f1: [0.1, 0.9], diffusivity: [0.5e-3, 2.5e-3], direction1: direction },
    ],
    [
      "ball and two sticks",
      models.ballAndSticks({ sticks: 2 }),
      scheme,
      {
        f1: [0.35, 0.6],
        f2: [0.15, 0.3],
        diffusivity: [1e-3, 2e-3],
        direction1: direction,
        direction2: direction,
      },
    ],
    ["SMT", models.smt(), scheme, { intra: [0.1, 0.8], diffusivity: [0.8e-3, 2.8e-3] }],
    [
      "IVIM",
      models.ivim(),
      lowB,
      { perfusion: [0.05, 0.4], diffusivity: [0.5e-3, 2e-3], pseudoDiffusivity: [0.01, 0.08] },
    ],
    [
      "free water",
      models.freeWater(),
      scheme,
      { fiso: [0, 0.7], parallel: [1e-3, 2e-3], perpendicularRatio: [0.1, 0.7], direction },
    ],
    [
      "SANDI",
      models.sandi(),
      TIMED_SCHEME,
      {
        fneurite: [0.2, 0.4],
        fsoma: [0.2, 0.4],
        diameter: [8, 20],
        neuriteDiffusivity: [1.5e-3, 2.5e-3],
        // Faster, it so mimics large somas that float32 samples no longer fix the parameters.
        extraDiffusivity: [0.6e-3, 1.4e-3],
      },
    ],
    [
      "VERDICT",
      models.verdict(),
      TIMED_SCHEME,
      {
        fic: [0.2, 0.5],
        fees: [0.2, 0.4],
        diameter: [8, 25],
        pseudoDiffusivity: [4e-3, 9e-3],
        direction,
      },
    ],
    [
      "AxCaliber",
      models.axCaliber().withFixed({ shape: 4 }),
      TIMED_SCHEME,
      { restricted: [0.4, 0.8], scale: [0.3, 0.9], perpendicular: [0.5e-3, 1.2e-3], direction },
    ],
  ])("%s", async (_, model, acquisition, ranges) => {
    const truths = draw(ranges, acquisition === TIMED_SCHEME ? 12 : 30);
    const fit = await model.fit(scanOf(model, acquisition, truths));
    expectFound(fit, truths, 2e-3);
    expectClose(
      fit.s0.data,
      truths.map(() => 100),
      0.01,
    );
  });

  test("with MIX, whose seed decides its bytes", async () => {
    const model = models.ballAndSticks({ sticks: 2 });
    const truths = draw(
      {
        f1: [0.35, 0.6],
        f2: [0.15, 0.3],
        diffusivity: [1e-3, 2e-3],
        direction1: fc.constant([1, 0, 0]),
        direction2: fc.constant(unit([1, 2, 0])),
      },
      4,
    );
    const dwi = scanOf(model, scheme, truths);
    const [first, again, other] = await Promise.all(
      [1, 1, 2].map((seed) => model.fit(dwi, { solver: "mix", seed })),
    );
    expectFound(first, truths, 2e-3);
    expect(
      [again, other].map((fit) => sameBytes(fit.maps.direction1.data, first.maps.direction1.data)),
    ).toEqual([true, false]);
  });

  test("with MIX under tortuosity", async () => {
    const truths = draw({ intra: [0.1, 0.8], diffusivity: [0.8e-3, 2.8e-3] }, 5);
    expectFound(
      await models.smt().fit(scanOf(models.smt(), scheme, truths), { solver: "mix" }),
      truths,
      2e-3,
    );
  });

  test("when each echo time has its own S0", async () => {
    const timed = scheme.withTimings({
      echoTime: scheme.bValues.map((b, i) => (b > 2000 || i < 3 ? 0.09 : 0.06)),
    });
    const truths = draw(NODDI, 5);
    const decayed = truths.map((truth) =>
      models
        .noddi()
        .simulate(timed, truth)
        .map((value, i) => value * (timed.echoTime[i] > 0.07 ? 60 : 100)),
    );
    const dwi = new ax.Dwi(rowOf(decayed), timed);
    const fit = await models.noddi().fit(dwi);
    expectFound(fit, truths, 2e-3);
    expectClose(fit.s0.series(0, 0, 0), [100, 60], 1e-4);
    expectClose((await fit.predict()).data, dwi.data, 0.01);
    expectClose(
      fit.r2.data,
      truths.map(() => 1),
      1e-6,
    );
    await expectRefusal(() => fit.predict({ scheme }), "unknown-echo-time", /0.06, 0.09/);
  });

  test("when the b0s have some weighting", async () => {
    const weighted = ax.simulateScheme([
      { bValue: 40, count: 6 },
      { bValue: 1000, count: 20 },
      { bValue: 2500, count: 30 },
    ]);
    const truths = draw(NODDI, 5);
    const fit = await models.noddi().fit(scanOf(models.noddi(), weighted, truths));
    expectFound(fit, truths, 2e-3);
    expectClose(
      fit.s0.data,
      truths.map(() => 100),
      0.01,
    );
  });
});

describe("the dictionary solver", () => {
  const along = unit([1, 2, 2]);
  const model = models.noddi().withFixed({ direction: along });

  test("without penalties gives back a point of its grid, and interpolates between them", async () => {
    const [low, high] = model.parameters.find(({ name }) => name === "odi").bounds;
    const onGrid = [{ ndi: 0.5, odi: low + 0.2 * (high - low), fiso: 0.3 }];
    const exact = {
      solver: "amico",
      gridSteps: 11,
      penalties: { tissue: { l2: 0 }, free: { l2: 0 } },
    };
    expectFound(await model.fit(scanOf(model, scheme, onGrid), exact), onGrid, 2e-3);
    // A mixture of dense and sparse neurites mimics a little free water, so fiso is held at 0.
    const truths = draw({ ndi: [0.3, 0.8], odi: [0.1, 0.4], fiso: fc.constant(0) });
    expectFound(await model.fit(scanOf(model, scheme, truths), exact), truths, 0.02);
  });

  test("leaves out a part whose l1 is high", async () => {
    const dwi = scanOf(model, scheme, [{ ndi: 0.5, odi: 0.2, fiso: 0.3 }]);
    const fit = await model.fit(dwi, { solver: "amico", penalties: { free: { l1: 10 } } });
    expect(fit.maps.fiso.data[0]).toBe(0);
    await expectRefusal(
      () => models.noddi().fit(dwi, { solver: "amico" }),
      "invalid-option",
      /know direction/,
    );
    await expectRefusal(
      () => model.fit(dwi, { solver: "amico", penalties: { csf: {} } }),
      "invalid-option",
      /free, tissue/,
    );
  });
});

test("a guess, as a number or a map, picks among minima that fit alike", async () => {
  const model = new ax.MultiCompartmentModel({ a: ball(), b: ball() }).withBounds({
    "a.diffusivity": [0.1e-3, 4e-3],
  });
  const dwi = scanOf(
    model,
    shellScheme(1, [200, 500, 1000, 2000, 3000], 1),
    [0, 1].map(() => ({ "a.fraction": 0.3, "a.diffusivity": 2.5e-3, "b.diffusivity": 0.4e-3 })),
  );
  const guess = {
    "a.fraction": 0.5,
    "a.diffusivity": rowOf([2e-3, 0.5e-3]),
    "b.diffusivity": rowOf([0.5e-3, 2e-3]),
  };
  expectClose(
    (await model.withInitialGuess(guess).fit(dwi, QUIET)).maps["a.fraction"].data,
    [0.3, 0.7],
    1e-3,
  );
});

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
