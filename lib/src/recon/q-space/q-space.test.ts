import { describe, expect, test } from "@jest/globals";
import { axisPairs, crossing, rowScan } from "../../../test-support/fields.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const STEP_B = 400;
const line = [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5];
const BALL = line
  .flatMap((x) => line.flatMap((y) => line.map((z) => [x, y, z])))
  .filter((k) => Math.hypot(...k) <= 5);

function latticeScheme(points, turn = rotation([0, 0, 1], 0)) {
  const directions = points.map((k) =>
    ax.applyAffine(turn, k).map((part) => part / (Math.hypot(...k) || 1)),
  );
  return new ax.AcquisitionScheme(
    points.map((k) => STEP_B * Math.hypot(...k) ** 2),
    directions,
  );
}

const TURN = rotation([1, 2, 3], 0.6);
const full = latticeScheme(BALL, TURN);
const pairs = axisPairs(12, 90);
const scanOn = (scheme) =>
  rowScan(
    pairs.map((pair) => crossing(pair, scheme)),
    scheme,
  );

test.each([
  ["GQI", ax.fitGqi],
  ["DSI", ax.fitDsi],
])("%s finds both fibres of a right-angled crossing, on a turned lattice", async (_, fit) => {
  const { peaks } = await fit(scanOn(full), { peakThreshold: 0.5 });
  pairs.forEach((pair, x) => {
    const found = peaks.at(x, 0, 0);
    expect(found).toHaveLength(2);
    for (const axis of pair)
      expect(Math.min(...found.map(({ direction }) => angleBetween(direction, axis)))).toBeLessThan(
        3,
      );
    expect(Math.hypot(...peaks.vectors[0].series(x, 0, 0))).toBeCloseTo(1, 6);
  });
});

test("GQI's ODF, QA and GFA follow their formulas", async () => {
  const scheme = ax.simulateScheme();
  const signals = [
    crossing([[1, 2, 3]], scheme),
    crossing([[0, 1, 0]], scheme, 3000).map((sample, i) => (i === 9 ? -50 : sample)),
  ];
  const fit = await ax.fitGqi(rowScan(signals, scheme), {
    samplingLength: 1.1,
    sphere: ax.createSphere(724),
  });
  const psi = (signal, u) =>
    signal.reduce((sum, sample, i) => {
      const x =
        1.1 *
        Math.sqrt(0.01506 * scheme.bValues[i]) *
        scheme.direction(i).reduce((dot, g, k) => dot + g * u[k], 0);
      return sum + Math.max(0, sample) * (x === 0 ? 1 : Math.sin(x) / x);
    }, 0);
  const odfs = signals.map((signal) => fit.odf.sphere.axes.map((axis) => psi(signal, axis)));
  expectClose(fit.odf.series(1, 0, 0), odfs[1], 0.1);
  const [mean, largestMean] = odfs.map((odf) => odf.reduce((sum, value) => sum + value) / 362);
  const [{ direction, amplitude }] = fit.peaks.at(0, 0, 0);
  expect(amplitude).toBeCloseTo(
    (psi(signals[0], direction) - Math.min(...odfs[0])) / largestMean,
    3,
  );
  const deviation = Math.hypot(...odfs[0].map((value) => value - mean)) / Math.sqrt(361);
  expect(fit.gfa.get(0, 0, 0)).toBeCloseTo(
    deviation / (Math.hypot(...odfs[0]) / Math.sqrt(362)),
    5,
  );
});

