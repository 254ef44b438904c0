import * as ax from "../src/index.js";
import { pointAt, rotation } from "./helpers.js";

/** Mirrored, turned, and with voxels of 1 × 2 × 3 mm. */
export const OBLIQUE = ax.composeAffines(
  rotation([1, 2, 3], 0.7),
  ax.scalingAffine([-1, 2, 3], [5, -7, 2]),
);
export const FIBRE = [1.7e-3, 0.3e-3, 0.3e-3];

/** A volume whose voxels hold `valueAt(world position, voxel)`: a number or a list. */
export function fieldOf(shape, affine, valueAt, meaning = {}) {
  const size = shape[0] * shape[1] * shape[2];
  const values = Array.from({ length: size }, (_, i) => {
    const voxel = [
      i % shape[0],
      Math.floor(i / shape[0]) % shape[1],
      Math.floor(i / shape[0] / shape[1]),
    ];
    const value = valueAt(ax.applyAffine(affine, voxel), voxel);
    return typeof value === "object" ? value : [Number(value)];
  });
  const frames = values[0].length;
  const data = new Float32Array(size * frames).map(
    (_, at) => values[at % size][Math.floor(at / size)],
  );
  return new ax.Volume(data, {
    shape: frames > 1 ? [...shape, frames] : shape,
    affine,
    ...meaning,
  });
}

/** A scan of one row of voxels. */
export function rowScan(signals, scheme) {
  return new ax.Dwi(
    fieldOf([signals.length, 1, 1], OBLIQUE, (_, [x]) => signals[x]),
    scheme,
  );
}

/** The signal of equal fibres along these directions. */
export function crossing(directions, scheme, s0 = 1000) {
  const fraction = 1 / directions.length;
  return ax.simulateMultiTensor(
    directions.map((direction) => ({ eigenvalues: FIBRE, direction, fraction })),
    scheme,
    { s0 },
  );
}

/** The harmonics of a sharp lobe along a direction. */
export function lobe(direction, order = 8) {
  const degrees = [0, 2, 4, 6, 8, 10, 12].flatMap((l) => new Array(2 * l + 1).fill(l));
  return ax
    .harmonicMatrix([direction], order)[0]
    .map((value, k) => value * Math.exp(-0.03 * degrees[k] * (degrees[k] + 1)));
}

/** Pairs of axes at an angle in degrees, facing every way. */
export function axisPairs(count, degrees) {
  return Array.from({ length: count }, (_, i) => {
    const turn = rotation([Math.sin(i), Math.cos(2.3 * i), Math.sin(5.1 * i + 1)], 1.7 * i);
    return [0, (degrees * Math.PI) / 180].map((angle) =>
      ax.applyAffine(turn, [Math.cos(angle), Math.sin(angle), 0]),
    );
  });
}

export const pointsOf = (tracts, line = 0) =>
  Array.from({ length: tracts.streamline(line).length / 3 }, (_, i) =>
    pointAt(tracts.streamline(line), i),
  );
export const reasonsOf = (tracts) => [...tracts.streamlineData.stopReason.values];
export const difference = (a, b) => a.map((part, k) => part - b[k]);
