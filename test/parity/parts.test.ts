// Fits of tensors, relaxation, exchange and compartments without symmetry, to signals from `simulate`.
import * as ax from "@axonlab/lib";
import { describe, expect, test } from "@jest/globals";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import {
  dot,
  fitHeard,
  meanOf,
  rowOf,
  scanOf,
  shellScheme,
  unit,
} from "../../lib/test-support/models.js";

const path = scratchFolder();
const { ball, bundle, cylinder, exchange, relaxing, sphere, stick, tensor, watson, zeppelin } =
  ax.compartments;
const Model = ax.MultiCompartmentModel;
const MeanModel = ax.MultiCompartmentSphericalMeanModel;
const AXIS = unit([1, 2, -2]);
const SECOND = unit([2, 1, 2]);
const THIRD = unit([2, -2, -1]);

/** The same shells under each of these settings. */
function schemeOf(settings, bValues, count) {
  const base = shellScheme(1, bValues, count);
  const each = (valueOf) =>
    settings.flatMap((setting) => Array.from(base.bValues, (_, i) => valueOf(i, setting)));
  const options = Object.keys(settings[0]).map((name) => [name, each((_, own) => own[name])]);
  return new ax.AcquisitionScheme(
    each((i) => base.bValues[i]),
    each((i, { bDelta }) => (bDelta === 0 ? [0, 0, 0] : base.direction(i))),
    Object.fromEntries(options),
  );
}
const SHAPED = schemeOf([{ bDelta: 1 }, { bDelta: -0.5 }, { bDelta: 0 }], [700, 2000], 20);
const ECHOES = schemeOf(
  [0.06, 0.09, 0.13].map((echoTime) => ({ echoTime })),
  [700, 2000],
  15,
);
const TIMES = schemeOf(
  [0.012, 0.025, 0.06].map((pulseSeparation) => ({ pulseDuration: 0.004, pulseSeparation })),
  [1000, 2500, 5000, 8000],
  12,
);

const TENSOR = {
  lambda1: 1.8e-3,
  lambda2: 0.8e-3,
  lambda3: 0.3e-3,
  axis: AXIS,
  secondAxis: SECOND,
};
const NEXI = {
  "a.fraction": 0.4,
  "a.parallel": 2.2e-3,
  "b.diffusivity": 0.9e-3,
  exchangeTime: 0.03,
};
const pools = exchange({ a: stick(), b: ball() });
const lopsided = ax.defineCompartment({
  name: "lopsided",
  symmetry: "none",
  parameters: { d: { min: 1e-4, max: 3e-3 } },
  attenuation: ({ b, direction: [x, y, z] }, { d }) =>
    Math.exp(-b * d * (0.6 + 0.3 * z + 0.2 * x + 0.3 * z * z + 0.2 * x * y)),
});

function expectValues(fit, truth, voxel = 0) {
  const found = fit.at(voxel, 0, 0);
  for (const [name, value] of Object.entries(truth)) {
    const error = value.length ? angleBetween(found[name], value) / 57 : found[name] / value - 1;
    expect([name, Math.abs(error) < 2e-3 || found[name]]).toEqual([name, true]);
  }
}

