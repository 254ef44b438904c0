// A shape turns one glyph's values into vertices around the origin.
import { v3 } from "twgl.js";
import { offset, type Camera, type Vector } from "../overlay/camera.js";
import { lightOf } from "../overlay/renderer.js";
import { orderOf } from "./glyph-set.js";
import { harmonicsAt } from "./harmonics.js";

export interface Shape {
  positions: Float32Array;
  /** From 0 to 255, lit. */
  colors: Float32Array;
  indices: Uint32Array;
  /** Fills the two arrays. `gainOf` gives the factor for a glyph whose largest radius is this. */
  build(values: Float32Array, gainOf: (size: number) => number): void;
}

/** Pure blue is too dark for anything so small, so it is lightened as in the key. */
function colorOf(direction: Vector): number[] {
  const length = v3.length(direction) || 1;
  const [red, green, blue] = [...direction].map((part) => (255 * Math.abs(part)) / length);
  return [Math.max(red, 0.27 * blue), Math.max(green, 0.35 * blue), blue];
}

/** Rings of latitude around the line of sight, so that outlines are smooth. */
class Globe {
  readonly directions: Vector[] = [];
  readonly positions: Float32Array;
  readonly colors: Float32Array;
  readonly indices: Uint32Array;
  private readonly around: number;
  private readonly light: Vector;

  /** `rings` is odd, and counts both poles. */
  constructor(
    camera: Camera,
    private readonly rings: number,
  ) {
    const around = (this.around = 2 * (rings - 1));
    const indices: number[] = [];
    for (let ring = 0; ring < rings; ring++) {
      const tilt = (Math.PI * ring) / (rings - 1);
      for (let k = 0; k < around; k++) {
        const turn = (2 * Math.PI * k) / around;
        const [here, next] = [ring * around + k, ring * around + ((k + 1) % around)];
        this.directions.push(
          offset(
            [0, 0, 0],
            [Math.cos(tilt), camera.towardViewer],
            [Math.sin(tilt) * Math.cos(turn), camera.right],
            [Math.sin(tilt) * Math.sin(turn), camera.up],
          ),
        );
        if (ring > 0) indices.push(here - around, here, next, here - around, next, next - around);
      }
    }
    this.indices = Uint32Array.from(indices);
    this.positions = new Float32Array(3 * this.directions.length);
    this.colors = new Float32Array(3 * this.directions.length);
    this.light = lightOf(camera);
  }

  /** Lights the colours by the normals that the neighbouring vertices give. */
  shade(): void {
    const { positions: p, colors, rings, around } = this;
    const [lightX, lightY, lightZ] = this.light;
    for (let ring = 0, at = 0; ring < rings; ring++) {
      // A pole has no neighbours beside it, so it takes the normal of the next ring.
      const row = Math.min(rings - 2, Math.max(1, ring)) * around;
      for (let k = 0; k < around; k++, at += 3) {
        const north = 3 * (row - around + k);
        const south = 3 * (row + around + k);
        const east = 3 * (row + ((k + 1) % around));
        const west = 3 * (row + ((k + around - 1) % around));
        const ax = p[south] - p[north];
        const ay = p[south + 1] - p[north + 1];
        const az = p[south + 2] - p[north + 2];
        const bx = p[east] - p[west];
        const by = p[east + 1] - p[west + 1];
        const bz = p[east + 2] - p[west + 2];
        const x = ay * bz - az * by;
        const y = az * bx - ax * bz;
        const z = ax * by - ay * bx;
        const shade =
          0.45 +
          0.7 *
            (Math.abs(x * lightX + y * lightY + z * lightZ) / Math.sqrt(x * x + y * y + z * z) ||
              0);
        for (let channel = 0; channel < 3; channel++) colors[at + channel] *= shade;
      }
    }
  }
}

