import { describe, expect, test } from "@jest/globals";
import { writeFileSync } from "node:fs";
import { axisPairs, crossing, FIBRE, rowScan } from "../../../test-support/fields.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  medianOf,
  QUIET,
  sameBytes,
  scratchFolder,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";
import { spreadAxes } from "../../math/directions.js";

const path = scratchFolder();
const scheme = ax.simulateScheme();
const responsesOn = (on) => ({
  whiteMatter: ax.tensorResponse(on, {
    axialDiffusivity: FIBRE[0],
    radialDiffusivity: FIBRE[1],
    s0: 1000,
  }),
  greyMatter: ax.tensorResponse(on, { axialDiffusivity: 0.8e-3, s0: 1300 }),
  csf: ax.tensorResponse(on, { axialDiffusivity: 3e-3, s0: 2400 }),
});
const responses = responsesOn(scheme);
const pairs = axisPairs(120, 60);
const noisy = await ax.addRicianNoise(
  rowScan(
    pairs.map((pair) => crossing(pair, scheme)),
    scheme,
  ),
  { sigma: 1000 / 30 },
);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

test.each([
  ["single-shell CSD", () => ax.fitCsd(noisy, { responses, tissues: 1 })],
  ["multi-tissue CSD", () => ax.fitCsd(noisy, { responses })],
  ["RUMBA-SD", () => ax.fitRumba(noisy, { totalVariation: false })],
])("%s resolves 60° crossings at SNR 30 with a median error under 5°", async (_, fit) => {
  const { peaks } = await fit();
  const errors = pairs.flatMap((pair, x) =>
    pair.map((axis) =>
      Math.min(
        ...peaks
          .at(x, 0, 0)
          .slice(0, 2)
          .map(({ direction }) => angleBetween(direction, axis)),
      ),
    ),
  );
  expect(medianOf(errors)).toBeLessThan(5);
});

test.each([4, 8, 12])(
  "one tissue at order %i makes the gradient of its objective zero",
  async (order) => {
    const fit = await ax.fitCsd(noisy, {
      responses,
      tissues: 1,
      order,
      negativityWeight: 0.7,
      normWeight: 2,
      ...QUIET,
    });
    const response = responses.whiteMatter.coefficients[2];
    const degrees = [0, 2, 4, 6, 8, 10, 12].flatMap((l) => new Array(2 * l + 1).fill(l));
    const { indices } = scheme.shells[2];
    const forward = ax
      .harmonicMatrix(
        indices.map((i) => scheme.direction(i)),
        order,
      )
      .map((row) =>
        row.map(
          (value, k) =>
            value *
            Math.sqrt((4 * Math.PI) / (2 * degrees[k] + 1)) *
            (response[degrees[k] / 2] ?? 0),
        ),
      );
    const constraints = ax.harmonicMatrix(spreadAxes(Math.max(300, 4 * forward[0].length)), order);
    const [penalty, ridge] = [
      (0.7 * 50 * response[0]) ** 2 / 300 / constraints.length,
      2 * 2e-4 * 60 * response[0] ** 2,
    ];
    const predicted = await fit.predict();
    expect(fit.statusCounts.ok).toBe(120);
    for (let x = 0; x < 120; x += 10) {
      const f = fit.odf.series(x, 0, 0);
      expectClose(
        predicted.series(x, 0, 0),
        forward.map((row) => dot(row, f)),
        1e-3,
      );
      const residuals = forward.map((row, i) => dot(row, f) - noisy.get(x, 0, 0, indices[i]));
      const negatives = constraints.map((row) => Math.min(0, dot(row, f)));
      const gradient = f.map(
        (value, k) =>
          dot(
            residuals,
            forward.map((row) => row[k]),
          ) +
          penalty *
            dot(
              negatives,
              constraints.map((row) => row[k]),
            ) +
          ridge * value,
      );
      expect(Math.hypot(...gradient) / (60 * response[0] ** 2 * f[0])).toBeLessThan(1e-5);
    }
  },
);

