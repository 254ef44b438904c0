import type { Viewpoint } from "./niivue-scene.js";
import type { Point } from "./readout.js";

/** Steps to the right, up and through the picture. */
const MOVES: Record<string, number[]> = {
  ArrowLeft: [-1, 0, 0],
  ArrowRight: [1, 0, 0],
  ArrowUp: [0, 1, 0],
  ArrowDown: [0, -1, 0],
  PageUp: [0, 0, 1],
  PageDown: [0, 0, -1],
};
/** The world axes that those are, where they are not x, y and z. */
const AXES: Partial<Record<Viewpoint["layout"], number[]>> = {
  Coronal: [0, 2, 1],
  Sagittal: [1, 2, 0],
};
const DEGREES = 10;

/** What a key changes: the cursor by a voxel, or in 3D the angle. */
export function changeByKey(
  key: string,
  { layout, cursor, azimuth, elevation }: Viewpoint,
  affine: number[][],
): Partial<Viewpoint> | undefined {
  const move = MOVES[key];
  if (!move) return undefined;
  if (layout === "3D")
    return { azimuth: azimuth + DEGREES * move[0], elevation: elevation - DEGREES * move[1] };
  const way = move.findIndex(Boolean);
  return { cursor: stepped(cursor, affine, AXES[layout]?.[way] ?? way, move[way]) };
}

/** A point moved by a voxel, along the voxel axis nearest to a world axis. `step` is 1 or −1. */
export function stepped(point: Point, affine: number[][], axis: number, step: number): Point {
  const row = affine[axis].slice(0, 3);
  const column = row.findIndex((part) => Math.abs(part) === Math.max(...row.map(Math.abs)));
  const sign = step * Math.sign(row[column]);
  return point.map((part, k) => part + sign * affine[k][column]) as Point;
}
