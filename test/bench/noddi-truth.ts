// NODDI's errors against known parameters. Each peer gets signals of its own variant of the model.
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import {
  dmipyTable,
  fitWithAmico,
  fitWithDmipy,
  rmsDifference,
  type DmipyFit,
} from "../support/microstructure.js";
import { peer } from "../support/programs.js";
import { medianSeconds, ONE_CORE, printRow, requireAgreement } from "./measure.js";

const NAMES = ["ndi", "odi", "fiso"] as const;
const [VOXELS, SNR] = [600, 30];
/** Two solvers of one least-squares problem differ by this much through their stopping rules. */
const TIE = 1.01;

type Estimates = Record<(typeof NAMES)[number], ArrayLike<number>>;

/** Spread evenly over a range, and unrelated between different primes. */
function spread(prime: number, low: number, high: number, count: number): ax.Volume {
  return ax.Volume.zeros({ shape: [count, 1, 1] }).map(
    (_, i) => low + (high - low) * (((i + 1) * Math.sqrt(prime)) % 1),
  );
}

async function simulate(
  model: ReturnType<typeof ax.models.noddi>,
  count: number,
): Promise<[ax.Dwi, Estimates]> {
  const truth = {
    ndi: spread(2, 0.1, 0.8, count),
    odi: spread(3, 0.05, 0.7, count),
    fiso: spread(5, 0, 0.5, count),
  };
  const axes = ax.spiralDirections(VOXELS);
  const direction = ax.Volume.zeros({ shape: [count, 1, 1, 3] }).map(
    (_, at) => axes[(at % count) % VOXELS][Math.floor(at / count)],
  );
  const clean = await model.simulateVolume(
    ax.simulateScheme(),
    { ...truth, direction },
    { s0: 1000 },
  );
  const dwi = await ax.addRicianNoise(clean, { sigma: 1000 / SNR });
  return [dwi, { ndi: truth.ndi.data, odi: truth.odi.data, fiso: truth.fiso.data }];
}

function compare(name: string, truth: Estimates, { maps }: ax.ModelFit, theirs: Estimates): void {
  for (const key of NAMES) {
    const [own, other] = [maps[key].data, theirs[key]].map((values) =>
      rmsDifference(truth[key], values),
    );
    requireAgreement(
      `the RMS error of ${key}, ${own.toFixed(4)}, over ${name}'s ${other.toFixed(4)}`,
      own / other,
      TIE,
    );
  }
}

function estimatesOf({ parameters }: Pick<DmipyFit, "parameters">): Estimates {
  return {
    ndi: parameters.SD1WatsonDistributed_1_partial_volume_0,
    odi: parameters.SD1WatsonDistributed_1_SD1Watson_1_odi,
    fiso: parameters.partial_volume_0,
  };
}

export async function benchTruth(folder: string): Promise<void> {
  const [path, oneCore] = [join(folder, "dwi.nii"), { threads: 1, onWarning() {} }];
  const dispersed = ax.models.noddi({ extra: "dispersed" });
  const [dwi, truth] = await simulate(dispersed, VOXELS);
  await ax.writeDwi(dwi, path);
  const fit = await dispersed.fit(dwi, oneCore);
  const voxels = [...Array(VOXELS).keys()];
  compare(
    "dmipy",
    truth,
    fit,
    estimatesOf(fitWithDmipy(path, dwi.scheme, voxels, { noddi: false }, ONE_CORE).noddi),
  );
  const newer = peer<DmipyFit>(
    "newer_dmipy",
    "fit",
    { table: dmipyTable(dwi.scheme), dwi: path },
    ONE_CORE,
  );
  compare("dmipy-fit", truth, fit, estimatesOf(newer));
  const [many] = await simulate(dispersed, 30_000);
  printRow(
    "noddi in 30,000 voxels, one core",
    await medianSeconds(() => dispersed.fit(many, oneCore)),
    "dmipy-fit",
    newer.secondsPerVoxel * many.voxelCount,
  );

  const [scan, known] = await simulate(ax.models.noddi(), 5 * VOXELS);
  await ax.writeDwi(scan, path);
  await ax.writeVolume(
    scan.frame(0).map(() => 1),
    join(folder, "mask.nii"),
  );
  const { ndi, odi, fiso } = (await fitWithAmico(folder, scan.scheme, ONE_CORE)).maps;
  compare("AMICO", known, await ax.models.noddi().fit(scan, oneCore), {
    ndi: ndi.data,
    odi: odi.data,
    fiso: fiso.data,
  });
}
