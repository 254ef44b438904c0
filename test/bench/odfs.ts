import * as ax from "@axonlab/lib";
import { angleAt, correlations, crop, tableOf, voxelsOf } from "../support/compare.js";
import { CLI } from "../support/paths.js";
import { peer } from "../support/programs.js";
import {
  IS_TRIAL,
  measurePrograms,
  median,
  ONE_CORE,
  printRow,
  requireAgreement,
  secondsOf,
  type Cost,
} from "./measure.js";
import { countOf, saveStandardBrain, type Path } from "./standard-brain.js";

const ROUNDS = IS_TRIAL ? 1 : 3;
/** A sixth of the default. All take equally long. */
const RUMBA_ITERATIONS = 100;
/** The side of the cube of voxels, all within the brain, on which RUMBA-SD is timed. */
const RUMBA_SIDE = IS_TRIAL ? 4 : 14;

function ours(path: Path, command: string, ...flags: string[]): Cost {
  const files = [
    path("dwi.nii"),
    "--mask",
    path("mask.nii"),
    "--out",
    path("ours"),
    "--format",
    "nii",
    "--force",
  ];
  return measurePrograms([process.execPath, CLI, command, ...files, ...flags]);
}

function dwi2fod(path: Path, mask: string, ...parameters: string[]): Cost {
  const [algorithm, ...rest] = parameters;
  const common = [
    "-quiet",
    "-force",
    "-mask",
    path(mask),
    "-fslgrad",
    path("dwi.bvec"),
    path("dwi.bval"),
  ];
  return measurePrograms(["dwi2fod", algorithm, path("dwi.nii"), ...rest, ...common]);
}

async function compareFods(path: Path, voxels: number[]): Promise<void> {
  const sphere = ax.createSphere(162);
  const [first, second] = await Promise.all(
    ["ours_fod.nii", "fod.nii"].map(async (name) =>
      (await ax.readOdf(path(name), { basis: "mrtrix" })).onSphere(sphere),
    ),
  );
  requireAgreement(
    "1 − the median correlation of the FODs",
    1 - median(correlations(first, second, voxels)),
    0.01,
  );
}

/** The median angle from each true fibre to the nearest peak, where two large ones cross at 55° to 65°. */
function printCrossingError(
  { fibers }: ax.Phantom,
  peaks: readonly ax.Volume[],
  mask: ax.Volume,
): void {
  const second = new ax.Peaks(fibers).amplitudes[1].data;
  const voxels = voxelsOf(mask).filter(
    (voxel) => second[voxel] > 0.3 && Math.abs(angleAt(fibers[0], fibers[1], voxel) - 60) < 5,
  );
  const errors = voxels.flatMap((voxel) =>
    fibers
      .slice(0, 2)
      .map((fibre) => Math.min(...peaks.map((peak) => angleAt(fibre, peak, voxel) || 90))),
  );
  requireAgreement(
    `median error in ${voxels.length} crossings of 60°, in degrees`,
    median(errors),
    5,
  );
}

async function savedPeaks(path: Path): Promise<ax.Volume[]> {
  return Object.values(await ax.readMaps(path("ours"), { names: ["peak1", "peak2"] }));
}

/** On one core, with the same sphere. DIPY is timed on every nth voxel of the mask, and scaled up. */
async function raceQSpace(
  path: Path,
  { dwi, mask, fractions }: ax.Phantom,
  method: "gqi" | "dsi",
  every: number,
): Promise<void> {
  const some = mask.map((inside, voxel) => inside && voxel % every === 0);
  await ax.writeVolume(some, path("some.nii"));
  const problem = {
    method,
    dwi: path("dwi.nii"),
    ...tableOf(dwi.scheme),
    axes: ax.createSphere(642).axes,
    mask: path("some.nii"),
    out: path("dipy.nii"),
  };
  const fit = (): Promise<ax.OdfFit> =>
    (method === "gqi" ? ax.fitGqi : ax.fitDsi)(dwi, { mask, threads: 1 });
  const [mine, theirs]: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    theirs.push(
      (peer<number>("odfs", "q_space_peaks", problem, ONE_CORE) * countOf(mask)) / countOf(some),
    );
    mine.push(await secondsOf(fit));
  }
  printRow(
    `${method.toUpperCase()} with peaks, in memory, one core`,
    median(mine),
    "DIPY",
    median(theirs),
  );
  const [{ peaks }, theirPeak] = [await fit(), await ax.readVolume(path("dipy.nii"))];
  const voxels = voxelsOf(some).filter((voxel) => fractions.whiteMatter.data[voxel] > 0.5);
  // DIPY's peaks are vertices, which are up to 5° from the maximum.
  requireAgreement(
    "median angle between first peaks, in degrees",
    median(voxels.map((voxel) => angleAt(peaks.vectors[0], theirPeak, voxel))),
    4,
  );
}

export async function benchGqi(folder: string): Promise<void> {
  await raceQSpace(...(await saveStandardBrain(folder)), "gqi", 7);
}

