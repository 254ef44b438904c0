import { describe, expect, test } from "@jest/globals";
import { decode } from "fast-png";
import { fieldOf, lobe } from "../../test-support/fields.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  pointAt,
  tiltOf,
  unpack,
  vividPixels,
} from "../../test-support/helpers.js";
import { RandomStream } from "../core/random.js";
import * as ax from "../index.js";
import { loadRenderer } from "./output/bundle.js";

const [ODF, LINES, CHART] = ["axonlab.odf.v1", "axonlab.streamlines.v1", "vegalite.v5"].map(
  (name) => `application/vnd.${name}+json`,
);
const render = await loadRenderer();
const UNIT = ax.scalingAffine([1, 1, 1]);
const PSR = [
  [0, 0, 2, 0],
  [-2, 0, 0, 0],
  [0, 2, 0, 0],
  [0, 0, 0, 1],
];
const sizeOf = (bundle) => Buffer.byteLength(JSON.stringify(bundle));

/** The coloured pixels of a still, above its key. */
function coloredPixels({ data }) {
  const picture = decode(Buffer.from(data["image/png"], "base64"));
  return vividPixels({ ...picture, height: picture.height - 90 });
}

describe("glyphs", () => {
  // 30° above the subject's right, in the coronal plane.
  const [x, z] = [Math.sqrt(0.75), 0.5];
  const one = (values, meaning) => fieldOf([1, 1, 1], PSR, () => values, meaning);
  const odf = new ax.OdfVolume(one(lobe([x, 0, z])), { basis: "mrtrix" });
  const sphere = ax.createSphere(724);
  const nearest = Math.min(...sphere.axes.map((axis) => angleBetween(axis, [x, 0, z])));

  test.each([
    ["harmonics", odf, 1],
    [
      "a spike",
      new ax.OdfVolume(
        one(sphere.axes.map((axis) => Number(angleBetween(axis, [x, 0, z]) === nearest))),
        { sphere },
      ),
      5,
    ],
    ["a tensor", one([x * x + 0.2, 0.2, z * z + 0.2, 0, x * z, 0], { kind: "tensor" }), 1],
    ["a vector", one([x, 0, z], { kind: "vector" }), 1],
  ])(
    "the still of %s points where it does in the world, and is mostly red",
    (_, source, tolerance) => {
      const pixels = coloredPixels(
        render(ax.viewGlyphs(source, { plane: "coronal", fieldOfView: 12 })),
      );
      expect(Math.abs(tiltOf(pixels) - 30)).toBeLessThan(tolerance);
      expect(pixels.filter(({ color: [r, g, b] }) => r > g && r > b).length).toBeGreaterThan(
        0.8 * pixels.length,
      );
    },
  );

  const random = new RandomStream(0);
  const directionAt = ([x, y, z]) => [1 + x / 50, y / 30, z / 20];
  const field = new ax.OdfVolume(
    fieldOf([20, 20, 20], PSR, (point) =>
      lobe(directionAt(point)).map((value) => value + 0.01 * random.normal()),
    ),
    { basis: "mrtrix" },
  );

  test("coefficients arrive at their places, within 8 bits", () => {
    const payload = render(field).data[ODF];
    expect([payload.count, payload.notes, ax.orientationOf(payload.affine)]).toEqual([
      8000,
      [],
      "RAS",
    ]);
    const [gaps, bytes, steps, offsets] = [
      ["voxels", Uint32Array],
      ["values", Int8Array],
      ["steps", Float32Array],
      ["offsets", Float32Array],
    ].map(([name, type]) => unpack(payload[name], type));
    for (const i of [0, 1234, 7999]) {
      const flat = gaps.subarray(0, i + 1).reduce((sum, gap) => sum + gap);
      const world = ax.applyAffine(payload.affine, [
        flat % 20,
        Math.floor(flat / 20) % 20,
        Math.floor(flat / 400),
      ]);
      const sent = Array.from(
        { length: 45 },
        (_, k) => steps[i] * bytes[k * 8000 + i] + (k === 0 ? offsets[i] : 0),
      );
      expectClose(
        sent,
        field.series(...ax.applyAffine(ax.invertAffine(PSR), world).map(Math.abs)),
        0.006,
      );
    }
  });

  test("over the budget, the cursor's slices and their neighbours are sent, and it says so", () => {
    const bundle = render(
      ax.viewGlyphs(field, {
        maxBytes: 200_000,
        plane: "coronal",
        cursor: [10, -20, 6],
        anatomy: field.frame(1),
      }),
    );
    const { slices, cursor, notes } = bundle.data[ODF];
    expect(sizeOf(bundle)).toBeLessThanOrEqual(200_000);
    expect([cursor, slices[0], slices[2]]).toEqual([[5, 9, 3], [5], [3]]);
    expect(slices[1]).toEqual(expect.arrayContaining([8, 9]));
    expect(notes[0]).toMatch(/holds 1 axial, \d coronal, 1 sagittal/);
  });

  test("a slice with too many is cut to the field of view, or else thinned", () => {
    const wide = fieldOf([300, 1, 300], UNIT, ([x, , z]) => [Math.sin(x), 0, Math.cos(z)], {
      kind: "vector",
    });
    const [thinned, cut] = [{}, { fieldOfView: 20 }].map(
      (options) => render(ax.viewGlyphs(wide, options)).data[ODF],
    );
    expect([thinned.plane, thinned.shape, thinned.notes]).toEqual([
      "coronal",
      [150, 1, 150],
      [expect.stringMatching(/1 voxel in 2/)],
    ]);
    expect([cut.shape, cut.notes]).toEqual([
      [41, 1, 41],
      [expect.stringMatching(/around the cursor/)],
    ]);
  });

  test("an empty or NaN volume draws, and what is no glyph is refused", async () => {
    for (const value of [0, NaN])
      expect(
        render(new ax.OdfVolume(one(new Array(6).fill(value)), { basis: "mrtrix" })).data[ODF]
          .count,
      ).toBe(0);
    await expectRefusal(() => ax.viewGlyphs(one(1)), "invalid-argument");
    await expectRefusal(() => ax.viewGlyphs(odf, { scale: 0 }), "invalid-option", /scale/);
  });
});

