// What leaving NODDI's path costs: users' compartments, NEXI, and AxCaliber on a scan without shells.
import * as ax from "@axonlab/lib";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { voxelsOf } from "../support/compare.js";
import { DATA } from "../support/paths.js";
import { IS_TRIAL, medianSeconds, secondsOf } from "./measure.js";
import { OWN_MODELS } from "./own-models.js";
import { countOf, saveStandardBrain } from "./standard-brain.js";

const ONE_THREAD = { threads: 1, onWarning(): void {} };
/** The search is compared with this many starts, on about so many voxels. */
const MANY_STARTS = 40;
const COMPARED_VOXELS = 2000;
/** A voxel has missed its minimum if its cost is more than this times theirs. */
const MISSED = 1.01;

type Model = Pick<ax.MultiCompartmentModel, "name"> & {
  fit(dwi: ax.Dwi, options: ax.ModelFitOptions): Promise<Pick<ax.ModelFit, "meanSquaredError">>;
};

function maskOf(voxels: number[], { shape, affine }: ax.Volume): ax.Volume {
  const data = new Uint8Array(shape[0] * shape[1] * shape[2]);
  for (const voxel of voxels) data[voxel] = 1;
  return new ax.Volume(data, { shape: [shape[0], shape[1], shape[2]], affine });
}

/** The share of voxels in which the default search ends above the minimum that many starts find. */
async function shareMissed(model: Model, dwi: ax.Dwi, whole: ax.Volume): Promise<number> {
  const voxels = voxelsOf(whole, Math.ceil(countOf(whole) / (IS_TRIAL ? 20 : COMPARED_VOXELS)));
  const options = { mask: maskOf(voxels, whole), onWarning(): void {} };
  const usual = (await model.fit(dwi, options)).meanSquaredError.data;
  const best = (await model.fit(dwi, { ...options, starts: MANY_STARTS })).meanSquaredError.data;
  return voxels.filter((voxel) => usual[voxel] > MISSED * best[voxel]).length / voxels.length;
}

/** Three diffusion times, each with two b0s and four shells of eight directions, so about as many volumes as the standard brain. */
function exchangeScheme(): ax.AcquisitionScheme {
  const shells = [
    { bValue: 0, count: 2 },
    ...[1000, 2500, 4000, 6000].map((bValue) => ({ bValue, count: 8 })),
  ];
  const [first, ...others] = [0.012, 0.025, 0.045].map((pulseSeparation) =>
    ax.simulateScheme(shells, { pulseDuration: 0.006, pulseSeparation }),
  );
  return first.concat(...others);
}

/** Grey matter of random parameters in each voxel of the mask, at an SNR of 50. */
async function exchangeScan(mask: ax.Volume): Promise<ax.Dwi> {
  // Multiples of irrational numbers fill the ranges evenly, without a seed.
  const spread = (low: number, high: number, prime: number): ax.Volume =>
    new ax.Volume(
      Float32Array.from(
        mask.data,
        (_, voxel) => low + (high - low) * ((voxel * Math.sqrt(prime)) % 1),
      ),
      { shape: mask.shape, affine: mask.affine },
    );
  const values = {
    fneurite: spread(0.2, 0.6, 2),
    exchangeTime: spread(0.005, 0.08, 3),
    neuriteDiffusivity: spread(1.8e-3, 3e-3, 5),
    extraDiffusivity: spread(0.6e-3, 1.4e-3, 7),
  };
  const clean = await ax.models.nexi().simulateVolume(exchangeScheme(), values, { mask, s0: 1000 });
  return ax.addRicianNoise(clean, { sigma: 20 });
}

async function readCord(): Promise<[ax.Dwi, ax.Volume]> {
  const path = (name: string): string => join(DATA, "multishell", "cat_cord", name);
  const dwi = await ax.readDwi(path("dwi.nii.gz"), { scheme: path("dwi.scheme"), onWarning() {} });
  const { data } = await ax.readVolume(path("1_axonEquivDiameter.nii"), { onWarning() {} });
  const voxels = [...data.keys()].filter((voxel) => data[voxel] > 0);
  return [dwi, maskOf(IS_TRIAL ? voxels.slice(0, 5) : voxels, dwi)];
}

export async function benchOwnModels(folder: string): Promise<void> {
  const [, { dwi, mask }] = await saveStandardBrain(folder);
  const timeNoddi = (): Promise<number> =>
    medianSeconds(() => ax.models.noddi().fit(dwi, { mask, ...ONE_THREAD }));
  // The machine's speed drifts, so NODDI is timed again beside each model.
  let before = await timeNoddi();
  const report = async (
    label: string,
    model: Model,
    scan: ax.Dwi,
    within: ax.Volume,
  ): Promise<void> => {
    const seconds = await secondsOf(() => model.fit(scan, { mask: within, ...ONE_THREAD }));
    const after = await timeNoddi();
    const noddi = (before + after) / 2;
    const missed = 100 * (await shareMissed(model, scan, within));
    console.log(
      `${label.padEnd(48)}${seconds.toFixed(1).padStart(6)} s  NODDI ${noddi.toFixed(2)} s ${(seconds / noddi).toFixed(1).padStart(5)}×  ${missed.toFixed(1)}% missed`,
    );
    before = after;
  };

  for (const [label, model] of Object.entries(OWN_MODELS)) await report(label, model, dwi, mask);
  await report("NEXI", ax.models.nexi(), await exchangeScan(mask), mask);
  if (!existsSync(DATA))
    return console.log("The cord is left out, since there are no public data.");
  await report(
    "AxCaliber, the whole cord",
    ax.models.axCaliber({ direction: [0, 0, 1] }),
    ...(await readCord()),
  );
}
