import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, expectRefusal, SEEDED } from "../../../test-support/helpers.js";
import { dot, sphereMean, unit } from "../../../test-support/models.js";
import { TIME_STEP, WAVEFORMS, waveformScheme } from "../../../test-support/waveforms.js";
import { GYROMAGNETIC_RATIO } from "../../acquisition/pulses.js";
import { samplesOf } from "../../acquisition/waveforms.js";
import * as ax from "../../index.js";

const c = ax.compartments;
const axis = unit([0.3, -0.5, 0.8]);
const signal = (part, scheme, values) =>
  new ax.MultiCompartmentModel(part).simulate(scheme, values);
const form = (tensor, n) =>
  dot(
    tensor.map((row) => dot(row, n)),
    n,
  );
const each = (scheme, valueAt) => Array.from(scheme.bValues, (_, i) => valueAt(i));

const ALL = waveformScheme(Object.values(WAVEFORMS), [800, 3000], 2);
const OSCILLATING = waveformScheme([WAVEFORMS.oscillating], [1000], 2);
const SKEWED = waveformScheme([WAVEFORMS.skewed], [3000], 3);

describe("a pair of pulses, given as a waveform, attenuates as the closed form says", () => {
  const lobe = (steps, strength) => Array.from({ length: steps }, () => [0, strength, 0]);
  const pair = [...lobe(7, 1), ...lobe(18, 0), ...lobe(7, -1)];
  const sampled = waveformScheme([pair], [1000, 8000], 3);
  const timed = new ax.AcquisitionScheme(sampled.bValues, sampled.directions, {
    pulseDuration: 7 * TIME_STEP,
    pulseSeparation: 25 * TIME_STEP,
  });
  const size = fc.integer({ min: -20, max: 25 }).map((tenths) => 10 ** (tenths / 10));
  test.each([
    ["plane", c.plane(), { diameter: size }],
    ["sphere", c.sphere({ intrinsicDiffusivity: 3e-3 }), { diameter: size }],
    [
      "cylinder",
      c.cylinder(),
      { diameter: size, parallel: fc.constant(1e-3), axis: fc.constant(axis) },
    ],
    [
      "capped cylinder",
      c.cappedCylinder(),
      { diameter: size, length: size, axis: fc.constant(axis) },
    ],
    ["gamma", c.gamma(c.sphere()), { shape: fc.constant(3), scale: fc.constantFrom(0.1, 0.7, 2) }],
  ])("%s", (_, part, values) => {
    fc.assert(
      fc.property(fc.record(values), (own) =>
        expectClose(signal(part, sampled, own), signal(part, timed, own), 1e-6),
      ),
      { ...SEEDED, numRuns: 15 },
    );
  });
});

test("a sphere far wider than water travels is a ball, and one of no size a dot", () => {
  const free = signal(c.ball(), ALL, { diffusivity: 1.7e-3 });
  expectClose(signal(c.sphere(), ALL, { diameter: 900 }), free, 0.02);
  expectClose(
    signal(c.sphere(), ALL, { diameter: 0 }),
    each(ALL, () => 1),
    0,
  );
});

describe("under a b-tensor without an axis of symmetry", () => {
  const zeppelin = { parallel: 2e-3, perpendicular: 4e-4 };
  const along = (i) => {
    const tensor = SKEWED.bTensor(i);
    return (n) => Math.exp(-4e-4 * SKEWED.bValues[i] - 1.6e-3 * form(tensor, n));
  };

  test("a zeppelin is exp(−B:D)", () => {
    expect(Math.abs(SKEWED.encodingAt(1).asymmetry)).toBeGreaterThan(0.05);
    expectClose(
      signal(c.zeppelin(), SKEWED, { ...zeppelin, axis }),
      each(SKEWED, (i) => along(i)(axis)),
      1e-12,
    );
  });

  test("Bingham's distribution of zeppelins is their mean", () => {
    const [kappa, fanning, fanAxis] = [6, 0.7, unit([0.5, 0.3, 0])];
    const odi = (2 / Math.PI) * Math.atan(1 / kappa);
    const density = (n) => Math.exp(kappa * (dot(n, axis) ** 2 + fanning * dot(n, fanAxis) ** 2));
    expectClose(
      signal(c.bingham(c.zeppelin()), SKEWED, { ...zeppelin, axis, odi, fanning, fanAxis }),
      each(SKEWED, (i) => sphereMean(along(i), density)),
      1e-6,
    );
  });

  test("astrosticks, and the spherical mean, are the mean over the sphere", () => {
    const means = each(SKEWED, (i) => sphereMean(along(i)));
    const sticks = signal(c.astrosticks(), SKEWED, { parallel: 1.6e-3 });
    expectClose(
      each(SKEWED, (i) => sticks[i] * Math.exp(-4e-4 * SKEWED.bValues[i])),
      means,
      1e-6,
    );
    expectClose(
      new ax.MultiCompartmentSphericalMeanModel(c.zeppelin()).simulate(SKEWED, zeppelin),
      means,
      1e-6,
    );
  });
});

