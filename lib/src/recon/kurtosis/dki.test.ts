import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { CholeskyDecomposition, inverse, Matrix, solve } from "ml-matrix";
import { between, direction } from "../../../test-support/arbitraries.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
  sameBytes,
  SEEDED,
} from "../../../test-support/helpers.js";
import { RandomStream } from "../../core/random.js";
import * as ax from "../../index.js";
import { dot } from "../../math/vector.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";

const schemeOf = (...shells) =>
  ax.simulateScheme(shells.map(([bValue, count]) => ({ bValue, count })));
const scheme = schemeOf([0, 3], [1000, 20], [2000, 30]);
const FREE = { constraints: false, ...QUIET };
const FEW = { ...SEEDED, numRuns: 20 };
const ORDER = "xx yy zz xy xz yz".split(" ");
const KURTOSIS_ORDER =
  "xxxx yyyy zzzz xxxy xxxz xyyy xzzz yyyz yzzz xxyy xxzz yyzz xxyz xyyz xyzz".split(" ");

function scanOf(signals, on = scheme) {
  const data = Float32Array.from(
    { length: signals.length * on.length },
    (_, i) => signals[i % signals.length][Math.floor(i / signals.length)],
  );
  return new ax.Dwi(new ax.Volume(data, { shape: [signals.length, 1, 1, on.length] }), on);
}

/** Each component's factor in a symmetric tensor's value along n, by summing over all of its entries. */
function factors(order, n) {
  let entries = [["", 1]];
  while (entries[0][0].length < order[0].length)
    entries = entries.flatMap(([name, value]) =>
      n.map((part, k) => [name + "xyz"[k], value * part]),
    );
  const sums = order.map(() => 0);
  for (const [name, value] of entries) sums[order.indexOf([...name].sort().join(""))] += value;
  return sums;
}

const inner = (a, b) => a.reduce((sum, part, k) => sum + part * b[k], 0);

/** A tissue has D(n) in mm²/s, and V(n) = D(n)²·K(n). Its quartic has no symmetry about the eigenvectors. */
function tissueOf(eigenvalues, axis = [1, 2, 3], angle = 1) {
  const frame = rotation(axis, angle)
    .slice(0, 3)
    .map((row) => row.slice(0, 3));
  const D = (n) => frame.reduce((sum, e, k) => sum + eigenvalues[k] * dot(e, n) ** 2, 0);
  const V = (n) => D(n) * (0.4 * D(n) + 3e-4 * dot([0.48, 0.6, -0.64], n) ** 2);
  return { frame, D, V, K: (n) => V(n) / D(n) ** 2 };
}

function signalOf({ D, V }, on = scheme) {
  return Array.from(on.bValues, (b, i) => {
    const n = on.direction(i);
    return 500 * Math.exp(-b * D(n) + (b * b * V(n)) / 6);
  });
}

const FIBER = tissueOf([1.7e-3, 0.5e-3, 0.3e-3]);
const noisy = (seed, sigma = 20, tissue = FIBER) =>
  Float32Array.from(ax.addRicianNoiseVoxel(signalOf(tissue), { sigma, seed }));

/** The mean of a function over the circle at this height along the first axis of a frame. */
function circleMean(f, [first, second, third], height, count = 200) {
  const radius = Math.sqrt(1 - height ** 2);
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const [c, s] = [Math.cos, Math.sin].map((wave) => radius * wave((2 * Math.PI * i) / count));
    sum += f([0, 1, 2].map((k) => height * first[k] + c * second[k] + s * third[k]));
  }
  return sum / count;
}

/** By the midpoint rule in height, crowded towards the equator, where an anisotropic tensor's K peaks. */
function sphereMean(f, frame, count = 400) {
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const t = (i + 0.5) / count;
    sum += 2 * t * circleMean(f, frame, t * t, 64);
  }
  return sum / count;
}