describe("several tissues", () => {
  const mixtures = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [0.5, 0.3, 0.2],
  ];
  const mixedScan = (on, shares) =>
    rowScan(
      shares.map(([white, grey, fluid]) => {
        // Fibres in every direction are smooth enough for order 8 to hold without going negative.
        const fibres = crossing(
          ax.createSphere(42).axes.concat([
            [1, 0, 0],
            [1, 0, 0],
          ]),
          on,
        );
        return fibres.map(
          (sample, i) =>
            white * sample +
            grey * 1300 * Math.exp(-0.8e-3 * on.bValues[i]) +
            fluid * 2400 * Math.exp(-3e-3 * on.bValues[i]),
        );
      }),
      on,
    );

  test("mixtures are unmixed", async () => {
    const { fractions } = await ax.fitCsd(mixedScan(scheme, mixtures), { responses });
    expectClose(
      mixtures.map((_, x) => Object.values(fractions).map(({ data }) => data[x])),
      mixtures,
      0.02,
    );
  });

  test("no amplitude or fraction is negative, with noise and with fewer samples than unknowns", async () => {
    const axes = spreadAxes(300);
    const few = [
      0,
      ...scheme.shells[1].indices.slice(0, 30).filter((i) => i % 3 === 0),
      ...scheme.shells[2].indices.filter((i) => i % 4 === 0),
    ];
    for (const dwi of [noisy, noisy.select(few)]) {
      const fit = await ax.fitCsd(dwi, { responses });
      expect(fit.statusCounts.ok).toBe(120);
      for (let x = 0; x < 120; x += 7)
        expect(Math.min(...fit.odf.amplitudes(x, 0, 0, axes))).toBeGreaterThan(-1e-3);
    }
  });

  test("alternations find any two neighbouring tissues on one shell, and fit the signal of three", async () => {
    const single = scheme.select([...scheme.shells[0].indices, ...scheme.shells[2].indices]);
    const shares = [
      [0, 1, 0],
      [0, 0, 1],
      [1, 0, 0],
      [0.6, 0.4, 0],
      [0, 0.7, 0.3],
      [0.5, 0.3, 0.2],
    ];
    const dwi = mixedScan(single, shares);
    const fit = await ax.fitCsd(dwi, { responses, alternations: 4 });
    const { whiteMatter, greyMatter, csf } = fit.fractions;
    shares.slice(0, 5).forEach((truth, x) =>
      expectClose(
        [whiteMatter, greyMatter, csf].map(({ data }) => data[x]),
        truth,
        0.01,
      ),
    );
    expectClose((await fit.predict()).data, dwi.data, 3);
    await expectRefusal(() => ax.fitCsd(noisy, { alternations: 4 }), "invalid-option", /one shell/);
  });

  test("one shell is refused for three, and serves for two", async () => {
    const single = scheme.select([...scheme.shells[0].indices, ...scheme.shells[2].indices]);
    const dwi = mixedScan(single, [[0.6, 0, 0.4]]);
    await expectRefusal(
      () => ax.fitCsd(dwi, { tissues: 3 }),
      "too-few-shells",
      /needs 3 distinct b-values.*has 2/,
    );
    await expectRefusal(() => ax.fitCsd(dwi, { responses }), "too-few-shells");
    const { fractions } = await ax.fitCsd(dwi, { responses, tissues: 2 });
    expect(fractions.greyMatter).toBeUndefined();
    expectClose([fractions.whiteMatter.data[0], fractions.csf.data[0]], [0.6, 0.4], 0.01);
  });
});

