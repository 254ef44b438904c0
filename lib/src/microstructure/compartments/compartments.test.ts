import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { EigenvalueDecomposition } from "ml-matrix";
import { expectClose, expectRefusal, SEEDED } from "../../../test-support/helpers.js";
import {
  dot,
  integral,
  rowOf,
  shellScheme,
  sphereMean,
  unit,
} from "../../../test-support/models.js";
import * as ax from "../../index.js";

const c = ax.compartments;
const [DURATION, SEPARATION, WATER] = [0.006, 0.02, 1.7e-3];
const TIME = SEPARATION - DURATION / 3;
const scheme = shellScheme(1, [1000, 3000, 10000], 3, {
  pulseDuration: DURATION,
  pulseSeparation: SEPARATION,
});
const [axis, fanAxis] = [unit([1, 2, 2]), unit([2, 1, -2])];

const signal = (parts, values) => new ax.MultiCompartmentModel(parts).simulate(scheme, values);
/** `attenuation` takes b, the gradient's direction, and 2πq in 1/µm. */
const expected = (attenuation) =>
  Array.from(scheme.bValues, (b, i) =>
    attenuation(b, scheme.direction(i), 1e-3 * Math.sqrt(b / TIME)),
  );
const tensor = (b, cosine, parallel, perpendicular) =>
  Math.exp(-b * (perpendicular + (parallel - perpendicular) * cosine ** 2));

describe("Gaussian compartments match their closed forms", () => {
  const across = 0.4e-3 + (2e-6 * (Math.log(SEPARATION / DURATION) + 1.5)) / TIME;
  test.each([
    ["dot", {}, 0, 0],
    ["ball", { diffusivity: 1e-3 }, 1e-3, 1e-3],
    ["stick", { axis, parallel: 2e-3 }, 2e-3, 0],
    ["zeppelin", { axis, parallel: 2e-3, perpendicular: 0.4e-3 }, 2e-3, 0.4e-3],
    [
      "temporalZeppelin",
      { axis, parallel: 2e-3, perpendicular: 0.4e-3, disorder: 2 },
      2e-3,
      across,
    ],
  ])("%s", (name, values, parallel, perpendicular) => {
    expectClose(
      signal(c[name](), values),
      expected((b, g) => tensor(b, dot(g, axis), parallel, perpendicular)),
      1e-12,
    );
  });

  test("averagedZeppelin, by Zhang's equations 5 to 7", () => {
    const kappa = 1 / Math.tan(0.1 * Math.PI);
    const tau =
      integral((z) => z * z * Math.exp(kappa * z * z), 0, 1) /
      integral((z) => Math.exp(kappa * z * z), 0, 1);
    const [along, beside] = [
      1.7e-3 - 1.7e-3 * 0.6 * (1 - tau),
      1.7e-3 - (1.7e-3 * 0.6 * (1 + tau)) / 2,
    ];
    expectClose(
      signal(c.averagedZeppelin(), {
        axis,
        odi: 0.2,
        parallel: 1.7e-3,
        perpendicular: 0.4 * 1.7e-3,
      }),
      expected((b, g) => tensor(b, dot(g, axis), along, beside)),
      1e-7,
    );
  });
});

// The reference solves the diffusion equation in a pore of radius 1 by finite volumes, one angular order at a time.
const CELLS = 100;
const radii = Array.from({ length: CELLS }, (_, i) => (i + 0.5) / CELLS);
const knownModes = new Map();

