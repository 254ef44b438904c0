// Every ready model, with its own options and bounds, on signals that axonlab did not simulate.
import * as ax from "@axonlab/lib";
import { beforeAll, expect, test } from "@jest/globals";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  angleBetween,
  expectClose,
  medianOf,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import { fitHeard, rowOf } from "../../lib/test-support/models.js";
import { dmipyTable, rmsDifference } from "../support/microstructure.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { axonlab, peer } from "../support/programs.js";

const path = scratchFolder();
const file = (...names) => join(DATA, "multishell", ...names);

/** Shells of `count` directions, each given as b and its timings. A b0 comes before each. */
function schemeOf(shells, count) {
  const spiral = Array.from({ length: count }, (_, i) => {
    const z = (i + 0.5) / count;
    return ax.sphericalToCartesian({
      azimuth: i * Math.PI * (3 - Math.sqrt(5)),
      inclination: Math.acos(z),
      radius: 1,
    });
  });
  const rows = shells.flatMap((shell) => [
    { ...shell, b: 0, direction: [0, 0, 0] },
    ...spiral.map((direction) => ({ ...shell, direction })),
  ]);
  const column = (name) => (name in rows[0] ? rows.map((row) => row[name]) : undefined);
  return new ax.AcquisitionScheme(column("b"), column("direction"), {
    pulseDuration: column("duration"),
    pulseSeparation: column("separation"),
    echoTime: column("echo"),
  });
}

const TWO_SHELLS = schemeOf([{ b: 1000 }, { b: 2500 }], 60);
const SOMA = schemeOf(
  [0.015, 0.04].flatMap((separation) =>
    [500, 1000, 2000, 3000, 5000, 8000, 12_000].map((b) => ({ b, duration: 0.008, separation })),
  ),
  6,
);
const THREE_ECHOES = schemeOf(
  [0.07, 0.1, 0.13].flatMap((echo) => [700, 2000].map((b) => ({ b, echo }))),
  30,
);
const FOUR_TIMES = schemeOf(
  [0.012, 0.02, 0.03, 0.045].flatMap((separation) =>
    [1000, 2500, 4000, 6000, 10_000].map((b) => ({ b, duration: 0.0045, separation })),
  ),
  1,
);
const TUMOUR = schemeOf(
  [
    { b: 90, duration: 0.0039, separation: 0.0238 },
    { b: 250, duration: 0.003, separation: 0.01 },
    { b: 500, duration: 0.0114, separation: 0.0313 },
    { b: 1500, duration: 0.0239, separation: 0.0438 },
    { b: 2000, duration: 0.0144, separation: 0.0343 },
    { b: 3000, duration: 0.0189, separation: 0.0388 },
    { b: 1000, duration: 0.003, separation: 0.01 },
  ],
  12,
);
const STRENGTHS = [0.012, 0.025, 0.05].flatMap((separation) =>
  Array.from({ length: 12 }, (_, i) => ({ separation, strength: 0.07 * i })),
);
const ACROSS = ax.AcquisitionScheme.fromGradientStrengths(
  STRENGTHS.map(({ strength }) => strength),
  STRENGTHS.map(() => [1, 0, 0]),
  { pulseDuration: 0.006, pulseSeparation: STRENGTHS.map(({ separation }) => separation) },
);

/** Three axes at right angles. */
const [U, V, W] = [
  [2, 3, 6],
  [3, -6, 2],
  [6, 2, -3],
].map((axis) => axis.map((part) => part / 7));

/** Tissues spread evenly over the ranges. What is not a range is the same in all. */
function tissuesOf(ranges, count = 12) {
  const steps = [2, 3, 5, 7, 11, 13].map(Math.sqrt);
  return Array.from({ length: count }, (_, i) =>
    Object.fromEntries(
      Object.entries(ranges).map(([name, range], k) => [
        name,
        range.length === 2 ? range[0] + (range[1] - range[0]) * (((i + 1) * steps[k]) % 1) : range,
      ]),
    ),
  );
}

/** The parameters that miss the truth by more than `tolerance`: as a share of it, or for axes in radians. */
function missesOf(fit, tissues, tolerance) {
  return tissues.flatMap((tissue, x) => {
    const found = fit.at(x, 0, 0);
    return Object.entries(tissue).flatMap(([name, truth]) => {
      const error = Array.isArray(truth)
        ? (angleBetween(found[name], truth) * Math.PI) / 180
        : Math.abs(found[name] / truth - 1);
      return error <= tolerance ? [] : [`${name} of ${x} is ${found[name]}, and not ${truth}`];
    });
  });
}

const NEURITES = { ndi: [0.15, 0.85], odi: [0.04, 0.6], fiso: [0.05, 0.5], direction: U };

