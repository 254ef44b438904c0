import { describe, expect, test } from "@jest/globals";
import { angleBetween, expectClose } from "../../test-support/helpers.js";
import { createSphere } from "../math/sphere.js";
import { cross, dot, norm, normalize, vec3, vectorAt } from "../math/vector.js";
import { glyphColor } from "./colors.js";
import { evenMesh, globeMesh } from "./glyph-meshes.js";
import { odfShape, stickShape, tensorShape } from "./glyph-shapes.js";
import { sideInSlice, sizeGlyph } from "./glyph-sizes.js";
import { lightOf } from "./lighting.js";
import { OdfSampler } from "./odf-amplitudes.js";
import { axesFacing } from "./view-axes.js";

const AXES = axesFacing([1, 2, 0.5], [0, 0.3, 1]);
const WORLD = { turn: (vector) => vector, light: lightOf(AXES) };
const AS_GIVEN = () => ({ gain: 1, floor: 0 });

/** The harmonics of order 2 as polynomials, in MRtrix3's order and with its signs. */
function orderTwo([x, y, z]) {
  const factor = Math.sqrt(15 / (4 * Math.PI));
  return [
    Math.sqrt(1 / (4 * Math.PI)),
    factor * x * y,
    -factor * y * z,
    Math.sqrt(5 / (16 * Math.PI)) * (3 * z * z - 1),
    -factor * x * z,
    (factor / 2) * (x * x - y * y),
  ];
}

const amplitudeOf = (coefficients, direction) =>
  orderTwo(direction).reduce((sum, harmonic, k) => sum + harmonic * coefficients[k], 0);

/** The volume that triangles enclose, which is positive if they run anticlockwise from outside. */
function volumeOf(positions, triangles) {
  let volume = 0;
  for (let at = 0; at < triangles.length; at += 3) {
    const [a, b, c] = [0, 1, 2].map((corner) => vectorAt(positions, triangles[at + corner]));
    volume += dot(a, cross(b, c)) / 6;
  }
  return volume;
}

describe.each([
  ["an even mesh", evenMesh(createSphere(2562))],
  ["a globe", globeMesh(AXES, 49)],
])("on %s", (_, mesh) => {
  const { directions, opposites, triangles } = mesh;

  test("the triangles enclose the unit ball, and each vertex has its opposite", () => {
    expect(volumeOf(directions.flat(), triangles) / ((4 * Math.PI) / 3)).toBeCloseTo(1, 2);
    expect(2 * opposites.length).toBe(directions.length);
    const sums = [...opposites].map((vertex, i) =>
      norm(vec3((k) => directions[vertex][k] + directions[opposites.length + i][k])),
    );
    expect(Math.max(...sums)).toBeLessThan(1e-12);
  });

  test("an ODF's radius is its amplitude above the floor, and never negative", () => {
    const coefficients = Float64Array.of(1, 0.3, -0.5, 0.7, 0.2, -0.4);
    const shape = odfShape(mesh, WORLD, 6);
    shape.build(coefficients, () => ({ gain: 2, floor: 0.1 }));
    const radii = directions.map((unit) => 2 * Math.max(0, amplitudeOf(coefficients, unit) - 0.1));
    expect(radii).toContain(0);
    const exact = directions.flatMap((unit, i) => unit.map((part) => radii[i] * part));
    expectClose(shape.positions, exact, 1e-6);
  });

  test("a round ODF is coloured by direction, and lit by Lambert's law", () => {
    const shape = odfShape(mesh, WORLD, 1);
    shape.build(Float64Array.of(1), AS_GIVEN);
    const exact = directions.flatMap((unit) =>
      glyphColor(unit).map((part) => part * (0.45 + 0.7 * Math.abs(dot(unit, WORLD.light)))),
    );
    // A globe's poles have the normals of the next ring, which is 3.75° away.
    expectClose(shape.colors, exact, 6);
  });

  test("a tensor is the ellipsoid of its eigenvalues, in the colour that it carries", () => {
    // The eigenvalues are 3 along (1, 1, 0), 1 across that, and 0.5 along z.
    const shape = tensorShape(mesh, WORLD);
    const extents = [];
    shape.build(Float64Array.of(2, 2, 0.5, 1, 0, 0, 0, 3, 0), (extent) => {
      extents.push(extent);
      return { gain: 2, floor: 0 };
    });
    const levels = directions.map((_, vertex) => {
      const [x, y, z] = vectorAt(shape.positions, vertex);
      return Math.hypot((x + y) / Math.SQRT2 / 3, (x - y) / Math.SQRT2, z / 0.5);
    });
    expectClose(levels, new Array(levels.length).fill(2), 1e-6);
    expect(extents).toEqual([[0, 3]]);
    expect(shape.colors.every((part, at) => part > 0 === (at % 3 === 1))).toBe(true);
  });

  test("a still's mirrored and scaled space shows the same glyph as the world does", () => {
    const mirror = ([x, y, z]) => [x, -y, z];
    const pixels = {
      turn: (vector) => mirror(vector).map((part) => 8 * part),
      light: mirror(WORLD.light),
    };
    for (const [make, values] of [
      [(space) => odfShape(mesh, space, 6), Float64Array.of(2, 0.3, -0.2, 0.4, 0.2, -0.1)],
      [(space) => tensorShape(mesh, space), Float64Array.of(2, 2, 1, 1, 0.2, 0.3, 2, 2, 1)],
    ]) {
      const [live, still] = [WORLD, pixels].map(make);
      for (const shape of [live, still]) shape.build(values, AS_GIVEN);
      const turned = directions.flatMap((_, i) => pixels.turn(vectorAt(live.positions, i)));
      expectClose(still.positions, turned, 1e-6);
      expectClose(still.colors, live.colors, 1e-3);
    }
  });
});

