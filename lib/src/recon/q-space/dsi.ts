import type { Dwi } from "../../acquisition/dwi.js";
import { InputError } from "../../core/errors.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { numbersIn } from "../../core/options/flag-names.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { wasGiven } from "../../core/options/settle.js";
import { optionName } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import { defineMethod } from "../../fitting/method.js";
import { measurementsOf, requireDirections } from "../../fitting/scheme-needs.js";
import { FitStatus } from "../../fitting/status.js";
import type { Rows } from "../../math/dense.js";
import { vec3, vectorAt } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { affineFromColumns } from "../../space/affine.js";
import { voxelAt } from "../../space/grid.js";
import { Volume } from "../../space/volume.js";
import { describePeaks } from "../odf/odf-fit.js";
import {
  fitLinear,
  floorOf,
  LinearOdfFit,
  peaksJob,
  productMap,
  Q_SPACE_MAPS,
  Q_SPACE_OPTIONS,
  type LinearDetails,
} from "./linear-odf.js";
import {
  checkRadii,
  odfRow,
  poseTransform,
  propagatorRow,
  type FourierTransform,
  type Radii,
} from "./propagator.js";
import { missedShare, MOST_MISSED } from "./q-space-doubts.js";

/** The usual radii, as shares of the furthest displacement that the grid holds, N/2 − 1. */
const USUAL_RADII: Radii = { start: 0.3, end: 0.9, step: 0.03 };

function parseRadii(text: string): Radii {
  const numbers = numbersIn(text);
  const [start, end, step] = numbers;
  if (numbers.length === 3 && numbers.every(Number.isFinite)) return { start, end, step };
  throw new InputError("invalid-option", `--radii is ${text}, but takes start,end,step.`);
}

export const DSI_OPTIONS = {
  ...Q_SPACE_OPTIONS,
  hannWidth: option.number({
    help: "The width of the Hann window. 0 applies none.",
    unit: "lattice steps",
    min: 0,
    default: 32,
  }),
  gridSize: option.integer({
    help: "The side N of the Fourier grid.",
    max: 256,
    defaultText: "the smallest power of two that holds the lattice",
  }),
  radii: option.of<Radii>()({
    help: "The evenly spaced displacements that the ODF sums over.",
    unit: "grid steps",
    defaultText: `from ${USUAL_RADII.start} to ${USUAL_RADII.end} of N/2 − 1, in steps of ${USUAL_RADII.step} of it`,
    flag: { placeholder: "start,end,step", parse: parseRadii },
  }),
};

/** The options of `fitDsi`. */
export interface DsiOptions extends OptionsOf<typeof DSI_OPTIONS>, ParallelOptions {}

type DsiDetails = LinearDetails & { radii: Radii };

function usualRadii(size: number): Radii {
  const reach = size / 2 - 1;
  const { start, end, step } = USUAL_RADII;
  return { start: start * reach, end: end * reach, step: step * reach };
}

function doubtsOfRadii(missed: number, options: DsiOptions): Doubt[] {
  if (missed <= MOST_MISSED) return [];
  const given = (["radii", "gridSize", "hannWidth"] as const).filter((name) =>
    wasGiven(options, name),
  );
  const cause =
    given.length > 0
      ? `Try it without ${given.map(optionName).join(" and ")}.`
      : `The grid's steps or reach do not suit this tissue's diffusivity. Try GQI, or other ${optionName("radii")}.`;
  return [
    `On this grid it gives ${formatShare(missed)} of simulated fibres a strong false peak. ${cause}`,
  ];
}

/** The result of `fitDsi`. */
export class DsiFit extends LinearOdfFit {
  private readonly details: DsiDetails;
  private readonly transform: FourierTransform;

  /** @internal */
  constructor(record: MethodRecord<DsiDetails>) {
    const { scheme, settings, details } = record;
    const transform = poseTransform(scheme, Number(settings.hannWidth), Number(settings.gridSize));
    const odfRows = (): Rows =>
      details.sphere.axes.map((axis) => odfRow(transform, axis, details.radii));
    const pdfRows = (): Rows => transform.points.map((point) => propagatorRow(transform, point));
    super(record, odfRows, { pdf: productMap(record, "pdf", pdfRows) });
    this.details = details;
    this.transform = transform;
  }

  /** The propagator at each measurement's lattice point. It is computed from the scan when first read, or by `computeMaps(["pdf"])`. */
  get pdf(): Volume {
    return this.maps.pdf;
  }

