import { afterAll, beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { liveCanvas, screenshot, startLab } from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";

const SCAN = join(DATA, "dwi", "siemens_sag_b2000", "dwi.nii.gz");
const hasScan = existsSync(SCAN);

// Anatomy, in world millimetres: the splenium on the midline, and the internal capsule's posterior limb.
const LANDMARKS = hasScan
  ? { callosum: [-1.3, -24.5, -28.9], capsule: [-28.3, -7.2, -28.9] }
  : { callosum: [1, -35, 9], capsule: [23, -7, 9] };

describeWith(
  ["browser"],
  `the tour in JupyterLab, on ${hasScan ? "a sagittal scan" : "the phantom"}`,
  () => {
    const path = scratchFolder();
    let lab;

    beforeAll(async () => {
      lab = await startLab(path(), hasScan ? [SCAN] : [], { width: 1400, height: 7000 });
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
      await page.getByText("The gradients need: no change.").waitFor();
      const views = await page.locator(".axonlab-view").all();
      expect(views).toHaveLength(8);
      for (const view of views) await liveCanvas(view);
      await screenshot(page, "tour.png");
      expect(lab.problems).toEqual([]);
    });

    test("the corpus callosum is red, and the corticospinal tract blue", async () => {
      const view = lab.page.locator(".axonlab-view", { hasText: "colour FA" });
      const canvas = await liveCanvas(view);
      await screenshot(view, "colour-fa.png");
      await view.getByLabel("crosshair").uncheck();
      await view.getByLabel("Layout").selectOption("Axial");

      // Two hovers tell where the world lies on the screen; the readout itself is tested elsewhere.
      const { width, height, pixel } = await screenshot(canvas, "colour-fa-axial.png");
      const worldAt = async (x, y) => {
        await canvas.hover({ position: { x, y } });
        return /(\S+), (\S+), (\S+) mm$/
          .exec(await view.locator(".axonlab-readout").textContent())
          .slice(1)
          .map(Number);
      };
      const [centre, offset] = [
        await worldAt(width / 2, height / 2),
        await worldAt(width / 2 + 50, height / 2 - 50),
      ];
      expect([offset[0] > centre[0], offset[1] > centre[1]]).toEqual([true, true]);
      expect(Math.abs(centre[2] - LANDMARKS.callosum[2])).toBeLessThan(3);
      const pixelsPerMm = 50 / (offset[0] - centre[0]);
      const colorAt = ([x, y]) =>
        pixel(
          width / 2 + (x - centre[0]) * pixelsPerMm,
          height / 2 - (y - centre[1]) * pixelsPerMm,
        );

      const [red, green, blue] = colorAt(LANDMARKS.callosum);
      expect(red).toBeGreaterThan(Math.max(180, 2 * green, 2 * blue));
      const capsule = colorAt(LANDMARKS.capsule);
      expect(capsule[2]).toBeGreaterThan(Math.max(150, 1.4 * capsule[0], 1.4 * capsule[1]));
      if (hasScan) expect((await ax.readVolumeHeader(SCAN)).affine[0][0]).toBeCloseTo(0);
    });
  },
);
