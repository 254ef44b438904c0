import type { Workspace } from "../parallel/workspace.js";
import { FitStatus } from "./status.js";

/**
 * A status tile, and the function that fills it and raises samples to `floor`. These methods share one
 * matrix between all voxels, so a voxel with a sample that is not finite is zeroed and flagged.
 */
export function screener(
  signal: Float32Array,
  floor: number,
  workspace: Workspace,
): [status: Float32Array, screen: () => void] {
  const { width, kernels } = workspace;
  const status = workspace.tile(1);
  const screen = (): void => {
    kernels.screenSamples(
      signal.byteOffset,
      status.byteOffset,
      floor,
      signal.length / width,
      width,
    );
    for (let column = 0; column < width; column++) {
      const highest = status[column];
      status[column] =
        highest > 0 ? FitStatus.ok : highest === 0 ? FitStatus.noSignal : FitStatus.tooFewSamples;
    }
  };
  return [status, screen];
}

/** Divides each column by the mean of its b0 rows. One without b0 signal is zeroed and flagged. */
export function divideByB0(
  signal: Float32Array,
  b0Rows: readonly number[],
  status: Float32Array,
): void {
  const width = status.length;
  for (let column = 0; column < width; column++) {
    let sum = 0;
    for (const row of b0Rows) sum += signal[row * width + column];
    if (sum <= 0 && status[column] === FitStatus.ok) status[column] = FitStatus.tooFewSamples;
    const factor = sum > 0 ? b0Rows.length / sum : 0;
    for (let at = column; at < signal.length; at += width) signal[at] *= factor;
  }
}
