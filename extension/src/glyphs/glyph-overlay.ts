import {
  distance,
  dot,
  EMPTY_SLICE_VOXELS,
  globeMesh,
  lightOf,
  MAX_GLYPH_SIZE,
  norm,
  odfShape,
  offset,
  planeAcross,
  PLANES,
  sideInSlice,
  sizeGlyph,
  stickShape,
  STICKS_PER_VOXEL,
  tensorShape,
  type GlyphShape,
  type ShapeSpace,
  type Vec3,
} from "@axonlab/lib/drawing";
import { Camera } from "../overlay/camera.js";
import type { Overlay } from "../overlay/overlay-stage.js";
import type { Geometry } from "../overlay/renderer.js";
import type { GlyphSet } from "./glyph-set.js";

/** All glyphs together have about this many vertices at most, so that a new mesh is built without a long wait. */
const MAX_VERTICES = 700_000;
/** A globe with more rings than this looks no smoother. */
const MAX_RINGS = 48;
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
  private built: { geometry: Geometry; settings: string; centre: Vec3; height: number } | undefined;

  constructor(public set: GlyphSet) {
    const { cursor, scale, normalize, subtractMinimum, plane } = set.payload;
    this.cursor = [...cursor];
    this.scale = scale;
    this.normalize = normalize;
    this.subtractMinimum = subtractMinimum;
    this.showPlane(PLANES[plane].through);
  }

  /** The smaller side of a voxel within the slice. */
  private get side(): number {
    const voxelSize = [0, 1, 2].map((axis) => norm(this.set.stepAlong(axis)));
    return sideInSlice(voxelSize, this.axis);
  }

  /** Turns to the cursor's slice across an axis, and frames it afresh. */
  showPlane(axis: number): void {
    this.axis = axis;
    this.glyphs = this.set.slice(axis, this.cursor[axis]);
    this.resetCamera();
  }

  resetCamera(): void {
    const { set, camera } = this;
    const { across, up } = planeAcross(this.axis);
    camera.face(set.stepAlong(across), set.stepAlong(up));
    camera.centre = set.worldOf(this.cursor);
    camera.height = set.payload.fieldOfView ?? EMPTY_SLICE_VOXELS * this.side;
    if (!set.payload.fieldOfView && this.glyphs.length > 0)
      camera.frame(
        this.glyphs.map(({ centre }) => centre),
        2 * this.side,
      );
  }

  showSlice(slice: number): void {
    const { set, axis, cursor, camera } = this;
    camera.centre = offset(camera.centre, [slice - cursor[axis], set.stepAlong(axis)]);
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
      ? (SURROUND * built.height - camera.height) / 2 - distance(built.centre, camera.centre)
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

  /** The shape for so many glyphs at this zoom. */
  private shapeFor(count: number, pixelsPerMm: number): GlyphShape {
    const { camera, side } = this;
    const { glyph, components } = this.set.payload;
    if (glyph === "peaks")
      return stickShape(camera, components / 3, Math.max(1 / pixelsPerMm, side / STICKS_PER_VOXEL));
    // An ODF's lobes curve more sharply than an ellipsoid does.
    const wanted = (glyph === "odf" ? 4.5 : 2.5) * Math.sqrt(this.scale * side * pixelsPerMm);
    const affordable = Math.sqrt(MAX_VERTICES / (2 * count));
    const rings = 1 + 2 * Math.max(2, Math.floor(Math.min(wanted, affordable, MAX_RINGS) / 2));
    const mesh = globeMesh(camera, rings);
    const world: ShapeSpace = { turn: (vector) => vector, light: lightOf(camera) };
    return glyph === "odf" ? odfShape(mesh, world, components) : tensorShape(mesh, world);
  }

  /** The glyphs in the picture and around it. */
  private glyphsInReach(): ReturnType<GlyphSet["slice"]> {
    const { camera } = this;
    const reach = (SURROUND * camera.height + MAX_GLYPH_SIZE * this.scale * this.side) / 2;
    return this.glyphs.filter(({ centre }) => {
      const away = offset(centre, [-1, camera.centre]);
      return (
        Math.abs(dot(away, camera.up)) < reach &&
        Math.abs(dot(away, camera.right)) < reach * Math.max(1, camera.aspect)
      );
    });
  }

  private build(heightInPixels: number): Geometry {
    const { set, side, scale, normalize, subtractMinimum } = this;
    const sizing = { scale, normalize, subtractMinimum, typicalSizes: set.payload.typicalSizes };
    const glyphs = this.glyphsInReach();
    const shape = this.shapeFor(glyphs.length, heightInPixels / this.camera.height);
    const { length } = shape.positions;
    const corners = shape.triangles.length;
    const positions = new Float32Array(glyphs.length * length);
    const colors = new Uint8ClampedArray(glyphs.length * length);
    const indices = new Uint32Array(glyphs.length * corners);
    const values = new Float64Array(set.payload.components);
    glyphs.forEach(({ index, centre }, i) => {
      set.read(index, values);
      shape.build(values, (extent) => sizeGlyph(extent, sizing, side));
      for (let at = 0; at < length; at += 3)
        for (let k = 0; k < 3; k++)
          positions[i * length + at + k] = centre[k] + shape.positions[at + k];
      colors.set(shape.colors, i * length);
      for (let k = 0, first = (i * length) / 3; k < corners; k++)
        indices[i * corners + k] = first + shape.triangles[k];
    });
    return { kind: "triangles", positions, colors, indices };
  }
}