  /** Gives one voxel's whole propagator, which sums to 1. Its affine gives displacements in grid steps, along world axes. */
  propagator(x: number, y: number, z: number): Volume {
    const { size, axes } = this.transform;
    const centre = size >> 1;
    const [a, b, c] = axes.map((axis) => vectorAt(axis, 0));
    const affine = affineFromColumns(
      a,
      b,
      c,
      vec3((k) => -centre * (a[k] + b[k] + c[k])),
    );
    const grid = Volume.zeros({ shape: [size, size, size], affine, name: "propagator" });
    if (this.status.get(x, y, z) !== FitStatus.ok) return grid;
    const floor = floorOf(this.details);
    const signal = this.record.maps.signal.series(x, y, z).map((sample) => Math.max(floor, sample));
    const b0s = measurementsOf(this.scheme, "b0");
    const s0 = b0s.reduce((sum, i) => sum + signal[i], 0) / b0s.length;
    return grid.map((_, index) => {
      const voxel = voxelAt(grid, index);
      const row = propagatorRow(
        this.transform,
        vec3((k) => voxel[k] - centre),
      );
      return row.reduce((sum, weight, i) => sum + weight * signal[i], 0) / s0;
    }, grid);
  }
}

const DSI = defineMethod({
  name: "dsi",
  title: "DSI",
  summary: "Finds ODFs and their peaks by diffusion spectrum imaging, on a Cartesian grid.",
  references: [
    {
      citation: "Wedeen et al. 2005",
      title:
        "Mapping complex tissue architecture with diffusion spectrum magnetic resonance imaging",
      source: "Magnetic Resonance in Medicine 54, 1377–1386",
    },
  ],
  needs: {
    directions: true,
    b0: true,
    oneEchoTime: true,
    help: "It needs a b0, and measurements on a Cartesian grid in q-space, which may be turned, repeated or half.",
  },
  options: DSI_OPTIONS,
  maps: {
    ...Q_SPACE_MAPS,
    pdf: {
      help: "The propagator at each measurement's lattice point.",
      onRequest: true,
      isLarge: true,
    },
  },
  job: peaksJob.name,
  result: DsiFit,
  prepare(scheme, settings) {
    const { sphere } = settings;
    requireDirections("DSI", scheme, measurementsOf(scheme, "weighted"));
    const transform = poseTransform(scheme, settings.hannWidth, settings.gridSize);
    const radii = checkRadii(settings.radii ?? usualRadii(transform.size), transform.size);
    const matrix = sphere.axes.map((axis) => odfRow(transform, axis, radii));
    const doubts = (sample: ScanSample): Doubt[] => [
      ...transform.doubts,
      ...doubtsOfRadii(missedShare(sample, sphere.axes, matrix), settings),
    ];
    const model = { title: "DSI", sphere, matrix, b0s: measurementsOf(scheme, "b0"), doubts };
    const [start, end, step] = [radii.start, radii.end, radii.step].map((r) => formatNumber(r));
    const chosen = { gridSize: transform.size, radii: `${start} to ${end} in steps of ${step}` };
    return async (scan) => {
      const outcome = await fitLinear(scan, model, settings);
      return { ...outcome, chosen, details: { ...outcome.details!, radii } };
    };
  },
  describe: (settings) =>
    `Each voxel's propagator was computed as the Fourier transform of its signal, and summed along radii with the weight r² ` +
    `to give an orientation distribution (diffusion spectrum imaging; Wedeen et al. 2005). ${describePeaks(settings)}`,
});

/**
 * Reconstructs ODFs by diffusion spectrum imaging (Wedeen et al. 2005): the propagator P is the Fourier transform of
 * the signal on a Cartesian grid, and ψ(u) = ∫ r²·P(r·u) dr. The grid may be turned, repeated, or half.
 *
 * @example
 * ```ts
 * const steps = [-3, -2, -1, 0, 1, 2, 3];
 * const grid = steps.flatMap((x) => steps.flatMap((y) => steps.map((z) => [x, y, z])));
 * const bValues = grid.map(([x, y, z]) => 300 * (x * x + y * y + z * z));
 * const directions = grid.map((q) => q.map((value) => value / (Math.hypot(...q) || 1)));
 * const scheme = new ax.AcquisitionScheme(bValues, directions);
 * const phantom = await ax.simulatePhantom({ shape: [16, 16, 10], scheme });
 * const { peaks } = await ax.fitDsi(phantom.dwi, { mask: phantom.mask });
 * ```
 */
export function fitDsi(dwi: Dwi, options: DsiOptions = {}): Promise<DsiFit> {
  return DSI.fit(dwi, options);
}
