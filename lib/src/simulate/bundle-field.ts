import { dot, normalize, vec3, vectorAt, type Vec3 } from "../math/vector.js";
import type { PhantomBundle } from "./phantom-bundles.js";

export interface BundleSample {
  label: number;
  /** The density is 1 well inside the bundle, and falls smoothly to 0 at its edge. */
  density: number;
  direction: Vec3;
}

interface Segment {
  bundle: PhantomBundle;
  start: Vec3;
  span: Vec3;
  tangent: Vec3;
}

const CELL_MM = 6;
/** The width of the fade at a tube's edge, half of it outside the radius. */
const EDGE_MM = 2.5;

/** Rises smoothly from 0 below `-width / 2` to 1 above `width / 2`. */
export function smoothStep(value: number, width: number): number {
  const t = Math.min(1, Math.max(0, value / width + 0.5));
  return t * t * (3 - 2 * t);
}

function cellOf(coordinate: number): number {
  return Math.floor(coordinate / CELL_MM);
}

/** Distant cells may share a key, which costs only time. */
function cellKey(i: number, j: number, k: number): number {
  return (i & 255) | ((j & 255) << 8) | ((k & 255) << 16);
}

/** Which bundles pass a point, and in which direction. */
export class BundleField {
  /** Each cell lists the segments that reach it, bundle by bundle. */
  private readonly cells: Map<number, Segment[]> = new Map();

  constructor(bundles: PhantomBundle[]) {
    for (const bundle of bundles) {
      for (const line of bundle.centerlines) {
        for (let i = 1; i < line.length / 3; i++) {
          const start = vectorAt(line, i - 1);
          const end = vectorAt(line, i);
          const span = vec3((axis) => end[axis] - start[axis]);
          this.insert({ bundle, start, span, tangent: normalize(span) }, end);
        }
      }
    }
  }

  at([x, y, z]: Vec3): BundleSample[] {
    const found: { label: number; density: number; direction: [number, number, number] }[] = [];
    const nearby = this.cells.get(cellKey(cellOf(x), cellOf(y), cellOf(z))) ?? [];
    for (const { bundle, start, span, tangent } of nearby) {
      const dx = x - start[0];
      const dy = y - start[1];
      const dz = z - start[2];
      const along = (dx * span[0] + dy * span[1] + dz * span[2]) / dot(span, span);
      const t = Math.min(1, Math.max(0, along));
      const gap = Math.sqrt(
        (dx - t * span[0]) ** 2 + (dy - t * span[1]) ** 2 + (dz - t * span[2]) ** 2,
      );
      const closeness = bundle.radius + EDGE_MM / 2 - gap;
      if (closeness <= 0) continue;
      if (found.at(-1)?.label !== bundle.label) {
        found.push({ label: bundle.label, density: 0, direction: [0, 0, 0] });
      }
      const sample = found[found.length - 1];
      sample.density = Math.max(sample.density, smoothStep(bundle.radius - gap, EDGE_MM));
      // Blending the tangents of all segments in reach keeps the direction continuous.
      for (let axis = 0; axis < 3; axis++)
        sample.direction[axis] += closeness * closeness * tangent[axis];
    }
    return found.map((sample) => ({ ...sample, direction: normalize(sample.direction) }));
  }

  private insert(segment: Segment, end: Vec3): void {
    const { start, bundle } = segment;
    const reach = bundle.radius + EDGE_MM / 2;
    const low = vec3((axis) => cellOf(Math.min(start[axis], end[axis]) - reach));
    const high = vec3((axis) => cellOf(Math.max(start[axis], end[axis]) + reach));
    for (let i = low[0]; i <= high[0]; i++) {
      for (let j = low[1]; j <= high[1]; j++) {
        for (let k = low[2]; k <= high[2]; k++) {
          const key = cellKey(i, j, k);
          const cell = this.cells.get(key);
          if (cell) cell.push(segment);
          else this.cells.set(key, [segment]);
        }
      }
    }
  }
}