// The title, the model, the function of test/peers/tissues.py, the scheme, and the ranges of the truth.
// prettier-ignore
const CASES = [
  ["NODDI", ax.models.noddi(), "noddi", TWO_SHELLS, NEURITES],
  ["dispersed NODDI", ax.models.noddi({ extra: "dispersed" }), "dispersed_noddi", TWO_SHELLS, NEURITES],
  ["Bingham NODDI", ax.models.binghamNoddi(), "dispersed_noddi", TWO_SHELLS,
    { ...NEURITES, odi: [0.04, 0.3], fanning: [0.2, 0.8], fanDirection: V }],
  ["multi-echo NODDI", ax.models.multiEchoNoddi(), "multi_echo_noddi", THREE_ECHOES,
    { ...NEURITES, t2Intra: [0.06, 0.12], t2Extra: [0.04, 0.09] }],
  ["a ball and stick", ax.models.ballAndSticks(), "ball_and_sticks", TWO_SHELLS,
    { diffusivity: [0.6e-3, 2.5e-3], f1: [0.1, 0.9], direction1: U }],
  ["a ball and three sticks", ax.models.ballAndSticks({ sticks: 3 }), "ball_and_sticks", TWO_SHELLS,
    { diffusivity: [1e-3, 2e-3], f1: [0.3, 0.4], f2: [0.2, 0.28], f3: [0.1, 0.18], direction1: U, direction2: V, direction3: W }],
  ["SMT", ax.models.smt(), "smt", TWO_SHELLS, { intra: [0.2, 0.8], diffusivity: [1e-3, 2.8e-3] }],
  ["free water", ax.models.freeWater(), "free_water", TWO_SHELLS,
    { fiso: [0.05, 0.7], parallel: [0.9e-3, 2e-3], perpendicular: [0.1e-3, 0.7e-3], direction: U }],
  ["free water with a full tensor", ax.models.freeWater({ tensor: "full" }), "free_water_dti", TWO_SHELLS,
    { fiso: [0.05, 0.7], lambda1: [1e-3, 2e-3], lambda2: [0.5e-3, 0.8e-3], lambda3: [0.1e-3, 0.4e-3], direction: U, secondDirection: V }],
  ["NEXI", ax.models.nexi(), "nexi", FOUR_TIMES,
    { fneurite: [0.2, 0.7], exchangeTime: [0.005, 0.08], neuriteDiffusivity: [2e-3, 3e-3], extraDiffusivity: [0.5e-3, 1.4e-3] }],
  ["SANDI", ax.models.sandi(), "sandi", SOMA,
    { fneurite: [0.2, 0.45], fsoma: [0.2, 0.4], diameter: [8, 20], neuriteDiffusivity: [1.5e-3, 2.5e-3], extraDiffusivity: [0.8e-3, 1.8e-3] }],
  ["VERDICT", ax.models.verdict(), "verdict", TUMOUR,
    { fic: [0.3, 0.6], fees: [0.1, 0.3], diameter: [8, 25], pseudoDiffusivity: [4e-3, 9e-3], direction: U }],
  ["VERDICT for the prostate", ax.models.verdict({ form: "prostate" }), "prostate_verdict", TUMOUR,
    { fic: [0.1, 0.6], fees: [0.1, 0.35], diameter: [8, 25] }],
  ["AxCaliber", ax.models.axCaliber({ direction: [0, 0, 1] }), "axcaliber", ACROSS,
    { restricted: [0.3, 0.8], shape: [2, 8], scale: [0.3, 0.7], perpendicular: [0.4e-3, 1.2e-3] }],
];

describeWith(["dmipy"], "on signals from NumPy, SciPy and dmipy", () => {
  let signals;
  beforeAll(() => {
    const cases = CASES.map(([title, , model, scheme, ranges]) => [
      title,
      { model, table: dmipyTable(scheme), tissues: tissuesOf(ranges) },
    ]);
    signals = peer("tissues", "signals", { cases: Object.fromEntries(cases) });
  });

  test.each(CASES)("%s finds the truth", async (title, model, name, scheme, ranges) => {
    const tissues = tissuesOf(ranges);
    const [fit, warnings] = await fitHeard(model, new ax.Dwi(rowOf(signals[title]), scheme));
    expect(missesOf(fit, tissues, 2e-3)).toEqual([]);
    // With any noise, a wide distribution of thin axons looks like a narrow one of thicker axons.
    const expected = name === "axcaliber" ? [expect.stringMatching(/cannot determine/)] : [];
    expect(warnings).toEqual(expected);
  });
});

