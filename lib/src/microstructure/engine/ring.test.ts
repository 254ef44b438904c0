import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, QUIET, SEEDED } from "../../../test-support/helpers.js";
import { rowOf, scanOf, unit } from "../../../test-support/models.js";
import { TIME_STEP, WAVEFORMS, waveformScheme } from "../../../test-support/waveforms.js";
import * as ax from "../../index.js";

const c = ax.compartments;
const ALONE = { ...QUIET, threads: 1 };
const SCHEME = waveformScheme(Object.values(WAVEFORMS), [2500], 3).withTimings({ echoTime: 0.08 });

/** Its b-values scatter, so that each cluster has several virtual shells. */
const UNEVEN = (() => {
  const base = waveformScheme([WAVEFORMS.skewed], [1500, 8000], 4);
  const bValues = base.bValues.map((b, i) => b * (1 + 0.02 * Math.sin(i)));
  return new ax.AcquisitionScheme(bValues, base.directions, {
    waveforms: [WAVEFORMS.skewed],
    timeStep: TIME_STEP,
  });
})();

const between = (low, high) =>
  fc.integer({ min: 0, max: 1000 }).map((step) => Math.fround(low + ((high - low) * step) / 1000));

function sampleOf(model) {
  const free = model.parameters.filter(({ role }) => role === "free");
  const arbitrary = ({ bounds }) =>
    bounds ? between(...bounds) : fc.tuple(between(-1, 1), between(-1, 1), between(0.1, 1));
  const record = fc.record(Object.fromEntries(free.map((own) => [own.name, arbitrary(own)])));
  return fc.sample(record, { ...SEEDED, numRuns: 6 });
}

const full = (part) => new ax.MultiCompartmentModel(part);

test.each([
  ["a cylinder", full(c.cylinder()), SCHEME],
  ["a capped cylinder that relaxes", full(c.relaxing(c.cappedCylinder())), SCHEME],
  ["a zeppelin, on uneven shells", full(c.zeppelin()), UNEVEN],
  ["a Watson bundle", full(c.watson({ a: c.cylinder(), b: c.zeppelin() })), SCHEME],
  ["dispersed cylinders of many radii", full(c.watson(c.gamma(c.cylinder()))), SCHEME],
  ["Bingham's sticks", full(c.bingham(c.stick())), UNEVEN],
  ["known harmonics", full(c.harmonic(c.cylinder(), [3, 1, 0, -1, 0.5, 0.3])), SCHEME],
  ["gamma-distributed cylinders", full(c.gamma(c.cylinder())), SCHEME],
  ["exchange", full(c.exchange({ a: c.stick(), b: c.ball() })), SCHEME],
  ["NODDI", ax.models.noddi(), UNEVEN],
  ["a spherical mean", new ax.MultiCompartmentSphericalMeanModel(c.cylinder()), SCHEME],
])("the evaluators that fits use keep to the exact signal of %s", async (_, model, scheme) => {
  const voxels = sampleOf(model);
  const maps = Object.keys(voxels[0]).map((name) => [name, rowOf(voxels.map((own) => own[name]))]);
  const scan = await model.simulateVolume(scheme, Object.fromEntries(maps), ALONE);
  voxels.forEach((values, x) =>
    expectClose(scan.series(x, 0, 0), model.simulate(scheme, values), 1e-4),
  );
});

test("a fit finds dispersed cylinders from spherical encoding alone, by their spectral anisotropy", async () => {
  const scheme = waveformScheme([WAVEFORMS.spherical], [1000, 2500], 12);
  const model = full(c.watson(c.cylinder()));
  const truth = { axis: unit([0.3, -0.5, 0.8]), odi: 0.15, parallel: 1.5e-3, diameter: 9 };
  const found = (await model.fit(scanOf(model, scheme, [truth]), ALONE)).at(0, 0, 0);
  expectClose([found.odi, found.diameter / 9, found.parallel / 1.5e-3], [0.15, 1, 1], 2e-3);
  expect(
    Math.abs(found.axis.reduce((sum, value, k) => sum + value * truth.axis[k], 0)),
  ).toBeCloseTo(1, 4);
});
