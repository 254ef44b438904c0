import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { Resvg } from "@resvg/resvg-wasm";
import { decode } from "fast-png";
import { readFileSync } from "node:fs";
import { CHART, drawn, render } from "../../test-support/charts.js";
import { fieldOf } from "../../test-support/fields.js";
import { expectRefusal, QUIET, scratchFolder, vividPixels } from "../../test-support/helpers.js";
import * as ax from "../index.js";
import { answerViewer } from "./output/bundle.js";

const path = scratchFolder();
const consoleWarn = jest.spyOn(console, "warn").mockImplementation(() => {});
const warnings = () => consoleWarn.mock.calls.map(([text]) => text);
afterEach(() => consoleWarn.mockClear());

const UNIT = ax.scalingAffine([1, 1, 1]);
const cube = (valueAt, meaning) => fieldOf([8, 8, 8], UNIT, valueAt, meaning);
const ramp = cube(([x, y]) => 0.1 + x / 7 + y / 11, { name: "ramp" });
const vectors = cube(() => [1, 0, 0], { kind: "vector" });
const line = ax.Tractogram.from([[0, 0, 0, 5, 5, 0]], {
  streamlineData: { weight: { values: Float32Array.of(1), components: 1 } },
});
const timed = new ax.AcquisitionScheme(
  [0, 1000],
  [
    [0, 0, 0],
    [1, 0, 0],
  ],
  { pulseDuration: 0.01, pulseSeparation: 0.03 },
);
const payloadOf = (value) => render(value).data["application/vnd.axonlab.volume.v1+json"];

describe("writePng", () => {
  const chart = ax.plotLines([1, 2, 3], [2, 1, 3], { title: "a < b & c" });

  test.each([
    ["chart.svg", chart],
    ["volume.SVG", vectors],
    ["streamlines.svg", line],
  ])("%s is an SVG of the same picture", async (name, value) => {
    await ax.writePng(value, path(name));
    await ax.writePng(value, path("same.png"));
    const text = readFileSync(path(name), "utf8");
    expect(text).toMatch(/^<svg /);
    const image = new Resvg(text, { fitTo: { mode: "zoom", value: 2 } }).render();
    const [ours, png] = [image.asPng(), readFileSync(path("same.png"))].map((bytes) =>
      decode(bytes),
    );
    expect([...ours.data.subarray(0, 4)]).toEqual([0, 0, 0, 255]);
    expect(vividPixels(png).length).toBeGreaterThan(500);
    expect(vividPixels(ours).length).toBe(vividPixels(png).length);
    expect(warnings()).toEqual([]);
  });

  test("another format's name gets a PNG and a warning", async () => {
    const told = [];
    for (const name of ["x.pdf", "x.png", "x", "fa_0.5"])
      await ax.writePng(chart, path(name), { onWarning: (text) => told.push(text) });
    expect(told).toEqual([expect.stringMatching(/x\.pdf holds a PNG.*\.png or \.svg/)]);
    expect(decode(readFileSync(path("x.pdf"))).width).toBe(1680);
  });
});

test.each([
  [() => ax.viewVolume(ramp, { cmap: "hot" }), /viewVolume has no option cmap.*colormap/],
  [() => ax.viewVolume(ramp, { overlays: [{ volume: ramp, alpha: 1 }] }), /no option alpha/],
  [
    () => ax.viewVolume(vectors, { colormap: "hot", frame: 1 }),
    /colormap and frame have no effect/,
  ],
  [() => ax.viewVolume(ramp, { cursor: [2, 2, 30] }), /outside ramp.*\[3\.5, 3\.5, 3\.5\]/],
  [
    () =>
      ax.viewVolume(ramp, {
        overlays: [fieldOf([2, 2, 2], ax.scalingAffine([1, 1, 1], [0, 9, 0]), () => 1)],
      }),
    /overlay is not drawn/,
  ],
  [() => ax.colorizeVolume(ramp, { opacity: 0.5 }), /no option opacity/],
  [() => ax.viewGlyphs(vectors, { slice: 3 }), /viewGlyphs has no option slice/],
  [() => ax.viewGlyphs(vectors, { subtractMinimum: true }), /subtractMinimum has no effect/],
  [() => ax.viewGlyphs(vectors, { cursor: [-9, 0, 0] }), /is outside/],
  [() => ax.viewStreamlines(line, { color: "red" }), /no option color/],
  [() => ax.viewStreamlines(line, { colormap: "hot" }), /colormap has no effect.*colorBy.*weight/],
  [() => ax.viewScheme(timed, { panels: ["table"], isolines: [500] }), /isolines has no effect/],
  [() => ax.plotLines([1], [1], { xlabel: "b" }), /plotLines has no option xlabel.*xLabel/],
  [() => ax.plotHistogram([1], { logX: true }), /no option logX/],
  [() => ax.plotHeatMap([[1]], { logY: true }), /no option logY/],
])("an option that cannot be used gets one warning: %#", (draw, pattern) => {
  render(draw());
  expect(warnings()).toEqual([expect.stringMatching(pattern)]);
});

test("a slice as text warns of an option that it does not know", () => {
  ax.sliceAsText(ramp, { colums: 20, plane: "coronal" });
  expect(warnings()).toEqual([expect.stringMatching(/sliceAsText has no option colums.*columns/)]);
});

test.each([
  [() => ax.viewVolume(ramp, { overlays: ramp }), "invalid-option", /overlays must be an array/],
  [() => ax.viewVolume(ramp, { overlays: [undefined] }), "invalid-argument", /must be a Volume/],
  [() => ax.viewVolume(ramp, null), "invalid-argument", /options of viewVolume/],
  [() => ax.plotHistogram([1], { range: [2, 1] }), "invalid-option", /from low to high/],
  [() => ax.viewGlyphs(vectors, { normalize: "false" }), "invalid-option", /true or false/],
])("a malformed option is refused by name: %#", expectRefusal);