describe("DSI", () => {
  test("the propagator of free diffusion is the Gaussian of its closed form", async () => {
    const diffusivity = 1.2e-3;
    const dwi = rowScan(
      [ax.simulateTensor({ eigenvalues: new Array(3).fill(diffusivity) }, full, { s0: 70 })],
      full,
    );
    const fit = await ax.fitDsi(dwi, { hannWidth: 0 });
    const propagator = fit.propagator(0, 0, 0);
    const variance = (STEP_B * diffusivity * 16 ** 2) / (2 * Math.PI ** 2);
    const gaussian = (k) =>
      Math.exp(-(Math.hypot(...k) ** 2) / (2 * variance)) / (2 * Math.PI * variance) ** 1.5;
    expect(propagator.data.reduce((sum, value) => sum + value)).toBeCloseTo(1, 5);
    expectClose(
      [propagator.get(8, 8, 8), propagator.get(10, 7, 8)],
      [
        [0, 0, 0],
        [2, -1, 0],
      ].map(gaussian),
      1e-6,
    );
    expectClose(fit.pdf.series(0, 0, 0), BALL.map(gaussian), 1e-6);
  });

  test("the propagator of a fibre lies along it in the world", async () => {
    const propagator = (await ax.fitDsi(rowScan([crossing([[0, 0, 1]], full)], full))).propagator(
      0,
      0,
      0,
    );
    const line = ax.Tractogram.from([
      [
        [0, 0, 3],
        [3, 0, 0],
        [0, 3, 0],
      ],
    ]);
    const [along, ...across] = (await ax.sampleTractogram(line, propagator)).pointData.propagator
      .values;
    expect(along).toBeGreaterThan(5 * Math.max(...across));
  });

  test("half a grid, and repeats, give the ODFs of the whole", async () => {
    const whole = (await ax.fitDsi(scanOn(full))).odf.data;
    const half = BALL.filter((k) => (k.findLast(Boolean) ?? 1) > 0);
    expectClose((await ax.fitDsi(scanOn(latticeScheme(half, TURN)))).odf.data, whole, 1e-6);
    // Each repeat errs as much as its twin, the other way.
    const repeated = latticeScheme([...BALL, ...BALL.slice(200, 300)], TURN);
    const error = (i) => (i >= BALL.length ? 0.8 : i >= 200 && i < 300 ? 1.2 : 1);
    const signals = pairs.map((pair) =>
      crossing(pair, repeated).map((sample, i) => sample * error(i)),
    );
    expectClose((await ax.fitDsi(rowScan(signals, repeated))).odf.data, whole, 1e-6);
  });

  test("what is not a filled grid is refused with the reason", async () => {
    const attempt = (scheme) => () => ax.fitDsi(scanOn(scheme));
    await expectRefusal(
      attempt(ax.simulateScheme()),
      "not-a-lattice",
      /steps from the nearest grid point.*GQI/,
    );
    const sparse = BALL.filter((k) => Math.hypot(...k) < 2 || k.filter(Boolean).length === 1);
    await expectRefusal(attempt(latticeScheme(sparse)), "not-a-lattice", /cover \d+ of/);
    await expectRefusal(attempt(latticeScheme(BALL.filter((k) => k.some(Boolean)))), "no-b0");
    await expectRefusal(
      () => ax.fitDsi(scanOn(full), { gridSize: 8 }),
      "invalid-option",
      /at least 11/,
    );
  });
});

test("a voxel with a NaN or without signal is flagged, and changes no other", async () => {
  const good = crossing([[1, 0, 0]], full);
  const signals = [
    good,
    good.map((sample, i) => (i === 3 ? NaN : sample)),
    good.map(() => 0),
    good.map((sample, i) => (i === 7 ? Infinity : sample)),
  ];
  const mask = rowScan(signals, full)
    .frame(0)
    .map(() => 1);
  for (const fit of [ax.fitGqi, ax.fitDsi]) {
    const warnings = [];
    const result = await fit(rowScan(signals, full), {
      mask,
      onWarning: (message) => warnings.push(message),
    });
    expect([...result.status.data]).toEqual([1, 4, 5, 4]);
    expect(warnings).toHaveLength(1);
    const alone = await fit(rowScan([good], full), QUIET);
    for (const [name, map] of Object.entries(result.maps)) {
      expectClose(map.series(0, 0, 0), alone.maps[name].series(0, 0, 0), 0);
      if (name !== "status")
        expect([1, 2, 3].some((x) => map.series(x, 0, 0).some((value) => value !== 0))).toBe(false);
    }
  }
});
