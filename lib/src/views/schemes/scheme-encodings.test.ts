import { expect, test } from "@jest/globals";
import { drawn, render } from "../../../test-support/charts.js";
import { expectClose, QUIET } from "../../../test-support/helpers.js";
import { scanOf, shellScheme } from "../../../test-support/models.js";
import { waveformAlong, WAVEFORMS, waveformScheme } from "../../../test-support/waveforms.js";
import * as ax from "../../index.js";
import { renderSvg } from "../output/render.js";

/** The same shells once for each of these options. */
function repeated(bValues, variants) {
  const [first, ...others] = variants.map((options) =>
    shellScheme(1, bValues, 8).withEncoding(options),
  );
  return first.concat(...others);
}

const SHAPES = [1, -0.5, 0].map((bDelta) => ({ bDelta }));
const colorsOf = (dots) => new Set(dots.map(({ fill }) => fill));

test("the table names shapes and columns, and each shape is drawn", async () => {
  const scheme = repeated([1000], SHAPES).withEncoding({ columns: { mixingTime: 0.25 } });
  const { text } = await drawn(scheme);
  expect(text).toContain("8|1000|linear|0.25|8|1000|spherical|0.25|8|1000|planar|0.25");
  expect(text).toContain("shape|mixingTime");
  expect(text).toContain("bΔ = -0.5|Bxx = 0.50 b|Byy = 0.50 b|Bzz = 0.00 b");
  expect((await drawn(shellScheme(1, [1000], 8))).text).not.toMatch(/shape|b-tensor/);
});

test("a waveform is drawn in T/m against time, at its highest b-value", async () => {
  const lobe = (strength) => Array.from({ length: 10 }, () => [strength, 0, 0]);
  const pair = (strength) => [...lobe(strength), ...lobe(0), ...lobe(-strength)];
  const scheme = ax.AcquisitionScheme.fromWaveforms([0, 0.04, 0.08].map(pair), { timeStep: 1e-3 });
  const { lines, text } = await drawn(ax.viewScheme(scheme, { panels: ["table", "encodings"] }));
  const corners = lines
    .find((line) => line.length === 8)
    .flatMap(({ datum }) => [datum.x, datum.y]);
  // prettier-ignore
  expectClose(corners, [0, 0, 0, 0.08, 0.01, 0.08, 0.01, 0, 0.02, 0, 0.02, -0.08, 0.03, -0.08, 0.03, 0], 1e-9);
  expect(text).toContain(`${Math.round(scheme.bValues[2])}|0.08|1`);
});

test("the pause in a finely sampled waveform stays flat", async () => {
  const pulses = { pulseDuration: 0.04, pulseSeparation: 0.05, oscillationFrequency: 50 };
  const scheme = new ax.AcquisitionScheme([500], [1, 0, 0], pulses);
  const { lines } = await drawn(ax.viewScheme(scheme, { panels: ["encodings"] }));
  const atRest = lines[2]
    .map(({ datum }) => datum)
    .filter(({ x, y }) => x > 0.039 && x < 0.051 && y === 0);
  expectClose(
    atRest.map(({ x }) => x),
    [0.04, 0.05],
    1e-3,
  );
});

test("many long waveforms keep to the smallest budget, and the view says what is left out", async () => {
  const waveforms = Array.from({ length: 8 }, (_, k) =>
    waveformAlong((t) => [1, 2, 3].map((n) => Math.sin(Math.PI * n * (k + 5) * t)), 900),
  );
  const view = ax.viewScheme(waveformScheme(waveforms, [1000], 1), { maxBytes: 200_000 });
  expect(Buffer.byteLength(JSON.stringify(render(view)))).toBeLessThanOrEqual(200_000);
  const { text } = await drawn(view);
  expect(text).toContain("The first 6 of 8 waveforms");
  expect(text).not.toContain("% of the points");
});

test("a column's name stays text, and values that differ little are told apart", async () => {
  const name = `<b>"a"&'b'</b>`;
  const scheme = repeated(
    [1000],
    [1, 1.00001].map((value) => ({ columns: { [name]: value } })),
  );
  expect((await drawn(scheme)).text).toContain(`${name} = 1.00001`);
  expect(renderSvg(ax.viewScheme(scheme))).not.toContain("<b>");
});

const TRUTH = { axis: [0, 0.6, 0.8], parallel: 1.7e-3, perpendicular: 4e-4 };
const zeppelin = ax.compartments.zeppelin();

async function fitPlot(scheme, Model = ax.MultiCompartmentModel) {
  const scan = scanOf(new ax.MultiCompartmentModel(zeppelin), scheme, [TRUTH]);
  const fit = await new Model(zeppelin).fit(scan, { ...QUIET, threads: 1 });
  return drawn(ax.viewFit(fit, { maps: [], dwi: scan }));
}

test.each([
  [
    "shape",
    repeated([1000], SHAPES),
    ["b = 1000, linear", "b = 1000, planar", "b = 1000, spherical"],
  ],
  ["shape, among many", repeated([500, 1000, 2000], SHAPES), ["linear", "planar", "spherical"]],
  [
    "a column",
    repeated(
      [1000],
      [0.2, 0.8].map((TM) => ({ columns: { TM } })),
    ),
    ["b = 1000, TM = 0.2", "b = 1000, TM = 0.8"],
  ],
  [
    "waveform",
    waveformScheme([WAVEFORMS.oscillating, waveformAlong((t) => [t * (1 - t), 0, 0])], [1000], 8),
    ["b = 1000, waveform 1", "b = 1000, waveform 2"],
  ],
])("a fit's plot tells apart shells that differ only in %s", async (_, scheme, names) => {
  const { text, dots } = await fitPlot(scheme);
  expect(text.split("|")).toEqual(expect.arrayContaining(names));
  expect(colorsOf(dots).size).toBe(names.length);
});

test("against b, each shape has a curve of its own, which starts at the b0s", async () => {
  const scheme = repeated([1000, 2000], SHAPES);
  const { text, lines } = await fitPlot(scheme, ax.MultiCompartmentSphericalMeanModel);
  expect(text).toContain("linear|spherical|planar");
  expect(lines.slice(0, 3).map((line) => line.map(({ datum }) => datum.x))).toEqual(
    SHAPES.map(() => [0, 1000, 2000]),
  );
});
