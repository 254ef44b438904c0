// Into and out of the rows on which RUMBA-SD iterates.
import type { Dwi } from "../../acquisition/dwi.js";
import { sharedArray } from "../../core/memory.js";
import { measurementsOf } from "../../fitting/scheme-needs.js";
import { divideByB0, screener } from "../../fitting/screening.js";
import { FitStatus, isWorseThanMean, STATUS_MAP } from "../../fitting/status.js";
import { flatten, roundUpTo, transpose, type Rows } from "../../math/dense.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { spatialShape, voxelAt, type Grid } from "../../space/grid.js";
import { mapTiles } from "../../space/map-tiles.js";
import { positiveIndices, ranksOf } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { PeakFinder } from "../odf/peak-finder.js";
import { peakMaps, type PeakProblem } from "../odf/peak-problem.js";
import { BLOCK_SIDE, LEAST_VARIANCE, START_VARIANCE, type RumbaState } from "./rumba-iteration.js";
import type { RumbaNoise } from "./rumba-noise.js";

interface Packing {
  b0s: number[];
  weighted: number[];
  rows: Int32Array;
  signal: Float32Array;
  rowLength: number;
  /** Samples are raised to this. */
  floor: number;
}

/** A voxel's row is 1 for the averaged b0, and then S/S₀, which is held below 1. */
const packJob = defineTileJob<Packing, "status">(
  "rumba-state/pack",
  ({ b0s, weighted, rows, signal, rowLength, floor }, [samples], workspace) => {
    const [status, screen] = screener(samples, floor, workspace);
    const run = (voxels: Uint32Array): void => {
      screen();
      divideByB0(samples, b0s, status);
      voxels.forEach((voxel, column) => {
        let at = rows[voxel] * rowLength;
        signal[at++] = 1;
        for (const frame of weighted)
          signal[at++] = Math.min(1, samples[frame * workspace.width + column]);
      });
    };
    return { outputs: { status }, run };
  },
);

function sortIntoBlocks(
  voxels: Uint32Array,
  grid: Grid,
): Pick<RumbaState, "corners" | "starts"> & { order: Uint32Array } {
  const blocks = new Map<number, number[]>();
  const [nx, ny] = grid.shape;
  for (const voxel of voxels) {
    const [x, y, z] = voxelAt(grid, voxel);
    const corner = voxel - (x % BLOCK_SIDE) - nx * ((y % BLOCK_SIDE) + ny * (z % BLOCK_SIDE));
    if (!blocks.get(corner)?.push(voxel)) blocks.set(corner, [voxel]);
  }
  const starts = new Int32Array(blocks.size + 1);
  [...blocks.values()].forEach(({ length }, block) => (starts[block + 1] = starts[block] + length));
  const corners = Int32Array.from([...blocks.keys()].flatMap((corner) => voxelAt(grid, corner)));
  return { corners, starts, order: Uint32Array.from([...blocks.values()].flat()) };
}

/** The state before the first iteration, over the voxels whose status is ok. */
export async function startState(
  dwi: Dwi,
  voxels: Uint32Array,
  kernel: Rows,
  noise: RumbaNoise,
  settings: Pick<RumbaState, "smoothing" | "epsilon">,
  options: ParallelOptions,
): Promise<{ state: RumbaState; status: Volume; meanB0: Volume }> {
  const [samples, components] = [kernel.length, kernel[0].length].map((count) =>
    roundUpTo(8, count),
  );
  const isGaussian = noise.likelihood === "gaussian";
  const packing = {
    b0s: measurementsOf(dwi.scheme, "b0"),
    weighted: measurementsOf(dwi.scheme, "weighted"),
    rows: ranksOf(voxels, dwi),
    signal: sharedArray("float32", voxels.length * samples),
    rowLength: samples,
    floor: isGaussian ? -Infinity : 0,
  };
  const plan = { label: "Normalising", parameters: packing, grid: dwi, voxels, inputs: [dwi] };
  const { status } = await mapTiles(packJob, { ...plan, outputs: { status: STATUS_MAP } }, options);
  const usable = voxels.filter((voxel) => status.data[voxel] === FitStatus.ok);
  const { order, corners, starts } = sortIntoBlocks(usable, dwi);

  const rowsOf = (length: number): Float32Array => sharedArray("float32", order.length * length);
  const sums = (): Float64Array => sharedArray("float64", starts.length - 1);
  const state: RumbaState = {
    ...settings,
    noiseOrder: noise.order,
    isGaussian,
    shape: spatialShape(dwi),
    rows: ranksOf(order, dwi),
    corners,
    starts,
    kernel: flatten(kernel, components, samples),
    transposed: flatten(transpose(kernel), samples, components),
    sampleCount: kernel.length,
    signal: rowsOf(samples),
    predicted: rowsOf(samples),
    variance: rowsOf(1).fill(START_VARIANCE),
    leastVariance: rowsOf(1),
    fractions: [rowsOf(components).fill(1 / kernel[0].length), rowsOf(components)],
    blockVariance: [sums().fill(order.length * START_VARIANCE, 0, 1), sums()],
  };
  const uniform = Float32Array.from(
    kernel,
    (row) => row.reduce((sum, entry) => sum + entry) / row.length,
  );
  const meanB0 = Volume.zeros({ name: "s0", shape: spatialShape(dwi), affine: dwi.affine });
  order.forEach((voxel, row) => {
    const from = packing.rows[voxel] * samples;
    state.signal.set(packing.signal.subarray(from, from + samples), row * samples);
    state.predicted.set(uniform, row * samples);
    const sigma = typeof noise.sigma === "number" ? noise.sigma : noise.sigma.data[voxel];
    const b0Sum = packing.b0s.reduce((sum, i) => sum + dwi.data[voxel + i * dwi.voxelCount], 0);
    meanB0.data[voxel] = b0Sum / packing.b0s.length;
    const relative = (sigma * packing.b0s.length) / b0Sum;
    // The NaN of a noise map outside its own mask sets no limit.
    state.leastVariance[row] = Math.max(LEAST_VARIANCE, relative ** 2 || 0);
  });
  return { state, status, meanB0 };
}

