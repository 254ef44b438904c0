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
import { rowOf, scanOf, shellScheme, TIMED_SCHEME, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball } = ax.compartments;
const { models } = ax;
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
