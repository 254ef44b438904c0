import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import { fitHeard, rowOf, scanOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";
import { Formula, FormulaBuilder } from "./formula.js";

const { ball, stick } = ax.compartments;
const LOG = { scale: "log" };
const scheme = shellScheme(2, [100, 300, 1000, 3000, 10000], 6);
const plain = new ax.MultiCompartmentModel(ball());
const wide = plain.withBounds({ diffusivity: [1e-6, 0.1] }, LOG);
const scanAt = (...values) =>
  scanOf(
    plain,
    scheme,
    values.map((diffusivity) => ({ diffusivity })),
  );

test("the derivatives are exact, also by bounds that vary", () => {
  const builder = new FormulaBuilder();
  const [low, high, t] = [
    builder.variable(0, 1, 2),
    builder.variable(1, 5, 90),
    builder.variable(2, 0, 1),
  ];
  const node = builder.logarithmic(low, high, t);
  const formula = new Formula(builder.steps, 3);
  formula.evaluate(Float64Array.of(1.5, 40, 0.3), new Float64Array(0));
  const value = 1.5 ** 0.7 * 40 ** 0.3;
  expect(formula.values[node]).toBeCloseTo(value, 12);
  expectClose(
    formula.derivatives.subarray(3 * node, 3 * node + 3),
    [(0.7 * value) / 1.5, (0.3 * value) / 40, value * Math.log(40 / 1.5)],
    1e-12,
  );
});

test("values are found across decades, with the standard errors of a linear scale", async () => {
  const truths = [2e-5, 3e-4, 2e-3, 1e-2];
  const options = { sigma: 1, ...QUIET };
  const fit = await wide.fit(scanAt(...truths), options);
  const linear = await plain
    .withBounds({ diffusivity: [1e-6, 0.1] })
    .fit(scanAt(...truths), options);
  const errors = [await fit.standardErrors(), await linear.standardErrors()];
  truths.forEach((truth, x) => {
    expect(fit.at(x, 0, 0).diffusivity / truth).toBeCloseTo(1, 3);
    expect(errors[0].diffusivity.data[x] / errors[1].diffusivity.data[x]).toBeCloseTo(1, 3);
  });
});

test("a fit starts at its guess, of a last fraction too", async () => {
  const unrefined = { tolerance: 0.1, maxIterations: 1, ...QUIET };
  const fit = await wide.withInitialGuess({ diffusivity: 3e-4 }).fit(scanAt(3e-4), unrefined);
  expect(fit.at(0, 0, 0).diffusivity / 3e-4).toBeCloseTo(1, 4);
  const pair = new ax.MultiCompartmentModel({ a: ball(), b: ball() })
    .withFixed({ "a.diffusivity": 3e-3, "b.diffusivity": 3e-4 })
    .withBounds({ "a.fraction": [1e-3, 1] }, LOG)
    .withInitialGuess({ "b.fraction": 0.9 });
  const second = await pair.fit(scanOf(pair, scheme, [{ "a.fraction": 0.1 }]), unrefined);
  expect(second.at(0, 0, 0)["b.fraction"]).toBeCloseTo(0.9, 5);
});

test("bounds may be maps, and one that is not positive flags its voxel", async () => {
  const bounds = [rowOf([1e-5, 1e-3, 0, 1e-5]), rowOf([1e-2, 1e-2, 1e-2, 1e-4])];
  const model = plain.withBounds({ diffusivity: bounds }, LOG);
  const fit = await model.fit(scanAt(3e-4, 3e-4, 3e-4, 3e-4), QUIET);
  expectClose(fit.maps.diffusivity.data, [3e-4, 1e-3, 0, 1e-4], 3e-8);
  expect(fit.status.data[2]).toBe(ax.FitStatus.invalidValue);
});

test("a value near a small lower bound is not at it, and the protocol is judged in ratios", async () => {
  const model = plain.withBounds({ diffusivity: [1e-7, 0.1] }, LOG);
  const slow = new ax.AcquisitionScheme([0, 1e4, 5e4, 1e5], new Array(4).fill([1, 0, 0]), QUIET);
  const [fit] = await fitHeard(model, scanOf(plain, slow, [{ diffusivity: 1.5e-7 }]));
  expect(fit.shareAtBound.diffusivity).toEqual({ lower: 0, upper: 0 });
  expect((await fitHeard(wide, scanAt(1e-3)))[1]).toEqual([]);
});

test("the scale is shown, and kept by new bounds as far as they allow", () => {
  expect(String(wide)).toContain("on a log scale");
  const scaleOf = (model) => model.parameters[0].scale;
  expect(scaleOf(wide.withBounds({ diffusivity: [1e-4, 1e-3] }))).toBe("log");
  expect(scaleOf(wide.withBounds({ diffusivity: [0, 1e-3] }))).toBeUndefined();
  expect(
    scaleOf(wide.withBounds({ diffusivity: [1e-4, 1e-3] }, { scale: "linear" })),
  ).toBeUndefined();
});

test("a log scale is refused where it can have no meaning", async () => {
  await expectRefusal(
    () => plain.withBounds({ diffusivity: [0, 1e-3] }, LOG),
    "invalid-option",
    /positive/,
  );
  const pair = new ax.MultiCompartmentModel({ a: stick(), b: ball() });
  await expectRefusal(
    () => pair.withBounds({ "b.fraction": [0.01, 1] }, LOG),
    "invalid-option",
    /no scale/,
  );
});