describe("streamlines", () => {
  const cross = ax.Tractogram.from(
    [
      [
        [0, 0, 0],
        [40, 0, 40],
      ],
      [
        [0, 30, 20],
        [40, 30, 20],
      ],
      [[1, 1, 1]],
    ],
    { streamlineData: { weight: Float32Array.of(0, 1, 0) } },
  );

  test("a few arrive whole, with their data", () => {
    const { count, origin, step, lengths, points, fields, notes } = render(cross).data[LINES];
    expect([count, [...unpack(lengths, Uint32Array)], notes]).toEqual([
      2,
      [2, 2],
      ["Left out: 1 streamline of under two points."],
    ]);
    const differences = unpack(points, Int16Array);
    const coordinate = (point, k) =>
      origin[k] +
      step * differences.subarray(4 * k, 4 * k + point + 1).reduce((sum, part) => sum + part);
    [...unpack(fields[0].values, Float32Array)].forEach((weight, line) =>
      expectClose(
        [0, 1].map((end) => [0, 1, 2].map((k) => coordinate(2 * line + end, k))),
        [0, 1].map((end) => pointAt(cross.streamline(weight), end)),
        0.01,
      ),
    );
  });

  test("the still clips to the slab, and colours by direction or weight", () => {
    const slab = (y, options) =>
      coloredPixels(
        render(
          ax.viewStreamlines(cross, { plane: "coronal", slab: 10, cursor: [0, y, 0], ...options }),
        ),
      );
    const [diagonal, level] = [slab(0), slab(27, { colorBy: "weight" })];
    expectClose([tiltOf(diagonal), tiltOf(level)], [45, 0], 0.5);
    expect(diagonal.every(({ color: [r, g, b] }) => r === b && g === 0)).toBe(true);
    // The top of viridis is yellow.
    expect(level.every(({ color: [r, g, b] }) => r >= g && g > 3 * b)).toBe(true);
  });

  test("many are a random sample within the budget, which says so", async () => {
    const many = await ax.track(
      fieldOf([40, 40, 20], UNIT, ([x, y]) => [1, Math.sin(x / 5), Math.cos(y / 3) / 3]),
      { seedsPerVoxel: 1, minPoints: 2 },
    );
    const tagged = many.with({
      streamlineData: { index: Float32Array.from({ length: many.length }, (_, line) => line) },
    });
    const bundle = render(ax.viewStreamlines(tagged, { maxBytes: 300_000, maxStreamlines: 2500 }));
    const { count, notes, fields } = bundle.data[LINES];
    expect(sizeOf(bundle)).toBeLessThanOrEqual(300_000);
    expect(notes[0]).toBe(
      `A random sample of ${count.toLocaleString("en")} streamlines is drawn, of ${many.length.toLocaleString("en")}.`,
    );
    expect(
      unpack(fields[0].values, Float32Array).reduce((sum, index) => sum + index) /
        count /
        many.length,
    ).toBeCloseTo(0.5, 1);
  });

  test("none at all draw, and unknown data is refused", async () => {
    expect(render(ax.Tractogram.from([])).data[LINES].count).toBe(0);
    await expectRefusal(
      () => ax.viewStreamlines(cross, { colorBy: "fa" }),
      "invalid-option",
      /direction, weight/,
    );
  });
});

