import * as ax from "@axonlab/lib";
import { angleAt, correlations, crop, tableOf, voxelsOf } from "../support/compare.js";
import { CLI } from "../support/paths.js";
import { peer } from "../support/programs.js";
import {
  BENCH_ENV,
  measurePrograms,
  median,
  printRow,
  requireAgreement,
  secondsOf,
  type Cost,
} from "./measure.js";
import { countOf, saveStandardBrain, type Path } from "./standard-brain.js";

const ROUNDS = 3;
/** A sixth of the default. All take equally long. */
const RUMBA_ITERATIONS = 100;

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

/** DIPY is timed on every nth voxel of the mask. */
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
  const fit = (): Promise<ax.OdfFit> => (method === "gqi" ? ax.fitGqi : ax.fitDsi)(dwi, { mask });
  const [mine, theirs]: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    theirs.push(
      (peer<number>("odfs", "q_space_peaks", problem, BENCH_ENV) * countOf(mask)) / countOf(some),
    );
    for (let i = 0; i < 3; i++) mine.push(await secondsOf(fit));
  }
  printRow(
    `${method.toUpperCase()} with peaks, in memory`,
    median(mine),
    "DIPY",
    median(theirs),
    40,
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
  await raceQSpace(...(await saveStandardBrain(folder)), "gqi", 5);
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
  await raceQSpace(...(await saveStandardBrain(folder, { scheme })), "dsi", 29);
}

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
  printRow("axonlab csd, one shell", median(mine), "dwi2fod", median(theirs), 4);
  printRow("  estimating the response too", median(estimating), "dwi2fod", median(theirs));
  await compareFods(path, voxelsOf(phantom.mask, 10));
  printCrossingError(phantom, await savedPeaks(path), phantom.mask);
}

export async function benchMultiTissue(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  const { seconds } = ours(path, "csd");
  const some = phantom.mask.map((inside, voxel) => inside && voxel % 13 === 0);
  await ax.writeVolume(some, path("some.nii"));
  await ax.writeVolume(
    some.map((_, voxel) => voxel === 0),
    path("one.nii"),
  );
  const files = ["wm", "gm", "csf"].flatMap((tissue) => [
    path(`ours_response_${tissue}.txt`),
    path(tissue === "wm" ? "fod.nii" : `${tissue}.nii`),
  ]);
  const [setUp, subset] = ["one.nii", "some.nii"].map(
    (mask) => dwi2fod(path, mask, "msmt_csd", ...files).seconds,
  );
  printRow(
    "axonlab csd, three tissues",
    seconds,
    "dwi2fod",
    ((subset - setUp) * countOf(phantom.mask)) / countOf(some),
    4,
  );
  await compareFods(
    path,
    voxelsOf(some).filter((voxel) => phantom.fractions.whiteMatter.data[voxel] > 0.5),
  );
  printCrossingError(phantom, await savedPeaks(path), phantom.mask);
}

export async function benchRumba(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  const box = await crop(phantom.dwi, [52, 40, 34], [10, 10, 10]);
  await ax.writeVolume(box, path("box.nii"));
  const problem = {
    dwi: path("box.nii"),
    ...tableOf(box.scheme),
    axes: ax.createSphere(724).axes,
    out: path("dipy.nii"),
    use_tv: true,
  };
  const scaled = (whole: boolean): number =>
    (peer<number>("odfs", "rumba", { ...problem, whole, n_iter: RUMBA_ITERATIONS }, BENCH_ENV) *
      countOf(phantom.mask)) /
    box.voxelCount;
  const before = [scaled(true), scaled(false)];
  const { seconds, peakMegabytes } = ours(path, "rumba", "--iterations", String(RUMBA_ITERATIONS));
  const after = [scaled(true), scaled(false)];
  printRow("axonlab rumba, total variation", seconds, "DIPY", (before[0] + after[0]) / 2, 8);
  printRow("  against DIPY on half a sphere", seconds, "DIPY", (before[1] + after[1]) / 2);
  console.log(`  peak memory: ${peakMegabytes.toFixed(0)} MB (target under 3000 MB)`);
  const { odf, status } = await ax.fitRumba(box, {
    totalVariationEpsilon: 1e-14,
    iterations: RUMBA_ITERATIONS,
  });
  const agreement = correlations(odf, await ax.readVolume(path("dipy.nii")), voxelsOf(status));
  requireAgreement("1 − the median correlation of the ODFs", 1 - median(agreement), 0.01);
}
