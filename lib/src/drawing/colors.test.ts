import { describe, expect, test } from "@jest/globals";
import { interpolateInferno, interpolateViridis } from "d3-scale-chromatic";
import { expectClose } from "../../test-support/helpers.js";
import { COLORMAPS, labelColor } from "./colormaps.js";
import { colorAt, cssColor, DIRECTION_KEY, glyphColor } from "./colors.js";
import { blenderOf, nearestIndex, voxelPainterOf } from "./layer-colors.js";
import { streamlineBrightness, writeStreamlineColor } from "./streamline-colors.js";

const { gray, hot } = COLORMAPS;

describe("colour maps", () => {
  test("hot rises through red, green and blue in thirds, and holds its ends", () => {
    for (let position = -0.2; position < 1.2; position += 0.013) {
      const exact = [0, 1, 2].map((k) => 255 * Math.min(1, Math.max(0, 3 * position - k)));
      expectClose(colorAt(hot, position), exact, 1e-9);
    }
  });

  test.each([
    ["viridis", interpolateViridis],
    ["inferno", interpolateInferno],
  ])("the stops of %s follow all 256 of its published colours", (name, published) => {
    for (let i = 0; i < 256; i++) {
      const position = (i + 0.5) / 256;
      const exact = Buffer.from(published(position).slice(1), "hex");
      expectClose(colorAt(COLORMAPS[name], position), exact, 5);
    }
  });

  test("the diverging map is black at zero", () => {
    expect(colorAt(COLORMAPS.diverging, 0.5)).toEqual([0, 0, 0]);
  });

  test("each of a hundred labels has a colour of its own", () => {
    const colors = Array.from({ length: 100 }, (_, i) => String(labelColor(i + 1)));
    expect(new Set(colors).size).toBe(100);
  });

  test("CSS gets whole numbers", () => {
    expect(cssColor([0.4, 127.5, 255])).toBe("rgb(0,128,255)");
  });
});

describe("directions", () => {
  test("x is red, y is green and z is blue, whichever way they point", () => {
    expectClose(glyphColor([-3, 4, 0]), [153, 204, 0], 1e-9);
    expect(glyphColor([0, -7, 0])).toEqual([0, 255, 0]);
  });

  test("a glyph along z has the key's blue, and one of no length is black", () => {
    expectClose(glyphColor([0, 0, 3]), DIRECTION_KEY[2].color, 1.2);
    expect(glyphColor([0, 0, 0])).toEqual([0, 0, 0]);
  });
});

describe("layers", () => {
  const layerOf = (values, changes) => ({
    style: "scalar",
    channels: [values],
    window: [10, 20],
    stops: gray,
    opacity: 1,
    isOverlay: false,
    ...changes,
  });

  /** Red, green, blue and density for each voxel, or undefined where it is transparent. */
  function painted(layer) {
    const paint = voxelPainterOf(layer);
    return layer.channels[0].map((_, voxel) => {
      const color = new Float64Array(4);
      return paint(voxel, color) ? [...color] : undefined;
    });
  }

  const reds = (layer) => painted(layer).map((color) => color?.[0]);

  test("zero and NaN are transparent, and so is an overlay below its window", () => {
    const values = [0, NaN, 5, 10, 12, 99, Infinity];
    expect(reds(layerOf(values))).toEqual([undefined, undefined, 0, 0, 51, 255, 255]);
    expect(reds(layerOf(values, { isOverlay: true })).slice(2, 5)).toEqual([undefined, 0, 51]);
  });

  test("in 3D, values near zero are clear, those far from it are solid, and an overlay is solid throughout", () => {
    const values = [-10, -0.5, 0.5, 10];
    const densities = (isOverlay) =>
      painted(layerOf(values, { window: [-10, 10], isOverlay })).map((color) => color[3]);
    expect(densities(false)).toEqual([255, 0, 0, 255]);
    expect(densities(true)).toEqual([255, 255, 255, 255]);
  });

  test("a label has its own colour, and any other value has none", () => {
    const labels = [{ value: 7, name: "seven", color: [1, 2, 3] }];
    expect(painted(layerOf([7, 8, 0], { style: "labels", labels }))).toEqual([
      [1, 2, 3, 255],
      undefined,
      undefined,
    ]);
  });

  test("three channels give red, green and blue by their magnitudes", () => {
    const channels = [
      [-1, 0],
      [4, NaN],
      [NaN, 0],
    ];
    expect(painted(layerOf([0, 0], { style: "color", channels, window: [0, 2] }))).toEqual([
      [127.5, 255, 0, 255],
      undefined,
    ]);
  });

  test("a voxel reaches half a side from its centre, and x runs fastest", () => {
    const places = [
      [-0.49, 0, 0],
      [1.49, 2.4, 2.6],
      [-0.51, 1, 1],
      [1.51, 0, 0],
      [0, 0, 3.6],
      [NaN, 0, 0],
    ];
    const indices = places.map((place) => nearestIndex([2, 3, 4], ...place));
    expectClose(indices, [0, 23, -1, -1, -1, -1], 0);
  });

  test.each([3, 4])("blending weighs a layer by its opacity, in pixels of %d bytes", (size) => {
    const pixels = new Uint8ClampedArray(3 * size).fill(100);
    const blend = blenderOf(layerOf([20, 0], { opacity: 0.4 }), pixels, size, 0.2);
    blend(0, 1);
    blend(1, 0);
    blend(2, -1);
    const untouched = new Array(size).fill(100);
    // White is 255, and its density is a fifth of that.
    const blended = [162, 162, 162, 80].slice(0, size);
    expect([...pixels]).toEqual([...untouched, ...blended, ...untouched]);
  });
});

describe("streamlines", () => {
  const field = { values: [2, 4, NaN], window: [0, 10], stops: gray };

  function streamlineColor(...parameters) {
    const color = [];
    writeStreamlineColor(...parameters, color);
    return color;
  }

  test("take the colour of their direction, of their point's value, or of their own value", () => {
    const colorBy = (coloring) => streamlineColor(coloring, 0, 1, [0, -1, 0]);
    expect(colorBy(undefined)).toEqual([0, 255, 0]);
    expect(colorBy({ ...field, isPerPoint: true })).toEqual([102, 102, 102]);
    expect(colorBy({ ...field, isPerPoint: false })).toEqual([51, 51, 51]);
  });

  test("a missing value is drawn as the window's low end", () => {
    expect(streamlineColor({ ...field, isPerPoint: true }, 0, 2, [1, 0, 0])).toEqual([0, 0, 0]);
  });

  test("each differs in brightness from the next by at least a tenth", () => {
    for (let line = 0; line < 500; line++) {
      const [own, next] = [line, line + 1].map(streamlineBrightness);
      expect(Math.abs(own - next)).toBeGreaterThan(0.1);
      expect(Math.abs(own - 0.94)).toBeLessThan(0.1401);
    }
  });
});
