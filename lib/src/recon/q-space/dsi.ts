import { Dwi } from "../../acquisition/dwi.js";
import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatShare } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import { optionName } from "../../core/wording.js";
import { createSphere, Sphere } from "../../math/sphere.js";
import { dot, norm, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { affineFromColumns, applyLinear } from "../../space/affine.js";
import { voxelAt } from "../../space/grid.js";
import { Volume } from "../../space/volume.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { FitStatus } from "../../fitting/status.js";
import { fitLinear, LinearOdfFit, type LinearResult } from "./linear-odf.js";
import type { OdfFitOptions } from "../odf/odf-fit.js";
import { findLattice, type QLattice } from "./q-lattice.js";
import { missedShare, MOST_MISSED } from "./q-space-doubts.js";
import { measurementsOf, requireB0, requireDirections } from "../../fitting/scheme-needs.js";

export interface DsiOptions extends OdfFitOptions {
  /** Default: `createSphere(642)`. */
  sphere?: Sphere;
  /** The width of the Hann window, in lattice steps. 0 applies none. Default: 32. */
  hannWidth?: number;
  /** The side N of the Fourier grid. Default: the smallest power of two that holds the lattice. */
  gridSize?: number;
  /** The evenly spaced displacements that the ODF sums over, in grid steps. Default: 0.3 to 0.9 of N/2 − 1, in 20 steps. */
  radii?: { start: number; end: number; step: number };
}

/** The lattice with the window and 1/N³ in its weights, so that P(x) = Σ weightᵢ·Eᵢ·cos(2π·kᵢ·x/N) sums to 1. */
interface Transform extends QLattice {
  size: number;
}

function propagatorRow({ points, weights, size }: Transform, place: Vec3): number[] {
  return points.map((point, i) => weights[i] * Math.cos((2 * Math.PI * dot(point, place)) / size));
}

/** Δr·Σ r²·P(r·u), with P trilinear between grid points. A wave's interpolant is a product over the axes. */
function odfRow({ axes, points, weights, size }: Transform, axis: Vec3, radii: Radii): number[] {
  const direction = applyLinear(axes, axis);
  const row = points.map(() => 0);
  const [reals, imaginaries] = [0, 1].map(() => new Float64Array(3 * (size + 1)));
  const centre = size >> 1;
  for (let radius = radii.start; radius <= radii.end + 1e-9; radius += radii.step) {
    direction.forEach((part, a) => {
      const below = Math.floor(radius * part);
      const share = radius * part - below;
      for (let k = -centre; k <= centre; k++) {
        const phase = (2 * Math.PI * k) / size;
        const at = 3 * (k + centre) + a;
        reals[at] = (1 - share) * Math.cos(phase * below) + share * Math.cos(phase * (below + 1));
        imaginaries[at] =
          (1 - share) * Math.sin(phase * below) + share * Math.sin(phase * (below + 1));
      }
    });
    for (let i = 0; i < points.length; i++) {
      const x = 3 * (points[i][0] + centre);
      const y = 3 * (points[i][1] + centre) + 1;
      const z = 3 * (points[i][2] + centre) + 2;
      const real = reals[x] * reals[y] - imaginaries[x] * imaginaries[y];
      const imaginary = reals[x] * imaginaries[y] + imaginaries[x] * reals[y];
      row[i] +=
        radii.step * radius * radius * weights[i] * (real * reals[z] - imaginary * imaginaries[z]);
    }
  }
  return row;
}

type Radii = NonNullable<DsiOptions["radii"]>;

function poseTransform(lattice: QLattice, { hannWidth = 32, gridSize }: DsiOptions): Transform {
  const span =
    1 + 2 * lattice.points.reduce((most, point) => Math.max(most, ...point.map(Math.abs)), 0);
  const size = checkNumber("gridSize", gridSize ?? 2 ** Math.ceil(Math.log2(span)), {
    min: span,
    max: 256,
    integer: true,
  });
  if (checkNumber("hannWidth", hannWidth, { min: 0 }) > 0 && hannWidth <= 2)
    throw new InputError(
      "invalid-option",
      `${optionName("hannWidth")} is ${hannWidth}, which would leave nothing but the b0. Give 0, or more than 2.`,
    );
  const window = (point: Vec3): number =>
    hannWidth === 0 ? 1 : (1 + Math.cos(Math.PI * Math.min(1, (2 * norm(point)) / hannWidth))) / 2;
  const weights = lattice.points.map(
    (point, i) => (lattice.weights[i] * window(point)) / size ** 3,
  );
  return { ...lattice, weights, size };
}

function checkRadii({ start, end, step }: Radii, size: number): Radii {
  checkNumber("radii.start", start, { min: 0 });
  checkNumber("radii.end", end, { min: start, max: size / 2 });
  checkNumber("radii.step", step, { above: (end - start) / 1000 });
  return { start, end, step };
}

function doubtsOfRadii(missed: number, options: DsiOptions): Doubt[] {
  if (missed <= MOST_MISSED) return [];
  const given = (["radii", "gridSize", "hannWidth"] as const).filter(
    (name) => options[name] !== undefined,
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
  private readonly dwi: Dwi;
  private readonly floor: number;
  private readonly transform: Transform;

  /** @internal */
  constructor(result: LinearResult, transform: Transform) {
    const rows = (): number[][] => transform.points.map((point) => propagatorRow(transform, point));
    super(result, { pdf: () => result.derive("pdf", rows()) });
    this.dwi = result.dwi;
    this.floor = result.floor;
    this.transform = transform;
  }

  /** The propagator at each measurement's lattice point. It is computed from the scan when first read. */
  get pdf(): Volume {
    return this.maps.pdf;
  }

  /** One voxel's whole propagator, which sums to 1. Its affine gives displacements in grid steps, along world axes. */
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
    const signal = this.dwi.series(x, y, z).map((sample) => Math.max(this.floor, sample));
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

/**
 * Diffusion spectrum imaging (Wedeen et al. 2005): the propagator P is the Fourier transform of the
 * signal on a Cartesian grid, and ψ(u) = ∫ r²·P(r·u) dr. The grid may be turned, repeated, or half.
 */
export async function fitDsi(dwi: Dwi, options: DsiOptions = {}): Promise<DsiFit> {
  checkInstance("dwi", dwi, Dwi);
  const { scheme } = dwi;
  const { sphere = createSphere(642) } = options;
  checkInstance("sphere", sphere, Sphere);
  const b0s = requireB0("DSI", scheme);
  requireDirections("DSI", scheme, measurementsOf(scheme, "weighted"));
  const transform = poseTransform(findLattice(scheme), options);
  const reach = transform.size / 2 - 1;
  const usual = { start: 0.3 * reach, end: 0.9 * reach, step: 0.03 * reach };
  const radii = checkRadii(options.radii ?? usual, transform.size);
  const matrix = sphere.axes.map((axis) => odfRow(transform, axis, radii));
  const doubts = (sample: ScanSample): Doubt[] => [
    ...transform.doubts,
    ...doubtsOfRadii(missedShare(sample, sphere.axes, matrix), options),
  ];
  const result = await fitLinear(dwi, { method: "DSI", sphere, matrix, b0s, doubts }, options);
  return withOrigin(new DsiFit(result, transform), dwi);
}
