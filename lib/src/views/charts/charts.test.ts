import { describe, expect, test } from "@jest/globals";
import { drawn, render } from "../../../test-support/charts.js";
import { expectClose, expectRefusal, scratchFolder } from "../../../test-support/helpers.js";
import { scanOf } from "../../../test-support/models.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const tipsOf = (dots, name) => dots.map(({ tooltip }) => Number(tooltip[name]));

describe("charts", () => {
  test("a logarithmic axis spaces decades evenly, names them, and leaves out zero", async () => {
    const { lines, text } = await drawn(
      ax.plotLines([3, 2, 1, 0], { decay: [1e-6, 1e-3, 1, 0] }, { logY: true }),
    );
    const [a, b, c] = lines[0];
    expect(lines[0]).toHaveLength(3);
    expect(a.x).toBeGreaterThan(b.x);
    expect(a.y - b.y).toBeCloseTo(b.y - c.y, 6);
    expect(text).toMatch(/10⁻⁶.*decay/);
  });

  test("a long line keeps its spike, and a long scatter its budget", async () => {
    const x = Float32Array.from({ length: 300_000 }, (_, i) => i);
    const { lines } = await drawn(
      ax.plotLines(
        x,
        x.map((i) => Number(i === 123_457)),
      ),
    );
    expect(new Set(lines[0].map(({ datum }) => datum.y))).toEqual(new Set([0, 1]));
    const small = render(ax.plotScatter(x, x.map(Math.sin), { maxBytes: 200_000 }));
    expect(JSON.stringify(small).length).toBeLessThan(200_000);
  });

  test("a histogram counts each finite value once", async () => {
    const { lines } = await drawn(
      ax.plotHistogram([0, 0.4, 1, 2.9, 3, NaN, Infinity], { bins: 3 }),
    );
    expect(lines[0].map(({ datum }) => datum.y)).toEqual([0, 2, 2, 1, 1, 2, 2, 0]);
  });

  test.each([[[]], [[NaN]], [[5]], [[0, 0]]])("%j draws", async (values) => {
    for (const chart of [ax.plotHistogram(values), ax.plotLines(values, values, { logY: true })])
      expect(render(chart).data["image/png"].length).toBeGreaterThan(1000);
  });

  test("lists of unequal length are refused", () =>
    expectRefusal(() => ax.plotLines([1, 2], { a: [1] }), "length-mismatch", /a has 1/));
});

describe("a fit", () => {
  const scheme = ax.simulateScheme();
  const truth = { f1: 0.6, diffusivity: 1e-3, direction1: [0, 0, 1] };
  const model = ax.models.ballAndSticks();

  test("plots the voxel's samples against their angle to the axis, by shell", async () => {
    const dwi = scanOf(model, scheme, [{ ...truth, f1: 0.2 }, truth]);
    const { dots, text, lines } = await drawn(
      ax.viewFit(await model.fit(dwi), { voxel: [1, 0, 0] }),
    );
    const signal = dots.slice(0, 90);
    const frames = tipsOf(signal, "volume");
    const cosines = frames.map((i) => Math.abs(scheme.direction(i)[2]));
    const decay = (i, share) => Math.exp(-1e-3 * scheme.bValues[i] * share);
    const expected = frames.map((i, k) => 0.6 * decay(i, cosines[k] ** 2) + 0.4 * decay(i, 1));
    for (const name of ["measured", "predicted"]) expectClose(tipsOf(signal, name), expected, 1e-4);
    expectClose(
      signal.map(({ datum }) => datum.x),
      cosines.map((c) => (Math.acos(c) * 180) / Math.PI),
      0.05,
    );
    expect(text).toMatch(/voxel: 0.6\|.*b = 1000\|b = 2500/);
    expect(lines.map(({ length }) => length)).toEqual([30, 60, 2]);
  });

  test("plots gradients that all lie across the axis against b, by timing", async () => {
    const strengths = [0, 0.1, 0.2, 0.3];
    const across = ax.AcquisitionScheme.fromGradientStrengths(
      [...strengths, ...strengths],
      new Array(8).fill([1, 0, 0]),
      { pulseDuration: 0.005, pulseSeparation: strengths.flatMap(() => [0.02, 0.04]).sort() },
    );
    const fixed = model.withFixed({ direction1: [0, 0, 1] });
    const { text } = await drawn(await fixed.fit(scanOf(fixed, across, [truth])));
    expect(text).toMatch(/b \(s\/mm²\).*δ\/Δ = 5\/20 ms\|δ\/Δ = 5\/40 ms/);
  });

  test("that was saved draws its prediction, and its measurements if it is given the scan", async () => {
    const dwi = scanOf(model, scheme, [truth]);
    await ax.writeFit(await model.fit(dwi), path("fit"));
    const fit = await ax.readFit(path("fit"));
    const [bare, whole] = [await drawn(fit), await drawn(ax.viewFit(fit, { dwi }))];
    expect([bare.dots.length, whole.dots.length]).toEqual([0, 180]);
    expect(bare.text).toContain("does not keep its scan");
  });
});

test("a heat map has its first row at the bottom, cells as wide as their centres say, and grey for NaN", async () => {
  const view = ax.plotHeatMap(
    [
      [0, 1, NaN],
      [1, 0, 0.5],
    ],
    { x: [0, 1, 3], colormap: "gray", xLabel: "across", unit: "mm" },
  );
  const { width, height, pixels } = view.figure.rows[0][0].insets[0].picture;
  const at = (x, y) =>
    pixels[3 * (Math.floor(((x + 0.5) / 4.5) * width) + width * Math.floor(y * height))];
  expect([0.4, 0.6, 1.9, 2.1].flatMap((x) => [at(x, 0.9), at(x, 0.1)])).toEqual([
    0, 255, 255, 0, 255, 0, 128, 128,
  ]);
  expect((await drawn(view)).text).toMatch(/across.*mm|mm.*across/);
  const fine = ax.plotHeatMap([Array.from({ length: 5200 }, (_, i) => i % 2)], {
    colormap: "gray",
    window: [0, 1],
  });
  expect(new Set(fine.figure.rows[0][0].insets[0].picture.pixels)).toEqual(new Set([128]));
  await expectRefusal(() => ax.plotHeatMap([[1, 2], [3]]), "shape-mismatch");
  await expectRefusal(() => ax.plotHeatMap([[1, 2]], { x: [1, 0] }), "invalid-option", /x\[1\]/);
});
