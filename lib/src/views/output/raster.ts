// Triangles and lines with a depth buffer, for stills: the kernel has no graphics card.
import { cross, dot, vec3, type Vec3 } from "../../math/vector.js";
import { applyAffine, invertAffine } from "../../space/affine.js";
import type { Scene } from "../volumes/layers.js";
import type { Picture } from "./photo.js";
import { painterOf } from "../volumes/slices.js";

/** A rectangle in the world, seen square on. */
export interface Viewport {
  centre: Vec3;
  /** Unit vectors. */
  right: Vec3;
  up: Vec3;
  /** In millimetres. */
  width: number;
  height: number;
}

/** A vertex is x and y in pixels, depth towards the viewer, then red, green and blue. */
export const VERTEX = 6;

export class Raster implements Picture {
  readonly width: number;
  readonly height: number;
  /** RGBA; clear where nothing was drawn. */
  readonly pixels: Uint8ClampedArray;
  readonly towardViewer: Vec3;
  private readonly depths: Float32Array;

  constructor(
    readonly viewport: Viewport,
    readonly pixelsPerMm: number,
  ) {
    this.width = Math.max(1, Math.round(viewport.width * pixelsPerMm));
    this.height = Math.max(1, Math.round(viewport.height * pixelsPerMm));
    this.pixels = new Uint8ClampedArray(4 * this.width * this.height);
    this.depths = new Float32Array(this.width * this.height).fill(-Infinity);
    this.towardViewer = cross(viewport.right, viewport.up);
  }

  /** A displacement in the world, in pixels: rightwards, downwards, and towards the viewer. */
  turn(vector: Vec3): Vec3 {
    const { viewport, pixelsPerMm } = this;
    return [
      pixelsPerMm * dot(vector, viewport.right),
      -pixelsPerMm * dot(vector, viewport.up),
      pixelsPerMm * dot(vector, this.towardViewer),
    ];
  }

  project(point: Vec3): Vec3 {
    const { centre } = this.viewport;
    const [x, y, depth] = this.turn([
      point[0] - centre[0],
      point[1] - centre[1],
      point[2] - centre[2],
    ]);
    return [x + this.width / 2, y + this.height / 2, depth];
  }

  /** Of the vertices that start at a, b and c. One that faces away is left out, unless `isTwoSided`. */
  triangle(
    vertices: Float32Array,
    a: number,
    b: number,
    c: number,
    isTwoSided: boolean = false,
  ): void {
    const { width, depths, pixels } = this;
    const ax = vertices[a];
    const ay = vertices[a + 1];
    const bx = vertices[b] - ax;
    const by = vertices[b + 1] - ay;
    const cx = vertices[c] - ax;
    const cy = vertices[c + 1] - ay;
    const area = bx * cy - cx * by;
    if (!(area < 0 || (isTwoSided && area > 0))) return;
    const left = Math.max(0, Math.ceil(ax + Math.min(0, bx, cx) - 0.5));
    const right = Math.min(width - 1, Math.floor(ax + Math.max(0, bx, cx) - 0.5));
    const bottom = Math.min(this.height - 1, Math.floor(ay + Math.max(0, by, cy) - 0.5));
    for (let y = Math.max(0, Math.ceil(ay + Math.min(0, by, cy) - 0.5)); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const u = ((x + 0.5 - ax) * cy - cx * (y + 0.5 - ay)) / area;
        const v = (bx * (y + 0.5 - ay) - (x + 0.5 - ax) * by) / area;
        const w = 1 - u - v;
        const depth = w * vertices[a + 2] + u * vertices[b + 2] + v * vertices[c + 2];
        const at = x + y * width;
        if (u < -1e-4 || v < -1e-4 || w < -1e-4 || depth < depths[at]) continue;
        depths[at] = depth;
        for (let k = 0; k < 3; k++)
          pixels[4 * at + k] =
            w * vertices[a + 3 + k] + u * vertices[b + 3 + k] + v * vertices[c + 3 + k];
        pixels[4 * at + 3] = 255;
      }
    }
  }

  /** A segment between two projected points, `thickness` pixels wide. */
  line(from: Vec3, to: Vec3, color: ArrayLike<number>, thickness: number): void {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    const alongX = length > 0 ? (thickness * (to[0] - from[0])) / (2 * length) : thickness / 2;
    const alongY = length > 0 ? (thickness * (to[1] - from[1])) / (2 * length) : 0;
    for (let corner = 0, at = 0; corner < 4; corner++) {
      const end = corner < 2 ? from : to;
      const outward = corner < 2 ? -0.5 : 0.5;
      const side = corner % 2 === 0 ? 1 : -1;
      QUAD[at++] = end[0] + outward * alongX - side * alongY;
      QUAD[at++] = end[1] + outward * alongY + side * alongX;
      QUAD[at++] = end[2];
      for (let k = 0; k < 3; k++) QUAD[at++] = color[k];
    }
    this.triangle(QUAD, 0, VERTEX, 2 * VERTEX, true);
    this.triangle(QUAD, VERTEX, 2 * VERTEX, 3 * VERTEX, true);
  }
}

const QUAD = new Float32Array(4 * VERTEX);
const MAX_ANATOMY_SIDE = 400;

/** The scene's layers on the viewport's plane, at about the given samples for each voxel's side. */
export function paintViewport(
  { layers }: Scene,
  { centre, right, up, ...size }: Viewport,
  density: number,
): Picture {
  const spacing = Math.min(...layers[0].volume.voxelSize) / density;
  const [width, height] = [size.width, size.height].map((side) =>
    Math.max(1, Math.min(MAX_ANATOMY_SIDE, Math.round(side / spacing))),
  );
  const pixels = new Uint8ClampedArray(3 * width * height);
  layers.forEach((layer, depth) => {
    const paint = painterOf(layer, depth > 0);
    const toVoxel = invertAffine(layer.volume.affine);
    const [nx, ny, nz] = layer.volume.shape;
    for (let at = 0; at < width * height; at++) {
      const across = size.width * (((at % width) + 0.5) / width - 0.5);
      const upward = size.height * (0.5 - (Math.floor(at / width) + 0.5) / height);
      const [x, y, z] = applyAffine(
        toVoxel,
        vec3((k) => centre[k] + across * right[k] + upward * up[k]),
      ).map(Math.round);
      if (x < 0 || y < 0 || z < 0 || x >= nx || y >= ny || z >= nz) continue;
      paint(x + nx * (y + ny * z))?.forEach(
        (part, k) => (pixels[3 * at + k] += layer.opacity * (part - pixels[3 * at + k])),
      );
    }
  });
  return { width, height, pixels };
}
