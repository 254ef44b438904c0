import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, expectRefusal, QUIET, rotation, SEEDED } from "../../test-support/helpers.js";
import {
  bOfPulses,
  GAMMA,
  gradientOf,
  integratedTensor,
  inTurn,
  LINEAR,
  LOPSIDED,
  PLANAR,
  pulses,
  SPHERICAL,
  TIME_STEP as timeStep,
  turnedBy,
  withOneSign,
} from "../../test-support/pulse-trains.js";
import * as ax from "../index.js";

const { AcquisitionScheme } = ax;
const X = [1, 0, 0];
const Z = [0, 0, 1];
const NONE = [0, 0, 0];
const number = (min, max) => fc.double({ min, max, noNaN: true });
const turns = fc
  .tuple(number(0.1, 1), number(-1, 1), number(-1, 1), number(0, 6))
  .map(([x, y, z, angle]) => rotation([x, y, z], angle));
const mirrored = (matrix) => matrix.map((row, i) => row.map((part) => (i === 0 ? -part : part)));
const indicesOf = ({ shells }) => shells.map(({ indices }) => indices);

describe("shapes and columns", () => {
  const scheme = new AcquisitionScheme([0, 0, 900, 900, 900, 900], [NONE, NONE, Z, Z, NONE, X], {
    bDelta: [1, -0.5, 1, -0.5, 0.003, -0.49],
  });

  test("a planar b-tensor's direction is its normal, and a spherical one needs none", () => {
    expect(scheme.bTensor(3).flat()).toEqual([450, 0, 0, 0, 450, 0, 0, 0, 0]);
    expect(scheme.bTensor(4).flat()).toEqual([300, 0, 0, 0, 300, 0, 0, 0, 300]);
    expect(scheme.undirected).toEqual([]);
    const scaled = new AcquisitionScheme([900], [NONE], {
      bDelta: 0,
      nonUnitDirections: "scale-b",
    });
    expect(scaled.bValues[0]).toBe(900);
  });

  test("shapes split weighted shells, and columns split all", () => {
    expect(indicesOf(scheme)).toEqual([[0, 1], [2], [4], [3, 5]]);
    const marked = scheme.withEncoding({ columns: { inversionTime: [2, 1, 1, 2, 1, 1] } });
    expect(indicesOf(marked)).toEqual([[1], [0], [2], [4], [5], [3]]);
    expect(String(marked)).toMatch(/1 linear at b=900, 1 spherical .* inversionTime=1 to 2$/);
    expect(indicesOf(ax.sphericalMeanScheme(marked))).toEqual([[0], [1], [2], [3], [4], [5]]);
  });

  test("they follow a selection, new timings and further columns", () => {
    const changed = scheme
      .withEncoding({ columns: { a: [0, 1, 2, 3, 4, 5] } })
      .withTimings({ echoTime: 0.1 })
      .withEncoding({ columns: { b: 7 } })
      .select([3, 2]);
    expect([changed.bDelta, changed.columns.a, changed.columns.b].map((each) => [...each])).toEqual(
      [
        [-0.5, 1],
        [3, 2],
        [7, 7],
      ],
    );
  });

  test("a linear scheme still lends its options to one of another length", () => {
    const lender = new AcquisitionScheme([0, 900], [NONE, Z], { b0Threshold: 10 });
    expect(new AcquisitionScheme([20], [Z], { ...lender }).b0Mask[0]).toBe(0);
  });

  test.each([
    [{ bDelta: 2 }, "invalid-b-delta", /from −0.5 to 1/],
    [{ bDelta: [1, NaN] }, "invalid-b-delta", /volume 1/],
    [{ bDelta: [1, 1, 1] }, "gradient-count-mismatch", /3 values of bDelta/],
    [{ bDelta: "11" }, "invalid-option", /must be numbers/],
    [{ columns: [1, 2] }, "invalid-column", /object of names/],
    [{ columns: { echoTime: 0.1 } }, "invalid-column", /as echoTime/],
    [{ columns: { constructor: 1 } }, "invalid-column", /plain name/],
    [{ columns: { a: [1, Infinity] } }, "invalid-column", /volume 1/],
    [{ columns: { a: ["1", "2"] } }, "invalid-option", /column a must be numbers/],
    [{ units: "ms/um2" }, "implausible-unit", /leave out units/],
  ])("%j is refused", (options, code, message) =>
    expectRefusal(() => new AcquisitionScheme([0, 900], [NONE, Z], options), code, message),
  );
});