test.each([
  ["a tensor under three shapes", new Model(tensor()), SHAPED, TENSOR],
  [
    "dispersed zeppelins under three shapes",
    new Model(watson(zeppelin())),
    SHAPED,
    { axis: AXIS, odi: 0.2, parallel: 2e-3, perpendicular: 0.4e-3 },
  ],
  [
    "the means of zeppelins under three shapes",
    new MeanModel(zeppelin()),
    SHAPED,
    { parallel: 2e-3, perpendicular: 0.4e-3 },
  ],
  [
    "two T2s",
    new Model({ a: relaxing(watson(stick())), b: relaxing(ball()) }),
    ECHOES,
    {
      "a.fraction": 0.6,
      "a.axis": AXIS,
      "a.odi": 0.1,
      "a.parallel": 2e-3,
      "a.t2": 0.09,
      "b.diffusivity": 1e-3,
      "b.t2": 0.05,
    },
  ],
  ["a relaxing tensor", new Model(relaxing(tensor())), ECHOES, { ...TENSOR, t2: 0.07 }],
  ["the means of exchange", new MeanModel(pools), TIMES, NEXI],
  ["dispersed exchange", new Model(watson(pools)), TIMES, { ...NEXI, axis: AXIS, odi: 0.15 }],
  [
    "exchange with a pore",
    new Model(exchange({ a: sphere(), b: ball() })),
    TIMES,
    { "a.fraction": 0.5, "a.diameter": 10, "b.diffusivity": 1.5e-3, exchangeTime: 0.08 },
  ],
  [
    "a function without symmetry",
    new Model(lopsided),
    ECHOES,
    { d: 1e-3, axis: AXIS, secondAxis: SECOND },
  ],
])("%s: simulated as a volume, fitted, saved and predicted", async (name, model, scheme, truth) => {
  const scan = scanOf(model, scheme, [truth]);
  expectClose(
    (await model.simulateVolume(scheme, truth, { s0: rowOf([100]) })).data,
    scan.data,
    0.01,
  );
  await ax.writeFit(await model.fit(scan, QUIET), path(name.replaceAll(" ", "-")));
  const fit = await ax.readFit(path(name.replaceAll(" ", "-")), { trustCode: true });
  expectValues(fit, truth);
  expectClose(
    fit.s0.data,
    fit.s0.data.map(() => 100),
    0.1,
  );
  expectClose((await fit.predict()).data, scan.data, 0.01);
});

describe("a tensor's eigenvalues", () => {
  const orders = ["123", "132", "213", "231", "312", "321"];
  const truths = orders.map((order) => ({
    ...TENSOR,
    ...Object.fromEntries([...order].map((k, i) => [`lambda${i + 1}`, TENSOR[`lambda${k}`]])),
  }));
  const scan = () => scanOf(new Model(tensor()), SHAPED, truths);

  test("are sorted, with their axes and the peak", async () => {
    const fit = await new Model(tensor()).fit(scan(), QUIET);
    orders.forEach((order, voxel) => {
      const [axis, secondAxis] = ["1", "2"].map((k) => [AXIS, SECOND, THIRD][order.indexOf(k)]);
      expectValues(fit, { ...TENSOR, axis, secondAxis }, voxel);
      expect(angleBetween([...fit.peaks.vectors[0].series(voxel, 0, 0)], axis)).toBeLessThan(0.1);
    });
  });

  test.each([
    ["a fixed axis", new Model(tensor()).withFixed({ axis: AXIS })],
    [
      "an axis that a stick shares",
      new Model(bundle({ a: tensor(), b: stick() }))
        .withFixed({ "b.fraction": 0, "b.parallel": 1e-3 })
        .withNames({ lambda1: "a.lambda1", lambda2: "a.lambda2", lambda3: "a.lambda3" })
        .withInitialGuess({ axis: AXIS }),
    ],
  ])("are sorted only across %s", async (_, model) => {
    const fit = await model.fit(scan(), QUIET);
    truths.forEach(({ lambda1, lambda2, lambda3 }, voxel) => {
      const across = { lambda2: Math.max(lambda2, lambda3), lambda3: Math.min(lambda2, lambda3) };
      expectValues(fit, { lambda1, ...across, axis: AXIS }, voxel);
    });
    expectClose((await fit.predict()).data, scan().data, 0.01);
  });

  test("keep to bounds that differ", async () => {
    const fit = await new Model(tensor()).withBounds({ lambda1: [1e-4, 5e-4] }).fit(scan(), QUIET);
    for (const voxel of truths.keys())
      expectValues(fit, { lambda1: 0.3e-3, lambda2: 1.8e-3, lambda3: 0.8e-3 }, voxel);
  });

  test("have standard errors that are the scatter over repeats", async () => {
    const repeats = scanOf(new Model(tensor()), SHAPED, [TENSOR]).data;
    const noisy = await ax.addRicianNoise(new ax.Dwi(rowOf(new Array(400).fill(repeats)), SHAPED), {
      sigma: 0.5,
    });
    const fit = await new Model(tensor()).fit(noisy, { sigma: 0.5, ...QUIET });
    const errors = await fit.standardErrors();
    for (const [name, truth] of Object.entries(TENSOR)) {
      const squares = Array.from({ length: 400 }, (_, voxel) => {
        const found = fit.at(voxel, 0, 0)[name];
        return (truth.length ? angleBetween(found, truth) : found - truth) ** 2;
      });
      const ratio = meanOf(errors[name].data) / Math.sqrt(meanOf(squares));
      expect([name, Math.abs(ratio - 1) < 0.12 || ratio]).toEqual([name, true]);
    }
  });
});