describe("on the phantom", () => {
  const phantom = ax.simulatePhantom({ shape: [40, 40, 25] });

  test("the voxels of highest FA give much the same fibre response", async () => {
    const { dwi, mask } = await phantom;
    const [byPeak, byFa] = await Promise.all(
      ["peak", "fa"].map((fibresBy) => ax.estimateResponses(dwi, { mask, fibresBy })),
    );
    const { fa } = await ax.fitDti(dwi, { mask, ...QUIET });
    const meanFa = ({ voxels }) => medianOf([...fa.data].filter((_, i) => voxels.data[i] === 1));
    expect(meanFa(byFa)).toBeGreaterThan(meanFa(byPeak));
    expectClose(
      byFa.whiteMatter.coefficients[2],
      byPeak.whiteMatter.coefficients[2],
      0.05 * byPeak.whiteMatter.coefficients[2][0],
    );
  });

  test("the estimated responses are those of its tissues, from voxels of those tissues", async () => {
    const { dwi, mask, fractions } = await phantom;
    const estimated = await ax.estimateResponses(dwi, { mask });
    Object.entries(responses).forEach(([tissue, { coefficients }], k) => {
      // The noise floor alone adds 150 to a coefficient.
      expectClose(
        estimated[tissue].coefficients,
        coefficients,
        Math.max(160 * Number(tissue === "csf"), 0.03 * coefficients[0][0]),
      );
      expect(
        medianOf(
          fractions[tissue].data.filter((_, voxel) => estimated.voxels.data[voxel] === k + 1),
        ),
      ).toBeGreaterThan(0.9);
    });
  });

  test("RUMBA-SD and CSD find all the standard brain's fibres that cross at 60° with a median error under 5°", async () => {
    const { dwi, mask: brain, fibers } = await ax.simulatePhantom();
    const truth = new ax.Peaks(fibers);
    const placeOf = (i) => [i % 96, Math.floor(i / 96) % 96, Math.floor(i / 9216)];
    const mask = truth.amplitudes[1].map(
      (share, i) =>
        share > 0.3 &&
        Math.abs(angleBetween(...truth.at(...placeOf(i)).map(({ direction }) => direction)) - 60) <
          5,
    );
    const crossings = [...mask.data.keys()].filter((i) => mask.data[i]).map(placeOf);
    expect(crossings.length).toBeGreaterThan(200);
    const estimated = await ax.estimateResponses(dwi, { mask: brain });
    // The voxels are scattered, so total variation has no neighbours to work with.
    for (const { peaks } of [
      await ax.fitRumba(dwi, { mask, totalVariation: false }),
      await ax.fitCsd(dwi, { mask, responses: estimated }),
      await ax.fitCsd(dwi, { mask, responses: estimated, tissues: 1 }),
    ]) {
      const errors = crossings.flatMap((voxel) =>
        truth
          .at(...voxel)
          .slice(0, 2)
          .map((fibre) =>
            Math.min(
              ...peaks
                .at(...voxel)
                .map(({ direction }) => angleBetween(direction, fibre.direction)),
            ),
          ),
      );
      expect(medianOf(errors)).toBeLessThan(5);
    }
  });

  test("every method gives the same bytes on 1, 2 and 4 threads", async () => {
    const { dwi, fractions } = await phantom;
    const mask = fractions.whiteMatter.map(
      (share, voxel) => share > 0.3 && voxel % 1600 < 900 && voxel > 14_000,
    );
    const methods = [
      (options) => ax.fitGqi(dwi, options),
      (options) => ax.fitCsd(dwi, { ...options, tissues: 1 }),
      (options) => ax.fitCsd(dwi, { ...options, responses, order: 4 }),
      (options) => ax.fitRumba(dwi, { ...options, iterations: 40, sphere: ax.createSphere(92) }),
    ];
    expect(mask.data.filter(Boolean).length).toBeGreaterThan(3840);
    for (const method of methods) {
      const { maps } = await method({ mask, threads: 1 });
      for (const threads of [2, 4]) {
        const others = (await method({ mask, threads })).maps;
        expect(
          Object.keys(maps).filter((name) => !sameBytes(maps[name].data, others[name].data)),
        ).toEqual([]);
      }
    }
  });
});

