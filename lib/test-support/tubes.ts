// Straight tubes of fibres, whose cross-sections are known in closed form, with false bundles among their streamlines.
import * as ax from "../src/index.js";
import { randoms } from "./operators.js";

export const GRID = {
  shape: [30, 30, 9],
  affine: [
    [2, 0, 0, -29],
    [0, 2, 0, -29],
    [0, 0, 2, -8],
    [0, 0, 0, 1],
  ],
};
const RADIUS = 5;
/** Regions 1 to 6, just beyond the image. */
const ENDS = [
  [-45, -8],
  [45, -14],
  [-10, -45],
  [-6, 45],
  [-45, 30],
  [45, 6],
];
const TUBES = [
  { labels: [1, 2], fraction: 0.45 },
  { labels: [3, 4], fraction: 0.3 },
  { labels: [5, 6], fraction: 0.2 },
].map((tube) => {
  const [from, to] = tube.labels.map((label) => ENDS[label - 1]);
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  return {
    ...tube,
    from,
    path: [from, to],
    axis: [(to[0] - from[0]) / length, (to[1] - from[1]) / length, 0],
  };
});
/** Two turn at a crossing, and one cuts across. */
const FALSE = [
  { labels: [1, 4], path: [ENDS[0], [-8.4, -10.4], ENDS[3]] },
  { labels: [4, 6], path: [ENDS[3], [-7.1, 19.9], ENDS[5]] },
  { labels: [2, 5], path: [ENDS[1], ENDS[4]] },
];
export const CROSS_SECTIONS = TUBES.map(({ fraction }) => fraction * Math.PI * RADIUS ** 2);
export const PER_BUNDLE = 500;

/** Each tube's share of each voxel, from 6³ samples. */
function sharesOf({ from, axis, fraction }) {
  const volume = ax.Volume.zeros(GRID);
  for (let voxel = 0; voxel < volume.voxelCount; voxel++) {
    const centre = ax.applyAffine(GRID.affine, [
      voxel % 30,
      Math.floor(voxel / 30) % 30,
      Math.floor(voxel / 900),
    ]);
    const across = (dx, dy) =>
      (centre[0] + dx - from[0]) * axis[1] - (centre[1] + dy - from[1]) * axis[0];
    for (let n = 0; n < 216 && Math.abs(across(0, 0)) < RADIUS + 2; n++) {
      const [dx, dy, dz] = [n % 6, ((n / 6) | 0) % 6, (n / 36) | 0].map((k) => (k - 2.5) / 3);
      if (across(dx, dy) ** 2 + (centre[2] + dz) ** 2 < RADIUS ** 2)
        volume.data[voxel] += fraction / 216;
    }
  }
  return volume;
}

function streamlinesAlong(path) {
  const [dx, dy] = [0, 1].map((k) => path.at(-1)[k] - path[0][k]);
  return Array.from({ length: PER_BUNDLE }, (_, i) => {
    const radius = RADIUS * Math.sqrt((i + 0.5) / PER_BUNDLE);
    const side = (radius * Math.cos(2.4 * i)) / Math.hypot(dx, dy);
    return path.map(([x, y]) => [x - side * dy, y + side * dx, radius * Math.sin(2.4 * i)]);
  });
}

export function tubePhantom(noise = 0) {
  const bundles = [...TUBES, ...FALSE];
  const [shares, next] = [TUBES.map(sharesOf), randoms(1)];
  return {
    tubes: TUBES.map(({ axis }, k) => ({ axis, shares: shares[k].data })),
    map: new ax.Volume(
      shares[0].data.map(
        (share, i) =>
          share + shares[1].data[i] + shares[2].data[i] + noise * Math.sqrt(12) * (next() - 0.5),
      ),
      GRID,
    ),
    tracts: ax.Tractogram.from(bundles.flatMap(({ path }) => streamlinesAlong(path))),
    assignments: bundles.flatMap(({ labels }) => new Array(PER_BUNDLE).fill(labels).flat()),
  };
}

/** The weight of each bundle: the three true ones, then the three false. */
export function bundleSums(weights) {
  return [0, 1, 2, 3, 4, 5].map((k) =>
    weights.slice(k * PER_BUNDLE, (k + 1) * PER_BUNDLE).reduce((a, b) => a + b),
  );
}
