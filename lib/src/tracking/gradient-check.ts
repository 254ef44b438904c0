import { Dwi } from "../acquisition/dwi.js";
import { requireLinear } from "../acquisition/linear-encoding.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatNumber, INSPECT } from "../core/format.js";
import { sharedArray, toShared } from "../core/memory.js";
import { settle } from "../core/options/settle.js";
import { RandomStream } from "../core/random.js";
import { warn } from "../core/task.js";
import { multiply, transpose, type Rows } from "../math/dense.js";
import { foregroundQuantiles } from "../math/statistics.js";
import { vectorAt } from "../math/vector.js";
import { defineJob } from "../parallel/job.js";
import { runJob } from "../parallel/run-job.js";
import { brainMask } from "../recon/brain-mask.js";
import { fitDti } from "../recon/tensor/dti.js";
import { fslToWorld } from "../space/affine.js";
import { spatialShape, voxelAt } from "../space/grid.js";
import { positiveIndices } from "../space/mask.js";
import { Peaks } from "../space/peaks.js";
import { GRADIENT_CHECK_OPTIONS, type GradientCheckOptions } from "./gradient-check-options.js";
import { DeterministicStepper } from "./steppers/deterministic.js";
import { packPeaks, type PeakField } from "./fields/peak-field.js";
import type { Domain } from "./steppers/stepper.js";
import { GO_ON } from "./stop-reasons.js";

/** One way of changing a gradient table. Negating all three axes changes nothing, so there are 24. */
export interface GradientCandidate {
  /** The new x, y and z in terms of the old, such as "y,x,-z". */
  mapping: string;
  /** The change in words, such as "swap x and y, then flip z", or "no change". */
  description: string;
  /** The mean length of the streamlines under this change, in millimetres. */
  meanLength: number;
  /** The scan's scheme with this change applied. */
  scheme: AcquisitionScheme;
}

const NAMES = ["x", "y", "z"];
const ORDERS = {
  "012": "",
  "102": "swap x and y",
  "210": "swap x and z",
  "021": "swap y and z",
  "120": "reorder as y, z, x",
  "201": "reorder as z, x, y",
};
const CHANGES = Object.entries(ORDERS).flatMap(([digits, reordering]) =>
  [-1, 0, 1, 2].map((flipped) => {
    const order = [...digits].map(Number);
    return {
      mapping: order.map((from, to) => (to === flipped ? "-" : "") + NAMES[from]).join(),
      description:
        [reordering, flipped >= 0 && `flip ${NAMES[flipped]}`].filter(Boolean).join(", then ") ||
        "no change",
      matrix: order.map((from, to) =>
        NAMES.map((_, k) => (k !== from ? 0 : to === flipped ? -1 : 1)),
      ),
    };
  }),
);
/** Every change is tracked from the same seeds. */
const SEEDS = 8192;
const SEEDS_PER_CHUNK = 256;
/** The best must give streamlines this much longer than the next, or the data do not tell. */
const CLEAR_MARGIN = 1.05;

/** The flips and swaps of a gradient table, as `checkGradients` has ranked them. */
export class GradientCheck {
  /** All 24 changes, with the best first. */
  readonly ranking: readonly GradientCandidate[];

  /** @internal */
  constructor(ranking: GradientCandidate[]) {
    this.ranking = ranking;
  }

  /** The change that gives the longest streamlines. `new Dwi(dwi, check.best.scheme)` mends the scan. */
  get best(): GradientCandidate {
    return this.ranking[0];
  }

  /** Whether the best gives streamlines at least 5% longer than the next. */
  get isClear(): boolean {
    return this.best.meanLength > CLEAR_MARGIN * this.ranking[1].meanLength;
  }

