import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../test-support/helpers.js";
import { fitHeard, integral, rowOf, scanOf, TIMED_SCHEME } from "../../test-support/models.js";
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

const CORTEX = {
  fneurite: 0.35,
  exchangeTime: 0.02,
  neuriteDiffusivity: 2.5e-3,
  extraDiffusivity: 0.9e-3,
};

function schemeAt(separations) {
  const bValues = [0, 1000, 2500, 4000, 6000, 10_000];
  return new ax.AcquisitionScheme(
    separations.flatMap(() => bValues),
    undefined,
    {
      pulseDuration: 0.004,
      pulseSeparation: separations.flatMap((separation) => bValues.map(() => separation)),
    },
  );
}

test("NEXI is not misled by a gain that differs between the diffusion times", async () => {
  const model = ax.models.nexi();
  const scheme = schemeAt([0.012, 0.025, 0.045]);
  const signal = model
    .simulate(scheme, CORTEX)
    .map((value, i) => value * (100 - 400 * scheme.pulseSeparation[i]));
  const [fit, warnings] = await fitHeard(model, new ax.Dwi(rowOf([signal]), scheme));
  const found = fit.at(0, 0, 0);
  expectClose(
    Object.keys(CORTEX).map((name) => found[name] / CORTEX[name]),
    [1, 1, 1, 1],
    1e-3,
  );
  expect(warnings).toEqual([]);
});

test("NEXI warns of a scan with one diffusion time", async () => {
  const model = ax.models.nexi();
  const [, warnings] = await fitHeard(model, scanOf(model, schemeAt([0.025]), [CORTEX]));
  expect(warnings).toEqual([expect.stringMatching(/cannot determine.*only one diffusion time/)]);
});

test("multi-echo NODDI warns of one echo time, and refuses a scan without any", async () => {
  const model = ax.models.multiEchoNoddi();
  const scheme = ax.simulateScheme();
  const tissue = { ndi: 0.5, odi: 0.2, fiso: 0.1, direction: [0, 0, 1] };
  const timed = scanOf(model, scheme.withTimings({ echoTime: 0.08 }), [
    { ...tissue, t2Intra: 0.09, t2Extra: 0.06 },
  ]);
  const [, warnings] = await fitHeard(model, timed);
  expect(warnings).toEqual([expect.stringMatching(/cannot determine.*t2Intra/)]);
  await expectRefusal(
    () => model.fit(scanOf(ax.models.noddi(), scheme, [tissue])),
    "missing-timing",
    /echo/,
  );
});
