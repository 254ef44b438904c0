import { expect, test } from "@jest/globals";
import * as ax from "../../index.js";

// Stored LAS: the one bright voxel is at the subject's left and front.
const volume = new ax.Volume(Uint8Array.of(0, 0, 0, 100), {
  shape: [2, 2, 1],
  affine: ax.scalingAffine([-1, 1, 1]),
});

test("a slice in characters has the subject's left on the left", () => {
  expect(ax.sliceAsText(volume, { columns: 8, color: false }).split("\n")).toEqual([
    "    A",
    "  @@",
    "L      R",
    "  Dark to bright: 0 to 100",
  ]);
});

test("in colour, each character holds two pixels", () => {
  expect(ax.sliceAsText(volume, { columns: 8 }).split("\n")[1]).toContain(
    "\x1b[38;2;255;255;255;48;2;255;255;255m▀",
  );
});