/** The standard brain, on the usual lattice of 515 points. */
export async function benchDsi(folder: string): Promise<void> {
  const points = Array.from({ length: 11 ** 3 }, (_, i) =>
    [1, 11, 121].map((step) => (Math.floor(i / step) % 11) - 5),
  ).filter((point) => Math.hypot(...point) <= 5);
  const scheme = new ax.AcquisitionScheme(
    points.map((point) => 280 * Math.hypot(...point) ** 2),
    points.map((point) => point.map((part) => part / (Math.hypot(...point) || 1))),
  );
  await raceQSpace(...(await saveStandardBrain(folder, { scheme })), "dsi", 101);
}

/** From file to files, each on all cores and with the same response. */
export async function benchCsd(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  const { whiteMatter } = await ax.estimateResponses(phantom.dwi, {
    mask: phantom.mask,
    tissues: 1,
  });
  await ax.writeResponse(
    { coefficients: whiteMatter.coefficients.slice(-1) },
    path("response.txt"),
  );
  const [mine, estimating, theirs]: number[][] = [[], [], []];
  for (let round = 0; round < ROUNDS; round++) {
    theirs.push(
      dwi2fod(path, "mask.nii", "csd", path("response.txt"), path("fod.nii"), "-shells", "2500")
        .seconds,
    );
    estimating.push(ours(path, "csd", "--tissues", "1").seconds);
    mine.push(ours(path, "csd", "--response", path("response.txt")).seconds);
  }
  printRow("axonlab csd, one shell", median(mine), "dwi2fod", median(theirs));
  console.log(`  estimating the response too: ${median(estimating).toFixed(1)} s`);
  await compareFods(path, voxelsOf(phantom.mask, 10));
  printCrossingError(phantom, await savedPeaks(path), phantom.mask);
}

/** As for one shell, but `dwi2fod` is timed on some of the voxels, and scaled up. */
export async function benchMultiTissue(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  const responses = await ax.estimateResponses(phantom.dwi, { mask: phantom.mask });
  const [white, grey, fluid] = ["wm", "gm", "csf"].map((tissue) => path(`${tissue}.txt`));
  await ax.writeResponse(responses.whiteMatter, white);
  await ax.writeResponse(responses.greyMatter!, grey);
  await ax.writeResponse(responses.csf!, fluid);
  const given = ["--response", white, "--gm-response", grey, "--csf-response", fluid];
  const { seconds } = ours(path, "csd", ...given);
  const some = phantom.mask.map((inside, voxel) => inside && voxel % 13 === 0);
  await ax.writeVolume(some, path("some.nii"));
  await ax.writeVolume(
    some.map((_, voxel) => voxel === 0),
    path("one.nii"),
  );
  const files = [white, path("fod.nii"), grey, path("gm.nii"), fluid, path("csf.nii")];
  const [setUp, subset] = ["one.nii", "some.nii"].map(
    (mask) => dwi2fod(path, mask, "msmt_csd", ...files).seconds,
  );
  printRow(
    "axonlab csd, three tissues",
    seconds,
    "dwi2fod",
    setUp + ((subset - setUp) * countOf(phantom.mask)) / countOf(some),
  );
  await compareFods(
    path,
    voxelsOf(some).filter((voxel) => phantom.fractions.whiteMatter.data[voxel] > 0.5),
  );
  printCrossingError(phantom, await savedPeaks(path), phantom.mask);
}

/**
 * In memory and on one core. Both fit the same voxels, with one unknown for each of the same axes, and
 * the same total variation. Both times are scaled up to the brain.
 */
export async function benchRumba(folder: string): Promise<void> {
  const [path, { dwi, mask }] = await saveStandardBrain(folder);
  const [x, y, z] = dwi.shape.map((side) => Math.floor(side / 2));
  const box = await crop(dwi, [x, y, z], [RUMBA_SIDE, RUMBA_SIDE, RUMBA_SIDE]);
  await ax.writeVolume(box, path("box.nii"));
  const problem = {
    dwi: path("box.nii"),
    ...tableOf(box.scheme),
    axes: ax.createSphere(724).axes,
    out: path("dipy.nii"),
    use_tv: true,
    n_iter: RUMBA_ITERATIONS,
  };
  const options = { totalVariationEpsilon: 1e-14, iterations: RUMBA_ITERATIONS, threads: 1 };
  const [mine, theirs]: number[][] = [[], []];
  let fit!: ax.RumbaFit;
  for (let round = 0; round < ROUNDS; round++) {
    theirs.push(peer<number>("odfs", "rumba", problem, ONE_CORE));
    mine.push(await secondsOf(async () => (fit = await ax.fitRumba(box, options))));
  }
  const scale = countOf(mask) / box.voxelCount;
  printRow("RUMBA-SD, in memory, one core", scale * median(mine), "DIPY", scale * median(theirs));
  const theirOdf = await ax.readVolume(path("dipy.nii"));
  const agreement = correlations(fit.odf, theirOdf, voxelsOf(fit.status));
  requireAgreement("1 − the median correlation of the ODFs", 1 - median(agreement), 0.01);
}

/** The whole brain on all cores, without a peer. */
export async function benchRumbaCommand(folder: string): Promise<void> {
  const [path] = await saveStandardBrain(folder);
  const { seconds, peakMegabytes } = ours(path, "rumba", "--iterations", String(RUMBA_ITERATIONS));
  console.log(`axonlab rumba: ${seconds.toFixed(1)} s, ${peakMegabytes.toFixed(0)} MB`);
}
