import { describe, expect, jest, test } from "@jest/globals";
import { expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import { dot, rowOf, scanOf, shellScheme, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, stick, zeppelin, sphere, watson, bingham } = ax.compartments;
const scheme = shellScheme(2, [1000, 2500], 15);
const axis = unit([1, 2, 3]);
const three = new ax.MultiCompartmentModel({ intra: stick(), extra: zeppelin(), free: ball() });
const tortuous = three
  .withEqual("extra.axis", "intra.axis")
  .withEqual("extra.parallel", "intra.parallel")
  .withTortuosity("extra.perpendicular", {
    parallel: "intra.parallel",
    intra: "intra.fraction",
    extra: "extra.fraction",
  })
  .withFixed({ "free.diffusivity": 3e-3 });
const truth = {
  "intra.axis": axis,
  "intra.parallel": 2e-3,
  "intra.fraction": 0.4,
  "extra.fraction": 0.4,
};

describe("links", () => {
  test("take parameters out of the fit, and leave the old model as it was", () => {
    expect(tortuous.freeParameters).toEqual([
      "intra.fraction",
      "intra.axis",
      "intra.parallel",
      "extra.fraction",
    ]);
    expect(three.freeParameters).toHaveLength(8);
    expect(tortuous.withFree("free.diffusivity").freeParameters).toContain("free.diffusivity");
  });

  test("tortuosity is that of the two spaces alone, whatever a third holds", () => {
    const expected = scheme.bValues.map((b, i) => {
      const squared = dot(scheme.direction(i), axis) ** 2;
      return (
        0.4 * Math.exp(-b * 2e-3 * squared) +
        0.4 * Math.exp(-b * 1e-3 * (1 + squared)) +
        0.2 * Math.exp(-b * 3e-3)
      );
    });
    expectClose(tortuous.simulate(scheme, truth), expected, 1e-12);
  });

  test("any one fraction may be left out, and a linked value may be given if it agrees", () => {
    const rest = { ...truth };
    delete rest["intra.fraction"];
    for (const values of [
      { ...rest, "free.fraction": 0.2 },
      { ...truth, "free.fraction": 0.2, "extra.perpendicular": 1e-3, "extra.axis": axis },
    ])
      expectClose(tortuous.simulate(scheme, values), tortuous.simulate(scheme, truth), 1e-12);
  });

  test("a fractional link keeps one parameter below another, where the data would have it above", async () => {
    const tensor = new ax.MultiCompartmentModel(zeppelin());
    const dwi = scanOf(tensor, scheme, [
      { axis, parallel: 2e-3, perpendicular: 0.5e-3 },
      { axis, parallel: 0.5e-3, perpendicular: 1.5e-3 },
    ]);
    const fit = await tensor
      .withFractional("perpendicular", "parallel")
      .withFixed({ axis })
      .fit(dwi);
    expectClose(fit.maps.perpendicularRatio.data, [0.25, 1], 1e-4);
    expect(fit.shareAtBound.perpendicularRatio).toEqual({ lower: 0, upper: 0.5 });
  });

  test.each([
    ["fixed to a number", tortuous.withFixed({ "intra.fraction": 0.4 })],
    ["the last fixed", tortuous.withFixed({ "free.fraction": 0.2 })],
    [
      "fixed to a map",
      tortuous.withFixed({ "free.fraction": rowOf([0.2]), "intra.axis": rowOf([axis]) }),
    ],
    ["equal", tortuous.withEqual("extra.fraction", "intra.fraction")],
    ["fractional", tortuous.withFractional("free.fraction", "extra.fraction")],
    ["bounded", tortuous.withBounds({ "free.fraction": [0.1, 0.3], "intra.fraction": [0.3, 0.9] })],
  ])("fractions that are %s are found", async (_, model) => {
    const found = (await model.fit(scanOf(tortuous, scheme, [truth]))).at(0, 0, 0);
    expectClose(
      ["intra", "extra", "free"].map((part) => found[`${part}.fraction`]),
      [0.4, 0.4, 0.2],
      1e-3,
    );
  });

  test("bounds hold for the fraction that takes the rest, too", async () => {
    const fit = await tortuous
      .withBounds({ "free.fraction": [0.3, 0.5] })
      .fit(scanOf(tortuous, scheme, [truth]));
    expect(fit.at(0, 0, 0)["free.fraction"]).toBeCloseTo(0.3, 6);
  });
});

test("a model describes itself", () => {
  expect(
    String(ax.models.freeWater().withInitialGuess({ fiso: 0.1 }))
      .split("\n")
      .map((line) => line.replace(/ +/g, " ")),
  ).toEqual([
    "Free water",
    " fiso fitted from 0 to 1, starting at 0.1",
    " isotropic = 0.003 mm²/s",
    " tissue.fraction = 1 − fiso",
    " direction fitted over all directions",
    " parallel fitted from 0.0001 to 0.0025 mm²/s",
    " perpendicularRatio fitted from 0 to 1",
    " perpendicular = perpendicularRatio × parallel",
  ]);
});

test.each([
  [
    () => three.withFixed({ "intra.paralel": 1e-3 }),
    "unknown-parameter",
    /"intra.paralel".*intra.parallel/,
  ],
  [() => ax.models.noddi().withFixed({ "free.fraction": 0 }), "unknown-parameter", /called fiso/],
  [() => three.withFixed({ "intra.parallel": 1.7e-9 }), "implausible-unit", /multiply by 1e6/],
  [() => three.withBounds({ "intra.parallel": [0.1, 3] }), "implausible-unit", /divide by 1000/],
  [() => three.withBounds({ "intra.parallel": [2e-3, 1e-3] }), "invalid-option", /upper bound/],
  [() => three.withFixed({ "intra.fraction": 40 }), "invalid-option", /at most 1/],
  [
    () => three.withFixed({ "intra.fraction": 0.7, "extra.fraction": 0.7 }),
    "invalid-fractions",
    /sum to 1/,
  ],
  [() => three.withFixed({ "intra.axis": [0.5, 1] }), "invalid-direction", /sphericalToCartesian/],
  [() => three.withFixed({ "intra.axis": rowOf([1]) }), "shape-mismatch", /must have 3/],
  [() => three.withEqual("intra.parallel", "intra.fraction"), "invalid-link", /mm²\/s/],
  [() => tortuous.withEqual("intra.parallel", "extra.parallel"), "circular-link", /→/],
  [() => tortuous.withBounds({ "free.diffusivity": [1e-3, 2e-3] }), "invalid-link", /withFree/],
  [
    () => three.withNames({ f: "intra.fraction" }).withNames({ f: "extra.fraction" }),
    "invalid-name",
    /Two parameters/,
  ],
  [() => three.withNames({ "../f": "intra.fraction" }), "invalid-name", /letter/],
  [
    () => new ax.MultiCompartmentModel(bingham(stick())).withFixed({ fanAxis: axis }),
    "invalid-link",
    /right angles/,
  ],
  [() => new ax.MultiCompartmentModel([stick(), ball()]), "invalid-model", /by name/],
  [() => new ax.MultiCompartmentSphericalMeanModel(watson(stick())), "invalid-model", /cannot see/],
  [
    () => tortuous.simulate(scheme, { "intra.axis": axis }),
    "missing-parameter",
    /intra.fraction, intra.parallel/,
  ],
  [
    () => tortuous.simulate(scheme, { ...truth, "free.fraction": 0.3 }),
    "invalid-link",
    /make it 0.2/,
  ],
  [() => tortuous.simulateVolume(scheme, truth), "invalid-argument", /needs a grid/],
  [
    () => new ax.MultiCompartmentModel(sphere()).fit(scanOf(tortuous, scheme, [truth])),
    "missing-timing",
    /withTimings/,
  ],
  [
    () =>
      tortuous.withFixed({ "intra.parallel": rowOf([1.7]) }).fit(scanOf(tortuous, scheme, [truth])),
    "implausible-unit",
    /map for intra.parallel/,
  ],
  [
    () =>
      tortuous
        .withFixed({ "intra.parallel": rowOf([1e-3, 1e-3]) })
        .fit(scanOf(tortuous, scheme, [truth])),
    "grid-mismatch",
    /shapes differ/,
  ],
])("refusal %#", (action, code, message) => expectRefusal(action, code, message));

describe("bounds that are maps", () => {
  const acquisition = ax.simulateScheme();
  const decay = Array.from(acquisition.bValues, (b) => Math.exp(-b * 1e-3));
  const dwi = new ax.Dwi(rowOf(new Array(5).fill(decay)), acquisition);
  const low = rowOf([0.2e-3, 1.2e-3, 0.2e-3, 2e-3, NaN]);
  const high = rowOf([2e-3, 2e-3, 0.8e-3, 1e-3, 2e-3]);
  const model = new ax.MultiCompartmentModel(ax.compartments.ball()).withBounds({
    diffusivity: [low, high],
  });

  test("hold each voxel within its own, and flag those that cross or are missing", async () => {
    const fit = await model.fit(dwi, QUIET);
    expectClose(fit.maps.diffusivity.data, [1e-3, 1.2e-3, 0.8e-3, 0, 0], 1e-7);
    expect([fit.statusCounts.invalidValue, fit.shareAtBound.diffusivity]).toEqual([
      2,
      { lower: 1 / 3, upper: 1 / 3 },
    ]);
    expect(String(model)).toMatch(/from a map to a map/);
    expectClose((await fit.predict()).series(0, 0, 0), decay, 1e-4);
  });

  test("give way to numbers", async () => {
    const fit = await model.withBounds({ diffusivity: [0, 3e-3] }).fit(dwi);
    expectClose(fit.maps.diffusivity.data, new Array(5).fill(1e-3), 1e-7);
  });

  test("hold a fraction", async () => {
    const truth = { ndi: 0.5, odi: 0.2, fiso: 0.3, direction: [0, 0, 1] };
    const bounded = ax.models.noddi().withBounds({ fiso: [0, rowOf([0.1, 0.5])] });
    const fit = await bounded.fit(scanOf(ax.models.noddi(), acquisition, [truth, truth]), QUIET);
    expectClose(fit.maps.fiso.data, [0.1, 0.3], 1e-3);
  });

  test("must come as a pair", () =>
    expectRefusal(() => model.withBounds({ diffusivity: low }), "invalid-option", /low and high/));
});

describe("options", () => {
  const { cylinder, gamma } = ax.compartments;
  const constant = { name: "constant", parameters: {}, attenuation: () => 1 };

  test.each([
    ["cylinder", "approximation", () => cylinder({ aproximation: "soderman" })],
    ["gamma", "dimensions", () => gamma(cylinder(), { dimension: 3 })],
    ["MultiCompartmentModel", "fitS0", () => new ax.MultiCompartmentModel(ball(), { fits0: true })],
    ["defineCompartment", "isotropic", () => ax.defineCompartment({ ...constant, isotropy: true })],
  ])("%s warns of a misspelt %s", (caller, meant, make) => {
    const warn = jest.spyOn(console, "warn").mockImplementation(() => {});
    try {
      make();
      expect(warn.mock.calls).toEqual([
        [expect.stringMatching(`${caller} has no option .* Did you mean ${meant}\\?`)],
      ]);
    } finally {
      warn.mockRestore();
    }
  });

  test("a model refuses an unknown likelihood when it is made", () => {
    expect(() => new ax.MultiCompartmentModel(ball(), { likelihood: "rice" })).toThrow(
      /likelihood is "rice", but must be one of: gaussian, rician/,
    );
  });
});
