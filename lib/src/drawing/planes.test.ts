import { expect, test } from "@jest/globals";
import { expectClose } from "../../test-support/helpers.js";
import { dot, perpendicular } from "../math/vector.js";
import { lightOf, threadShade } from "./lighting.js";
import { describeSlice, letterOf, PLANE_NAMES, PLANES, unitVector } from "./planes.js";
import { axesFacing, rectangleAround } from "./view-axes.js";

test.each([
  ["axial", "S"],
  ["coronal", "P"],
  ["sagittal", "R"],
])("the %s plane is seen from %s, and its marks name what lies beyond its edges", (name, side) => {
  const { across, up, through, marks } = PLANES[name];
  const axes = axesFacing(unitVector(across), unitVector(up));
  const left = axes.right.map((part) => -part);
  expect([left, axes.right, axes.up].map(letterOf)).toEqual(marks);
  expect(letterOf(axes.towardViewer)).toBe(side);
  expect([Math.abs(axes.towardViewer[through]), PLANE_NAMES[through]]).toEqual([1, name]);
});

test("a slice is named by its place along its own axis", () => {
  expect(describeSlice(1, [7, -12.345, 0])).toBe("y = -12.3 mm");
});

test("the axes of a sheared grid are made square, and keep its right", () => {
  const { right, up, towardViewer } = axesFacing([3, 4, 0], [3, 4, 2]);
  expectClose([...right, ...up, ...towardViewer], [0.6, 0.8, 0, 0, 0, 1, 0.8, -0.6, 0], 1e-12);
});

test("a rectangle holds the points and their border, and stays in the plane of its origin", () => {
  const points = [
    [1, 50, 2],
    [5, -50, 4],
    [2, 0, 12],
  ];
  const coronal = axesFacing([1, 0, 0], [0, 0, 1]);
  expect(rectangleAround(points, 1, [100, 9, 100], coronal)).toEqual({
    centre: [3, 9, 7],
    width: 6,
    height: 12,
  });
});

test("the light is in front, above and to the left, and a thread is brightest across it", () => {
  const axes = axesFacing([0, 1, 1], [1, 0, 0]);
  const light = lightOf(axes);
  const signs = [axes.towardViewer, axes.up, axes.right].map((way) => Math.sign(dot(way, light)));
  expect(signs).toEqual([1, 1, -1]);
  const across = perpendicular(light);
  const at30 = light.map((part, k) => Math.sqrt(0.75) * part + 0.5 * across[k]);
  const shades = [light, at30, across].map((tangent) => threadShade(tangent, light));
  expectClose(shades, [0.45, 0.725, 1], 1e-7);
});
