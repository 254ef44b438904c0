// The design matrix, from an FOD and the fractions of isotropic tissues to the signal. On each shell it
// is a fixed basis times a gain for each column, and only the gains depend on the convolution kernel
// (the Funk–Hecke theorem).
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { shellOf, type Shell } from "../../acquisition/shells.js";
import { fillHarmonics, harmonicCount } from "../../math/harmonics.js";
import { norm, type Vec3 } from "../../math/vector.js";
import { unknownCount, type Unknowns } from "./problem.js";

/** What the measurements alone decide of the design matrix. It can be posted to a worker. */
export interface Design extends Unknowns {
  rows: number;
  columns: number;
  /** The rows of each shell. */
  shells: (readonly number[])[];
  /** A row for each measurement: its harmonics, then a 1 for each isotropic tissue. */
  basis: Float64Array;
}

/** The groups of measurements that share their gains: a scheme's shells, or else each measurement alone. */
export function shellsOrMeasurements(scheme: AcquisitionScheme): readonly Shell[] {
  if (scheme.isShelled) return scheme.shells;
  return Array.from(scheme.bValues, (_, i) => shellOf(scheme, [i]));
}

/** `directions` has a unit vector for each row, or a zero vector for a measurement without a direction. */
export function designOf(
  unknowns: Unknowns,
  directions: readonly Vec3[],
  shells: (readonly number[])[],
): Design {
  const { order, isotropicTissues } = unknowns;
  const columns = unknownCount(unknowns);
  const basis = new Float64Array(directions.length * columns);
  directions.forEach((direction, i) => {
    const row = basis.subarray(i * columns, (i + 1) * columns);
    if (norm(direction) > 0) fillHarmonics(order, ...direction, row);
    else row[0] = 1 / Math.sqrt(4 * Math.PI);
    row.fill(1, harmonicCount(order));
  });
  return { order, isotropicTissues, rows: directions.length, columns, shells, basis };
}

/** A design with a convolution kernel. A front end writes the kernel into `gains`. */
export class Convolution {
  /** A row for each shell, with the gain of each column. */
  readonly gains: Float64Array;

  constructor(readonly design: Design) {
    this.gains = new Float64Array(design.shells.length * design.columns);
  }

  /** Writes M·unknowns into `signal`. */
  apply(unknowns: Float64Array, signal: Float64Array): void {
    const { gains } = this;
    const { shells, basis, columns } = this.design;
    for (let shell = 0; shell < shells.length; shell++) {
      for (const row of shells[shell]) {
        let sum = 0;
        for (let k = 0; k < columns; k++)
          sum += basis[row * columns + k] * gains[shell * columns + k] * unknowns[k];
        signal[row] = sum;
      }
    }
  }

  /** Writes Mᵀ·signal into `unknowns`. */
  applyAdjoint(signal: Float64Array, unknowns: Float64Array): void {
    const { gains } = this;
    const { shells, basis, columns } = this.design;
    unknowns.fill(0);
    for (let shell = 0; shell < shells.length; shell++) {
      for (const row of shells[shell]) {
        const value = signal[row];
        for (let k = 0; k < columns; k++)
          unknowns[k] += basis[row * columns + k] * gains[shell * columns + k] * value;
      }
    }
  }

  /** M itself, for the present kernel. */
  toMatrix(): number[][] {
    const { gains } = this;
    const { shells, basis, columns } = this.design;
    const matrix: number[][] = [];
    shells.forEach((rows, shell) => {
      for (const row of rows) {
        matrix[row] = Array.from(
          { length: columns },
          (_, k) => basis[row * columns + k] * gains[shell * columns + k],
        );
      }
    });
    return matrix;
  }
}