describe("waveforms", () => {
  test("two pulses have Stejskal and Tanner's b-value", () => {
    const scheme = AcquisitionScheme.fromWaveforms([NONE, [0, 0.06, 0.08]].map(pulses), {
      timeStep,
    });
    expectClose(scheme.bValues, [0, bOfPulses(0.1)], 1e-9);
    expectClose(scheme.direction(1), [0, 0.6, 0.8], 1e-12);
  });

  test("any waveform that refocuses has the b-tensor of a plain integration, and comes back whole", () => {
    const halves = fc.array(
      fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 3, maxLength: 3 }),
      { minLength: 20, maxLength: 30 },
    );
    fc.assert(
      fc.property(halves, (half) => {
        const first = [[9, 0, 0], ...half].map((row) => row.map((part) => part / 10));
        const rows = [...first, ...first.map((row) => row.map((part) => -part))];
        const scheme = AcquisitionScheme.fromWaveforms([rows], { timeStep });
        expectClose(scheme.bTensor(0), integratedTensor(rows), 1e-4 * scheme.bValues[0]);
        expectClose(gradientOf(scheme, 0), withOneSign(rows), 1e-9);
      }),
      SEEDED,
    );
  });

  test("turned, mirrored and scaled copies share one waveform, which a rotation of the scan turns too", () => {
    fc.assert(
      fc.property(
        fc.constantFrom(LINEAR, PLANAR, SPHERICAL, LOPSIDED),
        turns,
        fc.boolean(),
        (rows, turn, isMirror) => {
          const matrix = isMirror ? mirrored(turn) : turn;
          const copy = turnedBy(matrix, rows, 0.5);
          const scheme = AcquisitionScheme.fromWaveforms([rows, copy], { timeStep });
          expect(scheme.encodingAt(1).waveform).toBe(scheme.encodingAt(0).waveform);
          expectClose(gradientOf(scheme, 1), withOneSign(copy), 1e-9);
          expectClose(
            gradientOf(scheme.rotated(matrix), 0),
            withOneSign(turnedBy(matrix, rows)),
            1e-9,
          );
        },
      ),
      SEEDED,
    );
  });

  test("a waveform whose b-tensor has equal eigenvalues keeps its own axes", () => {
    const scheme = AcquisitionScheme.fromWaveforms([SPHERICAL, inTurn(0.1, 0.1, 0)], { timeStep });
    for (const i of [0, 1])
      expectClose([scheme.direction(i), scheme.encodingAt(i).tangent], [Z, X], 1e-12);
  });

  test("waveforms of one b-tensor but another course in time lie on different shells", () => {
    const later = [...LINEAR.slice(60), ...LINEAR.slice(0, 60)];
    const scheme = AcquisitionScheme.fromWaveforms([LINEAR, later, LINEAR], { timeStep });
    expect(indicesOf(scheme)).toEqual([[0, 2], [1]]);
  });

  test("one waveform of each shape is scaled and turned to each measurement", () => {
    const slanted = [0, 0.6, -0.8];
    const table = [
      [0, 1000, 2000, 500, 500, 700],
      [NONE, slanted, slanted, NONE, Z, [-1, 0, 0]],
    ];
    const bDelta = [1, 1, -0.5, 0, 0, -0.5];
    const plain = new AcquisitionScheme(...table, { bDelta });
    const scheme = plain.withEncoding({ waveforms: [SPHERICAL, PLANAR, LINEAR], timeStep });
    for (let i = 1; i < scheme.length; i++)
      expectClose(integratedTensor(gradientOf(scheme, i)), plain.bTensor(i), 0.01);
    expect(String(scheme)).toMatch(/3 waveforms/);
  });

  test("the refusal of a waveform as the scanner plays it names a time that mends it", async () => {
    const played = pulses([0.1, 0, 0]).map((row) => row.map(Math.abs));
    const make = (options) => AcquisitionScheme.fromWaveforms([played], { timeStep, ...options });
    await expectRefusal(make, "unrefocused-waveform", /refocusing pulse.*refocusingTime: 0.015 /);
    expectClose(make({ refocusingTime: 0.015 }).bValues, [bOfPulses(0.1)], 1e-9);
  });

  test.each([
    [[LINEAR], { timeStep, refocusingTime: 0.015 }, "unrefocused-waveform", /sign already/],
    [[LINEAR], {}, "missing-timing", /timeStep/],
    [[LINEAR], { timeStep: 0.5 }, "implausible-unit", /ms/],
    [[pulses([80, 0, 0])], { timeStep }, "implausible-unit", /T\/m/],
    [LINEAR, { timeStep }, "invalid-waveform", /\[waveform\]/],
    [[LINEAR], { timeStep, bDelta: 0 }, "invalid-option", /no bDelta/],
  ])("slip %# is named", (gradients, options, code, message) =>
    expectRefusal(() => AcquisitionScheme.fromWaveforms(gradients, options), code, message),
  );

  test("a waveform of another shape than the volume's is refused", () =>
    expectRefusal(
      () =>
        new AcquisitionScheme([900, 900], [Z, Z], { bDelta: -0.5, waveforms: [LINEAR], timeStep }),
      "invalid-waveform",
      /is planar .*\(linear\)/,
    ));

  // The b-values of a gradient of 1 T/m, in units of γ²δ³, for n periods in a pulse (Does, Parsons and Gore 2003).
  test.each([
    ["cosine", (n) => 1 / (2 * Math.PI * n) ** 2],
    ["sine", (n) => 3 / (2 * Math.PI * n) ** 2],
    ["square", (n) => 1 / (24 * n ** 2)],
  ])("pulses that oscillate as a %s have its strength", (oscillationShape, weight) => {
    const options = {
      pulseDuration: 0.04,
      pulseSeparation: 0.05,
      oscillationFrequency: [0, 50, 0],
      oscillationShape,
    };
    const scheme = new AcquisitionScheme([0, 500, 500], [NONE, Z, Z], options);
    const bOfPeak = (i) =>
      1e-6 * (GAMMA * Math.max(...gradientOf(scheme, i).flat())) ** 2 * 0.04 ** 2;
    expectClose([bOfPeak(1) * 0.04 * weight(2), bOfPeak(2) * (0.05 - 0.04 / 3)], [500, 500], 0.2);
    expect([scheme.shells.length, scheme.gradientStrengths]).toEqual([3, undefined]);
  });
});

