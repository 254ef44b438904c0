import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { liveCanvas, nextFrame, screenshot, startLab } from "../support/jupyterlab.js";

/** In millimetres, for slices of up to 3 mm. */
const HALF_A_SLICE = 1.5;

/**
 * Tests the tour as `npm start` opens it with these parameters. The landmarks are world positions in one
 * axial slice: the splenium on the midline, and the posterior limb of the internal capsule.
 */
export function testTour(name, parameters, landmarks) {
  const path = scratchFolder();
  let lab;

  beforeAll(async () => {
    lab = await startLab(path(), parameters, { width: 1400, height: 8000 });
    await lab.page.goto(lab.url.href);
    await lab.page
      .locator(".jp-OutputArea-output", { hasText: /median MD is|Error/ })
      .first()
      .waitFor();
  });
  afterAll(() => lab?.stop());

  test("a second start sets nothing up, and the server wants its token", async () => {
    expect(lab.log()).not.toMatch(/Installing|Building/);
    expect((await fetch(new URL("/api/contents", lab.url))).status).toBe(403);
  });

  test("it runs by itself, and every picture is drawn by the extension", async () => {
    const { page } = lab;
    expect(await page.locator(".jp-OutputArea-output").last().textContent()).toMatch(
      /median MD is 0\.000[5-8]/,
    );
    await page.getByText("The gradients are right as they are.", { exact: true }).waitFor();
    const views = await page.locator(".axonlab-view").all();
    expect(views).toHaveLength(8);
    for (const view of views) await liveCanvas(view);
    await screenshot(page, `tour-${name}.png`);
    expect(lab.problems).toEqual([]);
  });

  test("the corpus callosum is red, and the corticospinal tract blue", async () => {
    const view = lab.page.locator(".axonlab-view", { hasText: "colour FA" });
    const canvas = await liveCanvas(view);
    await screenshot(view, `colour-fa-${name}.png`);
    await view.getByLabel("crosshair").uncheck();
    await view.getByLabel("Layout").selectOption("Axial");

    // Hovers tell where the world lies on the screen; the readout itself is tested elsewhere.
    const { width, height } = await canvas.boundingBox();
    const worldAt = async (x, y) => {
      await canvas.hover({ position: { x, y } });
      return /(\S+), (\S+), (\S+) mm$/
        .exec(await view.locator(".axonlab-readout").textContent())
        .slice(1)
        .map(Number);
    };
    // The viewer opens in the middle of the brain, which need not be the landmarks' slice.
    const rise = async () => landmarks.callosum[2] - (await worldAt(width / 2, height / 2))[2];
    for (let step = 0; step < 10 && Math.abs(await rise()) > HALF_A_SLICE; step++)
      await canvas.press((await rise()) > 0 ? "PageUp" : "PageDown");
    await nextFrame(lab.page);
    const { pixel } = await screenshot(canvas, `colour-fa-axial-${name}.png`);
    const [centre, offset] = [
      await worldAt(width / 2, height / 2),
      await worldAt(width / 2 + 50, height / 2 - 50),
    ];
    expect([offset[0] > centre[0], offset[1] > centre[1]]).toEqual([true, true]);
    expect(Math.abs(centre[2] - landmarks.callosum[2])).toBeLessThanOrEqual(HALF_A_SLICE);
    const pixelsPerMm = 50 / (offset[0] - centre[0]);
    const colorAt = ([x, y]) =>
      pixel(width / 2 + (x - centre[0]) * pixelsPerMm, height / 2 - (y - centre[1]) * pixelsPerMm);

    const [red, green, blue] = colorAt(landmarks.callosum);
    expect(red).toBeGreaterThan(Math.max(180, 2 * green, 2 * blue));
    const capsule = colorAt(landmarks.capsule);
    expect(capsule[2]).toBeGreaterThan(Math.max(150, 1.4 * capsule[0], 1.4 * capsule[1]));
  });
}