test("a globe's equator is its outline", () => {
  const { directions } = globeMesh(AXES, 5);
  const outline = directions.filter((unit) => Math.abs(dot(unit, AXES.towardViewer)) < 1e-12);
  expect(outline).toHaveLength(8);
});

describe("an ODF's extent", () => {
  const sampler = new OdfSampler(
    [
      [0, 0, 2],
      [1, 0, 0],
    ],
    6,
  );
  const extentOf = (mean, zonal) => sampler.sample(Float64Array.of(mean, 0, 0, zonal, 0, 0));
  const [mean, , , pole] = orderTwo([0, 0, 1]);

  test("runs from its least amplitude, or from 0, to its largest", () => {
    expectClose(extentOf(4, 1), [4 * mean - pole / 2, 4 * mean + pole], 1e-12);
    expectClose(extentOf(0, 1), [0, pole], 1e-12);
    expect(extentOf(-1, 0)).toEqual([0, 0]);
  });

  test("gives no glyph if a coefficient is not finite", () => {
    const sizing = { normalize: true, subtractMinimum: false, typicalSizes: [1, 1], scale: 1 };
    for (const bad of [NaN, Infinity]) expect(sizeGlyph(extentOf(1, bad), sizing, 2).gain).toBe(0);
  });
});

describe("sizes", () => {
  const plain = { normalize: false, subtractMinimum: false, typicalSizes: [4, 1], scale: 1 };
  /** The width of a glyph in voxels, whose sides are 2 mm. */
  function spanOf(extent, changes) {
    const { gain, floor } = sizeGlyph(extent, { ...plain, ...changes }, 2);
    return gain * (extent[1] - floor);
  }

  test("a typical glyph spans a voxel, others are in proportion, and outliers stop at 1.3", () => {
    const spans = [1, 4, 5, 400].map((largest) => spanOf([0.5, largest]));
    expectClose(spans, [0.25, 1, 1.25, 1.3], 1e-12);
  });

  test("the options scale, normalise and take off the minimum", () => {
    expect(spanOf([0, 1], { scale: 3 })).toBeCloseTo(0.75, 12);
    expect(spanOf([0, 1e-9], { normalize: true })).toBeCloseTo(1, 12);
    expect(spanOf([9.5, 10], { subtractMinimum: true })).toBeCloseTo(0.5, 12);
  });

  test("rounding error on a ball is not magnified into a glyph", () => {
    expect(spanOf([1 - 1e-7, 1], { normalize: true, subtractMinimum: true })).toBe(0);
  });

  test("thick slices do not enlarge the glyphs in them", () => {
    expect([0, 2].map((axis) => sideInSlice([1, 2, 5], axis))).toEqual([2, 1]);
  });
});

test("sticks follow their peaks as the viewer sees them, with the first in front", () => {
  const { right, up, towardViewer } = AXES;
  const slanted = vec3((k) => 3 * right[k] + 4 * up[k] + 9 * towardViewer[k]);
  const shape = stickShape(AXES, 3, 0.2);
  shape.build(Float64Array.of(...slanted, ...towardViewer, 0, 0, 0), AS_GIVEN);
  const edge = (from, to) =>
    vec3((k) => shape.positions[3 * to + k] - shape.positions[3 * from + k]);
  const sides = [0, 4, 8].flatMap((first) => [edge(first, first + 2), edge(first, first + 1)]);
  expectClose(sides.map(norm), [10, 0.2, 0.2, 0.2, 0, 0], 1e-5);
  const seen = normalize(vec3((k) => 3 * right[k] + 4 * up[k]));
  expect(angleBetween(sides[0], seen)).toBeLessThan(1e-4);
  const [first, second] = [0, 4].map((i) => dot(vectorAt(shape.positions, i), towardViewer));
  expect(first).toBeGreaterThan(second + 0.1);
});