test("grey matter is found where crossing fibres outnumber it", async () => {
  const { dwi, mask, fractions } = await ax.simulatePhantom({
    shape: [36, 3, 24],
    affine: ax.scalingAffine([2, 2, 2], [-6, -8, 4]),
  });
  const { voxels } = await ax.estimateResponses(dwi, { mask });
  // The commonest grey matter of this slab is a deep nucleus, a third of which is fibres.
  expect(
    medianOf(fractions.greyMatter.data.filter((_, voxel) => voxels.data[voxel] === 2)),
  ).toBeGreaterThan(0.6);
});

test("a few single fibres are found behind many identical crossings", async () => {
  const signals = Array.from({ length: 200 }, (_, x) =>
    crossing(x < 190 ? pairs[0] : [pairs[x - 190][0]], scheme),
  );
  const { voxels } = await ax.estimateResponses(rowScan(signals, scheme), { tissues: 1 });
  expect([...voxels.data.subarray(190)]).toEqual(new Array(10).fill(1));
});

test("a tissue that the mask lacks is modelled, with a warning", async () => {
  const warnings = [];
  const fibres = rowScan(
    pairs.map(([axis]) => crossing([axis], scheme)),
    scheme,
  );
  const fit = await ax.fitCsd(fibres, { onWarning: (message) => warnings.push(message) });
  expect(warnings.join()).toMatch(/no CSF.*no grey matter/);
  expectClose(fit.responses.whiteMatter.coefficients, responses.whiteMatter.coefficients, 3);
  pairs.forEach(([axis], x) =>
    expect(angleBetween(fit.peaks.at(x, 0, 0)[0].direction, axis)).toBeLessThan(1),
  );
});

test("a voxel that runs out of iterations says so", async () => {
  expect(
    (await ax.fitCsd(noisy, { responses, tissues: 1, maxIterations: 1, ...QUIET })).statusCounts
      .notConverged,
  ).toBeGreaterThan(100);
});

test("unusable schemes and responses are refused", async () => {
  const fit =
    (options, dwi = noisy) =>
    () =>
      ax.fitCsd(dwi, options);
  await expectRefusal(fit({ shell: 1700 }), "invalid-option", /60 at b=2500/);
  await expectRefusal(
    fit({ responses: { whiteMatter: responses.csf } }),
    "invalid-response",
    /isotropic/,
  );
  await expectRefusal(
    fit({
      responses: {
        whiteMatter: {
          coefficients: [
            [1, -1],
            [1, -1],
          ],
        },
      },
    }),
    "response-mismatch",
    /2 rows/,
  );
  await expectRefusal(
    fit({ responses: responsesOn(ax.simulateScheme([{ bValue: 3000, count: 6 }])) }),
    "response-mismatch",
    /b = 3000/,
  );
  const ramp = new ax.AcquisitionScheme(
    scheme.bValues.map((b, i) => b && 500 + 20 * i),
    scheme.directions,
  );
  await expectRefusal(fit({}, new ax.Dwi(noisy, ramp)), "not-shelled");
  await expectRefusal(
    fit({}, rowScan([scheme.bValues.map((b) => Math.exp(-b / 1000))], scheme)),
    "no-response",
  );
});

test("responses are saved and read as MRtrix3 does", async () => {
  await ax.writeResponse(responses.whiteMatter, path("wm.txt"));
  expect(await ax.readResponse(path("wm.txt"))).toEqual(responses.whiteMatter);
  writeFileSync(path("bare.txt"), "# command_history: dwi2response\r\n800 -500 200\r\n");
  expect(await ax.readResponse(path("bare.txt"))).toEqual({ coefficients: [[800, -500, 200]] });
  writeFileSync(path("bad.txt"), "# Shells: 0,1000\n800 -500 200\n");
  await expectRefusal(
    () => ax.readResponse(path("bad.txt")),
    "invalid-response",
    /bad\.txt has 1 row/,
  );
});
