import * as ax from "@axonlab/lib";
import { voxelsOf } from "../support/compare.js";
import {
  DMIPY_MODELS,
  fitWithAmico,
  fitWithDmipy,
  residualRatios,
  type Fitter,
} from "../support/microstructure.js";
import { CLI } from "../support/paths.js";
import {
  measurePrograms,
  median,
  ONE_CORE,
  printRow,
  requireAgreement,
  secondsOf,
} from "./measure.js";
import { saveStandardBrain } from "./standard-brain.js";

const ROUNDS = 3;
/** The peers are timed on so many voxels, spread evenly over the mask. */
const [DMIPY_VOXELS, AMICO_VOXELS] = [600, 20_000];
const AGAINST_DMIPY = ["noddi", "ballAndStick", "smt"] as const;

async function timed(
  model: Fitter,
  { dwi, mask }: ax.Phantom,
  options: ax.ModelFitOptions,
  rounds: number = ROUNDS,
): Promise<[number, ax.ModelFit]> {
  const times: number[] = [];
  let fit!: ax.ModelFit;
  while (times.length < rounds)
    times.push(
      await secondsOf(
        async () => (fit = await model.fit(dwi, { mask, onWarning() {}, ...options })),
      ),
    );
  return [median(times), fit];
}

function spreadOver(voxels: number[], count: number): number[] {
  return Array.from({ length: count }, (_, i) => voxels[Math.floor((i * voxels.length) / count)]);
}

export async function benchModels(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  const { dwi, mask } = phantom;
  const all = voxelsOf(mask);
  const some = spreadOver(all, DMIPY_VOXELS);
  for (const name of AGAINST_DMIPY) {
    const [seconds, fit] = await timed(DMIPY_MODELS[name], phantom, { threads: 1 });
    const theirs = fitWithDmipy(path("dwi.nii"), dwi.scheme, some, { [name]: true }, ONE_CORE)[
      name
    ];
    printRow(`${name}, one core`, seconds, "dmipy", theirs.secondsPerVoxel * all.length);
    if (name === "smt") {
      // Two shells are fitted exactly, so residuals say nothing.
      const fractions = theirs.parameters.BundleModel_1_partial_volume_0;
      requireAgreement(
        "the median difference in the fraction",
        median(some.map((voxel, i) => Math.abs(fit.maps.intra.data[voxel] - fractions[i]))),
        0.005,
      );
      continue;
    }
    const ratios = await residualRatios(DMIPY_MODELS[name], dwi, some, theirs);
    requireAgreement(
      "the share of voxels with a residual 1% above dmipy's",
      ratios.filter((ratio) => ratio > 1.01).length / ratios.length,
      0.01,
    );
  }

  const ownStick = ax.defineCompartment({
    name: "ownStick",
    parameters: { parallel: { min: 0.1e-3, max: 3e-3, unit: "mm²/s" } },
    attenuation: ({ b, cosine }, { parallel }) => Math.exp(-b * parallel * cosine * cosine),
  });
  const [own] = await timed(
    new ax.MultiCompartmentModel({ stick: ownStick, ball: ax.compartments.ball() }),
    phantom,
    { threads: 1 },
  );
  printRow(
    "a user's stick, one core",
    own,
    "built in",
    (await timed(DMIPY_MODELS.ballAndStick, phantom, { threads: 1 }))[0],
  );
}

/** In memory, and on one core each. AMICO is timed on some of the voxels, without making its kernels, and scaled up. */
export async function benchNoddi(folder: string): Promise<void> {
  const [path, phantom] = await saveStandardBrain(folder);
  const { dwi, mask } = phantom;
  const all = voxelsOf(mask);
  const [seconds, noddi] = await timed(ax.models.noddi(), phantom, { threads: 1 });
  const sample = new Set(spreadOver(all, AMICO_VOXELS));
  await ax.writeVolume(
    mask.map((_, voxel) => sample.has(voxel)),
    path("mask.nii"),
  );
  const amico = await fitWithAmico(folder, dwi.scheme, ONE_CORE);
  printRow("noddi (Zhang), one core", seconds, "AMICO", (amico.seconds * all.length) / sample.size);
  // The phantom is made of tensors, so it has no true NODDI parameters to agree on.
  const sampled = mask.map((_, voxel) => sample.has(voxel));
  const { ndi, odi, fiso } = amico.maps;
  const atTheirs = await ax.models
    .noddi()
    .withFixed({ ndi, odi: odi.map((value) => Math.min(0.99, Math.max(0.02, value))), fiso })
    .fit(dwi, { mask: sampled, onWarning() {} });
  requireAgreement(
    "the median of our squared error over that of AMICO's parameters",
    median(
      [...sample].map(
        (voxel) => noddi.meanSquaredError.data[voxel] / atTheirs.meanSquaredError.data[voxel],
      ),
    ),
    1,
  );

  await ax.writeVolume(mask, path("mask.nii"));
  const command = measurePrograms([
    process.execPath,
    CLI,
    "fit",
    "noddi",
    path("dwi.nii"),
    "--mask",
    path("mask.nii"),
    "--out",
    path("ours"),
  ]);
  console.log(
    `axonlab fit noddi, from file to file on all cores: ${command.seconds.toFixed(2)} s, ${Math.round(command.peakMegabytes)} MB`,
  );
}

/** On all cores, without a peer. */
export async function benchMoreModels(folder: string): Promise<void> {
  const [, phantom] = await saveStandardBrain(folder);
  const means = await ax.models.smt().fit(phantom.dwi, { mask: phantom.mask });
  const jobs: [string, Fitter, ax.ModelFitOptions?][] = [
    ["NODDI", ax.models.noddi()],
    ["NODDI, by least squares", ax.models.noddi(), { likelihood: "gaussian" }],
    ["SMT", ax.models.smt()],
    ["free water", ax.models.freeWater()],
    ["ball and two sticks", ax.models.ballAndSticks({ sticks: 2 })],
    ["Bingham NODDI", ax.models.binghamNoddi()],
    ["FODs under each voxel's SMT kernel", means.harmonicsModel() as Fitter],
  ];
  for (const [name, model, options = {}] of jobs) {
    const [seconds] = await timed(model, phantom, options, name.startsWith("NODDI") ? ROUNDS : 1);
    console.log(`${name.padEnd(36)}${seconds.toFixed(2)} s`);
  }
}