test("a large connectome keeps its strongest entries within the budget, and says so", async () => {
  const parcellation = fieldOf([200, 1, 1], UNIT, ([x]) => x + 1);
  const ends = Array.from({ length: 40_000 }, (_, i) => [
    [i % 200, 0, 0],
    [Math.floor(i / 200), 0, 0],
  ]);
  const connectome = await ax.buildConnectome(ax.Tractogram.from(ends), parcellation, {
    weights: ends.map(([[a], [b]]) => 1 + a * b),
  });
  const bundle = render(ax.viewConnectome(connectome, { maxBytes: 300_000 }));
  const { title, data, encoding } = bundle.data[CHART];
  expect(sizeOf(bundle)).toBeLessThanOrEqual(300_000);
  expect([title.subtitle, encoding.color.scale.type]).toEqual([
    `The strongest ${data.values.length} of 20100 connections`,
    "log",
  ]);
  expect(data.values[0]).toEqual({ a: 198, b: 199, v: connectome.get(199, 200) });
});

test.each([0, 0.7, 1.4])(
  "a still's anatomy lies under its streamlines, when the frame is shifted by %d voxels",
  (shift) => {
    const anatomy = ax.Volume.zeros({ shape: [20, 20, 1] }).map((_, voxel) => voxel % 20 === 9);
    const tracts = ax.Tractogram.from([
      [
        [9, 0, 0],
        [9, 3, 0],
      ],
      [
        [1 + shift, 19, 0],
        [17, 19, 0],
      ],
    ]);
    const { data, width, height, channels } = decode(
      Buffer.from(
        render(ax.viewStreamlines(tracts, { anatomy, plane: "axial" })).data["image/png"],
        "base64",
      ),
    );
    const green = vividPixels({ data, width, height, channels }).filter(
      ({ y, color }) => y < 0.9 * height && color[1] > color[0] + 60,
    );
    const middle = Array.from(
      { length: width },
      (_, x) => data[channels * (x + width * (height >> 1))],
    ).map((value, x) => (Math.abs(x - width / 2) < width / 4 ? value : 0));
    const mass = middle.reduce((sum, value) => sum + value);
    const [centre, voxelWidth] = [
      middle.reduce((sum, value, x) => sum + value * x, 0) / mass,
      mass / Math.max(...middle),
    ];
    expect(Math.abs(centre - green[green.length >> 1].x)).toBeLessThan(0.15 * voxelWidth);
  },
);