/** A row of the design in ms/µm², which keeps the references well scaled. The last unknown is ln S₀. */
const rowOf = (ofD, ofV, ofS0, n) => [
  ...factors(ORDER, n).map((factor) => ofD * factor),
  ...factors(KURTOSIS_ORDER, n).map((factor) => ofV * factor),
  ofS0,
];
const DESIGN = Array.from(scheme.bValues, (b, i) =>
  rowOf(-b / 1000, (b / 1000) ** 2 / 6, 1, scheme.direction(i)),
);
/** All three of Tabesh's conditions, at b = 2 ms/µm². */
const CONSTRAINTS = new Matrix(
  ax
    .createSphere(192)
    .axes.flatMap((n) => [rowOf(1, 0, 0, n), rowOf(0, 1, 0, n), rowOf(1, -2 / 3, 0, n)]),
);

/** The fitted ln S, in float64: by QR, and under constraints by non-negative least squares on the dual. */
function reference(signal, method, isConstrained) {
  const kept = [...signal.keys()].filter((i) => signal[i] > 0 && signal[i] < Infinity);
  const design = new Matrix(kept.map((i) => DESIGN[i]));
  const logs = Matrix.columnVector(kept.map((i) => Math.log(signal[i])));
  const ordinary = design.mmul(solve(design, logs)).exp().to1DArray();
  const roots = Matrix.diag(ordinary.map((value) => (method === "ols" ? 1 : value / 500)));
  const weighted = roots.mmul(design);
  const best = solve(weighted, roots.mmul(logs));
  if (isConstrained) {
    const factor = new CholeskyDecomposition(weighted.transpose().mmul(weighted));
    const whiten = inverse(factor.lowerTriangularMatrix);
    const normals = whiten.mmul(CONSTRAINTS.transpose());
    const solver = new NonnegativeSolver(CONSTRAINTS.rows);
    const gram = Float64Array.from(normals.transpose().mmul(normals).to1DArray());
    const target = Float64Array.from(CONSTRAINTS.mmul(best).neg().to1DArray());
    expect(solver.solve(gram, target)).toBe(true);
    best.add(whiten.transpose().mmul(normals.mmul(Matrix.columnVector([...solver.solution]))));
  }
  return new Matrix(DESIGN).mmul(best).to1DArray();
}

/** The unknowns in the units of `DESIGN`, from what a fit says of a voxel. */
function unknownsOf({ tensor, kurtosis, s0 }) {
  const md = (1000 * (tensor[0] + tensor[1] + tensor[2])) / 3;
  return [...tensor.map((d) => 1000 * d), ...kurtosis.map((w) => md * md * w), Math.log(s0)];
}
const logsOf = (voxel) => DESIGN.map((row) => inner(row, unknownsOf(voxel)));

async function expectMeasures(tissue) {
  const fit = await ax.fitDki(scanOf([signalOf(tissue)]), FREE);
  const { mk, ak, rk } = fit.at(0, 0, 0);
  const { K, frame } = tissue;
  const ratios = [mk / sphereMean(K, frame), ak / K(frame[0]), rk / circleMean(K, frame, 0)];
  expectClose(ratios, [1, 1, 1], 1e-4);
}

