import { describe, expect, test } from "@jest/globals";
import { angleBetween, expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import { dot, rowOf, scanOf, shellScheme, sphereMean, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, bingham, stick, watson, zeppelin } = ax.compartments;
const scheme = shellScheme(4, [1000, 2000, 3000], 50);
const [axis, fanAxis] = [unit([1, 2, 2]), unit([2, 1, -2])];

describe("a Bingham fit", () => {
  const model = new ax.MultiCompartmentModel({ fibre: bingham(stick()), free: ball() }).withFixed({
    "fibre.parallel": 2e-3,
    "free.diffusivity": 3e-3,
  });
  const truth = {
    "fibre.fraction": 0.7,
    "fibre.axis": axis,
    "fibre.fanAxis": fanAxis,
    "fibre.odi": 0.15,
    "fibre.fanning": 0.6,
  };
  const fitted = model.fit(scanOf(model, scheme, [truth]));
  const densityOf = (odi) => (n) =>
    Math.exp((dot(n, axis) ** 2 + 0.6 * dot(n, fanAxis) ** 2) / Math.tan((Math.PI * odi) / 2));

  test.each([0, 0.4])("has its density on a sphere, widened to an odi of %d", async (minOdi) => {
    const [sphere, density] = [ax.createSphere(162), densityOf(Math.max(0.15, minOdi))];
    const scale = 0.7 / (4 * Math.PI * sphereMean(density));
    expectClose(
      (await (await fitted).fod({ sphere, minOdi })).data,
      sphere.axes.map((n) => scale * density(n)),
      1e-4,
    );
  });

  test("has that density's harmonics", async () => {
    const expected = Array.from(
      { length: 15 },
      (_, k) => 0.7 * sphereMean((n) => ax.harmonicMatrix([n], 4)[0][k], densityOf(0.15), 40),
    );
    expectClose((await (await fitted).fod({ order: 4 })).data, expected, 1e-4);
  });

  test("predicts on another scheme, and gives volume fractions", async () => {
    const [fit, other] = [await fitted, shellScheme(1, [500, 8000], 9)];
    expectClose(
      (await fit.predict({ scheme: other, s0: 1 })).data,
      model.simulate(other, truth),
      1e-4,
    );
    const { fibre, free } = fit.tissueFractions({ fibre: 80, free: 240 });
    expectClose([fibre.data[0], free.data[0]], [70 / 80, 30 / 240], 1e-3);
    expect(
      fit.tissueFractions({ fibre: 80, free: 480 }, { normalize: true }).free.data[0],
    ).toBeCloseTo(1 / 15, 3);
  });
});

test("peaks are the axes, largest first", async () => {
  const model = new ax.MultiCompartmentModel({ a: stick(), b: zeppelin(), c: ball() }).withFixed({
    "a.parallel": 2e-3,
    "b.parallel": 2e-3,
    "b.perpendicular": 0.3e-3,
    "c.diffusivity": 3e-3,
  });
  const fit = await model.fit(
    scanOf(model, scheme, [
      { "a.axis": axis, "b.axis": fanAxis, "a.fraction": 0.2, "b.fraction": 0.5 },
    ]),
  );
  const [first, second] = fit.peaks.at(0, 0, 0);
  expectClose([first.amplitude, second.amplitude], [0.5, 0.2], 1e-3);
  expectClose(
    [angleBetween(first.direction, fanAxis), angleBetween(second.direction, axis)],
    [0, 0],
    0.1,
  );
  await expectRefusal(() => fit.fod(), "no-distribution", /peaks/);
});

describe("after a spherical-mean fit of crossing bundles", () => {
  const bundle = watson({ intra: stick(), extra: zeppelin() });
  const kernels = [
    [0.6, 2.2e-3],
    [0.35, 1.5e-3],
  ];
  const truths = kernels.map(([f, d]) => {
    const kernel = (key) => ({
      [`${key}.intra.fraction`]: f,
      [`${key}.intra.parallel`]: d,
      [`${key}.extra.parallel`]: d,
      [`${key}.extra.perpendicular`]: (1 - f) * d,
    });
    return {
      ...kernel("a"),
      ...kernel("b"),
      "a.fraction": 0.6,
      "a.axis": axis,
      "b.axis": fanAxis,
      "a.odi": 0.08,
      "b.odi": 0.12,
    };
  });
  const dwi = scanOf(new ax.MultiCompartmentModel({ a: bundle, b: bundle }), scheme, truths);
  const means = ax.models.smt().fit(dwi);

  test("the kernel is found whatever the FOD, and then the bundles", async () => {
    expectClose((await means).maps.intra.data, [0.6, 0.35], 2e-3);
    const fit = await (await means).parametricFodModel({ bundles: 2 }).fit(dwi);
    for (const x of [0, 1]) {
      const found = fit.at(x, 0, 0);
      expectClose(
        [found["bundle1.fraction"], found["bundle1.odi"], found["bundle2.odi"]],
        [0.6, 0.08, 0.12],
        5e-3,
      );
      expect(angleBetween(found["bundle2.axis"], fanAxis)).toBeLessThan(0.2);
    }
  });

  test.each(["penalized", "sum-of-squares"])(
    "or, by the %s solver, an FOD with both peaks",
    async (solver) => {
      const fit = await (await means).harmonicsModel().fit(dwi, { solver });
      const peaks = await fit.findPeaks({ peakThreshold: 0.3 });
      for (const x of [0, 1])
        expectClose(
          peaks.at(x, 0, 0).map((peak, k) => angleBetween(peak.direction, [axis, fanAxis][k])),
          [0, 0],
          1.5,
        );
      expectClose(
        (await fit.fod()).frame(0).data,
        [0, 1].map(() => 1 / Math.sqrt(4 * Math.PI)),
        1e-6,
      );
      expectClose((await fit.predict()).data, dwi.data, 1);
    },
  );
});

describe("deconvolution with free fractions", () => {
  const model = new ax.MultiCompartmentSphericalHarmonicsModel({
    free: ball(),
    fibre: zeppelin(),
  }).withFixed({
    "free.diffusivity": 3e-3,
    "fibre.parallel": 1.7e-3,
    "fibre.perpendicular": 0.2e-3,
  });
  const dense = ax.harmonicMatrix(ax.createSphere(4002).axes, 8);
  const lowest = (fod) => Math.min(...dense.map((row) => dot(row, fod)));
  // cos⁴ is a harmonic of order 4 that touches zero.
  const smooth = Array.from({ length: 45 }, (_, k) =>
    sphereMean(
      (n) => ax.harmonicMatrix([n], 8)[0][k],
      (n) => dot(n, axis) ** 4,
      30,
    ),
  );
  const signal = scheme.bValues.map(
    (b, i) =>
      0.2 * Math.exp(-b * 3e-3) +
      0.8 *
        sphereMean(
          (n) => Math.exp(-b * (0.2e-3 + 1.5e-3 * dot(n, scheme.direction(i)) ** 2)),
          (n) => dot(n, axis) ** 4,
          30,
        ),
  );

  test("simulates what quadrature gives", () => {
    expectClose(model.simulate(scheme, smooth, { "free.fraction": 0.2 }), signal, 1e-5);
  });

  test.each(["constrained", "sum-of-squares"])(
    "the %s solver gives back an FOD and its fraction",
    async (solver) => {
      const fit = await model.fit(new ax.Dwi(rowOf([signal]), scheme), { solver, smoothness: 0 });
      expect(fit.maps["free.fraction"].data[0]).toBeCloseTo(0.2, 3);
      expectClose(
        (await fit.fod()).data,
        smooth.map((value) => 0.8 * value),
        1e-3,
      );
      expect(fit.anisotropy.data[0]).toBeCloseTo(Math.sqrt(1 - 9 / 25), 2);
    },
  );

  test("in noise, sums of squares are nowhere negative, and fit nearly as well as the looser constraint", async () => {
    const { dwi, mask } = await ax.simulatePhantom({ shape: [6, 6, 4], scheme });
    const [loose, strict] = await Promise.all(
      ["constrained", "sum-of-squares"].map((solver) =>
        model.fit(dwi, { mask, solver, smoothness: 1e-9 }),
      ),
    );
    expect([loose, strict].map((fit) => fit.statusCounts.notConverged)).toEqual([0, 0]);
    const places = [...mask.data.keys()]
      .filter((voxel) => mask.data[voxel])
      .map((voxel) => [voxel % 6, Math.floor(voxel / 6) % 6, Math.floor(voxel / 36)]);
    const [looseLow, strictLow] = await Promise.all(
      [loose, strict].map(async (fit) => await fit.fod()),
    ).then((fods) =>
      fods.map((fod) => Math.min(...places.map((place) => lowest(fod.series(...place))))),
    );
    expect(looseLow).toBeLessThan(-1e-3);
    expect(strictLow).toBeGreaterThan(-1e-6);
    const ratios = places.map(
      (place) => strict.meanSquaredError.get(...place) / loose.meanSquaredError.get(...place),
    );
    expect(Math.min(...ratios)).toBeGreaterThan(0.9999);
    expect(ratios.sort((a, b) => a - b)[ratios.length >> 1]).toBeLessThan(1.02);
  });

  test("a kernel may come from maps", async () => {
    const fit = await model
      .withFixed({ "fibre.parallel": rowOf([1.7e-3, NaN, 2e-3]) })
      .fit(new ax.Dwi(rowOf([signal, signal, signal]), scheme), { smoothness: 0, ...QUIET });
    expect([...fit.status.data]).toEqual([1, ax.FitStatus.invalidValue, 1]);
    expect(fit.meanSquaredError.data[0]).toBeLessThan(1e-3 * fit.meanSquaredError.data[2]);
  });

  const dwi = new ax.Dwi(rowOf([signal]), scheme);
  test.each([
    [() => model.withFree("fibre.parallel").fit(dwi), "invalid-model", /Fix fibre.parallel/],
    [() => model.fit(dwi, { solver: "penalized" }), "invalid-option", /fixed fractions/],
    [
      () =>
        model.withFixed({ "fibre.parallel": rowOf([2e-3]) }).fit(dwi, { solver: "constrained" }),
      "invalid-option",
      /has maps/,
    ],
    [
      () =>
        new ax.MultiCompartmentSphericalHarmonicsModel({ a: stick(), b: stick() })
          .withFixed({ "a.parallel": 1e-3, "b.parallel": 2e-3 })
          .fit(dwi),
      "invalid-model",
      /only one part/,
    ],
  ])("refusal %#", (action, code, message) => expectRefusal(action, code, message));
});