/** Decay rates, and for each the weights that project a function of the radius on its mode. */
function radialModes(dimensions, order) {
  const key = `${dimensions},${order}`;
  if (knownModes.has(key)) return knownModes.get(key);
  const volumes = radii.map(
    (_, i) => ((i + 1) ** dimensions - i ** dimensions) / CELLS ** dimensions,
  );
  const face = (i) =>
    i > 0 && i < CELLS ? dimensions * CELLS * (i / CELLS) ** (dimensions - 1) : 0;
  // An odd function between planes vanishes in the middle.
  const angular = (i) =>
    dimensions === 1
      ? Number(i === 0) * order * 2 * CELLS ** 2
      : (order * (order + dimensions - 2)) / radii[i] ** 2;
  const matrix = radii.map((_, i) =>
    radii.map((__, j) =>
      i === j
        ? (face(i) + face(i + 1)) / volumes[i] + angular(i)
        : Math.abs(i - j) === 1
          ? -face(Math.max(i, j)) / Math.sqrt(volumes[i] * volumes[j])
          : 0,
    ),
  );
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  const modes = realEigenvalues.map((rate, k) => ({
    rate,
    weights: volumes.map((volume, i) => Math.sqrt(volume) * eigenvectorMatrix.get(i, k)),
  }));
  return knownModes.set(key, modes).get(key);
}

function legendre(order, z) {
  let [value, behind] = [1, 0];
  for (let l = 1; l <= order; l++)
    [value, behind] = [((2 * l - 1) * z * value - (l - 1) * behind) / l, value];
  return value;
}

/** A plane wave's part of one angular order, with a mean square of 1 over all orders. */
function wavePart(dimensions, order, x) {
  const wave = (cosine) => (order % 2 ? Math.sin(x * cosine) : Math.cos(x * cosine));
  if (dimensions === 1) return wave(1);
  if (dimensions === 3)
    return Math.sqrt(2 * order + 1) * integral((z) => wave(z) * legendre(order, z), 0, 1, 60);
  return (
    (Math.sqrt(order ? 2 : 1) *
      integral((angle) => wave(Math.cos(angle)) * Math.cos(order * angle), 0, Math.PI, 60)) /
    Math.PI
  );
}

function shortPulses(dimensions, k, radius, time) {
  let sum = 0;
  for (let order = 0; order < (dimensions === 1 ? 2 : 7); order++) {
    const wave = radii.map((r) => wavePart(dimensions, order, k * radius * r));
    for (const { rate, weights } of radialModes(dimensions, order))
      sum +=
        dot(weights, wave) ** 2 *
        Math.exp((-Math.max(0, rate - 1e-7) * 1e6 * WATER * time) / radius ** 2);
  }
  return sum;
}

/** exp(−½⟨φ²⟩), from the autocorrelation of a spin's position and that of the two pulses. */
function gaussianPhase(dimensions, k, radius) {
  const modes = radialModes(dimensions, 1)
    .slice(0, 20)
    .map(({ rate, weights }) => [
      (rate * 1e6 * WATER) / radius ** 2,
      dot(weights, radii) ** 2 / dimensions,
    ]);
  const memory = (lag) =>
    modes.reduce((sum, [rate, share]) => sum + share * Math.exp(-rate * lag), 0);
  const overlap = integral(
    (lag) =>
      (DURATION - lag) * (2 * memory(lag) - memory(SEPARATION - lag) - memory(SEPARATION + lag)),
    0,
    DURATION,
  );
  return Math.exp(-overlap * ((k * radius) / DURATION) ** 2);
}

describe.each([
  ["soderman", (dimensions, k, radius) => shortPulses(dimensions, k, radius, 100)],
  ["callaghan", (dimensions, k, radius) => shortPulses(dimensions, k, radius, TIME)],
  ["gaussian-phase", gaussianPhase],
])("pores in the %s approximation match the diffusion equation", (approximation, pore) => {
  const wall = (g, k) => pore(2, k * Math.sqrt(Math.max(0, 1 - dot(g, axis) ** 2)), 7);
  test.each([
    ["plane", { diameter: 14 }, (_, __, k) => pore(1, k, 7)],
    ["sphere", { diameter: 14 }, (_, __, k) => pore(3, k, 7)],
    [
      "cylinder",
      { axis, diameter: 14, parallel: 1e-3 },
      (b, g, k) => tensor(b, dot(g, axis), 1e-3, 0) * wall(g, k),
    ],
    [
      "cappedCylinder",
      { axis, diameter: 14, length: 10 },
      (_, g, k) => pore(1, k * dot(g, axis), 5) * wall(g, k),
    ],
  ])("%s", (name, values, attenuation) => {
    expectClose(signal(c[name]({ approximation }), values), expected(attenuation), 1e-4);
  });
});