  /** The verdict in a sentence, followed by the ranking as a table. */
  toString(): string {
    const { description, mapping } = this.best;
    const verdict =
      mapping === "x,y,z"
        ? "The gradients are right as they are"
        : `The gradients need a change: ${description}`;
    const rows = this.ranking.map(
      (candidate) =>
        `${candidate.meanLength.toPrecision(3).padStart(8)} mm  ${candidate.mapping.padEnd(8)}${candidate.description}`,
    );
    return [
      this.isClear
        ? `${verdict}.`
        : `The data do not tell; the best by a little is: ${description}.`,
      "Mean length  Mapping",
      ...rows,
    ].join("\n");
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

interface Trial {
  domain: Domain;
  field: PeakField;
  /** Each change is a matrix in world axes. */
  changes: Rows[];
  /** The seeds are in voxel coordinates. */
  seeds: Float64Array;
  maxSteps: number;
  /** The job counts the steps taken, for each change and seed. */
  steps: Uint32Array;
}

/**
 * Changing the gradients by R turns every tensor by R. Following R·v through the image is following v
 * through the image turned by Rᵀ, so one fit and one field serve all the changes.
 */
const trialJob = defineJob<Trial>(
  "gradient-check/trial",
  ({ domain, field, changes, seeds, maxSteps, steps }) => {
    const steppers = changes.map((change) => {
      const affine = [...multiply(transpose(change), domain.affine.slice(0, 3)), [0, 0, 0, 1]];
      return new DeterministicStepper({ ...domain, affine }, new RandomStream(0), field);
    });
    return (start, end) => {
      for (let item = start; item < end; item++) {
        const stepper = steppers[Math.floor(item / SEEDS)];
        for (const way of [1, -1]) {
          stepper.moveTo(...vectorAt(seeds, item % SEEDS));
          stepper.start();
          stepper.face(way * stepper.dx, way * stepper.dy, way * stepper.dz);
          for (let taken = 0; taken < maxSteps && stepper.step() === GO_ON; taken++) steps[item]++;
        }
      }
    };
  },
);

/**
 * Ranks every flip and swap of the gradients' axes by the mean length of the streamlines that it gives
 * (Jeurissen et al. 2014). With the right table, directions run along their bundles.
 *
 * @example
 * ```ts
 * // The voxels must be small enough to follow the bundles round their curves.
 * const { dwi: scan } = await ax.simulatePhantom({ shape: [40, 40, 25] });
 * const check = await ax.checkGradients(scan);
 * const mended = new ax.Dwi(scan, check.best.scheme);
 * ```
 */
export async function checkGradients(
  dwi: Dwi,
  options: GradientCheckOptions = {},
): Promise<GradientCheck> {
  checkInstance("dwi", dwi, Dwi);
  requireLinear("The gradient check", dwi.scheme);
  dwi.scheme.requireDirections("The gradient check");
  const {
    axes,
    mask: given,
    signal,
    onProgress,
    onWarning,
    threads,
  } = settle("checkGradients", GRADIENT_CHECK_OPTIONS, options);
  const task = { signal, onProgress, onWarning, threads };
  const mask = given ?? (await brainMask(dwi, task));
  const { fa, eigvec1 } = await fitDti(dwi, { ...task, mask, onWarning() {} });
  // The thresholds go by rank, since fixed tissue and high b-values have less FA.
  const [least, high] = foregroundQuantiles(fa.data, [0.6, 0.8]);
  const voxels = positiveIndices(fa.data.map((value) => Number(value > 0 && value >= high)));
  if (voxels.length === 0)
    throw new InputError(
      "no-signal",
      `${dwi.name || "The scan"} has no anisotropic voxel to check gradients in.`,
    );

  const stepSize = Math.min(...dwi.voxelSize) / 2;
  const barriers = sharedArray("uint8", dwi.voxelCount);
  const domain = {
    shape: spatialShape(dwi),
    affine: dwi.affine,
    barriers,
    stepSize,
    minCosine: Math.cos(Math.PI / 6),
    smoothing: 0,
  };
  const random = new RandomStream(0);
  const seeds = Array.from({ length: SEEDS }, () =>
    voxelAt(dwi, voxels[Math.floor(random.uniform() * voxels.length)]).map(
      (index) => index + random.uniform() - 0.5,
    ),
  );
  const toWorld = fslToWorld(dwi.affine);
  const parameters: Trial = {
    domain,
    field: packPeaks(new Peaks([eigvec1], { amplitudes: [fa] }), least, barriers),
    changes: CHANGES.map(({ matrix }) =>
      axes === "fsl" ? multiply(toWorld, multiply(matrix, transpose(toWorld))) : matrix,
    ),
    seeds: toShared(Float64Array.from(seeds.flat())),
    maxSteps: 2 * Math.max(...domain.shape),
    steps: sharedArray("uint32", CHANGES.length * SEEDS),
  };
  await runJob(
    trialJob,
    {
      label: "Checking gradients",
      parameters,
      count: parameters.steps.length,
      chunkSize: SEEDS_PER_CHUNK,
    },
    options,
  );

  const ranking = CHANGES.map(({ mapping, description }, k) => ({
    mapping,
    description,
    meanLength:
      (stepSize *
        parameters.steps.subarray(k * SEEDS, (k + 1) * SEEDS).reduce((sum, count) => sum + count)) /
      SEEDS,
    scheme: dwi.scheme.rotated(parameters.changes[k]),
  }));
  // In a tie, the table stays as it is.
  ranking.sort(
    (a, b) =>
      b.meanLength - a.meanLength || Number(b.mapping === "x,y,z") - Number(a.mapping === "x,y,z"),
  );
  const check = new GradientCheck(ranking);
  if (!check.isClear) {
    const [first, second] = ranking.map(
      ({ description, meanLength }) => `"${description}" (${formatNumber(meanLength, 3)} mm)`,
    );
    warn(
      `The gradient check cannot tell ${first} from ${second}. It needs curved bundles, as in a whole brain.`,
      options,
    );
  }
  return check;
}
