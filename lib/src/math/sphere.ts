import Delaunator from "delaunator";
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { INSPECT } from "../core/format.js";
import { geodesicAxes, spreadAxes } from "./directions.js";
import { cross, dot, norm, normalize, perpendicular, vectorAt, type Vec3 } from "./vector.js";

const MAX_VERTICES = 20_000;

/** Directions that come in opposite pairs, and the triangles between them. */
export class Sphere {
  /** The x, y and z of each unit vector, in world axes. Vertex i + n/2 is the antipode of vertex i. */
  readonly vertices: Float64Array;
  /** Three vertices for each triangle, anticlockwise from outside. */
  readonly faces: Uint32Array;

  /** Makes a sphere of one direction of each opposite pair, as rows [x, y, z]. `createSphere` makes even ones. */
  constructor(axes: readonly ArrayLike<number>[]) {
    checkNumber("The number of axes", axes?.length, { min: 3, max: MAX_VERTICES / 2 });
    const half = axes.flatMap((axis, index) => {
      const length = axis?.length === 3 ? norm(vectorAt(axis, 0)) : NaN;
      if (length > 0 && length < Infinity) return normalize(vectorAt(axis, 0));
      throw new InputError("invalid-direction", `Axis ${index} is not a non-zero [x, y, z].`);
    });
    this.vertices = Float64Array.from([...half, ...half.map((part) => -part)]);
    this.faces = triangulate(this.vertices);
  }

  /** The number of vertices. An ODF holds values for the first half of them. */
  get length(): number {
    return this.vertices.length / 3;
  }

  /** The first half of the vertices. */
  get axes(): Vec3[] {
    return Array.from({ length: this.length / 2 }, (_, index) => vectorAt(this.vertices, index));
  }

  toString(): string {
    return `Sphere of ${this.length} vertices and ${this.faces.length / 3} faces`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** The convex hull: the Delaunay triangles of the stereographic projection from vertex 0, and a fan to it. */
function triangulate(vertices: Float64Array): Uint32Array {
  const count = vertices.length / 3;
  const pole = vectorAt(vertices, 0);
  const across = perpendicular(pole);
  const up = cross(pole, across);
  const projected = new Float64Array(2 * (count - 1)).map((_, at) => {
    const vertex = vectorAt(vertices, 1 + (at >> 1));
    return dot(vertex, at & 1 ? up : across) / Math.max(1e-15, 1 - dot(vertex, pole));
  });
  const { triangles, hull } = new Delaunator(projected);
  const fan = [...hull].flatMap((vertex, i) => [-1, vertex, hull[(i + 1) % hull.length]]);
  const faces = Uint32Array.from([...triangles, ...fan], (index) => index + 1);
  let isSolid = faces.length === 3 * (2 * count - 4);
  for (let at = 0; at < faces.length; at += 3) {
    const [a, b, c] = [0, 1, 2].map((corner) => vectorAt(vertices, faces[at + corner]));
    const volume = dot(a, cross(b, c));
    isSolid &&= Math.abs(volume) > 1e-12;
    if (volume < 0) faces.subarray(at, at + 3).reverse();
  }
  if (isSolid) return faces;
  throw new InputError(
    "invalid-sphere",
    "The axes repeat, or lie in one plane. Give one direction of each opposite pair.",
  );
}

const made = new Map<number, Sphere>();

/**
 * Makes a sphere with an even number of evenly spread vertices. 10k² + 2 of them, such as 362 and 642, are
 * a divided icosahedron; any other number, such as 724, is spread by electrostatic repulsion.
 *
 * @example
 * ```ts
 * const sphere = ax.createSphere(362);
 * sphere.axes.length; // 181, one of each opposite pair
 * ```
 */
export function createSphere(vertexCount: number): Sphere {
  checkNumber("vertexCount", vertexCount, { min: 12, max: MAX_VERTICES, integer: true });
  if (vertexCount % 2 === 1) {
    throw new InputError(
      "invalid-option",
      `vertexCount is ${vertexCount}, but must be even: vertices come in opposite pairs.`,
    );
  }
  const frequency = Math.sqrt((vertexCount - 2) / 10);
  const sphere =
    made.get(vertexCount) ??
    new Sphere(Number.isInteger(frequency) ? geodesicAxes(frequency) : spreadAxes(vertexCount / 2));
  made.set(vertexCount, sphere);
  return sphere;
}

/** Lists, for each axis, the axes that share an edge with either of its ends. */
export function meshNeighbors({ faces, length }: Sphere): number[][] {
  const half = length / 2;
  const neighbors = Array.from({ length: half }, () => new Set<number>());
  faces.forEach((vertex, at) =>
    neighbors[vertex % half].add(faces[at % 3 === 2 ? at - 2 : at + 1] % half),
  );
  return neighbors.map((set) => [...set]);
}

/** Lists, for each axis, the axes within an angle in degrees, itself included. */
export function axesWithin({ axes }: Sphere, degrees: number): number[][] {
  const least = Math.cos((degrees * Math.PI) / 180) - 1e-12;
  const indices = [...axes.keys()];
  return axes.map((axis) => indices.filter((other) => Math.abs(dot(axis, axes[other])) >= least));
}
