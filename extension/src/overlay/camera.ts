import {
  axesFacing,
  offset,
  rectangleAround,
  vectorAt,
  type Vec3,
  type ViewAxes,
} from "@axonlab/lib/drawing";
import { m4 } from "twgl.js";

/** An orthographic view, in world millimetres. It outlives a WebGL context. */
export class Camera implements ViewAxes {
  centre: Vec3 = [0, 0, 0];
  right: Vec3 = [1, 0, 0];
  up: Vec3 = [0, 1, 0];
  towardViewer: Vec3 = [0, 0, 1];
  /** The height of the picture, in millimetres. */
  height: number = 1;
  /** The picture's width over its height. */
  aspect: number = 1.6;

  /** Turns the camera to these directions. `up` is made square to `right`. */
  face(right: Vec3, up: Vec3): void {
    Object.assign(this, axesFacing(right, up));
  }

  /** Centres these points and brings them into view, with a border around them. */
  frame(points: Vec3[], border: number): void {
    const { centre, width, height } = rectangleAround(points, border, this.centre, this);
    this.centre = centre;
    this.height = Math.max(height, width / this.aspect);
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

  /** Turns by two angles in radians: about the subject's long axis, and about the picture's horizontal. */
  turn(around: number, over: number): void {
    const turning = m4.multiply(
      m4.axisRotation([0, 0, 1], -around),
      m4.axisRotation([...this.right], -over),
    );
    const turned = (way: Vec3): Vec3 => vectorAt(m4.transformDirection(turning, [...way]), 0);
    this.face(turned(this.right), turned(this.up));
  }

  /** The map from the world to clip space, which keeps what is within `depth` of the centre. */
  matrix(depth: number): m4.Mat4 {
    const y = this.height / 2;
    const x = this.aspect * y;
    const placement = [this.right, this.up, this.towardViewer, this.centre].flatMap((column, k) => [
      ...column,
      Number(k === 3),
    ]);
    return m4.multiply(m4.ortho(-x, x, -y, y, -depth, depth), m4.inverse(placement));
  }
}
