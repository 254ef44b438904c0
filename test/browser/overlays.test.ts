import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { loadRenderer } from "@axonlab/lib/host";
import * as ax from "@axonlab/lib";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fieldOf } from "../../lib/test-support/fields.js";
import {
  expectClose,
  QUIET,
  scratchFolder,
  tiltOf,
  vividPixels,
} from "../../lib/test-support/helpers.js";
import {
  countWhenDrawn,
  liveCanvas,
  nextFrame,
  notebookOf,
  screenshot,
  startLab,
  trust,
} from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";

const [ODF, LINES] = ["odf", "streamlines"].map(
  (kind) => `application/vnd.axonlab.${kind}.v1+json`,
);
const MARKUP = '<img src="x" id="injected">';
const render = await loadRenderer();
const saved = (type, name) => ({
  data: { [type]: JSON.parse(readFileSync(new URL(name, import.meta.url), "utf8")) },
  metadata: {},
});

// Saved outputs of version 1, which must always draw.
// Two coronal slices, stored sagittally, of one lobe each: 30° above the subject's right behind, and
// 60° below it and half as large in front, over an even grey.
const ODF_1 = saved(ODF, "./odf-v1.json");
// A line up to the right at y = 0 with weight 0, and a level one at y = 30 with weight 1.
const LINES_1 = saved(LINES, "./streamlines-v1.json");

