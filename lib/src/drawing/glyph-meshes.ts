// Triangles on the unit sphere, which a glyph's shape then deforms.
import type { Sphere } from "../math/sphere.js";
import { vectorAt, type Vec3 } from "../math/vector.js";
import { offset, type ViewAxes } from "./view-axes.js";

export interface GlyphMesh {
  /** The vertices, as unit vectors in world axes. Those of the second half are opposite to those of the first. */
  directions: readonly Vec3[];
  /** For each vertex of the second half, the vertex that is opposite. */
  opposites: Uint32Array;
  /** Three vertices for each triangle, anticlockwise from outside. */
  triangles: Uint32Array;
  /** Writes a normal of any length for each vertex, once the vertices have moved to `positions`. */
  fillNormals(positions: Float32Array, normals: Float32Array): void;
}

/** Evenly spread vertices, which need the fewest triangles for their detail. That suits drawing in software. */
export function evenMesh({ vertices, faces }: Pick<Sphere, "vertices" | "faces">): GlyphMesh {
  const count = vertices.length / 3;
  return {
    directions: Array.from({ length: count }, (_, vertex) => vectorAt(vertices, vertex)),
    opposites: new Uint32Array(count / 2).map((_, vertex) => vertex),
    triangles: faces,
    // A vertex's normal is the sum of those of its triangles, weighted by their areas.
    fillNormals(positions, normals) {
      normals.fill(0);
      for (let at = 0; at < faces.length; at += 3) {
        const a = 3 * faces[at];
        const b = 3 * faces[at + 1];
        const c = 3 * faces[at + 2];
        const ux = positions[b] - positions[a];
        const uy = positions[b + 1] - positions[a + 1];
        const uz = positions[b + 2] - positions[a + 2];
        const vx = positions[c] - positions[a];
        const vy = positions[c + 1] - positions[a + 1];
        const vz = positions[c + 2] - positions[a + 2];
        for (let corner = at; corner < at + 3; corner++) {
          const to = 3 * faces[corner];
          normals[to] += uy * vz - uz * vy;
          normals[to + 1] += uz * vx - ux * vz;
          normals[to + 2] += ux * vy - uy * vx;
        }
      }
    },
  };
}

/** On a globe, a vertex's normal is square to the lines between its neighbours: north to south, and west to east. */
function fillGlobeNormals(
  rings: number,
  around: number,
  positions: Float32Array,
  normals: Float32Array,
): void {
  for (let ring = 0, at = 0; ring < rings; ring++) {
    // A pole has no neighbours beside it, so it takes the normals of the next ring.
    const row = Math.min(rings - 2, Math.max(1, ring)) * around;
    for (let k = 0; k < around; k++, at += 3) {
      const north = 3 * (row - around + k);
      const south = 3 * (row + around + k);
      const east = 3 * (row + ((k + 1) % around));
      const west = 3 * (row + ((k + around - 1) % around));
      const ux = positions[south] - positions[north];
      const uy = positions[south + 1] - positions[north + 1];
      const uz = positions[south + 2] - positions[north + 2];
      const vx = positions[east] - positions[west];
      const vy = positions[east + 1] - positions[west + 1];
      const vz = positions[east + 2] - positions[west + 2];
      normals[at] = uy * vz - uz * vy;
      normals[at + 1] = uz * vx - ux * vz;
      normals[at + 2] = ux * vy - uy * vx;
    }
  }
}

/**
 * Rings of latitude around the line of sight, whose outlines stay smooth under a viewer's zoom.
 * The number of rings is odd, and counts both poles.
 */
export function globeMesh({ right, up, towardViewer }: ViewAxes, rings: number): GlyphMesh {
  const around = 2 * (rings - 1);
  const half = (rings * around) / 2;
  const directions: Vec3[] = [];
  const opposites: number[] = [];
  const triangles: number[] = [];
  for (let ring = 0; ring < rings; ring++) {
    const tilt = (Math.PI * ring) / (rings - 1);
    for (let k = 0; k < around; k++) {
      const turn = (2 * Math.PI * k) / around;
      const here = ring * around + k;
      const next = ring * around + ((k + 1) % around);
      directions.push(
        offset(
          [0, 0, 0],
          [Math.cos(tilt), towardViewer],
          [Math.sin(tilt) * Math.cos(turn), right],
          [Math.sin(tilt) * Math.sin(turn), up],
        ),
      );
      if (here >= half) opposites.push((rings - 1 - ring) * around + ((k + around / 2) % around));
      if (ring > 0) triangles.push(here - around, here, next, here - around, next, next - around);
    }
  }
  return {
    directions,
    opposites: Uint32Array.from(opposites),
    triangles: Uint32Array.from(triangles),
    fillNormals: (positions, normals) => fillGlobeNormals(rings, around, positions, normals),
  };
}
