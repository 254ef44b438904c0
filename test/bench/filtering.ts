// From the files of streamlines and a map, to the weights. Each side stops by its own rule.
import * as ax from "@axonlab/lib";
import { peer } from "../support/programs.js";
import {
  BENCH_ENV,
  medianSeconds,
  ONE_CORE,
  printRow,
  requireAgreement,
  sized,
} from "./measure.js";
import { saveStandardBrain } from "./standard-brain.js";

const COUNT = sized(100_000);
/** talon voxelizes so many streamlines, and its time is scaled up. */
const SAMPLE = sized(5000);
const DIRECTIONS = 1000;

/** A solver stops when a step changes its objective by less than `relativeTolerance` of itself. */
interface Rule {
  relativeTolerance: number;
  maxIterations: number;
}

/** The default of COMMIT. */
const LOOSE: Rule = { relativeTolerance: 1e-3, maxIterations: 100 };
/** The default of axonlab and of talon. */
const TIGHT: Rule = { relativeTolerance: 1e-6, maxIterations: 1000 };

interface Files {
  tracks: string;
  image: string;
}

interface Run {
  x: number[];
  objective: number;
  iterations: number;
  seconds: number;
}

async function saveInputs(folder: string): Promise<[Files, ax.Tractogram, ax.Volume]> {
  const [path, { dwi, fractions }] = await saveStandardBrain(folder);
  const files = { tracks: path("t.tck"), image: path("map.nii") };
  const mask = fractions.whiteMatter.map((share) => share > 0.4);
  const { odf } = await ax.fitCsd(dwi, { mask, tissues: 1 });
  const tracts = await ax.track(odf, { mask, count: COUNT, minLength: 10 });
  await ax.writeVolume(fractions.whiteMatter, files.image);
  await ax.writeTractogram(tracts, files.tracks, { onWarning() {} });
  return [files, tracts, fractions.whiteMatter];
}

/** Times ours, prints the row, and requires that ours ends as close to the map as the peer does. */
async function race(
  { tracks, image }: Files,
  options: Rule & { threads?: number },
  name: string,
  theirs: Run,
): Promise<number> {
  let fit!: ax.TractogramFit;
  const seconds = await medianSeconds(async () => {
    const [tracts, map] = [await ax.readTractogram(tracks), await ax.readVolume(image)];
    fit = await ax.filterTractogram(tracts, map, { ...options, onWarning() {} });
  });
  const cores = options.threads === 1 ? ", one core" : "";
  printRow(
    `filtering to a change of ${options.relativeTolerance}${cores}`,
    seconds,
    name,
    theirs.seconds,
  );
  const { objective, iterations } = fit.solution;
  requireAgreement(
    `our objective over theirs less 1, after ${iterations} and ${theirs.iterations} iterations`,
    objective / theirs.objective - 1,
    // Two solvers that stop at the same rate of change can end dozens of such steps apart.
    Math.max(0.01, 50 * options.relativeTolerance),
  );
  return seconds;
}

/** Objectives compare only if both sides pose the same problem. */
async function requireSameProblem(
  tables: ax.OperatorTables,
  map: ax.Volume,
  run: Run,
): Promise<void> {
  const generators = Array.from({ length: DIRECTIONS }, () => [1]);
  const operator = new ax.LinearOperator(generators, tables.indices, tables.weights);
  const data = operator.maskData(ax.toDataVector(map));
  const fitted = await operator.apply(run.x);
  const objective = fitted.reduce((sum, value, i) => sum + (value - data[i]) ** 2 / 2, 0);
  requireAgreement(
    "their objective, on our operator and on theirs",
    Math.abs(objective / run.objective - 1),
    1e-5,
  );
}

function tablesOf(
  tracts: ax.Tractogram,
  map: ax.Volume,
  threads?: number,
): Promise<ax.OperatorTables> {
  const directions = ax.spiralDirections(DIRECTIONS);
  return ax.voxelize(tracts, map, { directions, space: "voxel", threads });
}

/** Against COMMIT, each on all cores, under its default rule and under ours. */
export async function benchFiltering(folder: string): Promise<void> {
  const [files, tracts, map] = await saveInputs(folder);
  const tables = await tablesOf(tracts, map);
  for (const rule of [LOOSE, TIGHT]) {
    const limits = { tolerance: rule.relativeTolerance, iterations: rule.maxIterations };
    const inputs = { folder, tracks: files.tracks, data: files.image };
    const run = peer<Run>("filtering", "commit", { ...inputs, ...limits }, BENCH_ENV);
    await race(files, rule, "COMMIT", run);
    // Its lengths are in millimetres.
    const x = run.x.map((weight) => weight * map.voxelSize[0]);
    await requireSameProblem(tables, map, { ...run, x });
  }
}

/**
 * On one core each. talon's own operator would take hours, so its solver runs on a SciPy matrix that
 * counts its products, and the count is multiplied by the time of its own.
 */
export async function benchTalon(folder: string): Promise<void> {
  const python = <T>(name: string, parameters: object): T =>
    peer<T>("filtering", name, parameters, ONE_CORE);
  const [files, tracts, map] = await saveInputs(folder);
  const out = [`${folder}/i.npz`, `${folder}/w.npz`];
  const sampled = python<number>("voxelize", { ...files, out, ndir: DIRECTIONS, first: SAMPLE });
  const voxelizing = (sampled * COUNT) / SAMPLE;
  const cutting = await medianSeconds(() => tablesOf(tracts, map, 1));
  printRow("voxelize, one core", cutting, "talon", voxelizing);

  const tables = await tablesOf(tracts, map);
  await ax.writeOperatorTables(tables, out[0], out[1]);
  const [run] = python<(Run & { products: number[] })[]>("solve", {
    weights: out[1],
    image: files.image,
    terms: [{ non_negativity: true }],
  });
  const [forward, backward] = python<number[]>("time_products", { tables: out, ndir: DIRECTIONS });
  const solving = run.products[0] * forward + run.products[1] * backward;
  const theirs = { ...run, seconds: voxelizing + solving };
  const seconds = await race(files, { ...TIGHT, threads: 1 }, "talon", theirs);
  printRow("  with a SciPy matrix as its operator", seconds, "talon", voxelizing + run.seconds);
  await requireSameProblem(tables, map, run);
}
