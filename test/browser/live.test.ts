import { afterAll, beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { decode } from "fast-png";
import { readFileSync, writeFileSync } from "node:fs";
import { scratchFolder, vividPixels } from "../../lib/test-support/helpers.js";
import {
  chooseMenu,
  countWhenDrawn,
  liveCanvas,
  nextFrame,
  notebookOfCells,
  openAndRun,
  screenshot,
  startLab,
} from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";

const CELLS = [
  `import * as ax from "axonlab";
  const series = ax.Volume.zeros({ shape: [40, 40, 40, 30] }).map((_, i) => 100 * Math.floor(i / 64000) + 50 + 40 * Math.sin(i * i), { name: "series" });
  ax.viewVolume(series, { maxBytes: 200000, cursor: [20, 20, 20] })`,
  `const { dwi, mask } = await ax.simulatePhantom({ shape: [32, 32, 20] });
  const dti = await ax.fitDti(dwi, { mask });
  dti.colorFa`,
  `const fod = await ax.fitCsd(dwi, { mask, tissues: 1 });
  ax.viewGlyphs(fod, { maxBytes: 200000 })`,
  `const noddi = await ax.models.noddi().fit(dwi, { mask });
  noddi.maps.ndi`,
  `ax.viewStreamlines(await ax.track(fod.peaks, { mask, count: 300 }), { anatomy: dti.fa })`,
  "dwi.scheme",
  `const shots = ax.simulateLaserShots([[1, 0, 2], [0, 1, 1], [3, 0, 0]], { shots: 50 });
  ax.viewSolver(await (await ax.SpookPosL1.fromShots(shots.a, shots.b)).solve())`,
  "noddi",
  `ax.viewConnectome(await ax.buildConnectome(await ax.track(fod.peaks, { mask, count: 300 }), mask.map((inside, i) => inside && 1 + (i % 32 >> 3))))`,
  // It draws nothing the first time.
  `const red = ax.Volume.zeros({ shape: [2, 2, 2, 3], kind: "vector" }).map((_, i) => i < 8, { kind: "vector" });
  const kinds = [red, ax.viewGlyphs(red), ax.Tractogram.from([[[0, 0, 0], [9, 0, 0], [9, 9, 0]]])];
  var runs: number;
  runs = (runs ?? 0) + 1;
  for (let i = 0; i < 40 && runs > 1; i++) display(kinds[i % 8 === 0 ? 0 : 1 + (i % 2)]);`,
];

describeWith(["browser"], "viewers with a live kernel", () => {
  const path = scratchFolder();
  let lab;
  const viewAt = (index) => lab.page.locator(".axonlab-view").nth(index);
  const readout = (view) => view.locator(".axonlab-readout");
  const shows = (view, pattern) =>
    readout(view).filter({ hasText: pattern }).waitFor({ timeout: 30_000 });

  async function expectColors(canvas, least = 300) {
    const count = await countWhenDrawn(canvas, (picture) => vividPixels(picture).length, least);
    expect(count).toBeGreaterThan(least);
  }

  let executionCount = CELLS.length;

  async function runAgain(cell) {
    await cell.locator(".jp-InputPrompt").click();
    await lab.page.keyboard.press("Control+Enter");
    await cell.locator(".jp-InputPrompt", { hasText: `[${++executionCount}]` }).waitFor();
  }

  beforeAll(async () => {
    writeFileSync(path("live.ipynb"), notebookOfCells(CELLS));
    lab = await startLab(path(), [], { width: 1200, height: 1300 });
    await openAndRun(lab, "live.ipynb", CELLS.length);
    lab.page.setDefaultTimeout(40_000);
  });
  afterAll(() => lab?.stop());

  test("a volume fetches the frames and the voxels that its output left out", async () => {
    const view = viewAt(0);
    await liveCanvas(view);
    await view.getByText(/of 30 frames, 1 voxel in 2/).waitFor();
    await view.getByText("The kernel supplies the other frames.").waitFor();
    await view.getByLabel("frame", { exact: true }).fill("29");
    await shows(view, /series = 29\d\d/);
    await view.getByRole("button", { name: "Full resolution" }).click();
    await view.getByText(/1 voxel in 2/).waitFor({ state: "detached" });
    await (await liveCanvas(view)).focus();
    await lab.page.keyboard.press("ArrowRight");
    await lab.page.keyboard.press("PageDown");
    const index = 21 + 40 * (20 + 40 * 19) + 29 * 64000;
    await shows(
      view,
      `series = ${Math.round(2950 + 40 * Math.sin(index * index))}  ·  voxel 21, 20, 19`,
    );
  });

  test("glyphs fetch a slice that their output left out", async () => {
    const view = viewAt(2);
    const canvas = await liveCanvas(view);
    await view.getByText("The kernel supplies the other slices.").waitFor();
    await view.getByLabel("slice", { exact: true }).fill("15");
    await shows(view, "z = 33 mm");
    await expectColors(canvas, 1000);
  });

  test.each([
    [1, "tensor", 0.125],
    [2, "odf", 0.5],
    [3, "model", 0.125],
  ])("a click on fit %i shows the voxel's signal and orientations", async (index, name, across) => {
    const view = viewAt(index);
    const canvas = await liveCanvas(view);
    await view.getByText("Click a voxel").waitFor();
    const { width, height } = await canvas.boundingBox();
    await canvas.click({ position: { x: (across + 0.03) * width, y: height / 2 } });
    const picture = view.getByAltText(/^Voxel \(\d+, \d+, \d+\)$/);
    const image = decode(Buffer.from((await picture.getAttribute("src")).split(",")[1], "base64"));
    const { data, channels } = image;
    const glyphs = data.subarray(channels * image.width * Math.round(0.78 * image.height));
    expect(vividPixels(image).filter(({ y }) => y < image.height / 2).length).toBeGreaterThan(1000);
    expect(glyphs.filter((value, i) => i % channels < 3 && value > 60).length).toBeGreaterThan(
      5000,
    );
    await screenshot(view, `voxel-${name}.png`);
  });

  test("a click on a fit's chart redraws it for that voxel, or says that it has no estimate", async () => {
    const cell = lab.page.locator(".jp-Cell").nth(7);
    await cell.scrollIntoViewIfNeeded();
    const slice = cell.locator('image[aria-label="Slice of ndi"]');
    const clickVoxel = async (x, y) => {
      const { width, height } = await slice.boundingBox();
      await slice.click({
        position: { x: (width * (x + 0.5)) / 32, y: (height * (31.5 - y)) / 32 },
      });
    };
    await clickVoxel(11, 19);
    await cell.getByText(/at voxel \(11, 19, \d+\)/).waitFor();
    await cell.getByText("axial: L–R, A up").waitFor();
    await screenshot(cell, "voxel-chart.png");
    await clickVoxel(0, 0);
    await cell.locator(".axonlab-problem", { hasText: /\(0, 0, \d+\) has no estimate/ }).waitFor();
    await clickVoxel(20, 13);
    await cell.getByText(/at voxel \(20, 13, \d+\)/).waitFor();
    expect(await cell.locator(".axonlab-problem").count()).toBe(0);
  });

  test("linked viewers share a crosshair, and others keep theirs", async () => {
    const apart = await readout(viewAt(0)).textContent();
    for (const index of [1, 2, 3, 4])
      await viewAt(index).getByRole("checkbox", { name: "link" }).check();
    await (await liveCanvas(viewAt(1))).focus();
    await lab.page.mouse.move(0, 0);
    await lab.page.keyboard.press("PageUp");
    const [place, z] = /voxel .*, (\S+) mm$/.exec(await readout(viewAt(1)).textContent());
    expect(await readout(viewAt(3)).textContent()).toContain(place);
    expect(await readout(viewAt(2)).textContent()).toBe(`z = ${Number(z)} mm`);
    expect(await readout(viewAt(4)).textContent()).toMatch(`, ${Number(z)} mm`);
    expect(await readout(viewAt(0)).textContent()).toBe(apart);
  });

  test.each([1, 2, 4])("viewer %i saves its picture", async (index) => {
    await liveCanvas(viewAt(index));
    const [download] = await Promise.all([
      lab.page.waitForEvent("download"),
      viewAt(index).getByRole("button", { name: "PNG" }).click(),
    ]);
    expect(download.suggestedFilename()).toMatch(/^[\w-]+\.png$/);
    expect(vividPixels(decode(readFileSync(await download.path()))).length).toBeGreaterThan(300);
  });

  test.each(["Dark", "Light"])("every kind of view follows the theme %s", async (theme) => {
    const { page } = lab;
    await chooseMenu(page, "Settings", "Theme", `JupyterLab ${theme}`);
    await page
      .locator(`body[data-jp-theme-name="JupyterLab ${theme}"]`)
      .waitFor({ state: "attached" });
    await page.locator("#jupyterlab-splash").waitFor({ state: "detached" });
    for (const index of [1, 2, 4, 5, 6, 7, 8]) {
      const output = page.locator(".jp-Cell").nth(index).locator(".jp-OutputArea-output").last();
      const cell = page.locator(".jp-Cell").nth(index);
      await cell.scrollIntoViewIfNeeded();
      // JupyterLab gives a chart its theme when it draws it.
      if (index >= 5) await runAgain(cell);
      await (index < 5 ? liveCanvas(output) : output.locator("canvas, svg.marks").waitFor());
      if (index < 5) await expectColors(output.locator("canvas"));
      const { width, pixel } = await screenshot(output, `${theme.toLowerCase()}-${index}.png`);
      expect(pixel(0.6 * width, 3)[1] > 128).toBe(theme === "Light");
    }
  });

  test("a viewer is resized by its corner", async () => {
    const canvas = await liveCanvas(viewAt(4));
    await viewAt(4).getByText("colour by").scrollIntoViewIfNeeded();
    const { x, y, width, height } = await canvas.boundingBox();
    await lab.page.mouse.move(x + width - 4, y + height - 4);
    await lab.page.mouse.down();
    await lab.page.mouse.move(x + width - 4, y + height - 104, { steps: 3 });
    await lab.page.mouse.up();
    await nextFrame(lab.page);
    expect(Math.round(height - (await canvas.evaluate((element) => element.height)))).toBeCloseTo(
      100,
      -1,
    );
  });

  test("forty viewers, run five times over, all draw", async () => {
    const { page } = lab;
    const cell = page.locator(".jp-Cell").last();
    await cell.scrollIntoViewIfNeeded();
    for (let run = 0; run < 5; run++) {
      await runAgain(cell);
      await liveCanvas(cell.locator(".axonlab-view").first());
    }
    const views = await cell.locator(".axonlab-view").all();
    expect(views).toHaveLength(40);
    for (const view of views) await expectColors(await liveCanvas(view), 50);
    expect(await page.locator(".axonlab-view canvas").count()).toBeLessThanOrEqual(8);
    expect(lab.problems).toEqual([]);
  });

  test("after the kernel has gone, a viewer says so and still draws", async () => {
    await chooseMenu(lab.page, "Kernel", "Shut Down Kernel");
    await lab.page.getByRole("button", { name: "No Kernel" }).first().waitFor();
    await liveCanvas(viewAt(0));
    await viewAt(0).getByLabel("frame", { exact: true }).fill("3");
    await viewAt(0).getByText("No kernel is running").waitFor();
    expect(lab.problems).toEqual([]);
  });

  test("a double click opens a volume or streamlines, whatever the name, and a broken file says why", async () => {
    const { page } = lab;
    const volume = ax.Volume.zeros({ shape: [8, 8, 8] }).map(() => 7);
    const names = ['a "b" ${c} <i>.v1.nii.gz', "lines.trk", "broken.tck"];
    await ax.writeVolume(volume, path(names[0]));
    await ax.writeTractogram(
      ax.Tractogram.from([
        [
          [0, 0, 0],
          [5, 5, 0],
        ],
      ]),
      path(names[1]),
      { reference: volume },
    );
    writeFileSync(path(names[2]), "nothing");
    await page.getByRole("button", { name: "Refresh the file browser" }).click();
    const open = async (name) => {
      await page.locator(".jp-DirListing-item", { hasText: name }).dblclick();
      return page.locator(".axonlab-file:visible");
    };
    await liveCanvas(await open(names[0]));
    await shows(page.locator(".axonlab-file:visible"), "= 7");
    await screenshot(page, "file.png");
    await (await open(names[1])).getByText("colour by").waitFor();
    await (
      await open(names[2])
    )
      .getByText(/broken\.tck/)
      .and(page.locator(".axonlab-problem"))
      .waitFor();
    expect(lab.problems).toEqual([]);
  });
});
