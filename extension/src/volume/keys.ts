import { PLANES, vec3, type Plane, type Vec3 } from "@axonlab/lib/drawing";
import type { Viewpoint } from "./niivue-scene.js";

/** Each key's steps to the right, up and through the picture. */
const MOVES: Record<string, number[]> = {
  ArrowLeft: [-1, 0, 0],
  ArrowRight: [1, 0, 0],
  ArrowUp: [0, 1, 0],
  ArrowDown: [0, -1, 0],
  PageUp: [0, 0, 1],
  PageDown: [0, 0, -1],
};
/** The plane in which the keys move, for the layouts in which it is not the axial one. */
const KEY_PLANES: Partial<Record<Viewpoint["layout"], Plane>> = {
  Coronal: PLANES.coronal,
  Sagittal: PLANES.sagittal,
};
/** A key turns the 3D picture by this angle. */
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
  const { across, up, through } = KEY_PLANES[layout] ?? PLANES.axial;
  return { cursor: stepped(cursor, affine, [across, up, through][way], move[way]) };
}

/** A point moved by a voxel, along the voxel axis nearest to a world axis. `step` is 1 or −1. */
export function stepped(point: Vec3, affine: number[][], axis: number, step: number): Vec3 {
  const row = affine[axis].slice(0, 3);
  const column = row.findIndex((part) => Math.abs(part) === Math.max(...row.map(Math.abs)));
  const sign = step * Math.sign(row[column]);
  return vec3((k) => point[k] + sign * affine[k][column]);
}
