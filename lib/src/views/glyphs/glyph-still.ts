import { DIRECTION_KEY, glyphColor } from "../../drawing/colors.js";
import { evenMesh } from "../../drawing/glyph-meshes.js";
import {
  odfShape,
  tensorShape,
  type GlyphShape,
  type ShapeSpace,
} from "../../drawing/glyph-shapes.js";
import {
  EMPTY_SLICE_VOXELS,
  sideInSlice,
  sizeGlyph,
  STICKS_PER_VOXEL,
  type GlyphSize,
} from "../../drawing/glyph-sizes.js";
import { lightOf } from "../../drawing/lighting.js";
import { describeSlice, PLANES } from "../../drawing/planes.js";
import { axesFacing, rectangleAround } from "../../drawing/view-axes.js";
import { createSphere } from "../../math/sphere.js";
import { norm, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { applyAffine, columnOf } from "../../space/affine.js";
import { voxelAt } from "../../space/grid.js";
import { GUTTER, marksAround, swatches } from "../output/legends.js";
import { Raster, VERTEX, type Viewport } from "../output/raster.js";
import { MARGIN, note, stacked, title, TOP, WIDTH, type Drawing } from "../output/svg.js";
import { paintViewport } from "../volumes/slices.js";
import { glyphsIn, type GlyphScene } from "./glyph-scene.js";

const PANEL_WIDTH = WIDTH - 2 * (MARGIN + GUTTER);
const PANEL_HEIGHT = 560;
/** The raster has this many pixels for each CSS pixel, so that edges are smooth once it is scaled down. */
const DENSITY = 3;
/** The anatomy has this many pixels along a voxel's side, so that its voxels show as squares under the glyphs. */
const ANATOMY_DENSITY = 8;
/** A stick is at least this many of the raster's pixels wide, or it would fade when scaled down. */
const THINNEST_STICK = 2.5;
/** The light in the raster's axes, whose second runs down. */
const LIGHT = lightOf({ right: [1, 0, 0], up: [0, -1, 0], towardViewer: [0, 0, 1] });

/** Draws one glyph around a point of the raster. */
type Painter = (values: Float64Array, centre: Vec3, size: GlyphSize) => void;

function surfacePainter(raster: Raster, shape: GlyphShape): Painter {
  const { positions, colors, triangles } = shape;
  const vertices = new Float32Array((VERTEX * positions.length) / 3);
  return (values, centre, size) => {
    // The glyph was sized beforehand, since its size decides which mesh it gets.
    shape.build(values, () => size);
    for (let from = 0, to = 0; from < positions.length; from += 3, to += VERTEX) {
      for (let k = 0; k < 3; k++) {
        vertices[to + k] = positions[from + k] + centre[k];
        vertices[to + 3 + k] = colors[from + k];
      }
    }
    for (let at = 0; at < triangles.length; at += 3)
      raster.triangle(
        vertices,
        VERTEX * triangles[at],
        VERTEX * triangles[at + 1],
        VERTEX * triangles[at + 2],
      );
  };
}

/** Each peak is one of the raster's lines, with the first in front. */
function stickPainter(raster: Raster, thickness: number): Painter {
  return (values, centre, { gain }) => {
    for (let peak = values.length / 3 - 1; peak >= 0; peak--) {
      const vector = vectorAt(values, peak);
      if (norm(vector) === 0) continue;
      const half = raster.turn(vector);
      const [from, to] = [-gain, gain].map((way) =>
        vec3((axis) => (axis < 2 ? centre[axis] + way * half[axis] : -peak)),
      );
      raster.line(from, to, glyphColor(vector), thickness);
    }
  };
}

/** Gives the painter for a glyph of a radius in pixels: the larger it is, the finer its mesh. */
function painterOf(
  { values: { glyph, components } }: GlyphScene,
  raster: Raster,
  side: number,
): (radius: number) => Painter {
  if (glyph === "peaks") {
    const thickness = Math.max(THINNEST_STICK, (side * raster.pixelsPerMm) / STICKS_PER_VOXEL);
    const painter = stickPainter(raster, thickness);
    return () => painter;
  }
  const space: ShapeSpace = { turn: (vector) => raster.turn(vector), light: LIGHT };
  // An ODF's lobes curve more sharply than an ellipsoid does.
  const detail = glyph === "odf" ? 1.35 : 0.8;
  const painters: Painter[] = [];
  return (radius) => {
    // This is the number of parts into which each edge of an icosahedron is divided.
    const frequency = Math.max(3, Math.min(16, Math.round(detail * Math.sqrt(radius))));
    if (!painters[frequency]) {
      const mesh = evenMesh(createSphere(10 * frequency ** 2 + 2));
      const shape = glyph === "odf" ? odfShape(mesh, space, components) : tensorShape(mesh, space);
      painters[frequency] = surfacePainter(raster, shape);
    }
    return painters[frequency];
  };
}

/** The slice's plane, around the cursor or around all its glyphs. */
function viewportOf(
  { lookup, cursor, plane, fieldOfView }: GlyphScene,
  centres: Vec3[],
  side: number,
): Viewport {
  const { across, up } = PLANES[plane];
  const axes = axesFacing(columnOf(lookup.affine, across), columnOf(lookup.affine, up));
  const centre = applyAffine(lookup.affine, cursor);
  if (!fieldOfView && centres.length > 0)
    return { ...axes, ...rectangleAround(centres, side, centre, axes) };
  const height = fieldOfView ?? EMPTY_SLICE_VOXELS * side;
  return { ...axes, centre, height, width: (height * PANEL_WIDTH) / PANEL_HEIGHT };
}

/** Draws the glyphs of the cursor's slice, over the anatomy. */
export function drawGlyphs(scene: GlyphScene): Drawing {
  const { lookup, axis, cursor, values, plane } = scene;
  const voxels = glyphsIn(lookup, axis, cursor[axis]);
  const centres = voxels.map((voxel) => applyAffine(lookup.affine, voxelAt(lookup, voxel)));
  const side = sideInSlice(lookup.voxelSize, axis);
  const viewport = viewportOf(scene, centres, side);
  const zoom = Math.min(PANEL_WIDTH / viewport.width, PANEL_HEIGHT / viewport.height);
  const raster = new Raster(viewport, DENSITY * zoom);
  const reach = ((scene.scale * side) / 2) * raster.pixelsPerMm;
  const painterFor = painterOf(scene, raster, side);
  voxels.forEach((voxel, i) => {
    const centre = raster.project(centres[i]);
    const isOutOfSight =
      Math.abs(centre[0] - raster.width / 2) > raster.width / 2 + reach ||
      Math.abs(centre[1] - raster.height / 2) > raster.height / 2 + reach;
    if (isOutOfSight) return;
    const glyph = values.read(lookup.data[voxel]);
    const extent = values.extent(glyph);
    const size = sizeGlyph(extent, scene, side);
    if (size.gain === 0) return;
    const radius = size.gain * (extent[1] - size.floor) * raster.pixelsPerMm;
    painterFor(radius)(glyph, centre, size);
  });

  const box = {
    x: (WIDTH - viewport.width * zoom) / 2,
    y: TOP,
    width: viewport.width * zoom,
    height: viewport.height * zoom,
  };
  const place = `${plane} slice at ${describeSlice(axis, applyAffine(lookup.affine, cursor))}`;
  const panels = [title(scene.title, place), ...marksAround(box, PLANES[plane])];
  const layers = scene.anatomy
    ? [paintViewport(scene.anatomy, viewport, ANATOMY_DENSITY), raster]
    : [raster];
  const below = [swatches(DIRECTION_KEY, WIDTH), ...scene.notes.map(note)];
  return { ...stacked(panels, TOP + box.height, below), photos: [{ box, layers }] };
}
