import { describe, expect, jest, test } from "@jest/globals";
import { expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import { rowOf, scanOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";
import { RandomStream } from "../../core/random.js";
import { cachedSession } from "./session-cache.js";

const { ball, stick } = ax.compartments;
const { FitStatus, models } = ax;
const scheme = shellScheme(4, [1000, 2500], 24);
const noddi = models.noddi();
const TRUTH = { ndi: 0.55, odi: 0.2, fiso: 0.15, direction: [0.6, 0, 0.8] };
const SIGMA = 4;
const random = new RandomStream(3);
const dwi = new ax.Dwi(
  scanOf(noddi, scheme, new Array(40).fill(TRUTH)).map((value) =>
    Math.hypot(value + SIGMA * random.normal(), SIGMA * random.normal()),
  ),
  scheme,
);
const signal = dwi.series(0, 0, 0);
const twoSticks = new ax.MultiCompartmentModel({ a: stick(), b: stick(), c: ball() })
  .withFixed({ "a.parallel": 1.7e-3, "b.parallel": 1.7e-3 })
  .withLink("c.diffusivity", (p) => 1e-3 + 1e-3 * p["c.fraction"]);

describe("fitVoxel", () => {
  test.each([
    ["Rician noise", noddi, {}],
    ["least squares and a fitted S0", noddi, { likelihood: "gaussian", fitS0: true }],
    ["a prior", noddi.withPrior("fiso", { mean: 0.05, sd: 0.02 }), {}],
    ["like parts and a link", twoSticks, {}],
    ["a tensor's two axes", new ax.MultiCompartmentModel(ax.compartments.tensor()), {}],
    ["spherical means", models.smt(), {}],
  ])("gives what fit does, with %s", async (_, model, given) => {
    const options = { sigma: SIGMA, ...given, ...QUIET };
    const fit = await model.fit(dwi, options);
    const prediction = await fit.predict();
    for (const x of [7, 0, 21]) {
      const voxel = model.fitVoxel(scheme, dwi.series(x, 0, 0), options);
      const expected = fit.at(x, 0, 0);
      expect(Object.keys(voxel.parameters)).toEqual(model.parameters.map(({ name }) => name));
      for (const [name, value] of Object.entries(voxel.parameters))
        expectClose([value].flat(), [expected[name]].flat(), 1e-7);
      for (const name of ["s0", "status", "meanSquaredError", "r2", "bic"])
        expect(voxel[name]).toBe(fit[name].data[x]);
      expectClose(voxel.predicted, prediction.series(x, 0, 0), 1e-2);
      expectClose(
        model.simulate(scheme, voxel.parameters).map((value) => value * voxel.s0),
        voxel.predicted,
        1e-2,
      );
    }
  });

  test("gives what fit does for a denoised scan, once told so", async () => {
    const mean = Array.from(
      signal,
      (_, i) => dwi.frame(i).data.reduce((sum, value) => sum + value) / 40,
    );
    const fit = await noddi.fit(new ax.Dwi(rowOf([mean]), scheme), { sigma: SIGMA, ...QUIET });
    expect(fit.settings.noise).toBe("filtered");
    expect(noddi.fitVoxel(scheme, mean, { sigma: SIGMA, denoised: true }).parameters.ndi).toBe(
      fit.at(0, 0, 0).ndi,
    );
  });

  test("says which sigma it took, to the console only once", () => {
    const model = models.noddi();
    const warnings = [];
    const voxel = model.fitVoxel(scheme, signal, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([
      expect.stringMatching(/Rician likelihood needs the noise.*Pass sigma/),
    ]);
    expect(Math.abs(voxel.sigma / SIGMA - 1)).toBeLessThan(0.3);
    expect(voxel.parameters).toEqual(
      model.fitVoxel(scheme, signal, { sigma: voxel.sigma }).parameters,
    );
    const spy = jest.spyOn(console, "warn").mockImplementation(() => {});
    const doubts = [0, 1].map(() => model.fitVoxel(scheme, signal).doubts);
    expect(spy).toHaveBeenCalledTimes(1);
    spy.mockRestore();
    expect(doubts).toEqual([voxel.doubts, voxel.doubts]);
  });

  test("flags a bad signal, and keeps nothing of the one before", () => {
    const options = { sigma: SIGMA };
    const first = noddi.fitVoxel(scheme, signal, options);
    const empty = noddi.fitVoxel(
      scheme,
      signal.map(() => 0),
      options,
    );
    expect(empty).toMatchObject({ status: FitStatus.noSignal, s0: NaN, parameters: { ndi: NaN } });
    expect(empty.predicted.every(Number.isNaN)).toBe(true);
    expect(noddi.fitVoxel(scheme, signal.with(30, NaN), options).status).toBe(
      FitStatus.samplesDropped,
    );
    expect(noddi.fitVoxel(scheme, [...signal], options)).toEqual(first);
  });

  test.each([
    [
      "shape-mismatch",
      /51 samples.*52 measurements/,
      () => noddi.fitVoxel(scheme, signal.slice(1)),
    ],
    ["invalid-argument", /array of numbers/, () => noddi.fitVoxel(scheme, dwi)],
    [
      "invalid-argument",
      /array of numbers/,
      () => noddi.fitVoxel(scheme, Array.from(signal, String)),
    ],
    ["invalid-argument", /AcquisitionScheme/, () => noddi.fitVoxel(dwi, signal)],
    [
      "invalid-argument",
      /has a map/,
      () => noddi.withFixed({ fiso: rowOf([0.1]) }).fitVoxel(scheme, signal),
    ],
    ["invalid-option", /sigma is -1/, () => noddi.fitVoxel(scheme, signal, { sigma: -1 })],
    [
      "invalid-option",
      /Priors need the noise/,
      () => models.smt().withPrior("intra", { mean: 0.5, sd: 0.1 }).fitVoxel(scheme, signal),
    ],
  ])("refuses as %s: %s", (code, message, action) => expectRefusal(action, code, message));
});

test("sessions are kept while they are in use, and let go by count and by size", () => {
  const sessionOf = (owner, bytes = 1) => cachedSession([owner], [], () => ({ bytes }));
  const [used, idle] = [{}, {}];
  const kept = [sessionOf(used), sessionOf(idle)];
  for (let i = 0; i < 100; i++) {
    sessionOf({});
    expect(sessionOf(used)).toBe(kept[0]);
  }
  expect(sessionOf(idle)).not.toBe(kept[1]);
  for (let i = 0; i < 2; i++) sessionOf({}, 2 ** 28);
  expect(sessionOf(used)).not.toBe(kept[0]);
});