test.each(["brute2fine", "mix"])(
  "%s finds both ends of both axes of a function without symmetry",
  async (solver) => {
    const scaled = (vector, sign) => vector.map((part) => sign * part);
    const truths = [1, -1].flatMap((first) =>
      [1, -1].map((second) => ({
        d: 1e-3,
        axis: scaled(AXIS, first),
        secondAxis: scaled(SECOND, second),
      })),
    );
    const model = new Model(lopsided);
    const fit = await model.fit(scanOf(model, shellScheme(1, [1000], 40), truths), {
      solver,
      ...QUIET,
    });
    truths.forEach(({ axis, secondAxis }, voxel) => {
      const found = fit.at(voxel, 0, 0);
      expectClose([found.axis, found.secondAxis], [axis, secondAxis], 2e-3);
    });
  },
);

test("a function that half a turn hardly changes is fitted the right way round", async () => {
  const model = new Model(
    ax.defineCompartment({
      name: "twisted",
      symmetry: "none",
      parameters: { d: { min: 1e-4, max: 3e-3 } },
      attenuation: ({ b, direction: [x, y, z] }, { d }) =>
        Math.exp(-b * d * (0.3 + z * z + 0.3 * x * x + x * y * z * (0.6 * z + 0.5 * y))),
    }),
  );
  const truths = Array.from({ length: 12 }, (_, i) => ({
    d: 1e-3,
    axis: unit([Math.sin(i), Math.cos(2 * i), Math.sin(3 * i + 1)]),
    secondAxis: [Math.cos(5 * i), Math.sin(7 * i), 0.3],
  }));
  const fit = await model.fit(scanOf(model, shellScheme(1, [1000], 40), truths), QUIET);
  truths.forEach(({ axis }, voxel) => expectClose(fit.at(voxel, 0, 0).axis, axis, 2e-3));
});

describe("exchange", () => {
  const model = new Model(pools);
  const truth = { ...NEXI, axis: AXIS };

  test("takes each pulse separation over its own b0s, and has a peak as long as its sticks' share", async () => {
    const signal = model
      .simulate(TIMES, truth)
      .map((value, i) => value * (100 - 200 * TIMES.pulseSeparation[i]));
    const fit = await model.fit(new ax.Dwi(rowOf([signal]), TIMES), QUIET);
    expectValues(fit, truth);
    expectClose(fit.s0.data, [97.6, 95, 88], 1e-3);
    expect(Math.abs(dot(fit.peaks.vectors[0].series(0, 0, 0), AXIS))).toBeCloseTo(0.4, 3);
  });

  test("takes all over the same b0s where one has none", async () => {
    const scheme = TIMES.select([...TIMES.bValues.keys()].slice(1));
    const fit = await model.fit(scanOf(model, scheme, [truth]), QUIET);
    expectValues(fit, truth);
    expect(fit.s0.frameCount).toBe(1);
  });

  test("writes the larger of two like pools first", async () => {
    const balls = new Model(exchange({ a: ball(), b: ball() }));
    const truths = [0.3, 0.7].map((fraction) => ({
      "a.fraction": fraction,
      "a.diffusivity": 0.2e-3,
      "b.diffusivity": 1.5e-3,
      exchangeTime: 0.05,
    }));
    const fit = await balls.fit(scanOf(balls, TIMES, truths), QUIET);
    expectValues(fit, { "a.fraction": 0.7, "a.diffusivity": 1.5e-3 }, 0);
    expectValues(fit, truths[1], 1);
  });
});

