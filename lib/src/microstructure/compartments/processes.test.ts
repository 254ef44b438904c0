import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, expectRefusal, SEEDED } from "../../../test-support/helpers.js";
import { dot, integral, shellScheme, sphereMean, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { astrosticks, ball, bundle, cylinder, exchange, gamma, relaxing } = ax.compartments;
const { sphere, stick, tensor, watson, zeppelin } = ax.compartments;

const AXIS = unit([1, 2, 2]);
const TIMINGS = { pulseDuration: 0.006, pulseSeparation: 0.032 };
const DIFFUSION_TIME = 0.03;
const signalOf = (part, scheme, values) =>
  new ax.MultiCompartmentModel(part).simulate(scheme, values);

describe("relaxing", () => {
  const base = shellScheme(2, [1000], 6, TIMINGS);
  const scheme = base.withTimings({ echoTime: base.bValues.map((_, i) => 0.05 + 0.01 * i) });
  const decayed = (signal, t2) =>
    signal.map((value, i) => value * Math.exp(-scheme.echoTime[i] / t2));
  const sticks = { axis: AXIS, odi: 0.2, parallel: 2e-3 };

  test.each([
    ["a leaf", relaxing(ball()), ball(), { diffusivity: 1e-3 }],
    ["a distribution", relaxing(watson(stick())), watson(stick()), sticks],
    ["what a distribution spreads", watson(relaxing(stick())), watson(stick()), sticks],
    ["pores of many sizes", gamma(relaxing(sphere())), gamma(sphere()), { shape: 3, scale: 1 }],
  ])("multiplies %s by exp(−TE/T2)", (_, part, plain, values) => {
    const expected = decayed(signalOf(plain, scheme, values), 0.07);
    expectClose(signalOf(part, scheme, { ...values, t2: 0.07 }), expected, 1e-14);
  });

  test("adds the rates of a bundle and of its part, and leaves the fractions those at TE = 0", () => {
    const part = relaxing({ a: relaxing(stick()), b: ball() });
    const values = { axis: AXIS, "a.fraction": 0.3, "a.parallel": 2e-3, "b.diffusivity": 1e-3 };
    const expected = scheme.bValues.map((b, i) => {
      const echoTime = scheme.echoTime[i];
      const ofStick = Math.exp(-b * 2e-3 * dot(scheme.direction(i), AXIS) ** 2 - echoTime / 0.05);
      return (0.3 * ofStick + 0.7 * Math.exp(-b * 1e-3)) * Math.exp(-echoTime / 0.2);
    });
    expectClose(signalOf(part, scheme, { ...values, "a.t2": 0.05, t2: 0.2 }), expected, 1e-14);
    expect(String(part)).toMatch("relaxing([relaxing(stick) + ball])");
  });

  const free = new ax.MultiCompartmentModel(relaxing(ball()));
  test.each([
    [
      "a scheme without echo times",
      () => free.simulate(base, { diffusivity: 1e-3, t2: 0.1 }),
      "missing-timing",
      /ball needs echoTime/,
    ],
    [
      "a T2 in ms",
      () => free.withFixed({ t2: 80 }),
      "implausible-unit",
      /t2 of 80 s.*milliseconds/,
    ],
    ["bounds in ms", () => free.withBounds({ t2: [30, 200] }), "implausible-unit", /milliseconds/],
    ["a T2 of 0", () => free.withFixed({ t2: 0 }), "invalid-option", /t2/],
    [
      "two T2s of one name",
      () => relaxing(watson(relaxing(stick()))),
      "invalid-model",
      /called t2/,
    ],
  ])("refuses %s", (_, action, code, message) => expectRefusal(action, code, message));
});

/** Kärger's equations by the matrix exponential: Taylor's series of a small step, squared again and again. */
function karger(a, b, f, exchanges) {
  const times = (x, y) => x.map((row) => [0, 1].map((j) => row[0] * y[0][j] + row[1] * y[1][j]));
  const [leaving, returning] = [(1 - f) * exchanges, f * exchanges];
  const squarings = Math.ceil(Math.log2(2 + a + b + exchanges));
  const step = [
    [-a - leaving, returning],
    [leaving, -b - returning],
  ].map((row) => row.map((value) => value / 2 ** squarings));
  let result = [
    [1, 0],
    [0, 1],
  ];
  for (let n = 25; n > 0; n--)
    result = times(step, result).map((row, i) =>
      row.map((value, j) => value / n + Number(i === j)),
    );
  for (let n = 0; n < squarings; n++) result = times(result, result);
  return dot(result[0], [f, 1 - f]) + dot(result[1], [f, 1 - f]);
}

describe("exchange", () => {
  const pools = exchange({ a: stick(), b: ball() });
  const nexi = {
    "a.fraction": 0.4,
    "a.parallel": 2.5e-3,
    "b.diffusivity": 0.8e-3,
    exchangeTime: 0.02,
  };
  const ofNexi = (b, share) => karger(b * 2.5e-3 * share, b * 0.8e-3, 0.4, DIFFUSION_TIME / 0.02);
  const scheme = shellScheme(1, [1000, 6000], 3, TIMINGS);

  test("solves Kärger's equations, also where their eigenvalues meet or a pool is empty", () => {
    const balls = new ax.MultiCompartmentModel(exchange({ a: ball(), b: ball() }));
    const one = new ax.AcquisitionScheme([10000], [AXIS], TIMINGS);
    const within = (min, max) => fc.double({ min, max, noNaN: true });
    const exponent = within(0.1, 30);
    const property = fc.property(
      exponent,
      exponent,
      within(0, 1),
      within(-6, 0.6),
      (a, b, f, power) => {
        const values = { "a.diffusivity": a / 1e4, "b.diffusivity": b / 1e4, "a.fraction": f };
        const [signal] = balls.simulate(one, { ...values, exchangeTime: 10 ** power });
        expectClose([signal], [karger(a, b, f, DIFFUSION_TIME / 10 ** power)], 1e-10);
      },
    );
    // In the first two, the exponents differ by just the number of exchanges.
    const examples = [
      [1, 1.03, 0, 0],
      [2.03, 2, 1, 0],
      [3, 3, 0.5, -2],
    ];
    fc.assert(property, { ...SEEDED, examples });
  });

  test("is a plain sum if it is slow, and one exponential if it is fast", () => {
    const values = { ...nexi, axis: AXIS };
    delete values.exchangeTime;
    const apart = signalOf(bundle({ a: stick(), b: ball() }), scheme, values);
    expectClose(signalOf(pools, scheme, { ...values, exchangeTime: 1e12 }), apart, 1e-12);
    const mixed = signalOf(zeppelin(), scheme, {
      axis: AXIS,
      parallel: 1.48e-3,
      perpendicular: 0.48e-3,
    });
    expectClose(signalOf(pools, scheme, { ...values, exchangeTime: 1e-14 }), mixed, 1e-11);
  });

  test("is averaged over the sphere, and dispersed", () => {
    const means = scheme.bValues.map((b) => integral((z) => ofNexi(b, z * z), 0, 1));
    expectClose(
      new ax.MultiCompartmentSphericalMeanModel(pools).simulate(scheme, nexi),
      means,
      1e-7,
    );
    const last = scheme.select([scheme.length - 1]);
    const density = (n) => Math.exp(dot(n, AXIS) ** 2 / Math.tan(0.1 * Math.PI));
    const expected = sphereMean((n) => ofNexi(6000, dot(n, last.direction(0)) ** 2), density, 60);
    expectClose(signalOf(watson(pools), last, { ...nexi, axis: AXIS, odi: 0.2 }), [expected], 1e-6);
  });

  test("takes a pore by its apparent exponent", () => {
    const inside = signalOf(sphere(), scheme, { diameter: 12 });
    const expected = scheme.bValues.map((b, i) => karger(-Math.log(inside[i]), b * 1e-3, 0.6, 0.3));
    const values = { "cells.diameter": 12, "outside.fraction": 0.4, "outside.diffusivity": 1e-3 };
    const cells = exchange({ cells: sphere(), outside: ball() });
    expectClose(signalOf(cells, scheme, { ...values, exchangeTime: 0.1 }), expected, 1e-12);
    expect(cells.axisNames).toEqual([]);
  });

  test("has fractions that tortuosity can use", () => {
    const model = new ax.MultiCompartmentModel(exchange({ a: stick(), b: zeppelin() }));
    const sources = { parallel: "b.parallel", intra: "a.fraction", extra: "b.fraction" };
    const values = {
      axis: AXIS,
      "a.fraction": 0.7,
      "a.parallel": 2e-3,
      "b.parallel": 2e-3,
      exchangeTime: 0.05,
    };
    expectClose(
      model.withTortuosity("b.perpendicular", sources).simulate(scheme, values),
      model.simulate(scheme, { ...values, "b.perpendicular": 0.6e-3 }),
      1e-14,
    );
  });

  test.each([
    ["one pool", { a: ball() }, /two compartments/],
    ["a pool with a T2", { a: relaxing(stick()), b: ball() }, /relaxing\(exchange/],
    ["a dispersed pool", { a: watson(stick()), b: ball() }, /watson\(exchange/],
    ["astrosticks", { a: astrosticks(), b: ball() }, /astrosticks cannot be a pool/],
    ["a tensor", { a: stick(), b: tensor() }, /tensor cannot be a pool/],
    [
      "a pore with fringes",
      { a: cylinder({ approximation: "soderman" }), b: ball() },
      /gaussian-phase/,
    ],
  ])("refuses %s", (_, parts, message) =>
    expectRefusal(() => exchange(parts), "invalid-model", message),
  );
});
