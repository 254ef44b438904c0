import type { PlaneName } from "@axonlab/lib/payloads";
import { m4, v3 } from "twgl.js";

export type Vector = v3.Vec3;

/** By the world axis that each lies across. */
export const PLANE_NAMES: PlaneName[] = ["sagittal", "coronal", "axial"];

/** The axes that run to the right and up in each plane. The subject's left is on the left. */
export function axesOfPlane(axis: number): number[] {
  return [0, 1, 2].filter((other) => other !== axis);
}

export function unitVector(axis: number): Vector {
  return [0, 1, 2].map((k) => Number(k === axis));
}

/** origin + Σ factor·vector. */
export function offset(origin: Vector, ...terms: [factor: number, vector: Vector][]): Vector {
  return terms.reduce((sum, [factor, vector]) => v3.add(sum, v3.mulScalar(vector, factor)), origin);
}

/** An orthographic view, in world millimetres. It outlives a WebGL context. */
export class Camera {
  centre: Vector = [0, 0, 0];
  right: Vector = [1, 0, 0];
  up: Vector = [0, 1, 0];
  /** Of the picture. */
  height: number = 1;
  aspect: number = 1.6;

  get towardViewer(): Vector {
    return v3.cross(this.right, this.up);
  }

  /** `up` is made square to `right`. */
  face(right: Vector, up: Vector): void {
    this.right = v3.normalize(right);
    this.up = v3.normalize(v3.cross(v3.cross(right, up), right));
  }

  /** Centres these points and brings them into view, with a border around them. */
  frame(points: Vector[], border: number): void {
    const [across, upward] = [this.right, this.up].map((way) => {
      const places = points.map((point) => v3.dot(v3.subtract(point, this.centre), way));
      const [low, high] = [
        places.reduce((a, b) => Math.min(a, b)),
        places.reduce((a, b) => Math.max(a, b)),
      ];
      return { middle: (low + high) / 2, size: high - low + 2 * border };
    });
    this.centre = offset(this.centre, [across.middle, this.right], [upward.middle, this.up]);
    this.height = Math.max(upward.size, across.size / this.aspect);
  }

  /** The picture moves right and down by these shares of its height. */
  pan(across: number, down: number): void {
    this.centre = offset(
      this.centre,
      [-across * this.height, this.right],
      [down * this.height, this.up],
    );
  }

  /** The point at these shares of the height from the middle, rightwards and down, stays where it is. */
  zoom(factor: number, across: number = 0, down: number = 0): void {
    this.pan(-across, -down);
    this.height /= factor;
    this.pan(across, down);
  }

  /** In radians: about the subject's long axis, and about the picture's horizontal. */
  turn(around: number, over: number): void {
    const turning = m4.multiply(
      m4.axisRotation([0, 0, 1], -around),
      m4.axisRotation(this.right, -over),
    );
    this.face(m4.transformDirection(turning, this.right), m4.transformDirection(turning, this.up));
  }

  /** From the world to clip space, keeping what is within `depth` of the centre. */
  matrix(depth: number): m4.Mat4 {
    const [x, y] = [(this.aspect * this.height) / 2, this.height / 2];
    const placement = [this.right, this.up, this.towardViewer, this.centre].flatMap((column, k) => [
      ...column,
      Number(k === 3),
    ]);
    return m4.multiply(m4.ortho(-x, x, -y, y, -depth, depth), m4.inverse(placement));
  }

  /** The letter of what lies in a direction. */
  static letterOf(direction: Vector): string {
    const sizes = [...direction].map(Math.abs);
    const axis = sizes.indexOf(Math.max(...sizes));
    return (direction[axis] > 0 ? "RAS" : "LPI")[axis];
  }
}
