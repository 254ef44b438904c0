import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";
import { spreadAxes } from "../../math/directions.js";
import { poseDeconvolution } from "./deconvolve.js";
import { forwardMatrixOn, labelResponses } from "./forward-matrix.js";

const scheme = ax.simulateScheme();
const [, inner, outer] = scheme.shells;
const responses = {
  whiteMatter: ax.tensorResponse(scheme, {
    axialDiffusivity: 1.7e-3,
    radialDiffusivity: 0.3e-3,
    s0: 1,
    order: 16,
  }),
  csf: ax.tensorResponse(scheme, { axialDiffusivity: 3e-3, s0: 2 }),
};
const schemeOf = (bValues, options = {}) =>
  new ax.AcquisitionScheme(bValues, spreadAxes(bValues.length), options);

test("on the fitted scheme, it is the matrix of the fit", () => {
  expect(forwardMatrixOn(scheme, responses, 8)).toEqual(
    poseDeconvolution(scheme, scheme.shells, responses, 8).forward,
  );
});

test("on another scheme, it gives a fibre and some CSF their closed form", () => {
  const other = schemeOf([outer.bValue, 0, inner.bValue, outer.bValue, inner.bValue]);
  const unknowns = [...ax.harmonicMatrix([[0, 0, 1]], 16)[0], 0.5];
  const signal = forwardMatrixOn(other, responses, 16).map((row) =>
    row.reduce((sum, entry, k) => sum + entry * unknowns[k], 0),
  );
  const expected = Array.from(
    other.bValues,
    (b, i) => Math.exp(-b * (0.3e-3 + 1.4e-3 * other.direction(i)[2] ** 2)) + Math.exp(-b * 3e-3),
  );
  expectClose(signal, expected, 1e-4);
});

test("a b-value without a shell is refused by name, on shells or off them", async () => {
  await expectRefusal(
    () => forwardMatrixOn(schemeOf([0, inner.bValue, 7000]), responses, 8),
    "response-mismatch",
    /white-matter response is for b = 0, .* no signal at b = 7000/,
  );
  const ramp = schemeOf(Array.from({ length: 40 }, (_, i) => inner.bValue + 20 * i));
  expect(ramp.isShelled).toBe(false);
  await expectRefusal(
    () => forwardMatrixOn(ramp, responses, 8),
    "response-mismatch",
    new RegExp(`no signal at b = ${Math.round(inner.bValue) + 60}`),
  );
});

test("rows without b-values take those of the shells that they were fitted to", () => {
  const { coefficients } = responses.whiteMatter;
  const label = (rows) =>
    labelResponses(scheme, [outer], { whiteMatter: { coefficients: rows } }).whiteMatter;
  expect(label(coefficients)).toEqual(responses.whiteMatter);
  expect(label([coefficients[2]]).bValues).toEqual([outer.bValue]);
});

test("shells that differ in timing alone are never taken for each other", async () => {
  const timed = schemeOf([1000, 1000, 1000, 1000], { echoTime: [0.06, 0.06, 0.09, 0.09] });
  const whiteMatter = {
    coefficients: [
      [2, -1],
      [1, -0.5],
    ],
  };
  const late = timed.select([2, 3]);
  const ofLate = labelResponses(timed, [timed.shells[1]], { whiteMatter });
  const ofBoth = labelResponses(timed, timed.shells, { whiteMatter });
  expect(forwardMatrixOn(late, ofLate, 2)).toEqual(forwardMatrixOn(timed, ofBoth, 2).slice(2));
  await expectRefusal(() => forwardMatrixOn(late, ofBoth, 2), "response-mismatch", /their order/);
});
