// Triangles and lines with a depth buffer, for stills: the kernel has no graphics card.
import type { Rectangle, ViewAxes } from "../../drawing/view-axes.js";
import { dot, type Vec3 } from "../../math/vector.js";
import type { Picture } from "./photo.js";

/** A rectangle in the world, seen square on. */
export interface Viewport extends Rectangle, ViewAxes {}

/** A vertex is x and y in pixels, depth towards the viewer, then red, green and blue. */
export const VERTEX = 6;
/** The four corners of the line that is being drawn. */
const QUAD = new Float32Array(4 * VERTEX);

export class Raster implements Picture {
  readonly width: number;
  readonly height: number;
  /** The pixels are RGBA, and clear where nothing was drawn. */
  readonly pixels: Uint8ClampedArray;
  private readonly depths: Float32Array;

  constructor(
    readonly viewport: Viewport,
    readonly pixelsPerMm: number,
  ) {
    this.width = Math.max(1, Math.round(viewport.width * pixelsPerMm));
    this.height = Math.max(1, Math.round(viewport.height * pixelsPerMm));
    this.pixels = new Uint8ClampedArray(4 * this.width * this.height);
    this.depths = new Float32Array(this.width * this.height).fill(-Infinity);
  }

  /** A displacement in the world, in pixels: rightwards, downwards, and towards the viewer. */
  turn(vector: Vec3): Vec3 {
    const { viewport, pixelsPerMm } = this;
    return [
      pixelsPerMm * dot(vector, viewport.right),
      -pixelsPerMm * dot(vector, viewport.up),
      pixelsPerMm * dot(vector, viewport.towardViewer),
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

  /** Draws the triangle whose vertices start at a, b and c. One that faces away is left out, unless `isTwoSided`. */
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

  /** Draws a segment between two projected points, `thickness` pixels wide. */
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
