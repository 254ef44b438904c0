import * as ax from "@axonlab/lib";
import { CLI } from "../support/paths.js";
import { peer } from "../support/programs.js";
import {
  BENCH_ENV,
  IS_TRIAL,
  measurePrograms,
  median,
  medianSeconds,
  printRow,
  requireAgreement,
  sized,
  type Cost,
} from "./measure.js";
import { saveStandardBrain, type Path } from "./standard-brain.js";

const ROUNDS = IS_TRIAL ? 1 : 3;
/** In millimetres, beyond a tube's radius. */
const END_MARGIN = 6;

interface Race {
  job: string;
  /** The file that is tracked. */
  source: string;
  count: number;
  angle: number;
  /** Of peaks. Without it, the source holds ODFs. */
  cutoff?: number;
}

/** One of tckgen's algorithms, as it is set against a race. */
interface Algorithm {
  name: "FACT" | "iFOD1" | "iFOD2";
  angle: number;
  /** Whether it is the same kind of tracker as ours, whose streamlines must then be no worse. */
  isLikeOurs: boolean;
}

const PEAKS = { count: sized(500_000), angle: 45, cutoff: 0.1 };
const ONE_PEAK: Race = { job: "along one peak", source: "in_one.nii", ...PEAKS };
const THREE_PEAKS: Race = { job: "along three peaks", source: "in_three.nii", ...PEAKS };
const PROBABILISTIC: Race = {
  job: "probabilistic",
  source: "in_odf.nii",
  count: sized(50_000),
  angle: 30,
};
const FACT: Algorithm = { name: "FACT", angle: PEAKS.angle, isLikeOurs: true };
/** Straight steps, each drawn from the FOD where it starts, as ours are. */
const IFOD1: Algorithm = { name: "iFOD1", angle: PROBABILISTIC.angle, isLikeOurs: true };
/** The default, at its default angle. It draws arcs by the FOD along them, which costs more and follows bends better. */
const IFOD2: Algorithm = { name: "iFOD2", angle: 45, isLikeOurs: false };

/** The share of the streamlines that join the two ends of one of the phantom's bundles. */
function validShare({ points, offsets, length }: ax.Tractogram, { bundles }: ax.Phantom): number {
  const ends = bundles.map(({ centerlines, radius }) => ({
    reach: radius + END_MARGIN,
    sides: [0, -3].map((at) => centerlines.map((line) => line.slice(at).slice(0, 3))),
  }));
  const isNear = (point: number, side: Float32Array[], reach: number): boolean =>
    side.some(
      ([x, y, z]) =>
        Math.hypot(x - points[3 * point], y - points[3 * point + 1], z - points[3 * point + 2]) <
        reach,
    );
  const sample = Math.min(length, 100_000);
  let valid = 0;
  for (let line = 0; line < sample; line++) {
    const [first, last] = [offsets[line], offsets[line + 1] - 1];
    const joins = ({ sides: [a, b], reach }: (typeof ends)[0]): boolean =>
      (isNear(first, a, reach) && isNear(last, b, reach)) ||
      (isNear(first, b, reach) && isNear(last, a, reach));
    valid += Number(ends.some(joins));
  }
  return valid / sample;
}

function report(
  job: string,
  name: string,
  [seconds, theirSeconds]: number[],
  [ours, theirs]: ax.Tractogram[],
  phantom: ax.Phantom,
  isLikeOurs: boolean = true,
): void {
  printRow(job, (1e7 * seconds) / ours.pointCount, name, (1e7 * theirSeconds) / theirs.pointCount);
  const [valid, theirValid] = [ours, theirs].map((tracts) => validShare(tracts, phantom));
  console.log(
    `  valid connections: ${(100 * valid).toFixed(2)}%, against ${(100 * theirValid).toFixed(2)}%`,
  );
  console.log(
    `  as timed: ${ours.length} streamlines in ${seconds.toFixed(2)} s, against ${theirs.length} in ${theirSeconds.toFixed(2)} s`,
  );
  if (isLikeOurs)
    requireAgreement("their share of valid connections over ours", theirValid / valid, 1.05);
}