test("a title that is a number reaches each viewer as text, which is all that a viewer accepts", () => {
  const titles = [
    ax.viewVolume(ramp, { title: 7 }),
    ax.viewGlyphs(vectors, { title: 7 }),
    ax.viewStreamlines(line, { title: 7 }),
  ].map((view) => Object.values(render(view).data).at(-1).title);
  expect(titles).toEqual(["7", "7", "7"]);
});

test("options that are used get no warning, also when a viewer asks for more", async () => {
  const glyphs = ax.viewGlyphs(vectors, {
    anatomy: vectors,
    cursor: [7.4, 0, 0],
    scale: undefined,
  });
  for (const view of [
    ax.viewVolume(ramp, { colormap: "hot", frame: 0, overlays: [vectors], ...QUIET }),
    glyphs,
    ax.viewStreamlines(line, { colorBy: "weight", colormap: "hot", window: [0, 1] }),
    ax.viewScheme(timed, { isolines: [500] }),
  ])
    render(view);
  await answerViewer(glyphs, { kind: "slice", plane: "axial", point: [0, 0, 99] });
  expect(warnings()).toEqual([]);
});

describe("a volume that does not say what it holds", () => {
  const parcels = cube(([x, y]) => (x < 2 ? 0 : y < 3 ? 17 : y < 6 ? 53 : 2035), { name: "aseg" });
  const mask = cube(([x]) => x > 3);

  test.each(["nii.gz", "mgz", "mif"])(
    "draws as labels from a plain .%s, and says so",
    async (ending) => {
      await ax.writeVolume(parcels, path(`aseg.${ending}`));
      const { layers, notes } = payloadOf(await ax.readVolume(path(`aseg.${ending}`)));
      expect(layers[0].labels.map(({ value }) => value)).toEqual([17, 53, 2035]);
      expect(new Set(layers[0].labels.map(({ color }) => String(color))).size).toBe(3);
      expect(notes).toEqual([expect.stringMatching(/drawn as labels.*colormap/)]);
    },
  );

  test("draws as a mask does, but stays grey as an anatomy", () => {
    const over = (volume) => payloadOf(ax.viewVolume(ramp, { overlays: [volume] }));
    expect(over(mask)).toEqual(over(mask.with({ kind: "labels" })));
    const { anatomy } = render(ax.viewStreamlines(line, { anatomy: mask })).data[
      "application/vnd.axonlab.streamlines.v1+json"
    ];
    expect(anatomy.layers[0]).toMatchObject({ style: "scalar", colormap: "gray" });
  });

  test("draws as numbers if it is a measurement, or is given a colour map or a window", () => {
    const noisy = cube(([x, y, z]) => Math.round(300 + 40 * Math.sin(x * x + 7 * y * z + z)));
    for (const value of [
      noisy,
      ax.viewVolume(parcels, { colormap: "gray" }),
      ax.viewVolume(parcels.with({ kind: "labels" }), { window: [0, 60] }),
    ])
      expect(payloadOf(value)).toMatchObject({ layers: [{ style: "scalar" }], notes: [] });
  });
});

describe("a scheme without directions", () => {
  const traces = new ax.AcquisitionScheme([0, 200, 500, 1000]);

  test("draws without their panel", async () => {
    const { text, dots } = await drawn(traces);
    expect([dots.length, /from above/.test(text)]).toEqual([4, false]);
    expect(JSON.stringify(render(traces).data[CHART])).toContain("3 weighted measurements");
  });

  test("has no dot for a measurement that lacks one", async () => {
    const mixed = new ax.AcquisitionScheme(
      [0, 1000, 1000],
      [
        [0, 0, 0],
        [1, 0, 0],
        [0, 0, 0],
      ],
    );
    const { dots } = await drawn(ax.viewScheme(mixed, { panels: ["directions"] }));
    expect(dots).toHaveLength(1);
  });

  test("has its fits drawn against b", async () => {
    const signal = [...traces.bValues].map((b) => 100 * Math.exp(-b * 8e-4));
    const dwi = new ax.Dwi(
      fieldOf([2, 2, 1], UNIT, () => signal),
      traces,
    );
    const model = new ax.MultiCompartmentModel({ water: ax.compartments.ball() });
    const fit = await model.fit(dwi, QUIET);
    const { text, dots } = await drawn(fit);
    expect([text.includes("b (s/mm²)"), dots.length]).toEqual([true, 8]);
    for (const each of [fit, await ax.fitAdc(dwi, QUIET)]) {
      const answer = await answerViewer(each, { kind: "voxel", point: [1, 0, 0] });
      expect(vividPixels(decode(Buffer.from(answer.png, "base64"))).length).toBeGreaterThan(500);
    }
  });
});

test("a fit's chart draws a voxel that is worse than the mean, and says that it is", async () => {
  const scheme = new ax.AcquisitionScheme([0, 500, 1000, 2000]);
  const dwi = new ax.Dwi(
    fieldOf([1, 1, 1], UNIT, () => [100, 70, 50, 25]),
    scheme,
  );
  const fit = await new ax.MultiCompartmentModel({ water: ax.compartments.ball() }).fit(dwi, QUIET);
  fit.status.data[0] = ax.FitStatus.worseThanMean;
  const { text, dots } = await drawn(ax.viewFit(fit, { voxel: [0, 0, 0] }));
  expect([text, dots.length]).toEqual([expect.stringContaining("worse than the mean"), 8]);
});
