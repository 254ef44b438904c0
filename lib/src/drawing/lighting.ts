// One light, which moves with the viewer. A shade is the factor by which it multiplies a colour.
import { dot, normalize, type Vec3 } from "../math/vector.js";
import { offset, type ViewAxes } from "./view-axes.js";

/** The shade of what the light misses, which is bright enough to keep its colour readable. */
export const AMBIENT = 0.45;
/** What the light adds to a thread, which is then at its own colour. */
export const THREAD_DIFFUSE = 0.55;
/** What the light adds to a surface. The sum is over 1, which gives a glyph a highlight. */
const SURFACE_DIFFUSE = 0.7;

/** The unit vector towards the light, which stands above the viewer's left shoulder. */
export function lightOf({ right, up, towardViewer }: ViewAxes): Vec3 {
  return normalize(offset(towardViewer, [0.45, up], [-0.35, right]));
}

/** Multiplies each vertex's colour by Lambert's shade. Normals may have any length, and point in or out. */
export function shadeSurface(colors: Float32Array, normals: Float32Array, light: Vec3): void {
  const [lightX, lightY, lightZ] = light;
  for (let at = 0; at < normals.length; at += 3) {
    const x = normals[at];
    const y = normals[at + 1];
    const z = normals[at + 2];
    const length = Math.sqrt(x * x + y * y + z * z);
    const cosine = length > 0 ? Math.abs(x * lightX + y * lightY + z * lightZ) / length : 0;
    const shade = AMBIENT + SURFACE_DIFFUSE * cosine;
    for (let k = 0; k < 3; k++) colors[at + k] *= shade;
  }
}

/** The shade of a thread along a unit vector. It is brightest when lit square on (Kajiya and Kay 1989). */
export function threadShade(tangent: Vec3, light: Vec3): number {
  return AMBIENT + THREAD_DIFFUSE * Math.sqrt(Math.abs(1 - dot(tangent, light) ** 2));
}