describe("a noise-free voxel", () => {
  test("has the mean, axial and radial kurtosis that quadrature gives", async () => {
    const sizes = fc.tuple(between(1.2e-3, 3e-3), between(0.4e-3, 1e-3), between(0.1e-3, 0.4e-3));
    await fc.assert(
      fc.asyncProperty(sizes, direction, between(0, 3), (eigenvalues, axis, angle) =>
        expectMeasures(tissueOf(eigenvalues, axis, angle)),
      ),
      FEW,
    );
  });

  test.each([
    ["prolate", [1.7e-3, 0.3e-3, 0.3e-3]],
    ["nearly prolate", [1.7e-3, 0.303e-3, 0.3e-3]],
    ["nearly a stick", [2e-3, 0.03e-3, 0.02e-3]],
    ["nearly a disc", [2e-3, 1e-3, 0.05e-3]],
  ])("has them if its tensor is %s", (_, eigenvalues) => expectMeasures(tissueOf(eigenvalues)));

  test.each([
    ["isotropic", [1e-3, 1e-3, 1e-3]],
    ["oblate", [1e-3, 1e-3, 0.2e-3]],
  ])(
    "has the true mean kurtosis if its tensor is %s, and so has no main axis",
    async (_, sizes) => {
      const tissue = tissueOf(sizes);
      const { mk } = (await ax.fitDki(scanOf([signalOf(tissue)]), FREE)).at(0, 0, 0);
      expect(mk / sphereMean(tissue.K, tissue.frame)).toBeCloseTo(1, 4);
    },
  );

  test("has its tensors in the stated order, with MKT and KFA by their definitions", async () => {
    const fit = await ax.fitDki(scanOf([signalOf(FIBER)]), QUIET);
    const voxel = fit.at(0, 0, 0);
    const md = 2.5e-3 / 3;
    const W = (n) => FIBER.V(n) / md ** 2;
    const { axes } = ax.createSphere(42);
    expectClose(
      axes.map((n) => inner(factors(KURTOSIS_ORDER, n), voxel.kurtosis)),
      axes.map(W),
      1e-4,
    );
    expectClose(voxel.eigenvalues, [1.7e-3, 0.5e-3, 0.3e-3], 1e-8);
    expect(angleBetween(fit.peaks.at(0, 0, 0)[0].direction, FIBER.frame[0])).toBeLessThan(0.01);
    expect([voxel.constrained, voxel.status]).toEqual([false, ax.FitStatus.ok]);

    const mkt = sphereMean(W, FIBER.frame);
    const counts = factors(KURTOSIS_ORDER, [1, 1, 1]);
    const norm = (parts) =>
      Math.sqrt(
        inner(
          counts,
          parts.map((part) => part ** 2),
        ),
      );
    const isotropic = [1, 1, 1, 0, 0, 0, 0, 0, 0, 1 / 3, 1 / 3, 1 / 3, 0, 0, 0];
    const kfa = norm(voxel.kurtosis.map((w, k) => w - mkt * isotropic[k])) / norm(voxel.kurtosis);
    expectClose([fit.mkt.data[0], fit.kfa.data[0]], [mkt, kfa], 1e-4);
  });

  test("is predicted on another scheme, and comes back from one without b0s or shells", async () => {
    const { axes } = ax.createSphere(92);
    const ramp = new ax.AcquisitionScheme(
      axes.map((_, i) => 200 + 45 * ((7 * i) % 46)),
      axes,
    );
    const fit = await ax.fitDki(scanOf([signalOf(FIBER, ramp)], ramp), QUIET);
    expectClose((await fit.predict({ scheme })).data, signalOf(FIBER), 1e-4 * 500);
  });

  test("of free water has no kurtosis, and no anisotropy of it", async () => {
    const water = { D: () => 3e-3, V: () => 0 };
    const fit = await ax.fitDki(scanOf([signalOf(water)]), QUIET);
    expectClose([fit.mk.data[0], fit.kfa.data[0], 1000 * fit.md.data[0]], [0, 0, 3], 1e-4);
  });

  test("is scaled to one echo time", async () => {
    const twice = schemeOf([0, 2], [1000, 20], [0, 2], [2000, 30]);
    const echoTime = Array.from(twice.bValues, (_, i) => (i < 22 ? 0.06 : 0.09));
    const directions = echoTime.map((_, i) => twice.direction(i));
    const mixed = new ax.AcquisitionScheme(twice.bValues, directions, { echoTime });
    const signal = signalOf(FIBER, mixed).map((value, i) => value * Math.exp(-echoTime[i] / 0.07));
    const fit = await ax.fitDki(scanOf([signal], mixed), QUIET);
    expect(fit.ak.data[0]).toBeCloseTo(FIBER.K(FIBER.frame[0]), 4);
  });
});

/** Tissue, Gaussian grey matter and CSF, some of each with unusable samples; then pure noise, and a clean voxel. */
const HARD = [FIBER, { D: () => 0.8e-3, V: () => 0 }, { D: () => 3e-3, V: () => 0 }]
  .flatMap((tissue) => [1, 2, 3].map((seed) => noisy(seed, 8 * seed, tissue)))
  .map((signal, i) => (i % 2 === 0 ? signal : signal.with(4, NaN).with(30, 0).with(31, -5)))
  .concat([noisy(1, 1e4), noisy(2, 1e4), noisy(3, 0.5)]);