test("a fit says that it took each axis of a b-tensor for a pair of pulses", async () => {
  const scheme = SHAPED.withTimings({ pulseDuration: 0.01, pulseSeparation: 0.03 });
  const model = new Model(cylinder());
  const truth = { axis: AXIS, parallel: 1.5e-3, diameter: 12 };
  const [fit, warnings] = await fitHeard(model, scanOf(model, scheme, [truth]));
  expectValues(fit, truth);
  expect(warnings).toEqual([
    expect.stringMatching(/cylinder depends on.*80 measurements.*fromWaveforms/),
  ]);
});

describe("a deconvolution", () => {
  const fibres = { parallel: 1.7e-3, perpendicular: 0.3e-3 };
  const Harmonics = ax.MultiCompartmentSphericalHarmonicsModel;

  test.each([
    [
      "three shapes",
      zeppelin(),
      schemeOf(
        [1, -0.5, 0].map((bDelta) => ({ bDelta })),
        [2000],
        50,
      ),
      fibres,
    ],
    [
      "relaxation",
      relaxing(zeppelin()),
      schemeOf(
        [0.06, 0.1].map((echoTime) => ({ echoTime })),
        [2000],
        50,
      ),
      { ...fibres, t2: 0.07 },
    ],
    ["exchange", pools, TIMES, NEXI],
  ])("finds dispersed fibres and free water under %s", async (_, part, scheme, values) => {
    const named = Object.entries(values).map(([name, value]) => [`a.${name}`, value]);
    const fixed = { ...Object.fromEntries(named), "b.diffusivity": 3e-3 };
    const truth = { ...fixed, "a.fraction": 0.7, "a.axis": AXIS, "a.odi": 0.3 };
    const scan = scanOf(new Model({ a: watson(part), b: ball() }), scheme, [truth]);
    const fit = await new Harmonics({ a: part, b: ball() }).withFixed(fixed).fit(scan, QUIET);
    expect(fit.maps["a.fraction"].data[0]).toBeCloseTo(0.7, 2);
    expectClose((await fit.predict()).data, scan.data, 0.1);
  });

  test("takes a Gaussian under a planar waveform, and refuses a pore", async () => {
    const lobes = [
      [1, 0, 0],
      [-1, 0, 0],
      [0, 1, 0],
      [0, -1, 0],
    ];
    const scheme = shellScheme(1, [1500], 50, { waveforms: [lobes], timeStep: 0.015 });
    const truth = { ...fibres, axis: AXIS, odi: 0.3 };
    const scan = scanOf(new Model(watson(zeppelin())), scheme, [truth]);
    const fit = await new Harmonics(zeppelin()).withFixed(fibres).fit(scan, QUIET);
    expectClose((await fit.predict()).data, scan.data, 0.1);
    const pores = new Harmonics(cylinder()).withFixed({ parallel: 1.7e-3, diameter: 8 });
    await expectRefusal(
      () => pores.fit(scan),
      "non-linear-encoding",
      /cylinder tells the axes of a planar/,
    );
  });

  test("refuses b-tensors without an axis of symmetry", async () => {
    const lobes = [
      [0.2, 0, 0],
      [-0.2, 0, 0],
      [0, 0.12, 0],
      [0, -0.12, 0],
    ];
    const waveforms = [lobes.map(() => [0, 0, 0]), lobes];
    const scheme = ax.AcquisitionScheme.fromWaveforms(waveforms, { timeStep: 0.008 });
    const model = new Harmonics(zeppelin()).withFixed(fibres);
    await expectRefusal(
      () => model.fit(new ax.Dwi(rowOf([[1, 0.5]]), scheme)),
      "non-linear-encoding",
      /not symmetric about an axis/,
    );
  });
});
