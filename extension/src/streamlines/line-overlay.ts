import {
  distance,
  isBright,
  planeAcross,
  PLANES,
  unitVector,
  vec3,
  vectorAt,
  type Vec3,
} from "@axonlab/lib/drawing";
import { Camera } from "../overlay/camera.js";
import type { Anatomy, Overlay } from "../overlay/overlay-stage.js";
import type { Geometry } from "../overlay/renderer.js";
import { voxelAt } from "../voxels.js";
import type { LineSet } from "./line-set.js";

/** About this many points stand for the streamlines, and for the anatomy, when the camera frames them. */
const OUTLINE_POINTS = 4000;

function outlineOf({ positions }: LineSet, anatomy: Anatomy | undefined): Vec3[] {
  const points: Vec3[] = [];
  // The stride is odd, so that it does not fall in with the even sides of a grid.
  const every = (count: number): number => 1 + 2 * Math.floor(count / OUTLINE_POINTS / 2);
  const pointCount = positions.length / 3;
  for (let point = 0; point < pointCount; point += every(pointCount))
    points.push(vectorAt(positions, point));
  const base = anatomy?.layers[0];
  for (let voxel = 0; base && voxel < base.voxelCount; voxel += every(base.voxelCount / 5)) {
    if (!isBright(base.values[voxel], base.window)) continue;
    const { x, y, z } = base.toWorld.transformPoint(
      new DOMPoint(...voxelAt(base.payload.shape, voxel)),
    );
    points.push([x, y, z]);
  }
  return points;
}

/** The directions to the right and up in the slice across an axis. */
function axesOfSlice(axis: number): [across: Vec3, upward: Vec3] {
  const { across, up } = planeAcross(axis);
  return [unitVector(across), unitVector(up)];
}

/** Streamlines among up to three slices. */
export class LineOverlay implements Overlay {
  readonly camera: Camera = new Camera();
  readonly mayTurn: boolean = true;
  readonly isAnatomySmooth: boolean = true;
  /** Where the slices meet, and the corners of the box that it moves in. */
  cursor: Vec3;
  readonly low: Vec3;
  readonly high: Vec3;
  /** For each axis, whether the slice across it is drawn. */
  readonly areShown: boolean[] = [false, false, true];
  /** The axis across the slab, if there is one. */
  clipAxis: number | undefined;
  thickness: number;
  lines: Geometry;
  private readonly outline: Vec3[];
  private facedAxis: number | undefined;

  constructor(set: LineSet, anatomy: Anatomy | undefined) {
    const { cursor, plane, slab } = set.payload;
    const outline = [cursor, ...outlineOf(set, anatomy)];
    this.outline = outline;
    this.cursor = cursor;
    this.low = vec3((k) => outline.reduce((least, point) => Math.min(least, point[k]), Infinity));
    this.high = vec3((k) => outline.reduce((most, point) => Math.max(most, point[k]), -Infinity));
    this.lines = set.geometry();
    const axis = plane && PLANES[plane].through;
    this.clipAxis = slab === undefined ? undefined : axis;
    this.thickness = slab ?? Number((this.size / 25).toPrecision(1));
    this.lookAcross(axis);
  }

  /** The diagonal of the box. */
  get size(): number {
    return distance(this.low, this.high) || 1;
  }

  /** Faces the slice across an axis and shows it alone; without one, looks from above the left eye at two. */
  lookAcross(axis: number | undefined): void {
    this.facedAxis = axis;
    this.areShown.forEach((_, k) => (this.areShown[k] = axis === undefined ? k !== 1 : k === axis));
    this.resetCamera();
  }

  resetCamera(): void {
    const { camera, facedAxis: axis } = this;
    if (axis === undefined) camera.face([-0.6, -0.8, 0], [0.27, -0.2, 0.94]);
    else camera.face(...axesOfSlice(axis));
    camera.centre = vec3((k) => (this.low[k] + this.high[k]) / 2);
    camera.frame(this.outline, 0.03 * this.size);
  }

  geometry(): Geometry {
    return this.lines;
  }

  shot(): ReturnType<Overlay["shot"]> {
    const { cursor: centre, clipAxis, thickness, camera } = this;
    const axes = [0, 1, 2].filter((axis) => this.areShown[axis]);
    // A lone slice seen square on is a backdrop, as in the still; else it would hide half of what runs through it.
    const isBackdrop = axes.length === 1 && Math.abs(camera.towardViewer[axes[0]]) > 0.9999;
    return {
      reach: 1.5 * this.size + distance(camera.centre, centre),
      planes: axes.map(axesOfSlice).map(([across, upward]) => ({ centre, across, upward })),
      arePlanesSolid: !isBackdrop,
      slab:
        clipAxis === undefined ? undefined : { normal: unitVector(clipAxis), centre, thickness },
    };
  }
}
