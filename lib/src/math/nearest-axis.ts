// The nearest of many axes to a vector, exactly, from a short list for each cell of a cube's three faces.
import { dot, vectorAt, type Vec3 } from "./vector.js";

/** A table for finding the nearest axis. It is plain data, so it can be posted to a worker. */
export interface AxisIndex {
  /** The x, y and z of each unit axis. */
  axes: Float64Array;
  /** The number of cells along a face's edge. */
  side: number;
  starts: Uint32Array;
  candidates: Uint32Array;
}

const MOST_CELLS_ACROSS = 48;

/** Whether a rival is nearer at a cell's four corners, on one side of itself, and so all over the cell. */
function isBeaten(
  axis: Vec3,
  rival: Vec3,
  centre: Float64Array,
  face: number,
  reach: number,
): boolean {
  const sign = Math.sign(dot(rival, vectorAt(centre, 0)));
  const corner: [number, number, number] = [...vectorAt(centre, 0)];
  for (let k = 0; k < 4; k++) {
    corner[(face + 1) % 3] = centre[(face + 1) % 3] + (k & 1 ? reach : -reach);
    corner[(face + 2) % 3] = centre[(face + 2) % 3] + (k & 2 ? reach : -reach);
    if (Math.abs(dot(axis, corner)) >= sign * dot(rival, corner) - 1e-12) return false;
  }
  return true;
}

export function indexAxes(unitAxes: readonly Vec3[]): AxisIndex {
  const axes = Float64Array.from(unitAxes.flat());
  const side = Math.min(MOST_CELLS_ACROSS, Math.ceil(Math.sqrt(unitAxes.length)));
  // Projecting on the sphere only shrinks a cell, whose half diagonal is this on the cube.
  const radius = Math.SQRT2 / side;
  const starts: number[] = [0];
  const candidates: number[] = [];
  const centre = new Float64Array(3);
  const cosines = new Float64Array(unitAxes.length);
  for (let cell = 0; cell < 3 * side * side; cell++) {
    const face = Math.floor(cell / (side * side));
    centre[face] = 1;
    centre[(face + 1) % 3] = (2 * (cell % side) + 1) / side - 1;
    centre[(face + 2) % 3] = (2 * (Math.floor(cell / side) % side) + 1) / side - 1;
    const [x, y, z] = centre.map((part) => part / Math.hypot(...centre));
    let best = 0;
    for (let i = 0; i < cosines.length; i++) {
      cosines[i] = Math.abs(x * axes[3 * i] + y * axes[3 * i + 1] + z * axes[3 * i + 2]);
      if (cosines[i] > cosines[best]) best = i;
    }
    const least = Math.cos(Math.min(Math.PI, Math.acos(Math.min(1, cosines[best])) + 2 * radius));
    for (let i = 0; i < cosines.length; i++)
      if (cosines[i] >= least && !isBeaten(unitAxes[i], unitAxes[best], centre, face, 1 / side))
        candidates.push(i);
    starts.push(candidates.length);
  }
  return { axes, side, starts: Uint32Array.from(starts), candidates: Uint32Array.from(candidates) };
}

/** The index of the axis with the largest |vector·axis|; 0 for a zero vector. */
export function nearestAxis(
  { axes, side, starts, candidates }: AxisIndex,
  vector: Float64Array,
): number {
  const x = vector[0];
  const y = vector[1];
  const z = vector[2];
  const face =
    Math.abs(x) >= Math.abs(y) && Math.abs(x) >= Math.abs(z)
      ? 0
      : Math.abs(y) >= Math.abs(z)
        ? 1
        : 2;
  if (vector[face] === 0) return 0;
  const scale = side / (2 * vector[face]);
  const across = Math.min(side - 1, (vector[(face + 1) % 3] * scale + side / 2) | 0);
  const up = Math.min(side - 1, (vector[(face + 2) % 3] * scale + side / 2) | 0);
  const cell = across + side * (up + side * face);
  let nearest = 0;
  let highest = -1;
  for (let at = starts[cell]; at < starts[cell + 1]; at++) {
    const i = 3 * candidates[at];
    const cosine = Math.abs(x * axes[i] + y * axes[i + 1] + z * axes[i + 2]);
    if (cosine <= highest) continue;
    highest = cosine;
    nearest = candidates[at];
  }
  return nearest;
}