/** Whole processes, from file to file, each on all cores. */
async function raceTckgen(
  path: Path,
  { job, source, count, angle, cutoff }: Race,
  algorithm: Algorithm,
  phantom: ax.Phantom,
): Promise<void> {
  const [input, region] = [path(source), path("in_mask.nii")];
  const flags = `--count ${count} --step-size 1 --max-angle ${angle} --smoothing 0 --min-amplitude ${cutoff ?? 0.1} --min-length 10 --force`;
  const theirFlags = `-algorithm ${algorithm.name.toLowerCase()} -select ${count} -step 1 -angle ${algorithm.angle} -cutoff ${cutoff ?? 0.1} -minlength 10 -maxlength 384 -quiet -force`;
  const commands = [
    [
      process.execPath,
      CLI,
      "track",
      input,
      "--mask",
      region,
      "--out",
      path("ours.tck"),
      ...flags.split(" "),
    ],
    [
      "tckgen",
      input,
      path("theirs.tck"),
      "-mask",
      region,
      "-seed_image",
      region,
      ...theirFlags.split(" "),
    ],
  ];
  const costs: Cost[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    costs[0].push(measurePrograms(commands[0]));
    // Its runs through FODs are long enough to be steady.
    if (cutoff || round === 0) costs[1].push(measurePrograms(commands[1]));
  }
  const tracts = await Promise.all(
    ["ours.tck", "theirs.tck"].map((name) => ax.readTractogram(path(name))),
  );
  const seconds = costs.map((own) => median(own.map((cost) => cost.seconds)));
  report(job, `tckgen ${algorithm.name}`, seconds, tracts, phantom, algorithm.isLikeOurs);
  console.log(
    `  peak memory: ${costs.map(([cost]) => cost.peakMegabytes.toFixed(0)).join(" MB, against ")} MB`,
  );
}

/** In memory, each on all cores. */
async function raceDipy(
  path: Path,
  { job, source, count, angle, cutoff }: Race,
  phantom: ax.Phantom,
): Promise<void> {
  const mask = await ax.readVolume(path("in_mask.nii"));
  const field = await (cutoff ? ax.readVolume(path(source)) : ax.readOdf(path(source)));
  const options = {
    mask,
    count,
    maxAngle: angle,
    minAmplitude: cutoff ?? 0.1,
    stepSize: 1,
    smoothing: 0,
    minLength: 10,
  };
  const files = { source: path(source), mask: path("in_mask.nii"), out: path("theirs.tck") };
  const seconds = [
    await medianSeconds(() => ax.track(field, options)),
    peer<number>("tracking", "track", { ...files, count, angle, cutoff }, BENCH_ENV),
  ];
  report(
    `${job}, in memory`,
    "DIPY",
    seconds,
    [await ax.track(field, options), await ax.readTractogram(files.out)],
    phantom,
  );
}

async function saveFields(folder: string): Promise<[Path, ax.Phantom]> {
  const [path, phantom] = await saveStandardBrain(folder);
  const mask = phantom.fractions.whiteMatter.map((share) => share > 0.4);
  const { peaks, odf } = await ax.fitCsd(phantom.dwi, { mask, tissues: 1 });
  const three = ax.Volume.zeros({ shape: [...peaks.shape, 9], affine: peaks.affine });
  peaks.vectors.forEach(({ data }, k) => three.data.set(data, k * data.length));
  await ax.writeMaps({ one: peaks.vectors[0], three, odf, mask }, path("in"), { format: "nii" });
  console.log("Times are for 10⁷ points.");
  return [path, phantom];
}

export async function benchTracking(folder: string): Promise<void> {
  const [path, phantom] = await saveFields(folder);
  for (const race of [ONE_PEAK, THREE_PEAKS]) await raceTckgen(path, race, FACT, phantom);
}

export async function benchProbabilistic(folder: string): Promise<void> {
  const [path, phantom] = await saveFields(folder);
  for (const algorithm of [IFOD2, IFOD1]) await raceTckgen(path, PROBABILISTIC, algorithm, phantom);
}

export async function benchDipyTracking(folder: string): Promise<void> {
  const [path, phantom] = await saveFields(folder);
  for (const race of [THREE_PEAKS, PROBABILISTIC])
    await raceDipy(path, { ...race, count: sized(100_000) }, phantom);
}