describe.each(["ols", "wls"])("%s on noisy voxels", (method) => {
  test.each([false, true])(
    "is the least-squares fit, with constraints: %s",
    async (constraints) => {
      const fit = await ax.fitDki(scanOf(HARD), { method, constraints, ...QUIET });
      HARD.forEach((signal, x) => {
        const voxel = fit.at(x, 0, 0);
        const expected = reference(signal, method, constraints);
        expectClose(logsOf(voxel), expected, 1e-4);
        const free = reference(signal, method, false);
        expect(voxel.constrained).toBe(free.some((log, i) => Math.abs(log - expected[i]) > 1e-6));
      });
      expect(new Set(fit.constrained.data).size).toBe(constraints ? 2 : 1);
    },
  );
});

test("a voxel whose weights defeat float32 is still constrained exactly", async () => {
  // The weights of the outer shell are a millionth of those of the inner.
  const steep = tissueOf([7e-3, 6.5e-3, 6e-3]);
  const signal = signalOf({ D: steep.D, V: (n) => -2e-7 * n[0] ** 4 });
  const voxel = (await ax.fitDki(scanOf([signal]), QUIET)).at(0, 0, 0);
  expect(voxel.constrained).toBe(true);
  expectClose(logsOf(voxel), reference(Float32Array.from(signal), "wls", true), 1e-4);
});

test("nls uses negative samples, keeps to the constraints, and fits the signal better", async () => {
  const random = new RandomStream(3);
  const signals = Array.from({ length: 40 }, () =>
    signalOf({ D: FIBER.D, V: () => 0 }).map((value) => value + 30 * random.normal()),
  );
  const scan = scanOf(signals);
  const [nls, wls] = [
    await ax.fitDki(scan, QUIET),
    await ax.fitDki(scan, { method: "wls", ...QUIET }),
  ];
  expect(nls.method).toBe("nls");
  expect(wls.doubts.join()).toMatch(/real-valued/);
  const [ours, theirs] = [await nls.rmse(scan), await wls.rmse(scan)];
  signals.forEach((_, x) => {
    expect(ours.data[x]).toBeLessThan(theirs.data[x]);
    const values = CONSTRAINTS.mmul(Matrix.columnVector(unknownsOf(nls.at(x, 0, 0))));
    expect(values.min()).toBeGreaterThan(-1e-5);
  });
});

test("any samples give finite maps, and the same bytes on any threads", async () => {
  const random = new RandomStream(5);
  const signals = Array.from({ length: 1500 }, (_, i) =>
    Array.from(scheme.bValues, () =>
      random.uniform() < 0.1 * (i % 8) ? 0 : Math.exp((i % 5) * 2 * random.normal()),
    ),
  );
  const [one, two] = [1, 2].map((threads) => ax.fitDki(scanOf(signals), { threads, ...QUIET }));
  for (const [name, { data }] of Object.entries((await one).maps)) {
    expect([name, data.every(Number.isFinite)]).toEqual([name, true]);
    expect(sameBytes(data, (await two).maps[name].data)).toBe(true);
  }
});

describe("bad voxels", () => {
  const { ok, samplesDropped, negativeDiffusivity, tooFewSamples, noSignal } = ax.FitStatus;

  test("are flagged, and have no values if they do not determine the model", async () => {
    // Jitter in b must not make up for a lost shell.
    const bValues = scheme.bValues.map((b, i) => b + 5 * (i % 3));
    const on = new ax.AcquisitionScheme(
      bValues,
      [...bValues.keys()].map((i) => scheme.direction(Math.max(i, 3))),
    );
    const good = signalOf(FIBER, on);
    const without = (isLost) => good.map((value, i) => (isLost(i) ? NaN : value));
    const signals = [
      good,
      without((i) => i === 9),
      without((i) => i < 3),
      without((i) => i >= 3 && i < 23),
      without((i) => i >= 26),
      good.map(() => 0),
    ];
    const scan = scanOf(signals, on);
    const fit = await ax.fitDki(scan, { mask: scan.frame(0).map(() => 1), ...QUIET });
    expect([...fit.status.data]).toEqual([
      ok,
      samplesDropped,
      ...Array(3).fill(tooFewSamples),
      noSignal,
    ]);
    expect(fit.mk.data[1]).toBeCloseTo(fit.mk.data[0], 4);
    for (const [name, map] of Object.entries(fit.maps))
      for (let x = 2; x < 6 && name !== "status"; x++)
        expect(map.series(x, 0, 0).some(Boolean)).toBe(false);
  });

  test("have no mean or radial kurtosis if a diffusivity is not positive", async () => {
    const saddle = signalOf(tissueOf([1.5e-3, 0.5e-3, -0.1e-3]));
    const free = (await ax.fitDki(scanOf([saddle]), FREE)).at(0, 0, 0);
    expect(free).toMatchObject({ status: negativeDiffusivity, mk: 0, rk: 0 });
    expect(free.ak).toBeGreaterThan(0.3);

    const rising = signalOf({ D: () => -2e-4, V: () => 0 });
    const held = (await ax.fitDki(scanOf([rising]), QUIET)).at(0, 0, 0);
    expect(held).toMatchObject({
      status: negativeDiffusivity,
      mk: 0,
      ak: 0,
      fa: 0,
      md: 0,
      constrained: true,
    });
  });
});

