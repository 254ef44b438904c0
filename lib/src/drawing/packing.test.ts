import { expect, test } from "@jest/globals";
import { expectClose } from "../../test-support/helpers.js";
import { RandomStream } from "../core/random.js";
import {
  fromBytePlanes,
  fromGaps,
  quantizeGlyphs,
  quantizePoints,
  restoreGlyph,
  restorePoints,
  roundMantissas,
  toBytePlanes,
  toGaps,
} from "./packing.js";

const random = new RandomStream(3);

// Saved notebooks hold these layouts, so each is written out here and not only undone.

test("byte planes run from the least significant bytes to the most", () => {
  const bytes = new Uint8Array(Uint32Array.of(0x04030201, 0x08070605).buffer);
  const planes = Uint8Array.of(1, 5, 2, 6, 3, 7, 4, 8);
  expect(toBytePlanes(bytes, 4)).toEqual(planes);
  expect(fromBytePlanes(planes, 4)).toEqual(bytes);
});

test("gaps start from zero", () => {
  expect([...toGaps(Uint32Array.of(3, 4, 10))]).toEqual([3, 1, 6]);
  expect([...fromGaps(Uint32Array.of(3, 1, 6))]).toEqual([3, 4, 10]);
});

test("a mantissa is rounded to the nearest, and what is not finite is left alone", () => {
  // To 7 bits, π is 201/64, and 1.999 carries into the exponent.
  const values = Float32Array.of(Math.PI, -1.999, 0, NaN, -Infinity);
  expect([...roundMantissas(values, 7)]).toEqual([201 / 64, -2, 0, NaN, -Infinity]);
  expect(roundMantissas(Float32Array.of(Math.PI), 23)[0]).toBe(Math.fround(Math.PI));
});

test("glyphs are laid out by component, and one that is not finite is empty", () => {
  const given = [
    [500, 254, -100],
    [1, NaN, 1],
    [7, 0, 0],
  ];
  const glyphs = quantizeGlyphs(3, 3, true, (index) => Float64Array.from(given[index]));
  expect([glyphs.values, glyphs.steps, glyphs.offsets].map((array) => [...array])).toEqual([
    [0, 0, 0, 127, 0, 0, -50, 0, 0],
    [2, 0, 0],
    [500, 0, 7],
  ]);
});

test.each([true, false])("a glyph returns within half its step (offset: %s)", (offsetsFirst) => {
  const given = [1e-6, 1, 1e6].map((size) =>
    new Float64Array(15).map(() => size * random.normal()),
  );
  const glyphs = quantizeGlyphs(3, 15, offsetsFirst, (index) => given[index]);
  const restored = new Float64Array(15);
  given.forEach((glyph, index) => {
    restoreGlyph(glyphs, index, restored);
    expectClose(restored, glyph, Math.max(...glyph.map(Math.abs)) / 253.9);
  });
});

test("points are laid out by axis, as moves on a lattice", () => {
  const points = Float32Array.of(11, 20, 30, 10.4, 22, 30.1);
  expect([...quantizePoints(points, [10, 20, 30], 0.5)]).toEqual([2, -1, 0, 4, 0, 0]);
});

test("rounding errors do not add up along a streamline", () => {
  const points = new Float32Array(30_000).map((_, at) => 0.0013 * at + random.uniform());
  const origin = [-5, 0, 5];
  expectClose(restorePoints(quantizePoints(points, origin, 0.1), origin, 0.1), points, 0.05001);
});