describeWith(["data"], "IVIM on the 14 tissues of OSIPI", () => {
  const read = () => {
    const { config, ...tissues } = JSON.parse(
      readFileSync(file("ivim_osipi", "generic.json"), "utf8"),
    );
    return [new ax.AcquisitionScheme(config.bvalues), Object.values(tissues)];
  };

  test("is within three standard errors of the truth, and within 7% of it", async () => {
    const [scheme, tissues] = read();
    const dwi = new ax.Dwi(rowOf(tissues.map(({ data }) => data)), scheme);
    const [fit, warnings] = await fitHeard(ax.models.ivim(), dwi);
    const truths = tissues.map(({ f, D, Dp }) => ({
      perfusion: f,
      diffusivity: D,
      pseudoDiffusivity: Dp,
    }));
    expect(truths).toHaveLength(14);
    expect([...missesOf(fit, truths, 0.07), ...warnings]).toEqual([]);
    const errors = await fit.standardErrors();
    const scores = truths.flatMap((truth, x) =>
      Object.keys(truth).map(
        (name) => (fit.maps[name].data[x] - truth[name]) / errors[name].data[x],
      ),
    );
    expect(Math.max(...scores.map(Math.abs))).toBeLessThan(3);
  });

  test("has no tissue's truth at a bound, where noise would push its estimates to one side", () => {
    const bounds = Object.fromEntries(
      ax.models.ivim().parameters.map(({ name, bounds }) => [name, bounds]),
    );
    const isInside = (value, [low, high]) => value > 1.2 * low && value < high / 1.2;
    const outside = read()[1].filter(
      ({ D, Dp }) => !isInside(D, bounds.diffusivity) || !isInside(Dp, bounds.pseudoDiffusivity),
    );
    expect(outside).toEqual([]);
  });
});

describeWith(["data"], "on Camino's random walks among parallel cylinders", () => {
  const rowsOf = (name) =>
    readFileSync(file("camino", name), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/).map(Number));

  // No model is exact here. NODDI's lowest odi still disperses, and a ball is a poor stand-in for hindered water.
  test.each([
    ["SMT", ax.models.smt(), "intra", 0.03],
    ["NODDI", ax.models.noddi(), "ndi", 0.07],
    ["Bingham NODDI", ax.models.binghamNoddi(), "ndi", 0.07],
    ["a ball and stick", ax.models.ballAndSticks(), "f1", 0.11],
  ])("%s finds the fraction of water in them", async (_, model, name, tolerance) => {
    const scheme = await ax.readCaminoScheme(file("camino", "schemefile_hcp_wu_minn.scheme1"));
    const fit = await model.fit(new ax.Dwi(rowOf(rowsOf("data_camino_D1_7.txt")), scheme));
    expectClose(fit.maps[name].data, rowsOf("fractions_camino_D1_7.txt").flat(), tolerance);
  });
});

describeWith(["dmipy", "data"], "NEXI beside graymatter_swissknife's fits", () => {
  const NAMES = {
    fneurite: "f",
    exchangeTime: "t_ex",
    neuriteDiffusivity: "di",
    extraDiffusivity: "de",
  };
  const numbersIn = (name) =>
    readFileSync(file("nexi", name), "utf8").trim().split(/\s+/).map(Number);
  // Its phantom and its fits, which are by least squares, take Δ for the diffusion time. So δ is all but 0.
  const DURATION = 1e-7;
  /** A root-mean-square error below this is the rounding of float32, in which our fits run. */
  const EXACT = 1e-6;
  const schemeOfPhantom = () =>
    new ax.AcquisitionScheme(
      numbersIn("phantom.bval").map((b) => 1000 * b),
      undefined,
      {
        pulseDuration: DURATION,
        pulseSeparation: numbersIn("phantom.delta").map((ms) => ms / 1000),
      },
    );

  test("ours is never the worse, and is the same where theirs has found the truth", async () => {
    const dwi = new ax.Dwi(await ax.readVolume(file("nexi", "phantom.nii.gz")), schemeOfPhantom());
    const mask = await ax.readVolume(file("nexi", "mask.nii.gz"));
    const fit = await ax.models.nexi().fit(dwi, { mask });
    const maps = {};
    for (const [name, theirs] of Object.entries(NAMES)) {
      const map = await ax.readVolume(file("nexi", `nexi_${theirs}_ref.nii.gz`));
      maps[name] = map.map((value) => (name === "fneurite" ? value : value / 1000));
    }
    const voxels = [...mask.data.keys()].filter((voxel) => maps.fneurite.data[voxel] > 0);
    const [ours, theirs] = [fit.maps, maps].map((each) =>
      voxels.map((voxel) =>
        Object.fromEntries(Object.keys(NAMES).map((name) => [name, each[name].data[voxel]])),
      ),
    );
    const table = dmipyTable(dwi.scheme);
    const cases = {
      ours: { model: "nexi", table, tissues: ours },
      theirs: { model: "nexi", table, tissues: theirs },
    };
    const [ourErrors, theirErrors] = Object.values(peer("tissues", "signals", { cases })).map(
      (signals) =>
        signals.map((signal, i) => {
          const samples = signal.map((_, frame) => dwi.data[voxels[i] + frame * dwi.voxelCount]);
          return rmsDifference(
            signal,
            samples.map((sample) => sample / samples[0]),
          );
        }),
    );
    expect(voxels.filter((_, i) => !(ourErrors[i] <= 1.001 * theirErrors[i] + EXACT))).toEqual([]);
    const exact = [...voxels.keys()].filter((i) => theirErrors[i] < EXACT);
    expect(exact.length).toBeGreaterThanOrEqual(18);
    for (const name of Object.keys(NAMES))
      expectClose(
        exact.map((i) => ours[i][name] / theirs[i][name]),
        exact.map(() => 1),
        1e-3,
      );
  });

  test("the command takes the files as they are, in ms/µm² and ms", async () => {
    const { status, stderr } = axonlab([
      ...["fit", "nexi", file("nexi", "phantom.nii.gz"), "--mask", file("nexi", "mask.nii.gz")],
      ...[
        "--units",
        "ms/um2",
        "--pulse-separation",
        file("nexi", "phantom.delta"),
        "--time-unit",
        "ms",
      ],
      ...["--pulse-duration", `${DURATION}`, "--out", path("cortex")],
    ]);
    expect(status === 0 || stderr).toBe(true);
    const ours = await ax.readVolume(path("cortex_exchangeTime.nii.gz"));
    const theirs = await ax.readVolume(file("nexi", "nexi_t_ex_ref.nii.gz"));
    expect(1000 * ours.get(0, 0, 0)).toBeCloseTo(theirs.get(0, 0, 0), 1);
  });
});

