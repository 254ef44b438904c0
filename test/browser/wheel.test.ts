// The wheel in each kind of viewer. The server has our kernel under another name only, as users' servers may.
import { afterAll, beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import {
  liveCanvas,
  nextFrame,
  notebookOfCells,
  openAndRun,
  screenshot,
  startLab,
} from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { LAB_VENV } from "../support/paths.js";

const KERNEL = "lab-diffusion";
const NOTCH = 100;
const CELLS = [
  `import * as ax from "axonlab";
  const { dwi, mask } = await ax.simulatePhantom({ shape: [24, 24, 16] });
  const dti = await ax.fitDti(dwi, { mask });
  dti.colorFa`,
  "ax.viewGlyphs(dti)",
  "ax.Tractogram.from([[[0, 0, 0], [9, 0, 0], [9, 9, 0], [9, 9, 9]]])",
  "await ax.models.noddi().fit(dwi, { mask })",
  `// Room to scroll into.${"\n".repeat(60)}`,
];
const [VOLUME, GLYPHS, STREAMLINES, FIT] = CELLS.keys();

describeWith(["browser"], "viewers under a renamed kernel, worked with the wheel", () => {
  const path = scratchFolder();
  let lab;
  const cellAt = (index) => lab.page.locator(".jp-Cell").nth(index);
  const scrollTop = () =>
    lab.page.locator(".jp-WindowedPanel-outer").evaluate((scroller) => scroller.scrollTop);

  async function pointAt(target, across, down) {
    const { x, y, width, height } = await target.boundingBox();
    await lab.page.mouse.move(x + across * width, y + down * height);
  }

  async function clickAt(target, across, down) {
    await pointAt(target, across, down);
    await lab.page.mouse.down();
    await lab.page.mouse.up();
  }

  /** Away from the user if positive. */
  async function turnWheel(notches) {
    for (let i = 0; i < Math.abs(notches); i++) {
      await lab.page.mouse.wheel(0, -Math.sign(notches) * NOTCH);
      await nextFrame(lab.page);
    }
  }

  async function cursorOf(view) {
    await lab.page.mouse.move(0, 0);
    const text = await view.locator(".axonlab-readout").textContent();
    return /voxel (\d+), (\d+), (\d+)/.exec(text).slice(1).map(Number);
  }

  /** As the viewer would save it, which leaves out the outline of the focus. */
  async function pictureOf(view) {
    await nextFrame(lab.page);
    const [download] = await Promise.all([
      lab.page.waitForEvent("download"),
      view.getByRole("button", { name: "PNG" }).dispatchEvent("click"),
    ]);
    return download.url();
  }

  async function expectPageToScroll(target, across) {
    const before = await scrollTop();
    await pointAt(target, across, 0.5);
    await turnWheel(-1);
    for (let tries = 0; tries < 100 && (await scrollTop()) < before + NOTCH - 1; tries++)
      await nextFrame(lab.page);
    expect(await scrollTop()).toBeCloseTo(before + NOTCH, -1);
  }

  beforeAll(async () => {
    cpSync(join(LAB_VENV, "share/jupyter/kernels/axonlab"), path(".data", "kernels", KERNEL), {
      recursive: true,
    });
    mkdirSync(path(".config"));
    writeFileSync(
      path(".config", "jupyter_config.json"),
      JSON.stringify({ KernelSpecManager: { allowed_kernelspecs: [KERNEL] } }),
    );
    const notebook = JSON.parse(notebookOfCells(CELLS));
    notebook.metadata.kernelspec.name = KERNEL;
    writeFileSync(path("wheel.ipynb"), JSON.stringify(notebook));
    await ax.writeVolume(
      ax.Volume.zeros({ shape: [9, 9, 9] }).map(() => 7.5),
      path("even.nii"),
    );
    lab = await startLab(path(), [], { width: 1200, height: 1100 });
    await openAndRun(lab, "wheel.ipynb", CELLS.length);
    lab.page.setDefaultTimeout(40_000);
  });
  afterAll(() => lab?.stop());

  test("the viewers reach the kernel", async () => {
    const specs = await fetch(new URL(`/api/kernelspecs${lab.url.search}`, lab.url));
    expect(Object.keys((await specs.json()).kernelspecs)).toEqual([KERNEL]);
    await cellAt(VOLUME).scrollIntoViewIfNeeded();
    await liveCanvas(cellAt(VOLUME));
    await cellAt(VOLUME).getByText("Click a voxel").waitFor();
  });

  test.each([
    ["a slice", VOLUME, 0.125],
    ["the 3D picture", VOLUME, 0.875],
    ["glyphs", GLYPHS, 0.5],
    ["streamlines", STREAMLINES, 0.5],
    ["a fit's chart", FIT, 0.1],
  ])("over %s without a click, the page scrolls and nothing else", async (_, index, across) => {
    const cell = cellAt(index);
    await cell.scrollIntoViewIfNeeded();
    await cell.locator(".cm-content").click();
    const target = index === FIT ? cell.locator("svg.marks") : await liveCanvas(cell);
    const look = () => (index === FIT ? target.innerHTML() : pictureOf(cell));
    const before = await look();
    await expectPageToScroll(target, across);
    expect((await look()) === before).toBe(true);
    await lab.page.keyboard.type(" // typed");
    expect(await cell.locator(".cm-content").textContent()).toContain("// typed");
  });

  test("after a click, each notch moves one slice across the plane under the pointer", async () => {
    const cell = cellAt(VOLUME);
    await cell.scrollIntoViewIfNeeded();
    const canvas = await liveCanvas(cell);
    await clickAt(canvas, 0.125, 0.5);
    await cell.getByAltText(/^Voxel \(/).waitFor();
    const [top, [i, j, k]] = [await scrollTop(), await cursorOf(cell)];
    for (const [across, notches] of [
      [0.125, 3],
      [0.375, -2],
    ]) {
      await pointAt(canvas, across, 0.5);
      await turnWheel(notches);
    }
    expect([await cursorOf(cell), await scrollTop()]).toEqual([[i, j - 2, k + 3], top]);
    await pointAt(canvas, 0.125, 0.5);
    await turnWheel(10);
    expect(await cursorOf(cell)).toEqual([i, j - 2, 15]);
    await pointAt(canvas, 0.125, 0.5);
    await turnWheel(-7);
    expect(await cursorOf(cell)).toEqual([i, j - 2, 8]);
  });

  test.each([
    { name: "slices", index: VOLUME, across: 0.125, key: "Control" },
    { name: "3D", index: VOLUME, across: 0.875 },
    { name: "glyphs", index: GLYPHS, across: 0.4 },
    { name: "streamlines", index: STREAMLINES, across: 0.4 },
  ])("Reset undoes a zoom of $name, and Escape frees the wheel", async (row) => {
    const { name, index, across, key } = row;
    const { keyboard, mouse } = lab.page;
    const cell = cellAt(index);
    await cell.scrollIntoViewIfNeeded();
    const canvas = await liveCanvas(cell);
    await canvas.focus();
    const before = await pictureOf(cell);
    const reset = async () => {
      expect((await pictureOf(cell)) === before).toBe(false);
      await cell.getByRole("button", { name: "Reset" }).click();
      expect((await pictureOf(cell)) === before).toBe(true);
    };
    await pointAt(canvas, across, 0.5);
    if (key) await keyboard.down(key);
    await turnWheel(3);
    if (key) await keyboard.up(key);
    await screenshot(cell, `zoomed-${name}.png`);
    await reset();
    await canvas.press("+");
    await reset();

    await pointAt(canvas, 0.125, 0.5);
    await mouse.down({ button: "right" });
    await pointAt(canvas, 0.16, 0.55);
    await mouse.up({ button: "right" });
    await reset();

    await canvas.press("Escape");
    await expectPageToScroll(canvas, across);
  });

  test("Page Up changes the slice of glyphs", async () => {
    const cell = cellAt(GLYPHS);
    await cell.scrollIntoViewIfNeeded();
    const slider = cell.getByLabel("slice", { exact: true });
    const before = Number(await slider.inputValue());
    await (await liveCanvas(cell)).press("PageUp");
    expect(Number(await slider.inputValue())).toBe(before + 1);
  });

  test("a file's viewer finds the kernel, and changes slice after a click", async () => {
    await lab.page.locator(".jp-DirListing-item", { hasText: "even.nii" }).dblclick();
    const view = lab.page.locator(".axonlab-file:visible");
    const canvas = await liveCanvas(view);
    await view.getByLabel("Layout").selectOption("Sagittal");
    await pointAt(canvas, 0.5, 0.5);
    await turnWheel(1);
    expect(await cursorOf(view)).toEqual([4, 4, 4]);
    // Beside the slice, where a click moves no crosshair.
    await clickAt(canvas, 0.01, 0.5);
    await turnWheel(2);
    expect([await cursorOf(view), lab.problems]).toEqual([[6, 4, 4], []]);
  });
});
