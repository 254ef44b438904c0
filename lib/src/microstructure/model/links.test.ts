import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import {
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  SEEDED,
} from "../../../test-support/helpers.js";
import { rowOf, scanOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";
import { Formula } from "./formula.js";
import { planModel } from "./plan.js";

const { ball, dot, stick, zeppelin } = ax.compartments;
const { FitStatus } = ax;
const scheme = shellScheme(2, [700, 1500, 3000], 16);
const parts = { axons: stick(), rest: zeppelin() };
const free = new ax.MultiCompartmentModel(parts)
  .withEqual("rest.axis", "axons.axis")
  .withEqual("rest.parallel", "axons.parallel");
const root = (p) => p["rest.parallel"] * Math.sqrt(1 - p["axons.fraction"]);
const linked = free.withLink("rest.perpendicular", root);
const TRUTHS = [0.2, 0.55, 0.9, 1].map((fraction) => ({
  "axons.fraction": fraction,
  "axons.parallel": 1.2e-3 + 1e-3 * fraction,
  "axons.axis": [0.6, 0, 0.8],
}));
const radialOf = (truth) => truth["axons.parallel"] * Math.sqrt(1 - truth["axons.fraction"]);
const byHand = TRUTHS.map((truth) => ({ ...truth, "rest.perpendicular": radialOf(truth) }));
const dwi = scanOf(free, scheme, byHand);
const sourcesOf = (model) => model.parameters.find(({ sources }) => sources).sources;

describe("a function as a link", () => {
  test("simulates and fits as the value worked out by hand does", async () => {
    expectClose(linked.simulate(scheme, TRUTHS[1]), free.simulate(scheme, byHand[1]), 1e-12);
    const fit = await linked.fit(dwi, QUIET);
    expectClose(fit.maps["axons.fraction"].data, [0.2, 0.55, 0.9, 1], 2e-4);
    expectClose(
      fit.maps["rest.perpendicular"].data.subarray(0, 3),
      TRUTHS.slice(0, 3).map(radialOf),
      1e-6,
    );
    expect([...fit.status.data]).toEqual([1, 1, 1, 1]);
    expectClose((await fit.predict()).data, dwi.data, 1e-2);
  });

  test("has the derivatives of its closed form, and finite ones at √0", () => {
    const plan = planModel(linked.spec, { maps: [], coordinates: "natural" });
    const formula = new Formula(plan.steps, 2);
    const node = plan.scalars["rest.perpendicular"];
    const slopesAt = (...point) => {
      formula.evaluate(Float64Array.from(point), new Float64Array(0));
      return formula.derivatives.slice(2 * node, 2 * node + 2);
    };
    const share = fc.double({ min: 0, max: 0.99, noNaN: true });
    fc.assert(
      fc.property(share, (f) => {
        const [byFraction, byParallel] = slopesAt(f, 2e-3);
        expect(byFraction / (-1e-3 / Math.sqrt(1 - f))).toBeCloseTo(1, 5);
        expect(byParallel).toBeCloseTo(Math.sqrt(1 - f), 8);
      }),
      SEEDED,
    );
    expect(slopesAt(1, 2e-3).every(Number.isFinite)).toBe(true);
  });

  test("gives the fit and the standard errors of the built-in tortuosity", async () => {
    const models = [
      free.withLink("rest.perpendicular", (p) => p["rest.parallel"] * p["rest.fraction"]),
      free.withTortuosity("rest.perpendicular", {
        parallel: "rest.parallel",
        intra: "axons.fraction",
        extra: "rest.fraction",
      }),
    ];
    const [own, builtIn] = await Promise.all(
      models.map((model) => model.fit(dwi, { sigma: 2, ...QUIET })),
    );
    expectClose(own.maps["axons.fraction"].data, builtIn.maps["axons.fraction"].data, 1e-4);
    const errorsOf = async (fit) =>
      (await fit.standardErrors())["rest.perpendicular"].data.subarray(0, 3);
    expectClose(await errorsOf(own), await errorsOf(builtIn), 1e-8);
  });

  test("works in the spherical-mean and harmonics frameworks", async () => {
    const mean = new ax.MultiCompartmentSphericalMeanModel(parts)
      .withEqual("rest.parallel", "axons.parallel")
      .withLink("rest.perpendicular", root);
    const truths = TRUTHS.slice(0, 3).map((truth) => ({
      "axons.fraction": truth["axons.fraction"],
      "axons.parallel": truth["axons.parallel"],
    }));
    const fit = await mean.fit(scanOf(mean, scheme, truths), QUIET);
    expectClose(fit.maps["rest.perpendicular"].data, truths.map(radialOf), 2e-6);
    expect(String(fit.parametricFodModel())).toMatch(/bundle1.rest.perpendicular += a map/);

    const fods = await new ax.MultiCompartmentSphericalHarmonicsModel(parts)
      .withEqual("rest.parallel", "axons.parallel")
      .withFixed({ "axons.fraction": 0.55, "axons.parallel": rowOf([1e-3, 1.75e-3, 2e-3, 2e-3]) })
      .withLink("rest.perpendicular", root)
      .fit(dwi, { order: 4, ...QUIET });
    expect(fods.at(1, 0, 0)["rest.perpendicular"]).toBeCloseTo(radialOf(TRUTHS[1]), 9);
  });

  test("keeps its sources when they are renamed, before or after", () => {
    const names = { f: "axons.fraction", axial: "rest.parallel" };
    const after = linked.withNames(names);
    const before = free
      .withNames(names)
      .withLink("rest.perpendicular", ({ f, axial }) => axial * Math.sqrt(1 - f));
    const { "axons.fraction": f, ...others } = TRUTHS[1];
    for (const model of [after, before]) {
      expectClose(
        model.simulate(scheme, { f, ...others }),
        free.simulate(scheme, byHand[1]),
        1e-12,
      );
      expect(sourcesOf(model).toSorted()).toEqual(["axial", "f"]);
    }
    expect(String(after)).toContain("where axons.fraction is now f");
  });

  test("may read maps and other links, and flags a voxel where it fails", async () => {
    const offset = 1e-3;
    const model = free
      .withFixed({ "axons.parallel": rowOf([1.4e-3, 1.75e-3, 5e-4, 2.2e-3]) })
      .withLink("rest.parallel", (p) => 1.1 * p["axons.parallel"])
      .withLink("rest.perpendicular", (p) => p["rest.parallel"] - offset, { uses: { offset } });
    const fit = await model.fit(dwi, QUIET);
    expectClose(fit.maps["rest.perpendicular"].data, [0.54e-3, 0.925e-3, 0, 1.42e-3], 1e-9);
    expect(fit.status.data[2]).toBe(FitStatus.invalidValue);
    const scan = await model.simulateVolume(scheme, {
      "axons.fraction": 0.5,
      "axons.axis": [0, 0, 1],
    });
    expectClose(scan.frame(0).data, [1, 1, 0, 1], 1e-5);
  });

  test("is exact where it leaves the range that was estimated for it", async () => {
    const spiky = free.withLink("rest.perpendicular", (p) =>
      p["axons.fraction"] === 0.5 ? 2e-3 : 1e-4 * p["axons.fraction"],
    );
    const values = { ...TRUTHS[0], "axons.fraction": rowOf([0.1, 0.5, 0.77]) };
    const scan = await spiky.simulateVolume(scheme, values);
    const expected = free.simulate(scheme, {
      ...values,
      "axons.fraction": 0.5,
      "rest.perpendicular": 2e-3,
    });
    expectClose(scan.series(1, 0, 0), expected, 1e-4);
  });

  test("flags a voxel whose search ends against the edge of its values", async () => {
    const model = free
      .withFixed({ "axons.parallel": rowOf(TRUTHS.map((truth) => truth["axons.parallel"])) })
      .withLink("rest.perpendicular", (p) => (p["axons.fraction"] < 0.7 ? root(p) : NaN), {
        uses: { root },
      });
    const { status } = await model.fit(dwi, QUIET);
    expect([...status.data]).toEqual([1, 1, FitStatus.notConverged, FitStatus.notConverged]);
  });

  test("gives the same bytes on workers, whose errors name the link", async () => {
    const many = scanOf(free, scheme, Array.from({ length: 150 }, () => byHand).flat());
    const [one, two] = [
      await linked.fit(many, { threads: 1, ...QUIET }),
      await linked.fit(many, { threads: 2, ...QUIET }),
    ];
    expect(
      sameBytes(one.maps["rest.perpendicular"].data, two.maps["rest.perpendicular"].data),
    ).toBe(true);
    const failing = free.withLink(
      "rest.perpendicular",
      (p) => {
        if (Math.abs(p["axons.fraction"] - 0.55) < 1e-4) throw new Error("a rare fault");
        return root(p);
      },
      { uses: { root } },
    );
    await expectRefusal(
      () => failing.fit(many, QUIET),
      "invalid-link",
      /rest.perpendicular failed at .*a rare fault/,
    );
  });
});

describe("a linked fraction", () => {
  const three = new ax.MultiCompartmentModel({ a: ball(), b: ball(), c: ball() }).withFixed({
    "a.diffusivity": 2e-4,
    "b.diffusivity": 1e-3,
    "c.diffusivity": 3e-3,
  });

  test.each([
    ["b", "a", (p) => p["a.fraction"] * (1 - p["a.fraction"])],
    ["a", "b", (p) => p["b.fraction"] * (1 - p["b.fraction"])],
  ])("%s may follow its sibling %s", async (follower, leader, link) => {
    const model = three.withLink(`${follower}.fraction`, link);
    const truth = { [`${leader}.fraction`]: 0.3, [`${follower}.fraction`]: 0.21 };
    const fit = await model.fit(scanOf(three, scheme, [truth]), { sigma: 1, ...QUIET });
    const found = fit.at(0, 0, 0);
    expectClose(
      [leader, follower, "c"].map((key) => found[`${key}.fraction`]),
      [0.3, 0.21, 0.49],
      1e-4,
    );
    // By the chain rule, c = (1 − leader)² errs by 2·(1 − leader) times as much.
    const errors = await fit.standardErrors();
    expect(errors["c.fraction"].data[0] / errors[`${leader}.fraction`].data[0]).toBeCloseTo(1.4, 3);
  });

  test("keeps to all bounds and sums to 1, or else has no value", () => {
    const four = new ax.MultiCompartmentModel({ a: dot(), b: dot(), c: dot(), d: dot() })
      .withBounds({
        "b.fraction": [0.05, 0.5],
        "c.fraction": [0.1, 0.9],
        "d.fraction": [0.02, 0.3],
      })
      .withLink("a.fraction", (p) => p["c.fraction"] ** 2);
    const plan = planModel(four.spec, { maps: [], coordinates: "unit" });
    const formula = new Formula(plan.steps, 2);
    const share = fc.double({ min: 0, max: 1, noNaN: true });
    fc.assert(
      fc.property(share, share, (...point) => {
        formula.evaluate(Float64Array.from(point), new Float64Array(0));
        const [a, b, c, d] = [..."abcd"].map(
          (key) => formula.values[plan.scalars[`${key}.fraction`]],
        );
        const rest = 1 - c - c * c;
        expect(formula.hasFailed).toBe(rest < 0.07 - 1e-5 || rest > 0.8 + 1e-5);
        if (formula.hasFailed) return;
        expectClose([a + b + c + d, a], [1, c * c], 2e-5);
        expect(Math.min(b - 0.05, 0.5 - b, d - 0.02, 0.3 - d)).toBeGreaterThan(-1e-12);
      }),
      SEEDED,
    );
  });

  test("must leave the others a sum of 1, within the bounds", async () => {
    const model = three.withLink("b.fraction", (p) => p["a.fraction"] ** 2);
    const scan = scanOf(three, scheme, [{ "a.fraction": 0.5, "b.fraction": 0.25 }]);
    await expectRefusal(() => model.fit(scan), "invalid-link", /sum to 1.*withBounds/);
    await expectRefusal(() => model.simulate(scheme, { "a.fraction": 0.9 }), "invalid-fractions");
    const fit = await model.withBounds({ "a.fraction": [0, 0.6] }).fit(scan, QUIET);
    expect(fit.at(0, 0, 0)["c.fraction"]).toBeCloseTo(0.25, 4);
    await expectRefusal(
      () => three.withLink("a.fraction", (p) => p["c.fraction"] / 2),
      "circular-link",
    );
  });
});

describe("the sources of a link", () => {
  const link = (given, uses) => free.withLink("rest.perpendicular", given, { uses });

  test.each([
    ["a rare branch", (p) => (p["axons.fraction"] === 0.123 ? p["rest.parallel"] : 1e-4)],
    ["a pattern", ({ "axons.fraction": f, "rest.parallel": d }) => f * d],
    [
      "a later pattern",
      function (p) {
        const { "axons.fraction": f } = p;
        return f * p["rest.parallel"];
      },
    ],
    [
      "computed names",
      (p) => ["axons.fraction", "rest.parallel"].reduce((all, key) => all * p[key], 1),
    ],
    [
      "a shadowed argument",
      (p) => p["axons.fraction"] * p["rest.parallel"] * [{ x: 1 }].map((p) => p.x)[0],
    ],
  ])("are found in %s", (_, given) => {
    expect(sourcesOf(link(given))).toEqual(["axons.fraction", "rest.parallel"]);
  });

  test("that were missed stop the work once they are read", async () => {
    const model = link(
      (p) => p[p["axons.fraction"] === 0.123 ? "axons.parallel" : "rest.parallel"],
    );
    const values = { ...TRUTHS[0], "axons.fraction": 0.123 };
    await expectRefusal(
      () => model.simulate(scheme, values),
      "invalid-link",
      /reads axons.parallel/,
    );
  });

  test.each([
    ["unknown-parameter", /no parameter "rest.axial"/, (p) => p["rest.axial"]],
    ["invalid-link", /axons.axis, which is an axis/, (p) => p["axons.axis"][0]],
    ["circular-link", /circle/, (p) => p["rest.perpendicular"] / 2],
    ["invalid-link", /all parameters at once/, (p) => Object.values(p)[0]],
    ["invalid-link", /no finite number/, (p) => void p["rest.parallel"]],
    [
      "invalid-link",
      /gives -.* at rest.parallel = .*cannot be negative/,
      (p) => -p["rest.parallel"],
    ],
    ["outside-variable", /scheme/, () => scheme.length],
    ["invalid-function", /must be a function/, 3],
  ])("are refused as %s: %s", (code, message, given) =>
    expectRefusal(() => link(given), code, message),
  );

  test("must give sense throughout the bounds, by the time of the fit", async () => {
    const model = link((p) => p["rest.parallel"] - 1e-3);
    await expectRefusal(() => model.fit(dwi), "invalid-link", /cannot be negative/);
    await model.withBounds({ "axons.parallel": [1e-3, 3e-3] }).fit(dwi, QUIET);
    await expectRefusal(() => link((p) => 1 - p["axons.fraction"]).fit(dwi), "implausible-unit");
    await expectRefusal(() => free.withLink("rest.axis", () => 1), "invalid-link", /an axis/);
  });
});
