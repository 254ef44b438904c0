// GQI and DSI are linear, so a scheme and its settings can be tried on fibres of known direction.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import type { Rows } from "../../math/dense.js";
import { spreadAxes } from "../../math/directions.js";
import { degreesBetween, dot, vectorAt, type Vec3 } from "../../math/vector.js";

const TRIALS = 20;
/** A fibre of the brain has these multiples of the mean diffusivity, along it and across it. */
const AXIAL = 2.2;
const RADIAL = 0.4;
/** The rest of a trial voxel is isotropic, which uneven sampling turns into false peaks. */
const FIBRE_FRACTION = 0.7;
/** The fibre's own peak lies within this many degrees, beyond the gap to the sphere's nearest vertex. */
const OWN_PEAK = 15;
/** In the same way, any peak beyond this angle is false. */
const FALSE_PEAK = 35;
/** A false peak may reach this share of the true one's height above the ODF's minimum. The broad lobes of b = 1000 reach 0.65 there. */
const HIGHEST_FALSE_PEAK = 0.8;
/** This diffusivity, in mm²/s, stands in where a scan's own cannot be measured. */
const BRAIN_DIFFUSIVITY = 0.75e-3;

/** A reconstruction that confuses more than this share of single fibres is of no use. */
export const MOST_MISSED = 0.25;

function trialSignal(scheme: AcquisitionScheme, fibre: Vec3, diffusivity: number): Float64Array {
  return scheme.bValues.map((b, i) => {
    const cosine = dot(vectorAt(scheme.directions, i), fibre);
    const along = diffusivity * (RADIAL + (AXIAL - RADIAL) * cosine ** 2);
    return (
      FIBRE_FRACTION * Math.exp(-b * along) + (1 - FIBRE_FRACTION) * Math.exp(-b * diffusivity)
    );
  });
}

/** The share of noise-free fibres, as diffusive as the scan's tissue, that get a false peak nearly as high as their own. */
export function missedShare(
  { scheme, decay }: ScanSample,
  axes: readonly Vec3[],
  matrix: Rows,
): number {
  const missed = spreadAxes(TRIALS, 1).filter((fibre) => {
    const signal = trialSignal(scheme, fibre, decay?.diffusivity ?? BRAIN_DIFFUSIVITY);
    const odf = matrix.map((row) => {
      let amplitude = 0;
      for (let i = 0; i < row.length; i++) amplitude += row[i] * signal[i];
      return amplitude;
    });
    const angles = axes.map((axis) => degreesBetween(axis, fibre));
    const nearest = Math.min(...angles);
    const lowest = Math.min(...odf);
    const heightWhere = (isThere: (angle: number) => boolean): number =>
      Math.max(lowest, ...odf.filter((_, axis) => isThere(angles[axis] - nearest))) - lowest;
    const own = heightWhere((angle) => angle < OWN_PEAK);
    return heightWhere((angle) => angle > FALSE_PEAK) >= HIGHEST_FALSE_PEAK * own;
  });
  return missed.length / TRIALS;
}
