import { formatNumber } from "../../core/format.js";
import { rangeOf } from "../../math/arrays.js";
import { flatten } from "../../math/dense.js";
import { harmonicMatrix, orderWithin } from "../../math/harmonics.js";
import { createSphere, type Sphere } from "../../math/sphere.js";
import { cross, dot, norm, normalize, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { applyAffine, columnOf } from "../../space/affine.js";
import { voxelAt } from "../../space/grid.js";
import { glyphsIn, type GlyphScene } from "./glyph-scene.js";
import { applyMatrix } from "./glyph-values.js";
import { DIRECTIONS, GUTTER, marksAround, swatches } from "../volumes/legends.js";
import { paintViewport, Raster, VERTEX, type Viewport } from "../output/raster.js";
import { PLANES } from "../volumes/slices.js";
import { MARGIN, note, stacked, title, TOP, WIDTH, type Drawing } from "../output/svg.js";

const [PANEL_WIDTH, PANEL_HEIGHT] = [WIDTH - 2 * (MARGIN + GUTTER), 560];
/** Raster pixels for each CSS pixel. */
const DENSITY = 3;
/** In units of a full-sized glyph. Outliers would hide their neighbours. */
const LARGEST = 1.3;
/** Rightwards, downwards, and towards the viewer. */
const LIGHT = normalize([-0.35, -0.45, 1]);

type Painter = (values: Float64Array, centre: Vec3, gain: number, floor: number) => void;

/** Pure blue is too dark for anything so small, so it is lightened as in the key. */
function colorOf(direction: Vec3): Vec3 {
  const [red, green, blue] = normalize(direction).map((part) => 255 * Math.abs(part));
  return [Math.max(red, 0.27 * blue), Math.max(green, 0.35 * blue), blue];
}

/** Draws the surface of a glyph, given the displacement and the colour at each vertex. */
function surfacePainter(
  raster: Raster,
  { faces, length }: Sphere,
  fill: (vertices: Float32Array, ...glyph: Parameters<Painter>) => void,
): Painter {
  const vertices = new Float32Array(VERTEX * length);
  const normals = new Float32Array(3 * length);
  return (values, centre, gain, floor) => {
    fill(vertices, values, centre, gain, floor);
    normals.fill(0);
    for (let at = 0; at < faces.length; at += 3) {
      const a = VERTEX * faces[at];
      const b = VERTEX * faces[at + 1];
      const c = VERTEX * faces[at + 2];
      const ux = vertices[b] - vertices[a];
      const uy = vertices[b + 1] - vertices[a + 1];
      const uz = vertices[b + 2] - vertices[a + 2];
      const vx = vertices[c] - vertices[a];
      const vy = vertices[c + 1] - vertices[a + 1];
      const vz = vertices[c + 2] - vertices[a + 2];
      for (let corner = at; corner < at + 3; corner++) {
        const to = 3 * faces[corner];
        normals[to] += uy * vz - uz * vy;
        normals[to + 1] += uz * vx - ux * vz;
        normals[to + 2] += ux * vy - uy * vx;
      }
    }
    for (let vertex = 0; vertex < length; vertex++) {
      const normal = vectorAt(normals, vertex);
      const shade = 0.45 + 0.7 * (Math.abs(dot(normal, LIGHT)) / norm(normal) || 0);
      for (let k = 0; k < 3; k++) {
        vertices[VERTEX * vertex + k] += centre[k];
        vertices[VERTEX * vertex + 3 + k] *= shade;
      }
    }
    for (let at = 0; at < faces.length; at += 3)
      raster.triangle(vertices, VERTEX * faces[at], VERTEX * faces[at + 1], VERTEX * faces[at + 2]);
  };
}

function odfPainter(raster: Raster, sphere: Sphere, components: number): Painter {
  const { axes } = sphere;
  const basis = flatten(harmonicMatrix(axes, orderWithin(components)), components);
  const colors = axes.map(colorOf);
  const turned = axes.map((axis) => raster.turn(axis));
  return surfacePainter(raster, sphere, (vertices, values, _, gain, floor) => {
    const amplitudes = applyMatrix(basis, values);
    for (
      let i = 0, at = 0, opposite = VERTEX * axes.length;
      i < axes.length;
      i++, at += VERTEX, opposite += VERTEX
    ) {
      const radius = gain * Math.max(0, amplitudes[i] - floor);
      for (let k = 0; k < 3; k++) {
        vertices[opposite + k] = -(vertices[at + k] = radius * turned[i][k]);
        vertices[opposite + 3 + k] = vertices[at + 3 + k] = colors[i][k];
      }
    }
  });
}

function tensorPainter(raster: Raster, sphere: Sphere): Painter {
  return surfacePainter(raster, sphere, (vertices, [xx, yy, zz, xy, xz, yz, ...color], _, gain) => {
    const [a, b, c] = [
      raster.turn([xx, xy, xz]),
      raster.turn([xy, yy, yz]),
      raster.turn([xz, yz, zz]),
    ];
    const rgb = colorOf(vectorAt(color, 0));
    const unit = sphere.vertices;
    for (let i = 0, at = 0; i < unit.length; i += 3, at += VERTEX) {
      for (let k = 0; k < 3; k++) {
        vertices[at + k] = gain * (a[k] * unit[i] + b[k] * unit[i + 1] + c[k] * unit[i + 2]);
        vertices[at + 3 + k] = rgb[k];
      }
    }
  });
}

function stickPainter(raster: Raster, thickness: number): Painter {
  return (values, centre, gain) => {
    for (let k = values.length / 3 - 1; k >= 0; k--) {
      const vector = vectorAt(values, k);
      if (norm(vector) === 0) continue;
      const half = raster.turn(vector);
      const [from, to] = [-gain, gain].map((way) =>
        vec3((axis) => (axis < 2 ? centre[axis] + way * half[axis] : -k)),
      );
      raster.line(from, to, colorOf(vector), thickness);
    }
  };
}

/** Gives the painter for a glyph of a radius in pixels: the larger it is, the finer its sphere. */
function painterOf(
  { values }: GlyphScene,
  raster: Raster,
  side: number,
): (radius: number) => Painter {
  const make = (vertices: number): Painter => {
    if (values.glyph === "peaks")
      return stickPainter(raster, Math.max(2.5, (side * raster.pixelsPerMm) / 9));
    const sphere = createSphere(vertices);
    return values.glyph === "tensor"
      ? tensorPainter(raster, sphere)
      : odfPainter(raster, sphere, values.components);
  };
  const painters: Painter[] = [];
  return (radius) => {
    const frequency = Math.max(
      3,
      Math.min(16, Math.round((values.glyph === "odf" ? 1.35 : 0.8) * Math.sqrt(radius))),
    );
    return (painters[frequency] ??= make(10 * frequency ** 2 + 2));
  };
}

/** The slice's plane, around the cursor or around all its glyphs. */
function viewportOf(
  { lookup, cursor, plane, fieldOfView }: GlyphScene,
  centres: Vec3[],
  side: number,
): Viewport {
  const right = normalize(columnOf(lookup.affine, PLANES[plane].across));
  const up = normalize(cross(cross(right, columnOf(lookup.affine, PLANES[plane].up)), right));
  const point = applyAffine(lookup.affine, cursor);
  if (fieldOfView || centres.length === 0) {
    const height = fieldOfView ?? 10 * side;
    return { centre: point, right, up, height, width: (height * PANEL_WIDTH) / PANEL_HEIGHT };
  }
  const [[left, rightmost], [bottom, top]] = [right, up].map((way) => {
    const { min, max } = rangeOf(centres.map((centre) => dot(centre, way) - dot(point, way)));
    return [min - side, max + side];
  });
  const centre = vec3(
    (k) => point[k] + ((left + rightmost) * right[k] + (bottom + top) * up[k]) / 2,
  );
  return { centre, right, up, width: rightmost - left, height: top - bottom };
}

/** The glyphs of the cursor's slice, over the anatomy. */
export function drawGlyphs(scene: GlyphScene): Drawing {
  const { lookup, axis, cursor, values, plane } = scene;
  const voxels = glyphsIn(lookup, axis, cursor[axis]);
  const centres = voxels.map((voxel) => applyAffine(lookup.affine, voxelAt(lookup, voxel)));
  const side = Math.min(...lookup.voxelSize.filter((_, other) => other !== axis));
  const viewport = viewportOf(scene, centres, side);
  const zoom = Math.min(PANEL_WIDTH / viewport.width, PANEL_HEIGHT / viewport.height);
  const raster = new Raster(viewport, DENSITY * zoom);
  const radius = (scene.scale * side) / 2;
  const pixels = radius * raster.pixelsPerMm;
  const paint = painterOf(scene, raster, side);
  const typical = scene.typicalSizes[Number(scene.subtractMinimum)];
  voxels.forEach((voxel, i) => {
    const centre = raster.project(centres[i]);
    if (
      Math.abs(centre[0] - raster.width / 2) > raster.width / 2 + pixels ||
      Math.abs(centre[1] - raster.height / 2) > raster.height / 2 + pixels
    )
      return;
    const glyph = values.read(lookup.data[voxel]);
    const [least, largest] = values.extent(glyph);
    const floor = scene.subtractMinimum ? least : 0;
    const size = scene.normalize ? largest - floor : Math.max(typical, (largest - floor) / LARGEST);
    if (largest - floor > 1e-4 * largest)
      paint((pixels * (largest - floor)) / size)(glyph, centre, radius / size, floor);
  });

  const box = {
    x: (WIDTH - viewport.width * zoom) / 2,
    y: TOP,
    width: viewport.width * zoom,
    height: viewport.height * zoom,
  };
  const place = `${plane} slice at ${"xyz"[axis]} = ${formatNumber(applyAffine(lookup.affine, cursor)[axis], 3)} mm`;
  const panels = [title(scene.title, place), ...marksAround(box, PLANES[plane])];
  const layers = scene.anatomy ? [paintViewport(scene.anatomy, viewport, 8), raster] : [raster];
  const below = [swatches(DIRECTIONS, WIDTH), ...scene.notes.map(note)];
  return { ...stacked(panels, TOP + box.height, below), photos: [{ box, layers }] };
}
