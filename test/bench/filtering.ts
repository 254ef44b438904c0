import * as ax from "@axonlab/lib";
import { peer } from "../support/programs.js";
import { BENCH_ENV, medianSeconds, printRow, requireAgreement, secondsOf } from "./measure.js";
import { saveStandardBrain, type Path } from "./standard-brain.js";

const [COUNT, SAMPLE, DIRECTIONS] = [100_000, 5000, 1000];

interface Run {
  x: number[];
  objective: number;
  iterations: number;
  seconds: number;
}

const python = <T>(name: string, parameters: object): T =>
  peer<T>("filtering", name, parameters, BENCH_ENV);

async function prepare(
  folder: string,
): Promise<[Path, ax.Volume, ax.Volume, Awaited<ReturnType<typeof ax.fitCsd>>]> {
  const [path, { dwi, fractions }] = await saveStandardBrain(folder);
  await ax.writeVolume(fractions.whiteMatter, path("map.nii"));
  const mask = fractions.whiteMatter.map((share) => share > 0.4);
  return [path, fractions.whiteMatter, mask, await ax.fitCsd(dwi, { mask, tissues: 1 })];
}

export async function benchFiltering(folder: string): Promise<void> {
  const [path, map, mask, { odf }] = await prepare(folder);
  const tracts = await ax.track(odf, { mask, count: COUNT, minLength: 10 });
  const [tracks, image, tables] = [path("t.tck"), path("map.nii"), [path("i.npz"), path("w.npz")]];
  await ax.writeTractogram(tracts, tracks, { onWarning() {} });
  const directions = ax.spiralDirections(DIRECTIONS);
  const cut = (): Promise<ax.OperatorTables> =>
    ax.voxelize(tracts, map, { directions, space: "voxel" });
  const { indices, weights } = await cut();
  const cutting = await medianSeconds(cut);
  const sampled = python<number>("voxelize", {
    tracks,
    image,
    out: tables,
    ndir: DIRECTIONS,
    first: SAMPLE,
  });
  printRow("voxelize", cutting, "talon", (sampled * COUNT) / SAMPLE, 50);
  await ax.writeOperatorTables({ indices, weights }, tables[0], tables[1]);

  const operatorOf = (): ax.Operator =>
    new ax.LinearOperator(
      directions.map(() => [1]),
      indices,
      weights,
    );
  const data = operatorOf().maskData(ax.toDataVector(map));
  const reach = async (name: string, run: Run, theirs: number, target?: number): Promise<void> => {
    const fitted = await operatorOf().apply(run.x);
    const objective = fitted.reduce((sum, value, i) => sum + (value - data[i]) ** 2 / 2, 0);
    requireAgreement(
      "their objective, on our operator and on theirs",
      Math.abs(objective / run.objective - 1),
      1e-5,
    );
    const options = {
      regularization: new ax.NonNegativity(),
      absoluteTolerance: objective,
      relativeTolerance: 0,
      xTolerance: 0,
    };
    const solution = await ax.solve(operatorOf(), data, options);
    printRow(
      `to the objective ${objective.toFixed(2)}`,
      await medianSeconds(() => ax.solve(operatorOf(), data, options)),
      name,
      theirs,
      target,
    );
    requireAgreement(
      `our objective over theirs, after ${solution.iterations} and ${run.iterations} iterations`,
      solution.objective / objective,
      1,
    );
  };

  const terms = [{ non_negativity: true }];
  const [talon] = python<(Run & { products: number[] })[]>("solve", {
    weights: tables[1],
    image,
    terms,
  });
  const [forward, backward] = python<number[]>("time_products", { tables, ndir: DIRECTIONS });
  await reach("talon", talon, talon.products[0] * forward + talon.products[1] * backward, 30);
  await reach("+ SciPy", talon, talon.seconds);

  const commit = python<Run & { voxelizing: number }>("commit", { folder, tracks, data: image });
  printRow("voxelize", cutting, "COMMIT", commit.voxelizing);
  // Its lengths are in millimetres.
  const x = commit.x.map((weight) => weight * map.voxelSize[0]);
  await reach("COMMIT", { ...commit, x }, commit.seconds, 2);
  console.log(
    `filterTractogram: ${(await secondsOf(() => ax.filterTractogram(tracts, map))).toFixed(1)} s`,
  );
}
