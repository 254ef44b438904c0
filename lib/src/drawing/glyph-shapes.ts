// A shape turns one glyph's values into lit vertices around the origin. `OdfPayload` describes the values.
import { dot, norm, vectorAt, type Vec3 } from "../math/vector.js";
import { glyphColor } from "./colors.js";
import type { GlyphMesh } from "./glyph-meshes.js";
import { peakExtent, tensorExtent, type Extent, type GlyphSize } from "./glyph-sizes.js";
import { shadeSurface } from "./lighting.js";
import { OdfSampler } from "./odf-amplitudes.js";
import type { ViewAxes } from "./view-axes.js";

export interface GlyphShape {
  /** The x, y and z of each vertex. */
  positions: Float32Array;
  /** The red, green and blue of each vertex. The light may take them beyond 255. */
  colors: Float32Array;
  /** Three vertices for each triangle. */
  triangles: Uint32Array;
  /** Fills `positions` and `colors` for one glyph. `sizeOf` is given the glyph's extent. */
  build(values: Float64Array, sizeOf: (extent: Extent) => GlyphSize): void;
}

/** The space in which a surface is built: the world for a graphics card, and pixels for a still. */
export interface ShapeSpace {
  /** Takes a displacement from the world to this space. It may scale and mirror, but must keep angles. */
  turn(vector: Vec3): Vec3;
  /** The unit vector towards the light, in this space. */
  light: Vec3;
}

/** A shape whose `deform` moves and colours the vertices of a mesh, which are then lit. */
function surface(
  mesh: GlyphMesh,
  light: Vec3,
  deform: (shape: GlyphShape, ...glyph: Parameters<GlyphShape["build"]>) => void,
): GlyphShape {
  const normals = new Float32Array(3 * mesh.directions.length);
  const shape: GlyphShape = {
    positions: new Float32Array(normals.length),
    colors: new Float32Array(normals.length),
    triangles: mesh.triangles,
    build(values, sizeOf) {
      deform(shape, values, sizeOf);
      mesh.fillNormals(shape.positions, normals);
      shadeSurface(shape.colors, normals, light);
    },
  };
  return shape;
}

/** An ODF's radius in each direction is its amplitude, and its colour there is that of the direction. */
export function odfShape(mesh: GlyphMesh, space: ShapeSpace, components: number): GlyphShape {
  const { directions, opposites } = mesh;
  // An ODF is the same in opposite directions, so only half of them are evaluated.
  const axes = directions.slice(0, opposites.length);
  const sampler = new OdfSampler(axes, components);
  const turned = Float64Array.from(axes.flatMap((axis) => space.turn(axis)));
  const unlit = Float32Array.from(directions.flatMap(glyphColor));
  return surface(mesh, space.light, ({ positions, colors }, values, sizeOf) => {
    const { gain, floor } = sizeOf(sampler.sample(values));
    const { amplitudes } = sampler;
    let at = 0;
    for (let vertex = 0; vertex < axes.length; vertex++) {
      const radius = gain * Math.max(0, amplitudes[vertex] - floor);
      for (let k = 0; k < 3; k++, at++) positions[at] = radius * turned[at];
    }
    for (let i = 0; i < opposites.length; i++)
      for (let k = 0; k < 3; k++, at++) positions[at] = -positions[3 * opposites[i] + k];
    colors.set(unlit);
  });
}

/** A tensor takes the unit sphere to the ellipsoid whose half-axes are its eigenvalues. */
export function tensorShape(mesh: GlyphMesh, space: ShapeSpace): GlyphShape {
  const units = Float64Array.from(mesh.directions.flat());
  return surface(mesh, space.light, ({ positions, colors }, values, sizeOf) => {
    const { gain } = sizeOf(tensorExtent(values));
    const [xx, yy, zz, xy, xz, yz] = values;
    const ofX = space.turn([xx, xy, xz]);
    const ofY = space.turn([xy, yy, yz]);
    const ofZ = space.turn([xz, yz, zz]);
    const color = glyphColor(vectorAt(values, 2));
    for (let at = 0; at < units.length; at += 3) {
      for (let k = 0; k < 3; k++) {
        positions[at + k] =
          gain * (ofX[k] * units[at] + ofY[k] * units[at + 1] + ofZ[k] * units[at + 2]);
        colors[at + k] = color[k];
      }
    }
  });
}

/** The two triangles of a bar, by its four corners. */
const BAR_TRIANGLES = [0, 1, 2, 1, 2, 3];

/**
 * Each peak is a flat bar in the world that faces the viewer, `thickness` millimetres wide. The first
 * is in front, and one that points at the viewer is a square.
 */
export function stickShape(axes: ViewAxes, peakCount: number, thickness: number): GlyphShape {
  const { right, up, towardViewer } = axes;
  const positions = new Float32Array(12 * peakCount);
  const colors = new Float32Array(12 * peakCount);
  const triangles = new Uint32Array(6 * peakCount).map(
    (_, at) => 4 * Math.floor(at / 6) + BAR_TRIANGLES[at % 6],
  );
  const build: GlyphShape["build"] = (values, sizeOf) => {
    const { gain } = sizeOf(peakExtent(values));
    for (let peak = 0, at = 0; peak < peakCount; peak++) {
      const vector = vectorAt(values, peak);
      const across = dot(vector, right);
      const upward = dot(vector, up);
      const angle = Math.atan2(upward, across);
      const halfWidth = norm(vector) > 0 ? thickness / 2 : 0;
      const halfLength = Math.max(halfWidth, gain * Math.hypot(across, upward));
      const color = glyphColor(vector);
      for (let corner = 0; corner < 4; corner++) {
        const along = corner < 2 ? -halfLength : halfLength;
        const aside = corner % 2 === 0 ? -halfWidth : halfWidth;
        const x = along * Math.cos(angle) - aside * Math.sin(angle);
        const y = along * Math.sin(angle) + aside * Math.cos(angle);
        for (let k = 0; k < 3; k++, at++) {
          positions[at] = x * right[k] + y * up[k] - peak * thickness * towardViewer[k];
          colors[at] = color[k];
        }
      }
    }
  };
  return { positions, colors, triangles, build };
}
