import { v3 } from "twgl.js";
import { axesOfPlane, Camera, PLANE_NAMES, type Vector } from "../overlay/camera.js";
import type { Overlay } from "../overlay/overlay-stage.js";
import type { Geometry } from "../overlay/renderer.js";
import type { GlyphSet } from "./glyph-set.js";
import { odfShape, stickShape, tensorShape, type Shape } from "./shapes.js";

/** In units of a full-sized glyph. Outliers would hide their neighbours. */
const LARGEST = 1.3;
const MAX_VERTICES = 700_000;
/** Glyphs are built this many pictures wide, so that a little panning needs no new mesh. */
const SURROUND = 1.4;

/** One slice of glyphs, as finely meshed as the zoom calls for. */
export class GlyphOverlay implements Overlay {
  readonly camera: Camera = new Camera();
  readonly mayTurn: boolean = false;
  readonly isAnatomySmooth: boolean = false;
  /** The voxel where the three slices meet, and the axis across the one shown. */
  readonly cursor: number[];
  axis: number = 2;
  scale: number;
  normalize: boolean;
  subtractMinimum: boolean;
  private glyphs: ReturnType<GlyphSet["slice"]> = [];
  private built:
    { geometry: Geometry; settings: string; centre: Vector; height: number } | undefined;

  constructor(public set: GlyphSet) {
    const { cursor, scale, normalize, subtractMinimum, plane } = set.payload;
    this.cursor = [...cursor];
    this.scale = scale;
    this.normalize = normalize;
    this.subtractMinimum = subtractMinimum;
    this.showPlane(PLANE_NAMES.indexOf(plane));
  }

  /** The smaller side of a voxel within the slice. */
  private get side(): number {
    return Math.min(...axesOfPlane(this.axis).map((axis) => v3.length(this.set.stepAlong(axis))));
  }

  /** Turns to the cursor's slice across an axis, and frames it afresh. */
  showPlane(axis: number): void {
    this.axis = axis;
    this.glyphs = this.set.slice(axis, this.cursor[axis]);
    this.resetCamera();
  }

  resetCamera(): void {
    const { set, camera } = this;
    const [across, up] = axesOfPlane(this.axis);
    camera.face(set.stepAlong(across), set.stepAlong(up));
    camera.centre = set.worldOf(this.cursor);
    camera.height = set.payload.fieldOfView ?? 10 * this.side;
    if (!set.payload.fieldOfView && this.glyphs.length > 0)
      camera.frame(
        this.glyphs.map(({ centre }) => centre),
        2 * this.side,
      );
  }

  showSlice(slice: number): void {
    const { set, axis, cursor, camera } = this;
    camera.centre = v3.add(camera.centre, v3.mulScalar(set.stepAlong(axis), slice - cursor[axis]));
    cursor[axis] = slice;
    this.glyphs = set.slice(axis, slice);
  }

  /** Goes on with other slices of the same glyphs, whose grid may be another. */
  adopt(set: GlyphSet): void {
    Object.assign(this.cursor, set.voxelOf(this.set.worldOf(this.cursor)));
    this.set = set;
    this.glyphs = set.slice(this.axis, this.cursor[this.axis]);
    this.built = undefined;
  }

  shot(): ReturnType<Overlay["shot"]> {
    const { centre, right, up, height, aspect } = this.camera;
    const reach = Math.max(height * Math.max(1, aspect), 2 * this.scale * this.side);
    return { reach, planes: [{ centre, across: right, upward: up }], arePlanesSolid: false };
  }

  geometry(heightInPixels: number): Geometry {
    const { camera, built, axis } = this;
    const settings = [
      axis,
      this.cursor[axis],
      this.scale,
      this.normalize,
      this.subtractMinimum,
      camera.aspect,
    ].join();
    const spare = built
      ? (SURROUND * built.height - camera.height) / 2 - v3.distance(built.centre, camera.centre)
      : -1;
    if (built?.settings === settings && spare > 0 && camera.height > built.height / SURROUND)
      return built.geometry;
    this.built = {
      geometry: this.build(heightInPixels),
      settings,
      centre: camera.centre,
      height: camera.height,
    };
    return this.built.geometry;
  }

  private shapeFor(count: number, pixelsPerMm: number): Shape {
    const { glyph, components } = this.set.payload;
    if (glyph === "peaks")
      return stickShape(this.camera, components / 3, Math.max(1 / pixelsPerMm, this.side / 9));
    const wanted = (glyph === "odf" ? 4.5 : 2.5) * Math.sqrt(this.scale * this.side * pixelsPerMm);
    const rings =
      1 +
      2 * Math.max(2, Math.floor(Math.min(wanted, Math.sqrt(MAX_VERTICES / (2 * count)), 48) / 2));
    return glyph === "tensor"
      ? tensorShape(this.camera, rings)
      : odfShape(this.camera, rings, components, this.subtractMinimum);
  }

  private build(heightInPixels: number): Geometry {
    const { camera, set } = this;
    const radius = (this.scale * this.side) / 2;
    const visible = this.glyphs.filter(({ centre }) => {
      const away = v3.subtract(centre, camera.centre);
      const reach = (SURROUND * camera.height) / 2 + LARGEST * radius;
      return (
        Math.abs(v3.dot(away, camera.up)) < reach &&
        Math.abs(v3.dot(away, camera.right)) < reach * Math.max(1, camera.aspect)
      );
    });
    const shape = this.shapeFor(visible.length, heightInPixels / camera.height);
    const typical = set.payload.typicalSizes[Number(this.subtractMinimum)];
    const gainOf = (size: number): number =>
      size > 0 ? radius / (this.normalize ? size : Math.max(typical, size / LARGEST)) : 0;
    const [length, corners] = [shape.positions.length, shape.indices.length];
    const positions = new Float32Array(visible.length * length);
    const colors = new Uint8ClampedArray(visible.length * length);
    const indices = new Uint32Array(visible.length * corners);
    const values = new Float32Array(set.payload.components);
    visible.forEach(({ index, centre }, i) => {
      set.read(index, values);
      shape.build(values, gainOf);
      for (let at = 0; at < length; at += 3)
        for (let k = 0; k < 3; k++)
          positions[i * length + at + k] = centre[k] + shape.positions[at + k];
      colors.set(shape.colors, i * length);
      for (let k = 0, first = (i * length) / 3; k < corners; k++)
        indices[i * corners + k] = first + shape.indices[k];
    });
    return { kind: "triangles", positions, colors, indices };
  }
}
