// The forward model of a deconvolution: a matrix times each voxel's unknowns.
import type { Rows } from "../math/dense.js";
import { alignedMask } from "../space/mask.js";
import type { Volume } from "../space/volume.js";
import { defineSignalJobs, type ForwardModel } from "./forward-model.js";

const signalJobs = defineSignalJobs<[matrix: Float32Array, isScaled: boolean]>(
  "linear-signal",
  ([values, isScaled], inputs, workspace) => {
    const { width } = workspace;
    const parts = isScaled ? inputs.slice(0, -1) : inputs;
    const s0 = inputs[inputs.length - 1];
    const columns = parts.reduce((sum, part) => sum + part.length, 0) / width;
    const matrix = workspace.matrix(values);
    const unknowns = workspace.tile(columns);
    const predicted = workspace.tile(values.length / columns);
    const run = (): void => {
      let offset = 0;
      for (const part of parts) {
        unknowns.set(part, offset);
        offset += part.length;
      }
      workspace.multiply(matrix, unknowns, predicted);
      if (isScaled) scaleColumns(predicted, s0);
    };
    return { outputs: { predicted }, run };
  },
);

/** Multiplies each column of a tile by its own factor. */
export function scaleColumns(tile: Float32Array, factors: Float32Array): void {
  for (let row = 0; row < tile.length; row += factors.length) {
    for (let column = 0; column < factors.length; column++) tile[row + column] *= factors[column];
  }
}

/** The map of S₀ that a prediction is to have: the user's, or else the fit's own. */
export function s0For(s0: number | Volume | undefined, own: Volume): Volume {
  if (s0 === undefined) return own;
  if (typeof s0 === "number") return own.map(() => s0);
  return alignedMask("The map of s0", s0, "the fit", own);
}

/** `matrix` has a row for each measurement, and a column for each frame of `unknowns`, taken in order. */
export function linearModel(matrix: Rows, unknowns: Volume[], s0?: Volume): ForwardModel {
  return {
    jobs: signalJobs,
    parameters: [Float32Array.from(matrix.flat()), s0 !== undefined],
    inputs: s0 ? [...unknowns, s0] : unknowns,
  };
}
