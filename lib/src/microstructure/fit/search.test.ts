import { describe, expect, test } from "@jest/globals";
import { QUIET, sameBytes } from "../../../test-support/helpers.js";
import { rowOf, scanOf, unit } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const { ball, stick, watson, zeppelin } = ax.compartments;
const Model = ax.MultiCompartmentModel;
const scheme = ax.simulateScheme();
const LEAST_SQUARES = { likelihood: "gaussian", threads: 1, ...QUIET };

/** Voxels from all over a phantom, in a row. */
const sample = ax.simulatePhantom({ shape: [24, 24, 15] }).then(({ dwi, mask }) => {
  const voxels = [...mask.data.keys()].filter((voxel) => mask.data[voxel]);
  const step = Math.floor(voxels.length / 150);
  const signals = voxels
    .filter((_, i) => i % step === 0)
    .map((voxel) => Array.from(scheme.bValues, (_, i) => dwi.data[voxel + i * dwi.voxelCount]));
  return new ax.Dwi(rowOf(signals), scheme);
});

/** The share of voxels in which a fit is over 1% worse than another. One that has no estimate counts too. */
function shareMissed(fit, reference) {
  const lowest = reference.meanSquaredError.data;
  const missed = fit.meanSquaredError.data.filter(
    (own, i) => !(own > 0 && own <= 1.01 * lowest[i]),
  );
  return missed.length / lowest.length;
}

const freeDiffusivities = new Model(watson({ intra: stick(), extra: zeppelin() }));
const stretched = (max) =>
  new Model(
    ax.defineCompartment({
      name: "stretched",
      parameters: {
        along: { min: 1e-4, max },
        across: { min: 1e-4, max },
        power: { min: 0.3, max: 1 },
      },
      attenuation: ({ b, cosine }, { along, across, power }) =>
        Math.exp(-((b * (across + (along - across) * cosine ** 2)) ** power)),
    }),
  );

describe("the default search misses the minimum of 40 starts in at most 2% of a sample", () => {
  test.each([
    ["with free diffusivities", freeDiffusivities, freeDiffusivities],
    [
      "for a zeppelin, which may be prolate or oblate",
      new Model(zeppelin()),
      new Model(zeppelin()),
    ],
    ["for a user's function", stretched(3e-3), stretched(3e-3)],
    ["for bounds that are 100 times too wide", stretched(0.3), stretched(3e-3)],
  ])("%s", async (_, model, reference) => {
    const dwi = await sample;
    const thorough = await reference.fit(dwi, { starts: 40, ...LEAST_SQUARES });
    expect(shareMissed(await model.fit(dwi, LEAST_SQUARES), thorough)).toBeLessThanOrEqual(0.02);
  });
});

test("asking for five starts never gives a worse fit than the default", async () => {
  const dwi = await sample;
  const usual = await freeDiffusivities.fit(dwi, LEAST_SQUARES);
  const five = await freeDiffusivities.fit(dwi, { starts: 5, ...LEAST_SQUARES });
  expect(shareMissed(five, usual)).toBe(0);
});

test("a voxel's search depends neither on the voxels before it nor on the threads", async () => {
  const dwi = await sample;
  const mask = dwi.frame(0).map((_, voxel) => voxel % 2);
  const whole = await freeDiffusivities.fit(dwi, LEAST_SQUARES);
  const half = await freeDiffusivities.fit(dwi, { ...LEAST_SQUARES, mask, threads: 2 });
  const odd = ({ maps }) => maps.odi.data.filter((_, voxel) => voxel % 2 === 1);
  expect(sameBytes(odd(half), odd(whole))).toBe(true);
});

test("an axis that is fixed to a map gives the minimum that it was taken from", async () => {
  const dwi = await sample;
  const free = await freeDiffusivities.fit(dwi, LEAST_SQUARES);
  const fixed = await freeDiffusivities.withFixed({ axis: free.maps.axis }).fit(dwi, LEAST_SQUARES);
  expect(shareMissed(fixed, free)).toBeLessThanOrEqual(0.02);
});

test.each([
  [3e-3, "auto"],
  [3e-3, 4],
  [0.3, "auto"],
])(
  "kurtosis is found although most of its bounds overflow, up to %s mm²/s with starts: %s",
  async (max, starts) => {
    const diffusivity = { min: 1e-4, max };
    const model = new Model(
      ax.defineCompartment({
        name: "kurtosis",
        parameters: { along: diffusivity, across: diffusivity, kurtosis: { min: 0, max: 3 } },
        attenuation: ({ b, cosine }, { along, across, kurtosis }) => {
          const decay = b * (across + (along - across) * cosine ** 2);
          return Math.exp(-decay + (kurtosis * decay ** 2) / 6);
        },
      }),
    );
    const truths = Array.from({ length: 12 }, (_, i) => ({
      along: 0.9e-3 + 0.07e-3 * i,
      across: 0.7e-3 - 0.04e-3 * i,
      kurtosis: 0.9 - 0.05 * i,
      axis: unit([Math.cos(i), Math.sin(i), 0.2 * i]),
    }));
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    const fit = await model.fit(scanOf(model, scheme, truths), { starts, onWarning });
    expect(
      truths.filter((truth, i) => !(Math.abs(fit.maps.kurtosis.data[i] - truth.kurtosis) < 1e-3)),
    ).toEqual([]);
    expect(warnings).toEqual([]);
  },
);

describe("the set-up", () => {
  const slow = new Model({ tissue: watson({ intra: stick(), extra: zeppelin() }), free: ball() });

  test("reports progress that rises to its end, before any voxel is fitted", async () => {
    const seen = [];
    const dwi = await sample;
    const mask = dwi.frame(0).map((_, voxel) => Number(voxel === 0));
    await slow.fit(dwi, { ...LEAST_SQUARES, mask, onProgress: (progress) => seen.push(progress) });
    const own = seen.slice(
      0,
      seen.findIndex(({ label }) => !label.startsWith("Preparing")),
    );
    const shares = own.map(({ done, total }) => done / total);
    expect(shares).toEqual(shares.toSorted((a, b) => a - b));
    expect([shares[0], shares.at(-1)]).toEqual([0, 1]);
  });

  test.each(["auto", 4])("stops on an abort from a timer, with starts: %s", async (starts) => {
    const dwi = await sample;
    const controller = new AbortController();
    const seen = [];
    const onProgress = (progress) => {
      seen.push(progress);
      if (progress.done > 0) setTimeout(() => controller.abort(new Error("enough")));
    };
    // This grid would take seconds.
    const options = { starts, gridSteps: 10, maxGridSize: 150_000, signal: controller.signal };
    await expect(slow.fit(dwi, { ...LEAST_SQUARES, ...options, onProgress })).rejects.toThrow(
      "enough",
    );
    expect(
      seen.filter(({ label, done, total }) => !label.startsWith("Preparing") || done > 0.8 * total),
    ).toEqual([]);
  });
});