describeWith(["browser"], "glyphs, streamlines and connectomes, on saved outputs", () => {
  const path = scratchFolder();
  let lab;
  const viewAt = (index) => lab.page.locator(".axonlab-view").nth(index);
  const open = (name, bundles, isTrusted = false) => {
    writeFileSync(path(name), notebookOf(bundles));
    if (isTrusted) trust(path(), name);
    return lab.page.goto(new URL(`/lab/tree/${name}${lab.url.search}&reset`, lab.url).href);
  };

  async function look(view, name) {
    const canvas = await liveCanvas(view);
    await nextFrame(lab.page);
    const picture = await screenshot(canvas, name);
    const pixels = vividPixels(picture);
    const xs = pixels.map(({ x }) => x).sort((a, b) => a - b);
    return {
      ...picture,
      pixels,
      tilt: tiltOf(pixels),
      span: xs.at(-1) - xs[0],
      middle: (xs.at(-1) + xs[0]) / 2,
    };
  }

  beforeAll(async () => {
    const [x, z] = [Math.sqrt(0.75), 0.5];
    const one = (values, kind) =>
      ax.viewGlyphs(
        fieldOf([1, 1, 1], ax.scalingAffine([2, 2, 2]), () => values, { kind }),
        { plane: "coronal", fieldOfView: 4, title: MARKUP },
      );
    const broken = [structuredClone(ODF_1), structuredClone(LINES_1)];
    broken[0].data[ODF].components = 44;
    broken[1].data[LINES].pointCount++;
    lab = await startLab(path(), [], { width: 1100, height: 1500 });
    await open("saved.ipynb", [
      ODF_1,
      LINES_1,
      render(one([x * x + 0.2, 0.2, z * z + 0.2, 0, x * z, 0], "tensor")),
      render(one([x, 0, z], "vector")),
      ...broken,
    ]);
  });
  afterAll(() => lab?.stop());

  test("an ODF points where it does in the world, and follows the controls", async () => {
    const view = viewAt(0);
    const first = await look(view, "odf.png");
    expectClose([first.tilt, first.middle], [30, first.width / 2], 2);
    expectClose(
      first.pixel(first.width / 2 - 0.2 * first.height, 0.3 * first.height),
      [102, 102, 102],
      2,
    );
    await view.getByLabel("scale").fill("10");
    expect((await look(view)).span / first.span).toBeCloseTo(0.5, 1);
    await view.getByLabel("scale").fill("20");
    await view.getByLabel("slice").fill("1");
    const second = await look(view);
    expect([
      Math.round(second.tilt / 3) * 3,
      await view.locator(".axonlab-readout").textContent(),
    ]).toEqual([-60, "y = 0 mm"]);
    await view.getByLabel("normalise").check();
    expect((await look(view)).span / second.span).toBeCloseTo(2, 0);
    await view.getByLabel("Plane").selectOption("axial");
    await nextFrame(lab.page);
    expect(await view.locator(".axonlab-mark").allTextContents()).toEqual(["L", "R", "A"]);
  });

  test("streamlines are turned, clipped and coloured", async () => {
    const view = viewAt(1);
    await liveCanvas(view);
    await view.getByLabel("View").selectOption("coronal");
    await view.getByLabel("Clip").selectOption("coronal");
    await view.getByLabel("Position along y").fill("0");
    const diagonal = await look(view);
    expect(diagonal.tilt).toBeCloseTo(45, 0);
    expect(diagonal.pixels.every(({ color: [r, g, b] }) => Math.abs(r - b) < 3 && g < 3)).toBe(
      true,
    );
    await view.getByLabel("Position along y").fill("200");
    await view.getByRole("combobox", { name: "Colour by" }).selectOption("weight");
    const level = await look(view);
    expect(level.tilt).toBeCloseTo(0, 0);
    expect(level.pixels.every(({ color: [r, g, b] }) => r >= g && g > 3 * b)).toBe(true);

    const canvas = view.locator("canvas");
    await canvas.click();
    await canvas.press("-");
    expect((await look(view)).span / level.span).toBeCloseTo(0.8, 1);
    const { x, y, height } = await canvas.boundingBox();
    await lab.page.mouse.move(x + 50, y + 50);
    await lab.page.mouse.down();
    await lab.page.mouse.move(x + 50 + height / 2, y + 50);
    await lab.page.mouse.up();
    await nextFrame(lab.page);
    // From behind, dragging to the right brings the subject's left side to the front.
    expect(await view.locator(".axonlab-mark").allTextContents()).toEqual(["A", "P", "S"]);
  });

  test("a tensor and a stick point the same way, and titles stay text", async () => {
    for (const index of [2, 3]) expectClose([(await look(viewAt(index))).tilt], [30], 2);
    expect(await viewAt(3).locator(".axonlab-title").textContent()).toBe(MARKUP);
  });

  test("malformed payloads show a message", async () => {
    await viewAt(4).getByText("cannot be drawn: 44 values do not make a glyph").waitFor();
    await viewAt(5).getByText("cannot be drawn: its data does not match its shape").waitFor();
  });

  test("outputs that version 0.1.0 saved draw as they did", async () => {
    const names = ["odf", "tensor", "peaks", "streamlines", "volume"];
    const stored = (name) => readFileSync(new URL(`./stored-v1/${name}.json`, import.meta.url));
    await open(
      "released.ipynb",
      names.map((name) => JSON.parse(stored(name))),
    );
    // Each of the first four lies 30° above the subject's right, seen from behind.
    for (const index of [0, 1, 2, 3]) expectClose([(await look(viewAt(index))).tilt], [30], 2);

    // Two voxels: 0.001 on the left and then 0.00025; on the right, 0.002 under a yellow label.
    const view = viewAt(4);
    await liveCanvas(view);
    await view.getByLabel("Layout").selectOption("Axial");
    const { width, height, pixel } = await look(view, "released-volume.png");
    expectClose(pixel(0.4 * width, 0.3 * height), [128, 128, 128], 2);
    expectClose(pixel(0.6 * width, 0.3 * height), [220, 216, 20], 2);
    await view.getByLabel("frame", { exact: true }).fill("1");
    await view.getByText("1 of 0–1").waitFor();
    await view.locator("canvas").hover({ position: { x: 0.6 * width, y: 0.3 * height } });
    expect(await view.locator(".axonlab-readout").textContent()).toMatch(
      /md = 0\.0005 mm²\/s.*parts = 17 \(hippocampus\)/,
    );
  });

  test("JupyterLab draws a connectome as a chart in a trusted notebook, whose labels stay text", async () => {
    const parcellation = fieldOf([3, 1, 1], ax.scalingAffine([1, 1, 1]), ([x]) => x + 1, {
      labels: { 1: MARKUP, 2: "'] + [", 3: "third" },
    });
    const connectome = await ax.buildConnectome(
      ax.Tractogram.from([
        [0, 0, 0, 2, 0, 0],
        [1, 0, 0, 1, 0, 0],
      ]),
      parcellation,
    );
    await open("chart.ipynb", [render(connectome)], true);
    const chart = lab.page.locator(".vega-embed canvas");
    await chart.scrollIntoViewIfNeeded();
    const pixels = vividPixels(await screenshot(chart, "connectome.png"));
    // The first entry found from the top left joins the first region to the third.
    const corner = pixels.find(({ color: [r, g] }) => r > 240 && g > 220);
    await chart.hover({ position: { x: corner.x + 10, y: corner.y + 10 } });
    await lab.page.locator("#vg-tooltip-element", { hasText: MARKUP }).waitFor();
    expect([await lab.page.locator("#injected").count(), lab.problems]).toEqual([0, []]);
  });

  test("a fit's chart shows its maps as pictures, and its name as text", async () => {
    const { dwi, mask } = await ax.simulatePhantom({ shape: [32, 32, 20] });
    const fit = await ax.models.noddi().fit(dwi, { mask });
    const lines = ax.plotLines(
      [1, 10, 1000],
      { [MARKUP]: [3, 1, 2], other: [1, 2, 3] },
      { logX: true },
    );
    await open("fit.ipynb", [render(ax.viewFit(fit, { title: MARKUP })), render(lines)], true);
    // A fit is drawn in SVG, whose pictures load after it appears.
    const chart = lab.page.locator(".jp-Cell").first().locator(".vega-embed svg.marks");
    // Most of fiso is 0, the purple end of its colours.
    const isPurple = (color) => color.every((part, k) => Math.abs(part - [68, 1, 84][k]) < 6);
    const purpleIn = ({ width, height, pixel }) =>
      [...Array(width).keys()].filter((x) => isPurple(pixel(x, 0.3 * height))).length;
    const purple = await countWhenDrawn(chart, purpleIn, 60, "fit.png");
    await screenshot(lab.page, "charts.png");
    expect(purple).toBeGreaterThan(60);
    expect([await lab.page.locator("#injected").count(), lab.problems]).toEqual([0, []]);
  });

  describeWith(["data"], "on a sagittal scan", () => {
    test("the corpus callosum and the corticospinal tracts lie on the anatomy", async () => {
      const dwi = await ax.readDwi(join(DATA, "dwi", "siemens_sag_b2000", "dwi.nii.gz"));
      const { fa } = await ax.fitDti(dwi, { mask: await ax.brainMask(dwi), ...QUIET });
      const mask = fa.map((value) => value > 0.2);
      const { peaks } = await ax.fitCsd(dwi, { mask });
      const region = (test) =>
        fieldOf(dwi.shape.slice(0, 3), dwi.affine, (point) => test(...point));
      const near = (...centres) =>
        region((...point) =>
          centres.some((centre) => Math.hypot(...point.map((part, k) => part - centre[k])) < 7),
        );
      const common = { mask, interpolation: "linear", maxAngle: 35, count: 700 };
      const [callosum, capsules] = [
        [-5, -7, -14],
        [
          [-26, -8, -29],
          [20, -2, -29],
        ],
      ];
      const top = region((x, y, z) => z > 12);
      const bundles = ax.mergeTractograms([
        await ax.track(peaks, {
          ...common,
          seedMask: near(callosum),
          include: [region((x, y, z) => x < -15 && z > 5), region((x, y, z) => x > 5 && z > 5)],
        }),
        ...(await Promise.all(
          capsules.map((centre) =>
            ax.track(peaks, {
              ...common,
              seedMask: near(centre),
              include: [top, region((x, y, z) => z < -68)],
              exclude: [region((x, y) => y < -40)],
            }),
          ),
        )),
      ]);
      expect(bundles.length).toBe(2100);
      const anatomy = ax.viewVolume(dwi.frame(0), { window: [0, 22_000] });
      await open("bundles.ipynb", [
        render(
          ax.viewStreamlines(bundles, {
            anatomy,
            plane: "coronal",
            cursor: [0, -7, -29],
            title: "Corpus callosum and corticospinal tracts",
          }),
        ),
      ]);

      const view = lab.page.locator(".axonlab-view", { hasText: "Corpus callosum" });
      const { pixels } = await look(view);
      await screenshot(view, "bundles.png");
      const share = (channel) =>
        pixels.filter(({ color }) => color[channel] === Math.max(...color)).length / pixels.length;
      expect([share(0) > 0.03, share(2) > 0.5]).toEqual([true, true]);

      // The bundles pass close by the ventricles, which are bright at b = 0, and must stay out of them.
      const fluid = (
        await ax.sampleTractogram(bundles, dwi.frame(0), { name: "b0" })
      ).pointData.b0.values.filter((value) => value > 20_000);
      expect(fluid.length).toBeLessThan(0.02 * bundles.pointCount);
    });
  });
});
