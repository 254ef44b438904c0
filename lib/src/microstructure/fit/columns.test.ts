import { describe, expect, test } from "@jest/globals";
import { expectClose, expectRefusal, QUIET, scratchFolder } from "../../../test-support/helpers.js";
import { fitHeard, meanOf, rowOf, shellScheme } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const { ball, relaxing, stick } = ax.compartments;
const INVERSIONS = [0.05, 0.3, 0.7, 1.4, 3];
const ECHOES = [0.06, 0.1];
const ROWS = ECHOES.flatMap((te) =>
  INVERSIONS.flatMap((ti) => [0, 700, 1500].map((b) => ({ b, te, ti }))),
);
const schemeOf = (rows) =>
  new ax.AcquisitionScheme(
    rows.map(({ b }) => b),
    rows.map(() => [1, 0, 0]),
    { echoTime: rows.map(({ te }) => te), columns: { ti: rows.map(({ ti }) => ti) } },
  );
const scanOf = (rows, signals) =>
  new ax.Dwi(rowOf(signals.map((signal) => rows.map(signal))), schemeOf(rows));
const recovery =
  (t1) =>
  ({ b, te, ti }) =>
    800 * (1 - 2 * Math.exp(-ti / t1)) * Math.exp(-b * 1e-3 - te / 0.08);
const magnitudeOf = (signal) => (row) => Math.abs(signal(row));
/** With the third, the signed b0s nearly cancel. With the last, every sample is negative. */
const T1S = [0.35, 0.8, 1.01, 1.9, 3.5, 4.5];

const D = { min: 1e-4, max: 3e-3 };
const define = (attenuation, parameters = { d: D, t1: { min: 0.2, max: 5, unit: "s" } }) =>
  ax.defineCompartment({ name: "mine", isotropic: true, parameters, attenuation });
const signed = define(
  ({ b, columns }, { d, t1 }) => (1 - 2 * Math.exp(-columns.ti / t1)) * Math.exp(-b * d),
);
const magnitude = define(
  ({ b, columns }, { d, t1 }) => Math.abs(1 - 2 * Math.exp(-columns.ti / t1)) * Math.exp(-b * d),
);
const Model = ax.MultiCompartmentModel;
const ratios = (map, truth) => map.data.map((value, i) => value / (truth[i] ?? truth));
const expectRecovered = (map, truth) =>
  expectClose(
    ratios(map, truth),
    map.data.map(() => 1),
    2e-4,
  );

describe("inversion recovery is recovered", () => {
  const signals = T1S.map(recovery);
  test.each([
    ["from signed signals", new Model(relaxing(signed)), signals, ROWS],
    ["from magnitudes", new Model(relaxing(magnitude)), signals.map(magnitudeOf), ROWS],
    [
      "from shells' means",
      new ax.MultiCompartmentSphericalMeanModel(relaxing(signed)),
      signals,
      ROWS,
    ],
    [
      "where few settings have a b0",
      new Model(relaxing(signed)),
      signals,
      ROWS.filter(({ b }, i) => b > 0 || i % 4 === 0),
    ],
  ])("%s, with one S0", async (_, model, own, rows) => {
    const [fit, warnings] = await fitHeard(model, scanOf(rows, own));
    expectRecovered(fit.maps.t1, T1S);
    expectRecovered(fit.maps.d, 1e-3);
    expectRecovered(fit.maps.t2, 0.08);
    expectRecovered(fit.s0, 800);
    expect(warnings).toEqual([]);
  });

  test("with an S0 for each echo time, and predicts other inversion times once saved", async () => {
    await ax.writeFit(await new Model(signed).fit(scanOf(ROWS, signals)), path("fit"));
    const fit = await ax.readFit(path("fit"), { trustCode: true });
    expectRecovered(fit.maps.t1, T1S);
    expectClose(
      fit.s0.series(0, 0, 0),
      ECHOES.map((te) => 800 * Math.exp(-te / 0.08)),
      0.1,
    );
    const other = scanOf(
      [
        { b: 300, te: 0.1, ti: 0.1 },
        { b: 0, te: 0.06, ti: 2 },
      ],
      signals,
    );
    expectClose((await fit.predict({ scheme: other.scheme })).data, other.data, 0.1);
  });

  test("with standard errors that are the scatter over repeats", async () => {
    const scan = scanOf(ROWS, new Array(600).fill(recovery(0.8)));
    // Far above 0, Rician noise is Gaussian.
    const noisy = await ax.addRicianNoise(
      new ax.Dwi(
        scan.map((value) => value + 1e4),
        scan.scheme,
      ),
      { sigma: 4 },
    );
    const dwi = new ax.Dwi(
      noisy.map((value) => value - 1e4),
      scan.scheme,
    );
    const fit = await new Model(signed).fit(dwi, { sigma: 4, ...QUIET });
    const errors = await fit.standardErrors();
    for (const [name, truth] of Object.entries({ d: 1e-3, t1: 0.8 })) {
      const scatter = Math.sqrt(meanOf(fit.maps[name].data.map((value) => (value - truth) ** 2)));
      expect(Math.abs(meanOf(errors[name].data) / scatter - 1)).toBeLessThan(0.1);
    }
  });
});

