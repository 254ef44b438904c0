import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, expectRefusal, SEEDED } from "../../../test-support/helpers.js";
import { dot, integral, sphereMean, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { astrosticks, averagedZeppelin, ball, bingham, bundle, cappedCylinder } = ax.compartments;
const { cylinder, gamma, plane, sphere, stick, temporalZeppelin, tensor } = ax.compartments;
const { watson, zeppelin } = ax.compartments;

const TIMINGS = { pulseDuration: 0.01, pulseSeparation: 0.03 };
const cross = (a, b) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const AXIS = unit([1, 2, 2]);
const SECOND = unit([2, 1, -2]);
const THIRD = cross(AXIS, SECOND);
const NORMAL = unit([0.3, -0.5, 0.8]);
const TANGENT = unit(cross(NORMAL, [1, 0, 0]));
const FRAME = [NORMAL, TANGENT, cross(NORMAL, TANGENT)];
const SHAPES = [1, 0.6, 0, -0.2, -0.5];

/** The b-values along the three axes of FRAME. */
const eigenvaluesOf = (b, bDelta) =>
  [1 + 2 * bDelta, 1 - bDelta, 1 - bDelta].map((x) => (b * x) / 3);
const bAlong = (eigenvalues, n) =>
  dot(
    eigenvalues,
    FRAME.map((axis) => dot(axis, n) ** 2),
  );
const schemeOf = (b, bDelta, direction = NORMAL) =>
  new ax.AcquisitionScheme([b], [direction], { bDelta, ...TIMINGS });
const signalOf = (part, scheme, values) =>
  new ax.MultiCompartmentModel(part).simulate(scheme, values);
const meanOf = (part, scheme, values) =>
  new ax.MultiCompartmentSphericalMeanModel(part).simulate(scheme, values);

const ZEPPELIN = { parallel: 2e-3, perpendicular: 0.5e-3 };
const EIGENVALUES = { lambda1: 0.4e-3, lambda2: 2e-3, lambda3: 1e-3 };
const TENSOR = { ...EIGENVALUES, axis: AXIS, secondAxis: SECOND };
const ofZeppelin = (eigenvalues, n) =>
  Math.exp(-0.5e-3 * dot(eigenvalues, [1, 1, 1]) - 1.5e-3 * bAlong(eigenvalues, n));
const ofTensor = (eigenvalues) =>
  Math.exp(
    -dot(
      Object.values(EIGENVALUES),
      [AXIS, SECOND, THIRD].map((n) => bAlong(eigenvalues, n)),
    ),
  );

describe.each(SHAPES)("under bDelta = %d", (bDelta) => {
  const scheme = schemeOf(2500, bDelta);
  const eigenvalues = eigenvaluesOf(2500, bDelta);

  test("a zeppelin and a tensor give exp(−B:D)", () => {
    const zeppelins = signalOf(zeppelin(), scheme, { ...ZEPPELIN, axis: AXIS });
    expectClose(zeppelins, [ofZeppelin(eigenvalues, AXIS)], 1e-14);
    expectClose(signalOf(tensor(), scheme, TENSOR), [ofTensor(eigenvalues)], 1e-14);
  });

  test.each([
    ["ball", ball(), { diffusivity: 1e-3 }],
    ["stick", stick(), { parallel: 1e-3, axis: AXIS }],
    ["averagedZeppelin", averagedZeppelin(), { ...ZEPPELIN, odi: 0.2, axis: AXIS }],
    ["temporalZeppelin", temporalZeppelin(), { ...ZEPPELIN, disorder: 2, axis: AXIS }],
    ["cylinder", cylinder(), { parallel: 1e-3, diameter: 12, axis: AXIS }],
    ["cappedCylinder", cappedCylinder(), { length: 18, diameter: 10, axis: AXIS }],
    ["sphere", sphere(), { diameter: 14 }],
  ])("a %s gives the product of three linear encodings", (_, part, values) => {
    const linear = new ax.AcquisitionScheme(eigenvalues, FRAME, { ...TIMINGS, b0Threshold: 0 });
    const product = signalOf(part, linear, values).reduce((all, value) => all * value);
    expectClose(signalOf(part, scheme, values), [product], 1e-12);
  });

  test("Bingham's distribution agrees with a sum over the sphere", () => {
    const kappa = 1 / Math.tan(0.15 * Math.PI);
    const density = (n) => Math.exp(kappa * (dot(n, AXIS) ** 2 + 0.6 * dot(n, SECOND) ** 2));
    const values = { ...ZEPPELIN, odi: 0.3, fanning: 0.6, axis: AXIS, fanAxis: SECOND };
    const expected = sphereMean((n) => ofZeppelin(eigenvalues, n), density);
    expectClose(signalOf(bingham(zeppelin()), scheme, values), [expected], 1e-6);
  });

  test("spherical means agree with a sum over the sphere", () => {
    const ofTurned = (n) => {
      const along = dot(
        Object.values(EIGENVALUES),
        n.map((part) => part ** 2),
      );
      return Math.exp(-eigenvalues[1] * 3.4e-3 - (eigenvalues[0] - eigenvalues[1]) * along);
    };
    const expected = sphereMean((n) => ofZeppelin(eigenvalues, n));
    expectClose(meanOf(zeppelin(), scheme, ZEPPELIN), [expected], 1e-7);
    expectClose(meanOf(tensor(), scheme, EIGENVALUES), [sphereMean(ofTurned)], 1e-7);
  });
});

test("astrosticks agree with an integral, for any shape and b-value", () => {
  const shape = fc.double({ min: -0.5, max: 1, noNaN: true });
  const property = fc.property(shape, fc.integer({ min: 100, max: 90000 }), (bDelta, b) => {
    const [along, across] = eigenvaluesOf(b * 3e-3, bDelta);
    const expected = integral((z) => Math.exp(-across - (along - across) * z * z), 0, 1, 20000);
    const [signal] = signalOf(astrosticks(), schemeOf(b, bDelta), { parallel: 3e-3 });
    expect(signal / expected).toBeCloseTo(1, 7);
  });
  fc.assert(property, {
    ...SEEDED,
    examples: [
      [-0.5, 23900],
      [-0.5, 24100],
      [0, 3000],
    ],
  });
});

test("a spherical b-tensor needs no direction", () => {
  const scheme = schemeOf(1500, 0, [0, 0, 0]);
  const values = { parallel: 2e-3, odi: 0.1, axis: AXIS };
  expectClose(signalOf(watson(stick()), scheme, values), [Math.exp(-1)], 1e-12);
  expectClose(signalOf(tensor(), scheme, TENSOR), [Math.exp(-1.7)], 1e-12);
});

test("a tensor sees all of a b-tensor that has three different eigenvalues", () => {
  const pair = (axis, strength) =>
    [1, 1, -1, -1].map((sign) => axis.map((part) => sign * strength * part));
  const waveform = [0.2, 0.12, 0.05].flatMap((strength, k) => pair(FRAME[k], strength));
  const scheme = ax.AcquisitionScheme.fromWaveforms([waveform], { timeStep: 0.004 });
  const eigenvalues = [0.2, 0.12, 0.05].map((g) => (scheme.bValues[0] * g * g) / 0.0569);
  expectClose(signalOf(tensor(), scheme, TENSOR), [ofTensor(eigenvalues)], 1e-9);
});

describe("linear encoding alone is taken by", () => {
  const planar = schemeOf(1000, -0.5);
  const response = { bValues: [0, 1000], coefficients: [[1], [0.5]] };
  const mine = (attenuation, uses) =>
    ax.defineCompartment({ name: "mine", parameters: {}, isotropic: true, attenuation, uses });

  test.each([
    [
      "Callaghan's pores",
      sphere({ approximation: "callaghan" }),
      { diameter: 5 },
      /sphere.*callaghan/,
    ],
    [
      "Söderman's, in a distribution",
      gamma(sphere({ approximation: "soderman" })),
      { shape: 2, scale: 1 },
      /soderman/,
    ],
    ["planes", plane(), { diameter: 5 }, /plane/],
    ["responses", ax.compartments.isotropicResponse(response), {}, /response/],
    [
      "a function that ignores the shape",
      mine(({ b }) => Math.exp(-b / 1e3)),
      {},
      /mine.*never reads bDelta/,
    ],
  ])("%s", async (_, part, values, message) => {
    await expectRefusal(() => signalOf(part, planar, values), "non-linear-encoding", message);
    expect(signalOf(part, schemeOf(1000, 1), values)[0]).toBeLessThan(1);
  });

  test("no function that reads the shape, even in a helper", () => {
    const shapeOf = (measurement) => measurement.bDelta;
    expectClose(
      signalOf(
        mine((m) => -shapeOf(m), { shapeOf }),
        planar,
        {},
      ),
      [0.5],
      0,
    );
  });
});

describe("a compartment without symmetry", () => {
  const none = (attenuation) =>
    ax.defineCompartment({ name: "mine", symmetry: "none", parameters: {}, attenuation });
  const frame = { axis: AXIS, secondAxis: SECOND };

  test("sees the direction and the b-tensor in a right-handed frame", () => {
    const linear = none(({ direction: [x, y, z] }) => x + 10 * y + 100 * z);
    const expected = dot(
      [SECOND, THIRD, AXIS].map((n) => dot(n, NORMAL)),
      [1, 10, 100],
    );
    expectClose(signalOf(linear, schemeOf(1000, 1), frame), [expected], 1e-12);
    const planar = none(({ bTensor }) => bTensor[1][2]);
    const entry = -500 * dot(THIRD, NORMAL) * dot(AXIS, NORMAL);
    expectClose(signalOf(planar, schemeOf(1000, -0.5), frame), [entry], 1e-10);
  });

  test("is averaged over the whole sphere", () => {
    const lopsided = none(({ direction: [x, y, z] }) => Math.exp(x + 2 * y - 2 * z));
    expectClose(meanOf(lopsided, schemeOf(1000, 1), {}), [Math.sinh(3) / 3], 1e-8);
  });

  test.each([
    [
      "a distribution",
      () => watson({ a: tensor(), b: stick() }),
      "invalid-model",
      /watson cannot spread the tensor/,
    ],
    [
      "an FOD",
      () => new ax.MultiCompartmentSphericalHarmonicsModel(tensor()),
      "invalid-model",
      /tensor is not symmetric/,
    ],
    [
      "a second axis along its axis",
      () => signalOf(tensor(), schemeOf(1000, 1), { ...TENSOR, secondAxis: AXIS }),
      "invalid-direction",
      /secondAxis lies along axis/,
    ],
  ])("cannot have %s", (_, action, code, message) => expectRefusal(action, code, message));

  test("shares only its main axis in a bundle", () => {
    expect(bundle({ a: tensor(), b: stick() }).axisNames).toEqual(["axis", "a.secondAxis"]);
  });
});

describe("a definition is refused with", () => {
  const define = (more) =>
    ax.defineCompartment({ name: "mine", parameters: {}, attenuation: () => 1, ...more });
  const simulate = (attenuation) =>
    signalOf(define({ attenuation }), schemeOf(1000, 1).withEncoding({ columns: { ti: 1 } }), {
      axis: AXIS,
    });

  test.each([
    ["an unknown symmetry", () => define({ symmetry: "cubic" }), "invalid-option", /symmetry/],
    [
      "two symmetries",
      () => define({ symmetry: "none", isotropic: true }),
      "invalid-option",
      /both/,
    ],
    [
      "a log scale from 0",
      () => define({ parameters: { t: { min: 0, max: 1, scale: "log" } } }),
      "invalid-option",
      /log scale, the min of t/,
    ],
    [
      "a frame that it has not",
      () => simulate(({ direction }) => direction[0]),
      "invalid-attenuation",
      /symmetry: "none"/,
    ],
    [
      "a column that the scheme lacks",
      () => simulate(({ columns }) => columns.TI),
      "missing-column",
      /mine needs the column TI.*only ti/,
    ],
  ])("%s", (_, action, code, message) => expectRefusal(action, code, message));
});
