import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../test-support/helpers.js";
import { fitHeard, integral, rowOf, TIMED_SCHEME } from "../../test-support/models.js";
import * as ax from "../index.js";

const sticksAt = (x) => integral((cosine) => Math.exp(-x * cosine ** 2), 0, 1, 2000);

test("astrosticks are the mean of sticks over the sphere", () => {
  const scheme = new ax.AcquisitionScheme([0, 10, 500, 3000, 4400, 4600, 20_000]);
  const model = new ax.MultiCompartmentModel(ax.compartments.astrosticks());
  expectClose(
    model.simulate(scheme, { parallel: 8e-3 }),
    scheme.bValues.map((b) => sticksAt(b * 8e-3)),
    1e-9,
  );
});

test("VERDICT's form for the prostate fits its signals, without directions", async () => {
  const { bValues, pulseDuration, pulseSeparation } = TIMED_SCHEME;
  const traces = new ax.AcquisitionScheme(bValues, undefined, { pulseDuration, pulseSeparation });
  const cells = new ax.MultiCompartmentModel(
    ax.compartments.sphere({ intrinsicDiffusivity: 2e-3 }),
  );
  const signal = cells
    .simulate(traces, { diameter: 16 })
    .map(
      (inside, i) =>
        0.4 * inside + 0.45 * Math.exp(-bValues[i] * 2e-3) + 0.15 * sticksAt(bValues[i] * 8e-3),
    );
  const dwi = new ax.Dwi(rowOf([signal]), traces);
  const [fit, warnings] = await fitHeard(ax.models.verdict({ form: "prostate" }), dwi);
  const { fic, fees, fvasc, diameter } = fit.at(0, 0, 0);
  expectClose([fic, fees, fvasc, diameter / 16], [0.4, 0.45, 0.15, 1], 1e-3);
  expect(warnings).toEqual([]);
  await expectRefusal(() => ax.models.verdict().fit(dwi), "missing-direction", /VERDICT needs/);
  await expectRefusal(
    () => ax.models.verdict({ form: "2015" }),
    "invalid-option",
    /colorectal, prostate/,
  );
});