describe("distributions match quadrature", () => {
  const zeppelin = { parallel: 2e-3, perpendicular: 0.1e-3 };
  const spread = (density) =>
    expected((b, g) => sphereMean((n) => tensor(b, dot(g, n), 2e-3, 0.1e-3), density));
  const kappaOf = (odi) => 1 / Math.tan((Math.PI * odi) / 2);

  test.each([0.02, 0.2, 0.99])("Watson, at an odi of %d", (odi) => {
    expectClose(
      signal(c.watson(c.zeppelin()), { ...zeppelin, axis, odi }),
      spread((n) => Math.exp(kappaOf(odi) * dot(n, axis) ** 2)),
      1e-6,
    );
  });

  test.each([
    [0.02, 0.9],
    [0.1, 0.5],
    [0.3, 1],
  ])("Bingham, at an odi of %d and a fanning of %d", (odi, fanning) => {
    const density = (n) =>
      Math.exp(kappaOf(odi) * (dot(n, axis) ** 2 + fanning * dot(n, fanAxis) ** 2));
    expectClose(
      signal(c.bingham(c.zeppelin()), { ...zeppelin, axis, fanAxis, odi, fanning }),
      spread(density),
      1e-6,
    );
  });

  test("known harmonics, on any scale", () => {
    const coefficients = Array.from({ length: 15 }, (_, k) => (k ? Math.sin(k) : 9));
    const density = (n) => dot(ax.harmonicMatrix([n], 4)[0], coefficients);
    expectClose(signal(c.harmonic(c.zeppelin(), coefficients), zeppelin), spread(density), 1e-6);
  });

  test("a ball inside a dispersed bundle stays isotropic", () => {
    const values = {
      axis,
      odi: 0.1,
      "free.fraction": 1,
      "free.diffusivity": 1e-3,
      "axons.parallel": 2e-3,
    };
    expectClose(
      signal(c.watson({ free: c.ball(), axons: c.stick() }), values),
      expected((b) => Math.exp(-b * 1e-3)),
      1e-12,
    );
  });

  test.each([
    ["plane", 1, {}],
    ["cylinder", 2, { axis, parallel: 1e-3 }],
    ["sphere", 3, {}],
  ])("gamma-distributed %ss, weighted by their volume", (name, dimensions, values) => {
    for (const [shape, scale] of [
      [1, 2],
      [12, 0.3],
    ]) {
      const pore = c[name]({ approximation: "soderman" });
      const sizes = new Map();
      const at = (r) =>
        sizes.get(r) ?? sizes.set(r, signal(pore, { ...values, diameter: 2 * r })).get(r);
      const mean = (f) =>
        integral(
          (r) => r ** (shape - 1 + dimensions) * Math.exp(-r / scale) * f(r),
          0,
          (22 + 2 * shape) * scale,
          400,
        );
      expectClose(
        signal(c.gamma(pore), { ...values, shape, scale }),
        scheme.bValues.map((_, i) => mean((r) => at(r)[i]) / mean(() => 1)),
        1e-5,
      );
    }
  });

  test("the spherical mean", () => {
    const means = new ax.MultiCompartmentSphericalMeanModel(c.zeppelin()).simulate(
      scheme,
      zeppelin,
    );
    expectClose(
      means,
      expected((b) => integral((z) => tensor(b, z, 2e-3, 0.1e-3), 0, 1)),
      1e-7,
    );
  });
});