test("magnitudes give a T1 that lies just beside a null, and not its mirror image", async () => {
  const t1s = [0.436, 0.44, 0.445, 0.45, 3.95, 4.2, 4.29];
  const scan = scanOf(ROWS, t1s.map(recovery).map(magnitudeOf));
  expectRecovered((await new Model(relaxing(magnitude)).fit(scan, QUIET)).maps.t1, t1s);
});

test("an inversion time counts though the first volumes have no inversion", async () => {
  const rows = ROWS.filter(({ te }) => te === ECHOES[0]);
  const isInverted = rows.map((_, i) => Number(i > 2));
  const scheme = schemeOf(rows).withEncoding({ columns: { isInverted } });
  const model = new Model(
    define(
      ({ b, columns: { ti, isInverted } }, { d, t1 }) =>
        (1 - 2 * isInverted * Math.exp(-ti / t1)) * Math.exp(-b * d),
    ),
  );
  const scan = new ax.Dwi(rowOf([model.simulate(scheme, { d: 1e-3, t1: 0.8 })]), scheme);
  expectRecovered((await model.fit(scan, QUIET)).maps.t1, 0.8);
});

test("a signed model doubts a scan of magnitudes", async () => {
  const [, warnings] = await fitHeard(
    new Model(signed),
    scanOf(ROWS, [magnitudeOf(recovery(0.8))]),
  );
  expect(warnings).toEqual([expect.stringMatching(/changes sign.*rise again with ti/)]);
});

test("an inversion time that leaves only the noise floor is not taken for a signal that does not decay", async () => {
  const rows = ROWS.filter(({ ti }) => ti >= 0.7);
  const signal = (row) => Math.max(0.5, Math.abs(recovery(0.7 / Math.LN2)(row)));
  const [, warnings] = await fitHeard(new Model(magnitude), scanOf(rows, [signal]));
  expect(warnings).toEqual([]);
});

test("one inversion time is named as what a scan lacks", async () => {
  const rows = ROWS.filter(({ ti }) => ti === 3);
  const [, warnings] = await fitHeard(new Model(signed), scanOf(rows, [recovery(0.8)]));
  expect(warnings).toEqual([expect.stringMatching(/cannot determine t1.*one value of ti/)]);
});

describe("a column that the model does not account for", () => {
  const signal = magnitudeOf(recovery(0.8));

  test("has an S0 for each value", async () => {
    const scan = scanOf(ROWS, [signal]);
    const [fit, warnings] = await fitHeard(new Model(ball()), scan);
    expectRecovered(fit.maps.diffusivity, 1e-3);
    expectRecovered(fit.s0, ROWS.filter(({ b }) => b === 0).map(signal));
    expectClose((await fit.predict()).data, scan.data, 0.01);
    expect(warnings).toEqual([]);
    const scheme = schemeOf([{ b: 0, te: 0.06, ti: 2 }]);
    await expectRefusal(() => fit.predict({ scheme }), "unknown-echo-time", /ti = 0.05, 0.3/);
  });

  test("leaves T2 to be fitted across echo times", async () => {
    const fit = await new Model(relaxing(ball())).fit(scanOf(ROWS, [signal]));
    expectRecovered(fit.maps.t2, 0.08);
    expect(fit.s0.frameCount).toBe(INVERSIONS.length);
  });

  test("is refused where a value has no b0", async () => {
    const scan = scanOf(
      ROWS.filter(({ b, ti }) => b > 0 || ti !== 0.7),
      [signal],
    );
    await expectRefusal(
      () => new Model(ball()).fit(scan),
      "no-b0",
      /ti = 0.7 has no b0.*does not account for ti/,
    );
  });

  test("is refused by a deconvolution whose kernel relaxes", async () => {
    const scheme = shellScheme(2, [1000], 30)
      .withEncoding({
        columns: { ti: Array.from({ length: 32 }, (_, i) => 1 + (i % 2)) },
      })
      .withTimings({ echoTime: 0.08 });
    const model = new ax.MultiCompartmentSphericalHarmonicsModel(relaxing(stick()));
    const scan = new ax.Dwi(rowOf([new Array(32).fill(1)]), scheme);
    await expectRefusal(
      () => model.withFixed({ parallel: 2e-3, t2: 0.1 }).fit(scan),
      "invalid-model",
      /not for ti = 1, 2/,
    );
  });
});

test.each([
  ["its own b0s, where each value has them", ROWS, (ti) => ti, 10],
  ["the same b0s, where they do not", ROWS.filter(({ b, ti }) => b > 0 || ti === 3), () => 1, 2],
])("a column that changes only the diffusivity has %s", async (_, rows, gain, sets) => {
  const part = define(({ b, columns }, { d }) => Math.exp(-b * d * columns.ti), { d: D });
  const signal = ({ b, ti }) => 800 * gain(ti) * Math.exp(-b * 1e-3 * ti);
  const fit = await new Model(part).fit(scanOf(rows, [signal]), QUIET);
  expectRecovered(fit.maps.d, 1e-3);
  expect(fit.s0.frameCount).toBe(sets);
});
