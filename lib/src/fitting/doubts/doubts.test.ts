import { describe, expect, test } from "@jest/globals";
import { rowScan } from "../../../test-support/fields.js";
import { expectClose, expectRefusal, QUIET } from "../../../test-support/helpers.js";
import {
  changed,
  meanIn,
  realValued,
  responsesOn,
  shells,
  tissueScan,
  warningsOf,
} from "../../../test-support/tissue-scans.js";
import * as ax from "../../index.js";

const quickRumba = (dwi, options) =>
  ax.fitRumba(dwi, {
    iterations: 60,
    sphere: ax.createSphere(92),
    totalVariation: false,
    ...options,
  });
/** A row of voxels is no shape for `brainMask`, which estimating responses would otherwise call. */
const csd = (dwi, options) =>
  ax.fitCsd(dwi, { mask: dwi.frame(0).map((_, x) => x < 200), ...options });
const ODF_METHODS = { GQI: ax.fitGqi, CSD: csd, "RUMBA-SD": quickRumba };
const DIRECTED = { DTI: ax.fitDti, ...ODF_METHODS };
const ALL = { ADC: ax.fitAdc, ...DIRECTED };

const scheme = shells([1000, 2500]);
const noisy = (dwi) => ax.addRicianNoise(dwi, { sigma: 30 });
const healthy = await noisy(tissueScan(scheme));
const rows = (on) => Array.from(on.bValues, (_, i) => on.direction(i));
const withTable = (dwi, bValues, directions = rows(dwi.scheme), options = {}) =>
  new ax.Dwi(dwi, new ax.AcquisitionScheme(bValues, directions, options));
const one = (pattern) => [expect.stringMatching(pattern)];
/** Runs the call that a warning advises, as a user would in a cell. */
const selected = (dwi, warning) =>
  new Function("dwi", `return ${/fit (dwi\.select.*\)\))\./.exec(warning)[1]}`)(dwi);
const advised = (warning) =>
  new Function(`return {${/[Pp]ass (\w+: .*?)\.( |$)/.exec(warning)[1]}}`)();

describe.each(Object.entries(ALL))("%s", (_, fit) => {
  test("is quiet on a healthy scan, with a few NaN samples, or with unmasked background", async () => {
    const spotted = changed(healthy, (value, frame, x) => (frame === 9 && x < 4 ? NaN : value));
    const whole = await noisy(tissueScan(scheme, { empty: 400 }));
    for (const dwi of [healthy, spotted, whole]) expect(await warningsOf(fit, dwi)).toEqual([]);
  });

  test.each([
    [0.1, /far above the 0.003 of free water.*too small/],
    [20, /too large.*s\/mm²/],
  ])("blames b-values that are %f times the true ones", async (factor, cause) => {
    const dwi = withTable(
      healthy,
      scheme.bValues.map((b) => factor * b),
    );
    expect(await warningsOf(fit, dwi)).toEqual(one(cause));
  });

  test("notices a table that is shifted, or whose shells are swapped", async () => {
    const shift = (list) => [...list.slice(1), list[0]];
    const shifted = withTable(healthy, shift([...scheme.bValues]), shift(rows(scheme)));
    expect(await warningsOf(fit, shifted)).toEqual(one(/b0.*gradient table/));
    const swapped = withTable(
      healthy,
      scheme.bValues.map((b) => b && 3500 - b),
    );
    expect(await warningsOf(fit, swapped)).toEqual(one(/must fall as b rises/));
  });

  test("names a volume that is all NaN, and is quiet without it", async () => {
    const dwi = changed(healthy, (value, frame) => (frame === 9 ? NaN : value));
    const options = fit === csd ? { responses: responsesOn(scheme) } : {};
    const warnings = await warningsOf(fit, dwi, options);
    expect(warnings).toEqual(one(/Volume 9 .* is zero or NaN/));
    expect(await warningsOf(fit, selected(dwi, warnings[0]), options)).toEqual([]);
  });
});