/** Flags the voxels that the last iteration left further from their samples than the mean of those. */
export function flagMisfits(state: RumbaState, status: Volume): void {
  const { rows, signal, predicted, sampleCount, variance } = state;
  const rowLength = signal.length / variance.length;
  for (let voxel = 0; voxel < rows.length; voxel++) {
    const start = rows[voxel] * rowLength;
    if (start >= 0 && isWorseThanMean(signal, predicted, start, 1, sampleCount))
      status.data[voxel] = FitStatus.worseThanMean;
  }
}

type Unpacking = Pick<RumbaState, "rows" | "variance"> & {
  fractions: Float32Array;
  peaks: PeakProblem;
};

const unpackJob = defineTileJob<Unpacking, string>(
  "rumba-state/unpack",
  ({ rows, variance, fractions, peaks }, [s0], workspace) => {
    const { width } = workspace;
    const axes = peaks.neighbors.length;
    const rowLength = fractions.length / variance.length;
    const all = workspace.tile(axes + 2);
    const fodf = all.subarray(0, axes * width);
    const [fcsf, fgm] = [axes, axes + 1].map((row) => all.subarray(row * width));
    const [noise, snr] = [workspace.tile(1), workspace.tile(1)];
    const finder = new PeakFinder(peaks, fodf, workspace);
    const run = (voxels: Uint32Array): void => {
      voxels.forEach((voxel, column) => {
        const from = rows[voxel] * rowLength;
        let sum = 0;
        for (let k = 0; k < axes + 2; k++) sum += fractions[from + k];
        for (let k = 0; k < axes + 2; k++) all[k * width + column] = fractions[from + k] / sum;
        // The fractions are given as shares of their sum, which therefore belongs to S₀.
        s0[column] *= sum;
        noise[column] = variance[rows[voxel]];
        snr[column] = 1 / Math.sqrt(noise[column]);
      });
      finder.run(voxels.length);
      for (let column = 0; column < width; column++) finder.means[column] *= axes;
    };
    return {
      outputs: { ...finder.outputs, fodf, fwm: finder.means, fgm, fcsf, var: noise, snr, s0 },
      run,
    };
  },
);

export function mapsOfState(
  { rows, variance, fractions }: RumbaState,
  iterations: number,
  meanB0: Volume,
  peaks: PeakProblem,
  options: ParallelOptions,
): Promise<Record<string, Volume>> {
  const plan = {
    label: "Finding peaks",
    parameters: { rows, variance, fractions: fractions[iterations % 2], peaks },
    grid: meanB0,
    voxels: positiveIndices(rows.map((row) => row + 1)),
    inputs: [meanB0],
    outputs: {
      ...peakMaps(peaks),
      fwm: {},
      fgm: {},
      fcsf: {},
      var: {},
      snr: {},
      s0: {},
      fodf: { frames: peaks.neighbors.length },
    },
  };
  return mapTiles<Unpacking, string>(unpackJob, plan, options);
}
