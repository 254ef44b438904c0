import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { crossing, rowScan } from "../../lib/test-support/fields.js";
import { expectClose, sameBytes, scratchFolder } from "../../lib/test-support/helpers.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(line.split(" "), { cwd: path() });
const written = (prefix) =>
  readdirSync(path()).flatMap((name) =>
    name.startsWith(`${prefix}_`) ? name.slice(prefix.length + 1).replace(".nii.gz", "") : [],
  );
const isSaved = async (map, name) => sameBytes((await ax.readVolume(path(name))).data, map.data);
let dwi, mask;

function succeed(line) {
  const { status, stdout, stderr } = run(line);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout;
}

beforeAll(async () => {
  const scheme = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 2000, count: 24 },
  ]);
  const phantom = await ax.simulatePhantom({ shape: [40, 40, 25], scheme });
  await ax.writeDwi(phantom.dwi, path("dwi.nii"));
  mask = phantom.fractions.whiteMatter.map((share) => share > 0.5);
  await ax.writeVolume(mask, path("mask.nii"));
  dwi = await ax.readDwi(path("dwi.nii"));
});

test("gqi writes its maps, and track follows them by their QA, in either axes", async () => {
  succeed(
    "gqi dwi.nii --mask mask.nii --out gqi --max-peaks 2 --sampling-length 1.1 --vector-axes fsl",
  );
  expect(written("gqi")).toEqual(["gfa", "peak1", "peak2", "qa1", "qa2", "status"]);
  const { peaks } = await ax.fitGqi(dwi, { mask, maxPeaks: 2, samplingLength: 1.1 });
  expect(await isSaved(peaks.amplitudes[1], "gqi_qa2")).toBe(true);
  const expected = await ax.track(peaks, { count: 200, minAmplitude: 0.1, maxAngle: 30, seed: 3 });
  for (const axes of ["", " --vector-axes fsl"]) {
    const flags = `--amplitude gqi_qa1 --amplitude gqi_qa2 --count 200 --min-amplitude 0.1 --max-angle 30 --seed 3 --force${axes}`;
    expect(succeed(`track gqi_peak1 gqi_peak2 --out a.trk ${flags}`)).toMatch(
      /^a\.trk: 200 streamlines/,
    );
    const saved = await ax.readTractogram(path("a.trk"));
    expectClose(saved.points, expected.points, 1e-3);
    expectClose(
      saved.streamlineData.stopReason.values,
      expected.streamlineData.stopReason.values,
      0,
    );
  }
});

test("csd writes FODs with their sidecar and response, which serve again and for tracking", async () => {
  succeed("csd dwi.nii --mask mask.nii --out csd");
  expect(written("csd")).toEqual([
    "fod.json",
    "fod",
    "fwm",
    "gfa",
    "peak1",
    "peak2",
    "peak3",
    "response_wm.txt",
    "status",
  ]);
  succeed("csd dwi.nii --mask mask.nii --out again --response csd_response_wm.txt --maps fod");
  const odf = await ax.readOdf(path("again_fod"));
  expect([written("again"), await isSaved(odf, "csd_fod")]).toEqual([["fod.json", "fod"], true]);
  succeed("track csd_fod.nii.gz --out b.tck --count 50 --seed-mask mask.nii --include mask.nii");
  expect(
    sameBytes(
      (await ax.readTractogram(path("b.tck"))).points,
      (await ax.track(odf, { count: 50, seedMask: mask })).points,
    ),
  ).toBe(true);
});

test("rumba takes its settings, and writes the SNR", async () => {
  succeed(
    "rumba dwi.nii --mask mask.nii --out rumba --iterations 5 --vertices 92 --no-total-variation --coils 4 --coil-combination sos-grappa --maps fgm,fodf",
  );
  const fit = await ax.fitRumba(dwi, {
    mask,
    iterations: 5,
    sphere: ax.createSphere(92),
    totalVariation: false,
    coils: 4,
    coilCombination: "sos-grappa",
  });
  expect([
    await isSaved(fit.odf, "rumba_fodf"),
    Number(readFileSync(path("rumba_snr_mean.txt"), "utf8")),
  ]).toEqual([true, fit.snrMean]);
});

test("dsi writes the propagator on request", async () => {
  const points = Array.from({ length: 125 }, (_, i) =>
    [1, 5, 25].map((step) => (Math.floor(i / step) % 5) - 2),
  );
  const scheme = new ax.AcquisitionScheme(
    points.map((k) => 500 * Math.hypot(...k) ** 2),
    points,
    { nonUnitDirections: "normalize" },
  );
  await ax.writeDwi(rowScan([crossing([[1, 0, 0]], scheme)], scheme), path("grid.nii"));
  succeed("dsi grid.nii --out dsi --maps all --hann-width 0 --radii 1,3,0.5");
  const fit = await ax.fitDsi(await ax.readDwi(path("grid.nii")), {
    hannWidth: 0,
    radii: { start: 1, end: 3, step: 0.5 },
  });
  expect([await isSaved(fit.pdf, "dsi_pdf"), await isSaved(fit.odf, "dsi_odf")]).toEqual([
    true,
    true,
  ]);
});

test("gradcheck names the flip, and writes the mended table", async () => {
  const rows = readFileSync(path("dwi.bvec"), "utf8").trim().split("\n");
  writeFileSync(
    path("flipped.bvec"),
    rows
      .with(
        1,
        rows[1]
          .split(" ")
          .map((part) => -part)
          .join(" "),
      )
      .join("\n"),
  );
  const { best, ranking } = JSON.parse(
    succeed("gradcheck dwi.nii --bval dwi.bval --bvec flipped.bvec --out mended --json"),
  );
  expect([best.description, ranking.length]).toEqual(["flip y", 24]);
  expectClose(
    (await ax.readArray(path("mended.bvec"))).data,
    (await ax.readArray(path("dwi.bvec"))).data,
    1e-9,
  );
});

test.each([
  ["dsi dwi.nii --out x", /Cartesian grid/],
  ["csd dwi.nii --out x --tissues 3", /needs 3 distinct b-values/],
  ["gqi dwi.nii --out x --maps fod", /must be one of: all, peak1/],
  ["csd dwi.nii --out taken", /taken_fod\.json exists already/],
  ["track dwi.nii --out x.trk", /has 25 frames/],
  ["track mask.nii --out x.txt", /End it in \.trk/],
])("%s fails with its cause, and writes nothing", (line, cause) => {
  writeFileSync(path("taken_fod.json"), "{}");
  const before = readdirSync(path());
  const { status, stderr } = run(line);
  expect([status, stderr, readdirSync(path())]).toEqual([1, expect.stringMatching(cause), before]);
  expect(stderr).not.toMatch(/\n\s+at /);
});
