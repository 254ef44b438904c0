import * as ax from "@axonlab/lib";
import { expect, test } from "@jest/globals";
import { join } from "node:path";
import { expectClose, QUIET } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const { stick, zeppelin } = ax.compartments;
const linked = new ax.MultiCompartmentModel({ axons: stick(), rest: zeppelin() })
  .withEqual("rest.axis", "axons.axis")
  .withEqual("rest.parallel", "axons.parallel")
  .withLink("rest.perpendicular", (p) => p["rest.parallel"] * Math.sqrt(1 - p["axons.fraction"]));
const MODELS = {
  none: linked,
  normal: linked
    .withPrior("axons.parallel", { mean: 1.8e-3, sd: 1e-4 })
    .withPrior("rest.perpendicular", { median: 7e-4, factor: 1.2 })
    .withPrior("axons.axis", { mean: [1, 0, 0], sd: 20 }),
  functions: linked
    .withPrior("axons.parallel", (axial) => -Math.abs(axial - 1.2e-3) / 2e-5)
    .withPrior("rest.fraction", (rest) => 3 * Math.log(1 - rest) + 2 * Math.log(rest)),
};
const SIGMA = 15;

describeWith(["python", "data"], "links and priors against SciPy, on a real scan", () => {
  test.each([
    ["none", "gaussian"],
    ["normal", "gaussian"],
    ["functions", "rician"],
  ])("%s priors, with a %s likelihood", async (prior, likelihood) => {
    const dwi = await ax.readDwi(join(DATA, "multishell", "mdt_b1k_b2k", "dwi.nii.gz"), QUIET);
    const { scheme } = dwi;
    const signals = Array.from({ length: 6 }, (_, i) => [
      ...dwi.series(30 + 9 * i, 35 + 6 * i, i % 2),
    ]);
    // This test is of the objective, so it takes more starts than usual.
    const options = {
      sigma: SIGMA,
      likelihood,
      fitS0: true,
      starts: 40,
      tolerance: 1e-9,
      ...QUIET,
    };
    const fits = signals.map((signal) => MODELS[prior].fitVoxel(scheme, signal, options));
    const found = fits.map(({ parameters: p, s0 }) => [
      p["axons.fraction"],
      p["axons.parallel"],
      p["axons.axis"],
      s0,
    ]);
    const best = peer("posterior", "maxima", {
      b: [...scheme.bValues],
      directions: [...scheme.directions],
      signals,
      sigma: SIGMA,
      likelihood,
      prior,
      found,
    });
    expect(Math.max(...best.map(({ excess }) => excess))).toBeLessThan(1e-3);
    expectClose(
      found.map(([fraction]) => fraction),
      best.map(({ fraction }) => fraction),
      1e-4,
    );
    expectClose(
      found.map(([, axial], i) => axial / best[i].axial),
      new Array(6).fill(1),
      1e-4,
    );
  });
});
