import { v3 } from "twgl.js";
import { axesOfPlane, Camera, PLANE_NAMES, unitVector, type Vector } from "../overlay/camera.js";
import type { Anatomy, Overlay } from "../overlay/overlay-stage.js";
import type { Geometry } from "../overlay/renderer.js";
import type { LineSet } from "./line-set.js";

/** About this many points stand for the streamlines, and for the anatomy, when the camera frames them. */
const OUTLINE_POINTS = 4000;

function outlineOf({ positions }: LineSet, anatomy: Anatomy | undefined): Vector[] {
  const points: Vector[] = [];
  const every = (count: number): number => 1 + 2 * Math.floor(count / OUTLINE_POINTS / 2);
  for (let at = 0; at < positions.length; at += 3 * every(positions.length / 3))
    points.push(positions.subarray(at, at + 3));
  const base = anatomy?.layers[0];
  for (let voxel = 0; base && voxel < base.voxelCount; voxel += every(base.voxelCount / 5)) {
    if (!(Math.abs(base.values[voxel]) > 0.15 * base.window[1])) continue;
    const [nx, ny] = base.payload.shape;
    const { x, y, z } = base.toWorld.transformPoint({
      x: voxel % nx,
      y: Math.floor(voxel / nx) % ny,
      z: Math.floor(voxel / (nx * ny)),
    });
    points.push([x, y, z]);
  }
  return points;
}

/** Streamlines among up to three slices. */
export class LineOverlay implements Overlay {
  readonly camera: Camera = new Camera();
  readonly mayTurn: boolean = true;
  readonly isAnatomySmooth: boolean = true;
  /** Where the slices meet, and the corners of the box that it moves in. */
  readonly cursor: number[];
  readonly low: number[];
  readonly high: number[];
  /** For each axis, whether the slice across it is drawn. */
  readonly areShown: boolean[] = [false, false, true];
  /** The axis across the slab, if there is one. */
  clipAxis: number | undefined;
  thickness: number;
  lines: Geometry;
  private readonly outline: Vector[];
  private facedAxis: number | undefined;

  constructor(set: LineSet, anatomy: Anatomy | undefined) {
    const { cursor, plane, slab } = set.payload;
    const outline = [cursor, ...outlineOf(set, anatomy)];
    this.outline = outline;
    this.cursor = [...cursor];
    this.low = cursor.map((_, k) =>
      outline.reduce((least, point) => Math.min(least, point[k]), Infinity),
    );
    this.high = cursor.map((_, k) =>
      outline.reduce((most, point) => Math.max(most, point[k]), -Infinity),
    );
    this.lines = set.geometry();
    const axis = plane && PLANE_NAMES.indexOf(plane);
    this.clipAxis = slab === undefined ? undefined : axis;
    this.thickness = slab ?? Number((this.size / 25).toPrecision(1));
    this.lookAcross(axis);
  }

  /** The diagonal of the box. */
  get size(): number {
    return v3.distance(this.low, this.high) || 1;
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
    else camera.face(...(axesOfPlane(axis).map(unitVector) as [Vector, Vector]));
    camera.centre = v3.lerp(this.low, this.high, 0.5);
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
      reach: 1.5 * this.size + v3.distance(camera.centre, centre),
      planes: axes
        .map((axis) => axesOfPlane(axis).map(unitVector))
        .map(([across, upward]) => ({ centre, across, upward })),
      arePlanesSolid: !isBackdrop,
      slab:
        clipAxis === undefined ? undefined : { normal: unitVector(clipAxis), centre, thickness },
    };
  }
}
