// The Fourier transform of DSI, from the signal on a lattice to the propagator and the ODF.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/wording.js";
import { dot, norm, type Vec3 } from "../../math/vector.js";
import { applyLinear } from "../../space/affine.js";
import { findLattice, type QLattice } from "./q-lattice.js";

/** The lattice with the window and 1/N³ in its weights, so that P(x) = Σ weightᵢ·Eᵢ·cos(2π·kᵢ·x/N) sums to 1. */
export interface FourierTransform extends QLattice {
  size: number;
}

export function propagatorRow({ points, weights, size }: FourierTransform, place: Vec3): number[] {
  return points.map((point, i) => weights[i] * Math.cos((2 * Math.PI * dot(point, place)) / size));
}

/** Δr·Σ r²·P(r·u), with P trilinear between grid points. A wave's interpolant is a product over the axes. */
export function odfRow(
  { axes, points, weights, size }: FourierTransform,
  axis: Vec3,
  radii: Radii,
): number[] {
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

/** The evenly spaced displacements that DSI's ODF sums over, in grid steps. */
export interface Radii {
  start: number;
  end: number;
  step: number;
}

export function poseTransform(
  scheme: AcquisitionScheme,
  hannWidth: number,
  gridSize: number | undefined,
): FourierTransform {
  const lattice = findLattice(scheme);
  const span =
    1 + 2 * lattice.points.reduce((most, point) => Math.max(most, ...point.map(Math.abs)), 0);
  const size = checkNumber("gridSize", gridSize ?? 2 ** Math.ceil(Math.log2(span)), {
    min: span,
  });
  if (hannWidth > 0 && hannWidth <= 2)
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

export function checkRadii({ start, end, step }: Radii, size: number): Radii {
  checkNumber("radii.start", start, { min: 0 });
  checkNumber("radii.end", end, { min: start, max: size / 2 });
  checkNumber("radii.step", step, { above: (end - start) / 1000 });
  return { start, end, step };
}
