import { afterAll, expect } from "@jest/globals";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inflateSync } from "node:zlib";

/** Property tests are seeded, so that a failure comes back. */
export const SEEDED = { seed: 20, numRuns: 60 };
export const QUIET = { onWarning() {} };

/** Returns a function that gives paths in a folder which is removed after the tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "axonlab-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}

/** NaN if either side has one, which fails any comparison. */
export function largestDifference(a, b) {
  const [left, right] = [a, b].map((values) => (Array.isArray(values) ? values.flat(2) : values));
  expect(left.length).toBe(right.length);
  let largest = 0;
  for (let i = 0; i < left.length; i++) {
    const difference = left[i] > right[i] ? left[i] - right[i] : right[i] - left[i];
    if (difference !== difference) return NaN;
    if (difference > largest) largest = difference;
  }
  return largest;
}

export function expectClose(a, b, tolerance) {
  expect(largestDifference(a, b)).toBeLessThanOrEqual(tolerance);
}

export function sameBytes(a, b) {
  const bytes = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);
  return bytes(a).equals(bytes(b));
}

export async function expectRefusal(action, code, message = /./) {
  await expect((async () => action())()).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
}

/** In degrees, between two axes. */
export function angleBetween(a, b) {
  const cross = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  return (
    (Math.atan2(Math.hypot(...cross), Math.abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])) * 180) /
    Math.PI
  );
}

/** Rodrigues' formula, as a 4×4 matrix. */
export function rotation(axis, angle) {
  const [x, y, z] = axis.map((part) => part / Math.hypot(...axis));
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  const t = 1 - c;
  return [
    [t * x * x + c, t * x * y - s * z, t * x * z + s * y, 0],
    [t * x * y + s * z, t * y * y + c, t * y * z - s * x, 0],
    [t * x * z - s * y, t * y * z + s * x, t * z * z + c, 0],
    [0, 0, 0, 1],
  ];
}

/** Every order and direction of three voxel axes, as `{ order, signs }`. */
export const AXIS_ORDERS = ["012", "021", "102", "120", "201", "210"].flatMap((order) =>
  Array.from({ length: 8 }, (_, flips) => ({
    order: [...order].map(Number),
    signs: [0, 1, 2].map((axis) => ((flips >> axis) & 1 ? -1 : 1)),
  })),
);

/** Where x, y and z of a flat array's item are. */
export function pointAt(packed, index) {
  return [0, 1, 2].map((k) => packed[3 * index + k]);
}

export function medianOf(values) {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** An array of a payload, as docs/formats.md describes it. */
export function unpack(packed, type) {
  const planes = inflateSync(Buffer.from(packed, "base64"));
  const size = type.BYTES_PER_ELEMENT;
  return new type(
    Uint8Array.from(
      planes,
      (_, i) => planes[((i % size) * planes.length) / size + Math.floor(i / size)],
    ).buffer,
  );
}

/** The pixels of a decoded PNG that are far from grey. */
export function vividPixels({ width, height, channels, data }) {
  const pixels = [];
  for (let at = 0; at < width * height; at++) {
    const color = [data[channels * at], data[channels * at + 1], data[channels * at + 2]];
    const isVivid = color.some(
      (part, k) => part > color[(k + 1) % 3] + 60 || part > color[(k + 2) % 3] + 60,
    );
    if (isVivid) pixels.push({ x: at % width, y: Math.floor(at / width), color });
  }
  return pixels;
}

/** In degrees from the right towards the top: the long axis of some pixels. */
export function tiltOf(pixels) {
  const mean = (value) => pixels.reduce((sum, pixel) => sum + value(pixel), 0) / pixels.length;
  const [cx, cy] = [mean(({ x }) => x), mean(({ y }) => y)];
  return (
    (90 / Math.PI) *
    Math.atan2(
      2 * mean(({ x, y }) => (x - cx) * (cy - y)),
      mean(({ x, y }) => (x - cx) ** 2 - (y - cy) ** 2),
    )
  );
}