describe("joining", () => {
  const timings = { pulseDuration: 0.01, pulseSeparation: 0.02 };
  const pulsed = new AcquisitionScheme([0, bOfPulses(0.1)], [NONE, Z], timings);
  const scanOf = (scheme, level, options) =>
    new ax.Dwi(
      ax.Volume.zeros({ shape: [3, 2, 2, scheme.length] })
        .map((_, i) => level * (100 + i))
        .with({ ...options }),
      scheme,
    );

  test("copies of a waveform in two series become one, and pulses become a waveform", () => {
    const copy = turnedBy(rotation([1, 2, 3], 1), PLANAR);
    const [first, second] = [PLANAR, copy].map((rows) =>
      AcquisitionScheme.fromWaveforms([rows], { timeStep }),
    );
    const all = first.concat(pulsed, second);
    expect(indicesOf(all)).toEqual([[1], [2], [0, 3]]);
    expectClose(gradientOf(all, 3), withOneSign(copy), 1e-9);
    expectClose([Math.max(...gradientOf(all, 2).flat())], [0.1], 1e-5);
  });

  test("a timing or a column that one series lacks is refused", async () => {
    await expectRefusal(
      () => pulsed.concat(pulsed.withTimings({ echoTime: 0.1 })),
      "incompatible-series",
      /Series 1 .*echoTime/,
    );
    await expectRefusal(
      () => pulsed.withEncoding({ columns: { a: 1 } }).concat(pulsed),
      "incompatible-series",
      /column a/,
    );
  });

  test("series are joined voxel by voxel in any axis order, and their inversion times become a column", () => {
    const [first, second] = [0.3, 0.9].map((inversionTime) =>
      scanOf(pulsed, inversionTime, { mrParameters: { inversionTime } }),
    );
    const both = first.concat(
      ax.reorientVolume(second, "PIL").withEncoding({ bDelta: -0.5, ...QUIET }),
    );
    expect([...both.data]).toEqual([...first.data, ...second.data]);
    expect([...both.scheme.columns.inversionTime, ...both.scheme.bDelta]).toEqual([
      0.3, 0.3, 0.9, 0.9, 1, 1, -0.5, -0.5,
    ]);
    expect(both.mrParameters.inversionTime).toBeUndefined();
  });

  test("series of different gain are reported", () => {
    const warnings = [];
    const { warn } = console;
    console.warn = (text) => warnings.push(text);
    scanOf(pulsed, 1).concat(scanOf(pulsed, 1.05), scanOf(pulsed, 2));
    console.warn = warn;
    expect(warnings).toEqual([expect.stringMatching(/series 2 .* 2 times as bright/)]);
  });
});