describe("schemes", () => {
  const fitOn = (on, tissue = FIBER) => ax.fitDki(scanOf([signalOf(tissue, on)], on), QUIET);
  const onAxes = (axes, ...bValues) =>
    new ax.AcquisitionScheme(
      [0, ...bValues.flatMap((b) => axes.map(() => b))],
      [[0, 0, 0], ...bValues.flatMap(() => axes)],
    );
  const ring = (z) =>
    Array.from({ length: 30 }, (_, i) => [0.8 * Math.cos(i / 5), 0.8 * Math.sin(i / 5), z]);

  test.each([
    ["one shell", schemeOf([0, 3], [1000, 60]), "single-b-value", /three distinct b-values/],
    ["b0s at 0 and 5", schemeOf([0, 3], [5, 20], [1000, 60]), "single-b-value", /three distinct/],
    ["two shells and no b0", schemeOf([1000, 30], [2000, 30]), "single-b-value", /three distinct/],
    [
      "two shells close together",
      schemeOf([0, 3], [1000, 30], [1100, 30]),
      "single-b-value",
      /80%/,
    ],
    [
      "six axes on four shells",
      onAxes(ax.createSphere(12).axes, 500, 1000, 1500, 2000),
      "underdetermined-scheme",
      /15 distinct directions/,
    ],
    ["a cone", onAxes(ring(0.6), 1000, 2000), "underdetermined-scheme", /plane or cone/],
    [
      "a shell of three",
      schemeOf([0, 3], [1000, 3], [2000, 60]),
      "underdetermined-scheme",
      /singular.*six directions/,
    ],
  ])("%s is refused", (_, on, code, message) => expectRefusal(() => fitOn(on), code, message));

  test("planar encoding is refused, in a fit and in its prediction", async () => {
    const planar = scheme.withEncoding({ bDelta: -0.5 });
    await expectRefusal(() => fitOn(planar), "non-linear-encoding", /DKI/);
    const fit = await fitOn(scheme);
    await expectRefusal(() => fit.predict({ scheme: planar }), "non-linear-encoding", /DKI/);
  });

  test("the least that determines the model gives it back", async () => {
    const fit = await fitOn(schemeOf([0, 1], [1000, 6], [2000, 15]));
    expect(fit.ak.data[0]).toBeCloseTo(FIBER.K(FIBER.frame[0]), 4);
  });

  const greyMatter = (d) => ({ D: () => d, V: () => 0.2 * d * d });
  test.each([
    [[1000, 2000], 0.8e-3, /^$/],
    [[1000, 2000, 3000], 0.8e-3, /^$/],
    [[1000, 2000, 5000], 0.8e-3, /holds only up to about 3200.*bValues\[i\] <= 3200/],
    [[4000, 8000], 0.2e-3, /^$/],
    [[400, 800], 0.8e-3, /too low for kurtosis.*about 2000/],
    [[80, 2500], 0.8e-3, /barely determines/],
  ])("b = %j at a diffusivity of %d has the doubt %s", async (bValues, diffusivity, doubt) => {
    const on = schemeOf([0, 3], ...bValues.map((b) => [b, 30]));
    expect((await fitOn(on, greyMatter(diffusivity))).doubts.join(" ")).toMatch(doubt);
  });
});