describe.each(Object.entries(DIRECTED))("%s", (name, fit) => {
  test("notices shuffled directions", async () => {
    const shuffled = rows(scheme).map((row, i, all) => (i < 2 ? row : all[2 + ((i * 7) % 60)]));
    expect(await warningsOf(fit, withTable(healthy, scheme.bValues, shuffled))).toEqual(
      one(/not with the gradient directions/),
    );
  });

  test("accepts half a sphere of directions, but doubts an octant", async () => {
    const scanAlong = (turn) =>
      noisy(tissueScan(new ax.AcquisitionScheme(scheme.bValues, rows(scheme).map(turn))));
    const half = await scanAlong((row) => row.map((part) => (row[2] < 0 ? -part : part)));
    expect(await warningsOf(fit, half)).toEqual([]);
    const octant = await scanAlong((row) => row.map(Math.abs));
    expect(await warningsOf(fit, octant)).toEqual(one(/crowd near one plane, cone or side/));
  });

  test("asks for directions", async () => {
    const traces = new ax.Dwi(healthy, new ax.AcquisitionScheme(scheme.bValues));
    await expectRefusal(() => fit(traces), "missing-direction", new RegExp(name));
  });
});

describe.each(Object.entries(ODF_METHODS))("%s", (_, fit) => {
  test("doubts a low b, and few directions however often they are repeated", async () => {
    expect(await warningsOf(fit, await noisy(tissueScan(shells([300]))))).toEqual(
      one(/too little to tell crossing fibres apart/),
    );
    const six = tissueScan(shells([1500], 6));
    const repeated = six.select([0, 1, ...Array.from({ length: 30 }, (_, i) => 2 + (i % 6))]);
    expect(await warningsOf(fit, await noisy(repeated))).toEqual(one(/6 distinct gradient/));
  });
});

test("a mask that takes in background is named as the cause of its flags", async () => {
  const dwi = await noisy(tissueScan(scheme, { empty: 400 }));
  const mask = dwi.frame(0).map(() => 1);
  expect(await warningsOf(ax.fitDti, dwi, { mask })).toEqual(one(/take in background/));
});

test("a tensor of very high b is doubted, and its advice gives the slope at low b", async () => {
  const steep = shells([1000, 8000]);
  const signal = steep.bValues.map((b) => 700 * Math.exp(-b * 1.2e-3) + 300 * Math.exp(-b * 1e-4));
  const dwi = rowScan([signal], steep);
  const warnings = await warningsOf(ax.fitDti, dwi);
  expect(warnings).toEqual(one(/not decay as one exponential/));
  const { md } = await ax.fitDti(selected(dwi, warnings[0]));
  expectClose(md.data, [Math.log(1000 / signal[2]) / 1000], 1e-8);
});

test("an ordinary fit that a few tiny samples drag past the mean is doubted", async () => {
  const dwi = changed(tissueScan(shells([1000])), (value, frame, x) =>
    frame > 1 && (frame + x) % 9 === 0 ? 1e-20 : value,
  );
  expect(await warningsOf(ax.fitDti, dwi, { method: "ols" })).toEqual(one(/than their own mean/));
});