/** Kärger's equations for a stick and a ball, by Runge and Kutta's method, along the gradient in world axes. */
function integrateExchange(scheme, i, { fraction, parallel, diffusivity, exchangeTime }) {
  const { waveform, tangent } = scheme.encodingAt(i);
  if (!waveform) return 1;
  const played = { waveform, tangent, bValue: scheme.bValues[i], direction: scheme.direction(i) };
  const { gradient } = samplesOf(played);
  const substeps = 20;
  const h = TIME_STEP / substeps;
  const plus = (from, scale, by) => from.map((value, k) => value + scale * by[k]);
  let state = [fraction, 1 - fraction, 0, 0, 0];
  for (let step = 0; step < (substeps * gradient.length) / 3; step++) {
    const at = 3 * Math.floor(step / substeps);
    const slope = ([first, second, ...q]) => {
      const flow = (fraction * second - (1 - fraction) * first) / exchangeTime;
      return [
        flow - parallel * dot(q, axis) ** 2 * first,
        -flow - diffusivity * dot(q, q) * second,
        ...[0, 1, 2].map((k) => 1e-3 * GYROMAGNETIC_RATIO * gradient[at + k]),
      ];
    };
    const k1 = slope(state);
    const k2 = slope(plus(state, h / 2, k1));
    const k3 = slope(plus(state, h / 2, k2));
    const k4 = slope(plus(state, h, k3));
    state = plus(plus(plus(plus(state, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
  }
  return state[0] + state[1];
}

test.each([0.001, 0.005, 0.03, 1])(
  "exchange within %f s follows Kärger's equations along the waveform",
  (exchangeTime) => {
    const scheme = waveformScheme(Object.values(WAVEFORMS), [1000, 10000], 2);
    const pools = { fraction: 0.6, parallel: 2e-3, diffusivity: 3e-3, exchangeTime };
    const values = {
      axis,
      exchangeTime,
      "a.fraction": 0.6,
      "a.parallel": 2e-3,
      "b.diffusivity": 3e-3,
    };
    expectClose(
      signal(c.exchange({ a: c.stick(), b: c.ball() }), scheme, values),
      each(scheme, (i) => integrateExchange(scheme, i, pools)),
      1e-4,
    );
  },
);

test("a user's compartment reads the waveform, from which b and the peaks of q and G follow", () => {
  const reading = (scheme, attenuation) =>
    signal(
      ax.defineCompartment({ name: "probe", isotropic: true, parameters: {}, attenuation }),
      scheme,
      {},
    );
  const bValues = reading(ALL, ({ waveform }) => {
    let [q, b] = [[0, 0, 0], 0];
    for (const gradient of waveform?.gradients ?? []) {
      const next = q.map((value, k) => value + 2.675153e5 * gradient[k] * waveform.timeStep);
      for (let k = 0; k < 3; k++)
        b += ((q[k] ** 2 + q[k] * next[k] + next[k] ** 2) * waveform.timeStep) / 3;
      q = next;
    }
    return b / 3000;
  });
  expectClose(
    bValues,
    ALL.bValues.map((b) => b / 3000),
    1e-4,
  );
  // The oscillating q is a sine, whose mean square is half its peak's.
  const peak = Math.sqrt((2 * OSCILLATING.bValues[1]) / (60 * TIME_STEP)) / (2 * Math.PI);
  expect(reading(OSCILLATING, ({ q }) => q)[1] / peak).toBeCloseTo(1, 1);
  const strength = (2 * Math.PI * peak * 6 * Math.PI) / (60 * TIME_STEP) / 2.675e5;
  expect(
    reading(OSCILLATING, ({ gradientStrength }) => gradientStrength)[1] / strength,
  ).toBeCloseTo(1, 1);
});

const axial = ax.defineCompartment({
  name: "mine",
  parameters: {},
  attenuation: ({ b, bDelta, cosine }) => Math.exp(-1e-3 * b * bDelta * cosine ** 2),
});

test.each([
  [
    c.sphere({ approximation: "callaghan" }),
    OSCILLATING,
    "unsupported-waveform",
    /sphere.*"callaghan"/,
  ],
  [
    c.gamma(c.cylinder({ approximation: "soderman" })),
    OSCILLATING,
    "unsupported-waveform",
    /"soderman"/,
  ],
  [c.temporalZeppelin(), OSCILLATING, "unsupported-waveform", /temporalZeppelin/],
  [
    c.exchange({ a: c.sphere(), b: c.ball() }),
    OSCILLATING,
    "unsupported-waveform",
    /each pool must be/,
  ],
  [c.plane(), ALL, "non-linear-encoding", /across the planes/],
  [axial, SKEWED, "non-linear-encoding", /mine sees only bDelta.*symmetry: "none"/],
])("%s refuses what it cannot take", async (part, scheme, code, message) => {
  const model = new ax.MultiCompartmentModel(part);
  const free = model.parameters.filter(({ role }) => role === "free");
  const values = Object.fromEntries(
    free.map(({ name, bounds }) => [name, bounds ? bounds[1] / 2 : axis]),
  );
  await expectRefusal(() => model.simulate(scheme, values), code, message);
  const scan = new ax.Dwi(
    new ax.Volume(new Float32Array(scheme.length).fill(1), { shape: [1, 1, 1, scheme.length] }),
    scheme,
  );
  await expectRefusal(() => model.fit(scan), code, message);
});
