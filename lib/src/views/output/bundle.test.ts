import { expect, test } from "@jest/globals";
import { decode } from "fast-png";
import { readFileSync } from "node:fs";
import {
  AXIS_ORDERS,
  expectClose,
  expectRefusal,
  scratchFolder,
  unpack,
} from "../../../test-support/helpers.js";
import { RandomStream } from "../../core/random.js";
import * as ax from "../../index.js";
import { loadRenderer } from "./bundle.js";

const MIME = "application/vnd.axonlab.volume.v1+json";
const render = await loadRenderer();
const path = scratchFolder();

const valuesOf = ({ data }) => unpack(data, Float32Array);

function noise(shape) {
  const random = new RandomStream(0);
  return ax.Volume.zeros({ shape }).map(() => 100 * random.uniform(), { name: "noise" });
}

test("a small volume travels whole, with a picture and a summary", () => {
  const volume = new ax.Volume(Float32Array.of(1e-9, NaN, -2, 3.25), {
    shape: [2, 1, 1, 2],
    name: "md",
    unit: "mm²/s",
  });
  const { data } = render(volume);
  const { layers, notes } = data[MIME];
  expect(layers[0].frames.flatMap((frame) => [...valuesOf(frame)])).toEqual([...volume.data]);
  expect([layers[0].unit, notes, data["text/plain"]]).toEqual(["mm²/s", [], String(volume)]);
  expect(decode(Buffer.from(data["image/png"], "base64")).width).toBeGreaterThan(800);
});

test.each([
  [[60, 60, 60, 12], 2e6, /\d+ of 12 frames/],
  [[120, 110, 100], 4e5, /1 voxel in \d along each axis/],
])("%j is thinned to %d bytes, and says so", (shape, maxBytes, note) => {
  const volume = noise(shape);
  const bundle = render(ax.viewVolume(volume, { maxBytes, frame: volume.frameCount - 1 }));
  const { layers, notes } = bundle.data[MIME];
  const [{ stride, digits, isCoarse, frames, affine, shape: sent }] = layers;
  expect(Buffer.byteLength(JSON.stringify(bundle))).toBeLessThanOrEqual(maxBytes);
  expect(notes).toEqual([expect.stringMatching(note)]);
  const original = volume.get(3 * stride, 2 * stride, stride, volume.frameCount - 1);
  expectClose(
    [valuesOf(frames[0])[3 + sent[0] * (2 + sent[1])]],
    [original],
    isCoarse ? 0.25 : original * 0.5 * 10 ** -digits,
  );
  expect(ax.applyAffine(affine, [3, 2, 1])).toEqual([3 * stride, 2 * stride, stride]);
});

test("the still is the same however the volume is stored, with the subject's left on the left", () => {
  const stillOf = ({ order, signs }) => {
    const affine = [
      ...[0, 1, 2].map((world) => [
        ...order.map((axis, k) => (axis === world ? signs[k] : 0)),
        -2 * signs[order.indexOf(world)],
      ]),
      [0, 0, 0, 1],
    ];
    const volume = ax.Volume.zeros({ shape: [5, 5, 5], affine, kind: "labels" });
    for (const [label, point] of [
      [3, [-2, 2, 0]],
      [2, [1, 0, 2]],
    ]) {
      volume.data[
        volume.indexOf(
          ...ax.applyAffine(ax.invertAffine(affine), point).map((v) => Math.round(v) + 0),
        )
      ] = label;
    }
    return render(ax.viewVolume(volume, { cursor: [0, 0, 0] })).data["image/png"];
  };
  const first = stillOf(AXIS_ORDERS[0]);
  for (const order of AXIS_ORDERS.filter((_, i) => i % 5 === 2))
    expect(stillOf(order) === first).toBe(true);
  // Label 3 is red, and lies left and anterior: in the top left corner of the axial panel.
  const { data, width, channels } = decode(Buffer.from(first, "base64"));
  const [red, green] = data.subarray(channels * (100 * width + 75));
  expect(red - green).toBeGreaterThan(100);
});

test("every drawable has a picture, even if empty or named in markup; nothing else has", async () => {
  const { dwi, mask } = await ax.simulatePhantom({ shape: [12, 12, 8] });
  const empty = ax.Volume.zeros({ shape: [1, 1, 1], name: '</text><image href="x"/>&\x07' });
  const fits = [await ax.fitDti(dwi, { mask }), await ax.fitAdc(dwi, { mask })];
  for (const value of [
    dwi,
    dwi.scheme,
    dwi.scheme.select([0]),
    ...fits,
    ...Object.values(fits[0].maps),
    empty,
    empty.map(() => NaN),
  ]) {
    expect(render(value).data["image/png"]).toMatch(/^iVBOR/);
  }
  expect(render({ shape: [1, 1, 1] })).toBeUndefined();
  await ax.writePng(mask, path("mask.png"));
  expect(decode(readFileSync(path("mask.png"))).width).toBe(1680);
});

test("bad view options are refused at once", async () => {
  const volume = noise([2, 2, 2]);
  await expectRefusal(
    () => ax.viewVolume(volume, { colormap: "jet" }),
    "invalid-option",
    /viridis/,
  );
  await expectRefusal(
    () => ax.viewVolume(volume, { window: [1, 1] }),
    "invalid-option",
    /low to high/,
  );
  await expectRefusal(
    () => ax.viewVolume(volume, { overlays: [{ volume, frame: 1 }] }),
    "invalid-option",
    /frame is 1/,
  );
});