describeWith(["python", "data"], "free water with a full tensor, beside DIPY's on a brain", () => {
  test("has the same minimum", async () => {
    const scan = await ax.readDwi(file("mdt_b1k_b2k", "dwi.nii.gz"));
    const mask = await ax.readVolume(file("mdt_b1k_b2k", "mask.nii.gz"));
    const { scheme } = scan;
    const signals = [...mask.data.keys()]
      .filter((voxel) => mask.data[voxel] > 0)
      .filter((_, i) => i % 20 === 0)
      .map((voxel) => Array.from(scheme.bValues, (_, i) => scan.data[voxel + i * scan.voxelCount]));
    const bvecs = Array.from(scheme.bValues, (_, i) => scheme.direction(i));
    const theirs = peer("free_water", "fit", { bvals: [...scheme.bValues], bvecs, signals });
    // DIPY fits S0, and has no bounds.
    const fit = await ax.models
      .freeWater({ tensor: "full" })
      .fit(new ax.Dwi(rowOf(signals), scheme), { fitS0: true });
    const comparable = [...signals.keys()].filter(
      (x) =>
        theirs.fiso[x] < 0.7 &&
        theirs.eigenvalues[x].every((value) => value > 1e-5 && value < 2.5e-3),
    );
    expect(comparable.length).toBeGreaterThan(0.75 * signals.length);
    for (const [name, unit] of Object.entries({ fiso: 1, fa: 1, md: 1e-3 })) {
      const gaps = comparable
        .map((x) => Math.abs(fit.maps[name].data[x] - theirs[name][x]) / unit)
        .sort((a, b) => a - b);
      expect(gaps[Math.floor(0.9 * gaps.length)]).toBeLessThan(1e-4);
      expect(gaps.at(-1)).toBeLessThan(2e-3);
    }
  });
});

describeWith(["data"], "multi-echo NODDI on a genu at 12 echo times", () => {
  test("finds the longer T2 inside the axons, and predicts echo times that it has not seen", async () => {
    const frames = readFileSync(file("isbi2015", "genu.txt"), "utf8")
      .trim()
      .split("\n")
      .filter((line) => !line.startsWith("%"))
      .map((line) => line.trim().split(/\s+/).map(Number));
    const signals = frames[0].map((_, voxel) => frames.map((row) => row[voxel]));
    const dwi = new ax.Dwi(
      rowOf(signals),
      await ax.readCaminoScheme(file("isbi2015", "isbi_schemefile.txt")),
    );
    const where = (isKept) =>
      dwi.select([...frames.keys()].filter((i) => isKept(dwi.scheme.echoTime[i])));
    const isHeldBack = (echoTime) => echoTime > 0.08 && echoTime < 0.11;
    const [fit, warnings] = await fitHeard(
      ax.models.multiEchoNoddi(),
      where((time) => !isHeldBack(time)),
    );
    const unseen = where(isHeldBack);
    expect(medianOf(fit.maps.t2Intra.data)).toBeGreaterThan(1.1 * medianOf(fit.maps.t2Extra.data));
    expect(Math.min(...(await fit.goodness(unseen)).r2.data)).toBeGreaterThan(0.97);
    expect(warnings).toEqual([]);
  });
});