export function odfShape(
  camera: Camera,
  rings: number,
  components: number,
  subtractMinimum: boolean,
): Shape {
  const globe = new Globe(camera, rings);
  const { positions, colors, indices } = globe;
  const units = Float32Array.from(globe.directions.flatMap((direction) => [...direction]));
  const basis = Float32Array.from(
    globe.directions.flatMap((direction) => harmonicsAt(direction, orderOf(components))),
  );
  const unlit = Float32Array.from(globe.directions.flatMap(colorOf));
  const radii = new Float32Array(globe.directions.length);
  const build: Shape["build"] = (values, gainOf) => {
    let least = Infinity;
    let largest = 0;
    for (let vertex = 0, at = 0; vertex < radii.length; vertex++) {
      let sum = 0;
      for (let k = 0; k < components; k++) sum += basis[at++] * values[k];
      radii[vertex] = sum;
      if (sum < least) least = sum;
      if (sum > largest) largest = sum;
    }
    const floor = subtractMinimum ? Math.max(0, least) : 0;
    const gain = largest - floor > 1e-4 * largest ? gainOf(largest - floor) : 0;
    for (let vertex = 0, at = 0; vertex < radii.length; vertex++)
      for (let k = 0; k < 3; k++, at++)
        positions[at] = gain * Math.max(0, radii[vertex] - floor) * units[at];
    colors.set(unlit);
    globe.shade();
  };
  return { positions, colors, indices, build };
}

/** A tensor takes the unit sphere to the ellipsoid whose half-axes are its eigenvalues. */
export function tensorShape(camera: Camera, rings: number): Shape {
  const globe = new Globe(camera, rings);
  const { positions, colors, indices } = globe;
  const build: Shape["build"] = ([xx, yy, zz, xy, xz, yz, ...color], gainOf) => {
    const gain = gainOf(Math.max(...color));
    const rgb = colorOf(color);
    globe.directions.forEach((u, vertex) => {
      positions[3 * vertex] = gain * (xx * u[0] + xy * u[1] + xz * u[2]);
      positions[3 * vertex + 1] = gain * (xy * u[0] + yy * u[1] + yz * u[2]);
      positions[3 * vertex + 2] = gain * (xz * u[0] + yz * u[1] + zz * u[2]);
      for (let k = 0; k < 3; k++) colors[3 * vertex + k] = rgb[k];
    });
    globe.shade();
  };
  return { positions, colors, indices, build };
}

/** A flat bar for each peak, `thickness` millimetres wide, with the strongest in front. */
export function stickShape(
  { right, up, towardViewer }: Camera,
  peaks: number,
  thickness: number,
): Shape {
  const [positions, colors] = [new Float32Array(12 * peaks), new Float32Array(12 * peaks)];
  const indices = new Uint32Array(6 * peaks).map(
    (_, at) => 4 * Math.floor(at / 6) + [0, 1, 2, 1, 2, 3][at % 6],
  );
  const build: Shape["build"] = (values, gainOf) => {
    const vectors = Array.from({ length: peaks }, (_, k) => [...values.subarray(3 * k, 3 * k + 3)]);
    const gain = gainOf(Math.max(...vectors.map((vector) => v3.length(vector))));
    vectors.forEach((vector, k) => {
      const [across, upward] = [v3.dot(vector, right), v3.dot(vector, up)];
      const angle = Math.atan2(upward, across);
      const halfWidth = v3.length(vector) > 0 ? thickness / 2 : 0;
      const halfLength = Math.max(halfWidth, gain * Math.hypot(across, upward));
      const color = colorOf(vector);
      for (let corner = 0; corner < 4; corner++) {
        const [along, aside] = [
          corner < 2 ? -halfLength : halfLength,
          corner % 2 === 0 ? -halfWidth : halfWidth,
        ];
        const [x, y] = [
          along * Math.cos(angle) - aside * Math.sin(angle),
          along * Math.sin(angle) + aside * Math.cos(angle),
        ];
        for (let axis = 0, at = 12 * k + 3 * corner; axis < 3; axis++, at++) {
          positions[at] = x * right[axis] + y * up[axis] - k * thickness * towardViewer[axis];
          colors[at] = color[axis];
        }
      }
    });
  };
  return { positions, colors, indices, build };
}