describe("several echo times", () => {
  const even = tissueScan(scheme);
  const isLate = (frame) => frame === 1 || scheme.bValues[frame] > 2000;
  const echoTime = Array.from(scheme.bValues, (_, frame) => (isLate(frame) ? 0.12 : 0.07));
  const t2At = (x) => 0.06 + 0.02 * (x % 7);
  const mixed = changed(
    even,
    (value, frame, x) => (isLate(frame) ? value * Math.exp(-0.05 / t2At(x)) : value),
    scheme.withTimings({ echoTime }),
  );

  test.each([
    ["ADC", "adc", 1e-8],
    ["DTI", "tensor", 1e-8],
    ["GQI", "gfa", 1e-4],
    ["RUMBA-SD", "fgm", 1e-3],
  ])("%s gives what one echo time would", async (name, map, tolerance) => {
    const [expected, fit] = [await ALL[name](even), await ALL[name](mixed)];
    expectClose(fit.maps[map].data, expected.maps[map].data, tolerance);
    expect(await warningsOf(ALL[name], mixed)).toEqual([]);
  });

  test("one voxel's fit and the residuals are scaled alike", async () => {
    const fit = await ax.fitDti(mixed);
    expect(ax.fitDtiVoxel(mixed.series(3, 0, 0), mixed.scheme)).toEqual(fit.at(3, 0, 0));
    expect(Math.max(...(await fit.rmse(mixed)).data)).toBeLessThan(0.01);
  });

  test("an echo time without a b0 is doubted, and can be left out", async () => {
    const dwi = mixed.select([...scheme.bValues.keys()].filter((frame) => frame !== 1));
    const warnings = await warningsOf(ax.fitDti, dwi);
    expect(warnings).toEqual(one(/no b0 at 0.12 s/));
    const fit = await ax.fitDti(selected(dwi, warnings[0]));
    expectClose([meanIn("greyMatter", fit.md)], [0.8e-3], 1e-8);
  });

  test("if they are not declared, the b0s give them away", async () => {
    expect(await warningsOf(ax.fitDti, new ax.Dwi(mixed, scheme))).toEqual(
      one(/Volume 1 .* listed as b0.*echo time/),
    );
  });

  test("CSD estimates a response for each, and doubts responses that ignore them", async () => {
    expect(await warningsOf(csd, mixed)).toEqual([]);
    expect(await warningsOf(csd, mixed, { responses: responsesOn(mixed.scheme) })).toEqual(
      one(/echo time/),
    );
  });
});

describe("fixed tissue", () => {
  const fixed = () => noisy(tissueScan(shells([6000, 20_000], 20), { pace: 0.2 }));

  test("is no fault in a tensor, or with responses of its own", async () => {
    for (const fit of [ax.fitDti, csd]) expect(await warningsOf(fit, await fixed())).toEqual([]);
  });

  test.each([
    ["RUMBA-SD", /Fixed tissue diffuses more slowly/],
    ["GQI", /sampling length of 1.25 gives .* false peak/],
  ])("needs other settings in %s, and those advised serve", async (name, cause) => {
    const dwi = await fixed();
    const warnings = await warningsOf(ALL[name], dwi);
    expect(warnings).toEqual(one(cause));
    expect(await warningsOf(ALL[name], dwi, advised(warnings[0]))).toEqual([]);
  });

  test("is flagged where a living brain's tissues fit worse than the mean", async () => {
    const dwi = tissueScan(shells([3000, 5000]), { pace: 0.05 });
    for (const fit of [
      await quickRumba(dwi, QUIET),
      await csd(dwi, { responses: responsesOn(dwi.scheme), ...QUIET }),
    ]) {
      expect(fit.statusCounts.worseThanMean).toBeGreaterThan(150);
    }
  });
});

test("too short a sampling length is doubted, and the one advised serves", async () => {
  const warnings = await warningsOf(ax.fitGqi, healthy, { samplingLength: 0.2 });
  expect(warnings).toEqual(one(/too short/));
  expect(await warningsOf(ax.fitGqi, healthy, advised(warnings[0]))).toEqual([]);
});

