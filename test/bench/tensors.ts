import * as ax from "@axonlab/lib";
import { angleAt, worstOver } from "../support/compare.js";
import { CLI } from "../support/paths.js";
import { peer } from "../support/programs.js";
import {
  IS_TRIAL,
  measurePrograms,
  median,
  medianSeconds,
  ONE_CORE,
  printRow,
  requireAgreement,
  secondsOf,
  type Cost,
} from "./measure.js";
import { saveStandardBrain, type Path } from "./standard-brain.js";

const ROUNDS = IS_TRIAL ? 1 : 3;
const FITS_PER_ROUND = 5;
const PROCESS_RUNS = IS_TRIAL ? 1 : 11;

function filesOf(path: Path): Record<string, string> {
  return {
    dwi: path("dwi.nii"),
    bval: path("dwi.bval"),
    bvec: path("dwi.bvec"),
    mask: path("mask.nii"),
  };
}

/** DIPY's fit has one thread, so ours has too. Both give FA, MD and the main direction. */
async function inMemory(
  path: Path,
  { dwi, mask }: ax.Phantom,
  method: ax.FitMethod,
): Promise<void> {
  const fit = (): Promise<ax.DtiFit> => ax.fitDti(dwi, { mask, method, threads: 1 });
  const [ours, withAllMaps, theirs]: number[][] = [[], [], []];
  // Taking turns shares out the machine's slow spells.
  for (let round = 0; round < ROUNDS; round++) {
    const repeats = method === "ols" ? 3 : 1;
    theirs.push(
      ...peer<number[]>(
        "tensors",
        "fit",
        { ...filesOf(path), method, prefix: path("dipy"), repeats },
        ONE_CORE,
      ),
    );
    for (let i = 0; i < FITS_PER_ROUND; i++) ours.push(await secondsOf(fit));
    withAllMaps.push(await secondsOf(async () => (await fit()).eigvec3));
  }
  printRow(`DTI ${method}, in memory, one core`, median(ours), "DIPY", median(theirs));
  printRow("  with all twelve maps", median(withAllMaps), "DIPY", median(theirs));
  const [{ fa }, theirFa] = [await fit(), await ax.readVolume(path("dipy_fa.nii"))];
  const { worst } = worstOver(
    fa,
    (voxel) => mask.data[voxel] > 0,
    (voxel) => Math.abs(fa.data[voxel] - theirFa.data[voxel]),
  );
  requireAgreement("largest FA difference", worst, 1e-5);
}

/** From file to files, each on all cores. */
async function wholeProcess(path: Path, method: ax.FitMethod): Promise<void> {
  const [scan, mask] = [path("dwi.nii"), path("mask.nii")];
  const flags = [
    "--mask",
    mask,
    "--method",
    method,
    "--format",
    "nii",
    "--maps",
    "fa,eigvec1",
    "--force",
  ];
  const shared = ["-quiet", "-force", "-mask", mask];
  const weighting = method === "ols" ? ["-ols"] : [];
  const [ours, theirs]: Cost[][] = [[], []];
  for (let run = 0; run < PROCESS_RUNS; run++) {
    ours.push(
      measurePrograms([process.execPath, CLI, "dti", scan, ...flags, "--out", path("ours")]),
    );
    theirs.push(
      measurePrograms(
        [
          "dwi2tensor",
          ...shared,
          ...weighting,
          "-iter",
          "0",
          "-fslgrad",
          path("dwi.bvec"),
          path("dwi.bval"),
          scan,
          path("dt.nii"),
        ],
        [
          "tensor2metric",
          ...shared,
          path("dt.nii"),
          "-fa",
          path("fa.nii"),
          "-vector",
          path("v1.nii"),
          "-modulate",
          "none",
        ],
      ),
    );
  }
  const seconds = (costs: Cost[]): number => median(costs.map((cost) => cost.seconds));
  const peak = (costs: Cost[]): string =>
    Math.max(...costs.map((cost) => cost.peakMegabytes)).toFixed(0);
  printRow(`axonlab dti ${method}, whole process`, seconds(ours), "MRtrix3", seconds(theirs));
  console.log(`  peak memory: ${peak(ours)} MB, against ${peak(theirs)} MB`);

  const [fa, v1, theirV1] = await Promise.all(
    ["ours_fa.nii", "ours_eigvec1.nii", "v1.nii"].map((name) => ax.readVolume(path(name))),
  );
  const angles = [...fa.data.keys()]
    .filter((voxel) => fa.data[voxel] > 0.3)
    .map((voxel) => angleAt(v1, theirV1, voxel));
  // With weights the two differ by design: MRtrix3's first pass weights by the measured signal.
  requireAgreement(
    "median angle between directions, in degrees",
    median(angles),
    method === "ols" ? 0.01 : 2,
  );
}

export async function benchTensors(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  for (const method of ["ols", "wls"] as const) await inMemory(path, phantom, method);
}

/** On one thread each. Ours always gives MK, AK and RK. DIPY's takes a minute or more, so it runs once. */
export async function benchKurtosis(folder: string): Promise<void> {
  const [path, { dwi, mask }] = await saveStandardBrain(folder);
  const fit = (constraints: boolean): Promise<ax.DkiFit> =>
    ax.fitDki(dwi, { mask, constraints, threads: 1 });
  const parameters = { ...filesOf(path), prefix: path("dipy") };
  const [theirFit, withMaps] = peer<number[]>("kurtosis", "fit", parameters, ONE_CORE);
  for (const constraints of [false, true]) {
    const ours = await medianSeconds(() => fit(constraints));
    printRow(
      `DKI ${constraints ? "with" : "without"} constraints, one core`,
      ours,
      "DIPY",
      theirFit,
    );
    printRow("  with MK, AK and RK on both sides", ours, "DIPY", withMaps);
  }
  const { maps } = await fit(false);
  // AK is taken along the main axis, which rounding alone decides where the two largest eigenvalues meet.
  const hasAxis = (voxel: number): boolean =>
    maps.eigval2.data[voxel] < 0.99 * maps.eigval1.data[voxel];
  // DIPY's MK and RK are approximations, so these two compare the fits themselves.
  for (const name of ["mkt", "ak"] as const) {
    const theirs = await ax.readVolume(path(`dipy_${name}.nii`));
    const { worst } = worstOver(
      mask,
      (voxel) => mask.data[voxel] > 0 && (name === "mkt" || hasAxis(voxel)),
      (voxel) => Math.abs(maps[name].data[voxel] - theirs.data[voxel]),
    );
    requireAgreement(`largest ${name.toUpperCase()} difference`, worst, 1e-4);
  }
}

export async function benchDtiCommand(folder: string): Promise<void> {
  const [path] = await saveStandardBrain(folder);
  for (const method of ["ols", "wls"] as const) await wholeProcess(path, method);
}
