import { expect, test } from "@jest/globals";
import { crossing, fieldOf, OBLIQUE, rowScan } from "../../../test-support/fields.js";
import { angleBetween, expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import { RandomStream } from "../../core/random.js";
import * as ax from "../../index.js";
import { besselRatio } from "../../math/bessel.js";

const small = ax.simulateScheme([
  { bValue: 0, count: 2 },
  { bValue: 2000, count: 10 },
]);
const sphere = ax.createSphere(12);
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The paper's iteration over the whole image at once, in float64, with nothing shared but the Bessel ratio. */
function plainRumba(dwi, mask, { iterations, order, smoothing }) {
  const [nx, ny, nz] = dwi.shape;
  const weighted = small.shells[1].indices;
  const kernel = [[...sphere.axes, 0, 0].map(() => 1)].concat(
    weighted.map((i) =>
      [
        ...sphere.axes.map(
          (u) => 2e-4 + 1.5e-3 * sum(u.map((part, k) => part * small.direction(i)[k])) ** 2,
        ),
        3e-3,
        8e-4,
      ].map((d) => Math.exp(-2000 * d)),
    ),
  );
  const inside = [...mask.data.keys()].filter((voxel) => mask.data[voxel]);
  const sample = (voxel, i) => dwi.data[voxel + i * dwi.voxelCount];
  const predict = (fractions) =>
    kernel.map((row) => sum(row.map((entry, j) => entry * fractions[j])));
  let f = Array.from(mask.data, (isIn) => kernel[0].map(() => isIn / 8));
  const variance = f.map(() => 1 / 225);
  const steps = [1, nx, nx * ny];
  const placeOf = (voxel, axis) => Math.floor(voxel / steps[axis]) % [nx, ny, nz][axis];
  const flux = (voxel, j) => {
    const gradient = steps.map((step, axis) =>
      placeOf(voxel, axis) + 1 < dwi.shape[axis] ? f[voxel + step][j] - f[voxel][j] : 0,
    );
    return gradient.map((part) => part / Math.sqrt(Math.hypot(...gradient) ** 2 + 2 ** -23));
  };
  for (let iteration = 0; iteration < iterations; iteration++) {
    const global = Math.max(sum(inside.map((voxel) => variance[voxel])) / inside.length, 1 / 900);
    f = f.map((fractions, voxel) => {
      if (!mask.data[voxel]) return fractions;
      const s = [
        1,
        ...weighted.map((i) =>
          Math.min(1, (2 * sample(voxel, i)) / (sample(voxel, 0) + sample(voxel, 1))),
        ),
      ];
      const before = predict(fractions);
      const r = s.map((value, i) => besselRatio(order, (value * before[i]) / variance[voxel]));
      const alpha = { none: 0, global, local: variance[voxel] }[smoothing];
      const next = fractions.map((fraction, j) => {
        const divergence = sum(
          steps.map(
            (step, axis) =>
              flux(voxel, j)[axis] - (placeOf(voxel, axis) > 0 ? flux(voxel - step, j)[axis] : 0),
          ),
        );
        const ratio =
          sum(kernel.map((row, i) => row[j] * s[i] * r[i])) /
          sum(kernel.map((row, i) => row[j] * before[i]));
        return (fraction * ratio) / Math.abs(1 - alpha * divergence);
      });
      const energy = sum(
        predict(next).map((after, i) => (s[i] ** 2 + after ** 2) / 2 - s[i] * after * r[i]),
      );
      variance[voxel] = Math.min(1 / 64, Math.max(1 / 6400, energy / (order * s.length)));
      return next;
    });
  }
  return {
    f: f.map((fractions) => fractions.map((fraction) => fraction / (sum(fractions) || 1))),
    variance: variance.map((value, voxel) => value * mask.data[voxel]),
  };
}

test.each([
  [[13, 8, 7], {}, { order: 1, smoothing: "global" }],
  [
    [8, 7, 1],
    { accelerationFactor: 2, coils: 4, coilCombination: "sos-grappa" },
    { order: 4, smoothing: "local" },
  ],
  [[7, 2, 2], { totalVariation: false, coils: 4 }, { order: 1, smoothing: "none" }],
])(
  "across blocks and a mask's holes, %j voxels with %j follow the paper's iteration",
  async (shape, options, settings) => {
    const clean = fieldOf(shape, OBLIQUE, (_, [x, y]) =>
      crossing([[Math.cos(x), Math.sin(x), y / 4]], small),
    );
    const dwi = await ax.addRicianNoise(new ax.Dwi(clean, small), { sigma: 40 });
    const mask = fieldOf(shape, OBLIQUE, (_, [x, y, z]) => (x + 2 * y + 3 * z) % 11 !== 5);
    const fit = await ax.fitRumba(dwi, { mask, sphere, iterations: 5, ...options });
    const { f, variance } = plainRumba(dwi, mask, { iterations: 5, ...settings });
    const ours = [fit.odf, fit.fractions.csf, fit.fractions.greyMatter].flatMap(({ data }) => [
      ...data,
    ]);
    expectClose(
      ours,
      f[0].map((_, j) => f.map((fractions) => fractions[j])),
      2e-5,
    );
    expectClose(fit.noiseVariance.data, variance, 1e-6);
    const snrs = variance.filter(Boolean).map((value) => value ** -0.5);
    expect(fit.snrMean).toBeCloseTo(sum(snrs) / snrs.length, 2);
  },
);

const scheme = ax.simulateScheme();
const FIBRE = { eigenvalues: [1.7e-3, 0.2e-3, 0.2e-3], direction: [1, 2, 3] };
const ball = (diffusivity, fraction) => ({ eigenvalues: new Array(3).fill(diffusivity), fraction });

test("tissue fractions are recovered, and the peaks share the white matter's", async () => {
  const signal = ax.simulateMultiTensor(
    [{ ...FIBRE, fraction: 0.5 }, ball(0.8e-3, 0.3), ball(3e-3, 0.2)],
    scheme,
  );
  const { fractions, peaks } = await ax.fitRumba(rowScan([signal], scheme), {
    totalVariation: false,
    iterations: 3000,
  });
  expectClose(
    Object.values(fractions).map(({ data }) => data[0]),
    [0.5, 0.3, 0.2],
    0.05,
  );
  const found = peaks.at(0, 0, 0);
  expect(found).toHaveLength(1);
  expect(found[0].amplitude).toBeCloseTo(fractions.whiteMatter.data[0], 5);
  expect(angleBetween(found[0].direction, FIBRE.direction)).toBeLessThan(1);
});

test("the noise of eight summed coils is estimated with their number, and not without", async () => {
  const random = new RandomStream(1);
  const clean = ax.simulateTensor(FIBRE, scheme);
  const noisy = () =>
    clean.map((sample) =>
      Math.hypot(
        ...Array.from({ length: 16 }, (_, k) => (k === 0 ? sample : 0) + random.normal() / 25),
      ),
    );
  const dwi = rowScan(Array.from({ length: 24 }, noisy), scheme);
  const options = { totalVariation: false, coils: 8, sphere: ax.createSphere(362) };
  const [right, wrong] = [
    await ax.fitRumba(dwi, { ...options, coilCombination: "sos-grappa" }),
    await ax.fitRumba(dwi, options),
  ];
  expect(Math.abs(right.snrMean - 25)).toBeLessThan(3);
  const whiteMatter = ({ fractions }) => sum(fractions.whiteMatter.data) / 24;
  expect(whiteMatter(right)).toBeGreaterThan(0.9);
  expect(right.gfa.data[0]).toBeGreaterThan(wrong.gfa.data[0]);
});

test("bad voxels are flagged, and bad settings refused", async () => {
  const good = crossing([[1, 0, 0]], small);
  const signals = [
    good,
    good.map((sample, i) => (i === 5 ? NaN : sample)),
    good.map((sample, i) => (i < 2 ? 0 : sample)),
  ];
  const fit = await ax.fitRumba(rowScan(signals, small), { iterations: 3, ...QUIET });
  expect([...fit.status.data]).toEqual([1, 4, 4]);
  expect(Object.values(fit.maps).every(({ data }) => data.every(Number.isFinite))).toBe(true);
  expect((await ax.fitRumba(rowScan(signals.slice(1), small), QUIET)).statusCounts.ok).toBe(0);
  const dwi = rowScan([good], small);
  await expectRefusal(
    () => ax.fitRumba(dwi, { csfDiffusivity: 3 }),
    "implausible-unit",
    /divide by 1000/,
  );
  await expectRefusal(
    () => ax.fitRumba(dwi, { radialDiffusivity: 2e-3 }),
    "invalid-option",
    /below/,
  );
  await expectRefusal(() => ax.fitRumba(dwi.select(small.shells[1].indices)), "no-b0");
  await expectRefusal(() => ax.fitRumba(dwi.select([0, 2, 3, 4])), "underdetermined-scheme");
});