describe("DSI", () => {
  const grid = Array.from({ length: 729 }, (_, i) =>
    [1, 9, 81].map((step) => (Math.floor(i / step) % 9) - 4),
  ).filter((point) => Math.hypot(...point) <= 4);
  const scanOn = (points) =>
    tissueScan(
      new ax.AcquisitionScheme(
        points.map((point) => 400 * Math.hypot(...point) ** 2),
        points,
        { nonUnitDirections: "normalize" },
      ),
      { voxels: 40 },
    );

  test("is quiet on its grid, and doubts one that is bent or has holes", async () => {
    expect(await warningsOf(ax.fitDsi, scanOn(grid))).toEqual([]);
    const bent = grid.map((point, i) =>
      point.map((k, axis) => k + (Math.hypot(...point) > 1 ? 0.13 * Math.sin(i * (axis + 2)) : 0)),
    );
    expect(await warningsOf(ax.fitDsi, scanOn(bent))).toEqual(one(/steps off the grid/));
    const holed = grid.filter((point) => Math.round(Math.hypot(...point) ** 2) !== 9);
    expect(await warningsOf(ax.fitDsi, scanOn(holed))).toEqual(one(/lacks 30 of its/));
  });

  test("doubts radii that miss the fibres", async () => {
    const options = { gridSize: 9, hannWidth: 3, radii: { start: 4.4, end: 4.5, step: 0.1 } };
    expect(await warningsOf(ax.fitDsi, scanOn(grid), options)).toEqual(one(/without radii/));
  });
});

describe("responses", () => {
  const responses = responsesOn(scheme);
  const lowB = responsesOn(shells([500])).whiteMatter.coefficients.slice(1);

  test("that suit the scan are quiet, also at another gain", async () => {
    for (const tissues of [1, 2, 3]) {
      const options = { responses: responsesOn(scheme, 1.5), tissues };
      expect(await warningsOf(csd, healthy, options)).toEqual([]);
    }
  });

  test.each([
    ["of another scale", responsesOn(scheme, 20), /another scale/],
    [
      "in the wrong order",
      { ...responses, csf: responses.greyMatter, greyMatter: responses.csf },
      /wrong order/,
    ],
    ["of a lower b", { whiteMatter: { coefficients: lowB } }, /sharper|another scale/],
  ])("%s are doubted", async (_, given, cause) => {
    expect(await warningsOf(csd, healthy, { responses: given })).toEqual(one(cause));
  });

  test("on shells too close for three tissues are doubted, and two serve", async () => {
    const dwi = await noisy(tissueScan(shells([1000, 1070])));
    const warnings = await warningsOf(csd, dwi);
    expect(warnings).toEqual(one(/too much alike/));
    expect(await warningsOf(csd, dwi, advised(warnings[0]))).toEqual([]);
  });

  test("from a bottle of water are doubted", async () => {
    const single = shells([1000]);
    const water = single.bValues.map((b) => 1000 * Math.exp(-b * 2e-3));
    const dwi = await noisy(rowScan(new Array(200).fill(water), single));
    for (const estimate of [csd, ax.estimateResponses])
      expect(await warningsOf(estimate, dwi)).toEqual(one(/shows no fibres/));
    expect(await warningsOf(ax.fitDti, dwi)).toEqual([]);
  });
});

test.each([
  [csd, { normWeight: 2, maxIterations: 9 }, /normWeight and maxIterations have no effect/],
  [csd, { responses: responsesOn(scheme), shell: 2500 }, /only the white-matter response/],
  [csd, { responses: responsesOn(scheme), tissues: 1, order: 10 }, /ends at order 8/],
  [quickRumba, { coils: 8 }, /coils has no effect without coilCombination: "sos-grappa"/],
  [quickRumba, { coilCombination: "sos-grappa" }, /no effect without coils/],
  [quickRumba, { accelerationFactor: 2 }, /no effect without total variation/],
  [quickRumba, { likelihood: "gaussian", sigma: 30 }, /sigma has no effect/],
])("an option without effect is told of: %#", async (fit, options, message) => {
  expect(await warningsOf(fit, healthy, options)).toEqual(one(message));
});

test("a noise model that does not suit a real-valued scan is doubted, and the one advised serves", async () => {
  const dwi = realValued(tissueScan(scheme), 66);
  for (const [fit, options] of [
    [ax.fitDti, { method: "wls" }],
    [quickRumba, { likelihood: "rician" }],
  ]) {
    const warnings = await warningsOf(fit, dwi, options);
    expect(warnings).toEqual(one(/real-valued/));
    expect(await warningsOf(fit, dwi, advised(warnings[0]))).toEqual([]);
  }
});