test("a measured response is the compartment that it was measured on", () => {
  const response = ax.tensorResponse(scheme, {
    axialDiffusivity: 1e-3,
    radialDiffusivity: 0.4e-3,
    s0: 70,
    order: 20,
  });
  expectClose(
    signal(c.fibreResponse(response), { axis }),
    expected((b, g) => tensor(b, dot(g, axis), 1e-3, 0.4e-3)),
    1e-5,
  );
  expectClose(
    signal(c.isotropicResponse(response), {}),
    expected((b) => integral((z) => tensor(b, z, 1e-3, 0.4e-3), 0, 1)),
    1e-6,
  );
});

describe("the tables and float32 series that fits use keep to the exact signal within 1e-4", () => {
  // Each b-value differs a little from its shell's, as a scanner's do.
  const base = shellScheme(2, [1000, 3000, 10000], 7);
  const uneven = new ax.AcquisitionScheme(
    base.bValues.map((b, i) => b * (1 + 0.015 * Math.sin(i))),
    base.directions,
    { pulseDuration: DURATION, pulseSeparation: SEPARATION },
  );
  test.each([
    ["NODDI", ax.models.noddi()],
    ["Bingham NODDI", ax.models.binghamNoddi()],
    ["SANDI", ax.models.sandi()],
    ["AxCaliber", ax.models.axCaliber()],
    ["three scalars in one kernel", new ax.MultiCompartmentModel(c.temporalZeppelin())],
    [
      "Callaghan's cylinders",
      new ax.MultiCompartmentModel(c.watson(c.cylinder({ approximation: "callaghan" }))),
    ],
    ["known harmonics", new ax.MultiCompartmentModel(c.harmonic(c.stick(), [3, 1, 0, -1, 0.5, 0]))],
  ])("%s", async (_, model) => {
    const between = (low, high) =>
      fc
        .integer({ min: 0, max: 1000 })
        .map((step) => Math.fround(low + ((high - low) * step) / 1000));
    const free = model.parameters.filter(({ role }) => role === "free");
    const arbitrary = ({ name, bounds }) =>
      bounds
        ? between(bounds[0], name.startsWith("f") && model.name === "SANDI" ? 0.5 : bounds[1])
        : fc.tuple(between(-1, 1), between(-1, 1), between(0.1, 1));
    const voxels = fc.sample(
      fc.record(
        Object.fromEntries(free.map((parameter) => [parameter.name, arbitrary(parameter)])),
      ),
      { ...SEEDED, numRuns: 20 },
    );
    const scan = await model.simulateVolume(
      uneven,
      Object.fromEntries(free.map(({ name }) => [name, rowOf(voxels.map((voxel) => voxel[name]))])),
    );
    voxels.forEach((values, x) =>
      expectClose(scan.series(x, 0, 0), model.simulate(uneven, values), 1e-4),
    );
  });
});

test.each([
  [() => c.watson(c.ball()), "invalid-model", /no axis to disperse/],
  [() => c.watson(c.watson(c.stick())), "invalid-model", /dispersed already/],
  [() => c.gamma(c.stick()), "invalid-model", /with a diameter/],
  [() => c.sphere({ intrinsicDiffusivity: 1.7e-9 }), "implausible-unit", /m²\/s/],
  [() => c.bundle({ "a.b": c.stick() }), "invalid-name", /"a.b"/],
  [() => c.bundle({ a: c.stick }), "invalid-argument", /The part a/],
  [
    () => new ax.MultiCompartmentModel({ a: c.plane(), b: c.ball() }),
    "invalid-model",
    /one-dimensional/,
  ],
  [
    () => new ax.MultiCompartmentModel(c.sphere()).simulate(ax.simulateScheme(), { diameter: 5 }),
    "missing-timing",
    /sphere needs pulseDuration/,
  ],
  [() => signal(c.sphere(), { diameter: 5e-6 }), "implausible-unit", /metres/],
])("refusal %#", (action, code, message) => expectRefusal(action, code, message));

test("a compartment lists its parameters", () => {
  expect(String(c.watson({ intra: c.stick(), extra: c.ball() }))).toBe(
    "watson([stick + ball]), with the parameters axis, odi, intra.fraction, intra.parallel, extra.fraction, extra.diffusivity",
  );
});
