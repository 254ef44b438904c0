import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { loadRenderer } from "@axonlab/lib/host";
import * as ax from "@axonlab/lib";
import { readFileSync, writeFileSync } from "node:fs";
import { expectClose, rotation, scratchFolder } from "../../lib/test-support/helpers.js";
import {
  liveCanvas,
  nextFrame,
  notebookOf,
  screenshot,
  setWindow,
  startLab,
} from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";

const MIME = "application/vnd.axonlab.volume.v1+json";
const MARKUP = '<img src="x" id="injected">';
const ADDRESS = "/api/status?from-a-payload";
const render = await loadRenderer();

/** A volume of a function of world position, 40 mm wide. */
function field(affine, side, frames, valueAt, meaning) {
  const centred = ax.composeAffines(
    affine,
    ax.scalingAffine([1, 1, 1], new Array(3).fill((1 - side) / 2)),
  );
  return ax.Volume.zeros({ shape: [side, side, side, frames], affine: centred }).map((_, i) => {
    const voxel = [i % side, Math.floor(i / side) % side, Math.floor(i / side ** 2) % side];
    return valueAt(ax.applyAffine(centred, voxel), Math.floor(i / side ** 3));
  }, meaning);
}

// Stored sagittally and a little oblique. The left is 1e-3 in frame 0 and the right 2e-3; frame 1 is half that.
const PSR = ax.composeAffines(rotation([1, 1, 1], 0.05), [
  [0, 0, 2, 0],
  [-2, 0, 0, 0],
  [0, 2, 0, 0],
  [0, 0, 0, 1],
]);
const halves = field(PSR, 20, 2, ([x], frame) => (x < 0 ? 1e-3 : 2e-3) / (1 + frame), {
  name: "md",
  unit: "mm²/s",
});
const front = field(ax.scalingAffine([-4, 4, 4]), 10, 1, ([, y]) => (y > 8 ? 3 : 0), {
  name: "parts",
  kind: "labels",
  labels: { 3: MARKUP },
});
// A saved output of version 1, which must always draw: vectors stored as PSR, up on the left and forward on the right.
const VERSION_1 = JSON.parse(readFileSync(new URL("./volume-v1.json", import.meta.url), "utf8"));

describeWith(["browser"], "the volume viewer, on saved outputs", () => {
  const path = scratchFolder();
  let lab;
  const viewAt = (index) => lab.page.locator(".axonlab-view").nth(index);

  /** The colour at a place in the axial slice, given in shares of the slice's side from its centre. */
  async function axialColor(view, right, forward) {
    const canvas = await liveCanvas(view);
    await view.getByLabel("Layout").selectOption("Axial");
    await nextFrame(lab.page);
    const { width, height, pixel } = await screenshot(canvas);
    return pixel(width / 2 + right * height, height / 2 - forward * height);
  }

  beforeAll(async () => {
    const broken = render(front);
    broken.data[MIME].layers[0].shape = [10, 10, 11];
    const fetching = { ...render(front).data[MIME], title: ADDRESS, url: ADDRESS };
    Object.assign(fetching.layers[0], { name: ADDRESS, url: ADDRESS }).frames[0].data = ADDRESS;
    const layered = ax.viewVolume(halves, {
      title: MARKUP,
      window: [0, 2e-3],
      overlays: [{ volume: front, opacity: 1 }],
    });
    writeFileSync(
      path("saved.ipynb"),
      notebookOf([
        render(layered),
        { data: { [MIME]: VERSION_1 }, metadata: {} },
        broken,
        ...new Array(8).fill(render(front)),
        {
          data: { [MIME]: fetching, "image/png": ADDRESS },
          metadata: { axonlab: { view: ADDRESS } },
        },
      ]),
    );
    lab = await startLab(path(), [], { width: 1200, height: 1700 });
    lab.page.on(
      "request",
      (request) => /^http.*from-a-payload/.test(request.url()) && lab.problems.push(request.url()),
    );
    await lab.page.goto(new URL(`/lab/tree/saved.ipynb${lab.url.search}`, lab.url).href);
  });
  afterAll(() => lab?.stop());

  test("left is on the left, and an overlay from another grid lies where it should", async () => {
    const view = viewAt(0);
    await liveCanvas(view);
    await screenshot(view, "viewer.png");
    expectClose(await axialColor(view, -0.25, -0.25), [128, 128, 128], 2);
    expectClose(await axialColor(view, 0.25, -0.25), [255, 255, 255], 2);
    expectClose(await axialColor(view, 0.25, 0.35), [255, 114, 92], 2);
  });

  test("the readout gives the values under the pointer, with unit and label, and text stays text", async () => {
    const canvas = await liveCanvas(viewAt(0));
    const { width, height } = await canvas.boundingBox();
    await canvas.hover({ position: { x: width / 2 - 0.25 * height, y: 0.15 * height } });
    const text = await viewAt(0).locator(".axonlab-readout").textContent();
    expect(text).toContain("md = 0.001 mm²/s");
    expect(text).toContain(`parts = 3 (${MARKUP})`);
    expectClose(/(\S+), (\S+), \S+ mm$/.exec(text).slice(1).map(Number), [-10, 14], 1.5);
    expect(await lab.page.locator("#injected").count()).toBe(0);
  });

  test("window, frame, colour map, opacity and visibility change the picture", async () => {
    const view = viewAt(0);
    await setWindow(view, 0, 4e-3);
    expectClose(await axialColor(view, 0.25, -0.25), [128, 128, 128], 2);
    await view.getByLabel("frame", { exact: true }).fill("1");
    await view.getByText("1 of 0–1").waitFor();
    expectClose(await axialColor(view, 0.25, -0.25), [64, 64, 64], 2);
    await view.getByLabel("Colour map").selectOption("viridis");
    // Viridis at one quarter is #3b528b.
    expectClose(await axialColor(view, 0.25, -0.25), [59, 82, 139], 3);
    await view.getByLabel("opacity").last().fill("50");
    expectClose(await axialColor(view, 0.25, 0.35), [157, 98, 116], 3);
    await view.getByRole("checkbox", { name: "parts" }).uncheck();
    expectClose(await axialColor(view, 0.25, 0.35), [59, 82, 139], 3);
  });

  test("vectors are coloured by world direction, in slices and in 3D", async () => {
    const view = viewAt(1);
    expectClose(await axialColor(view, -0.25, 0.25), [0, 0, 255], 2);
    expectClose(await axialColor(view, 0.25, 0.25), [0, 255, 0], 2);
    await view.getByLabel("Layout").selectOption("3D");
    const { width, height, pixel } = await screenshot(await liveCanvas(view));
    expect(pixel(width / 2, height / 2)[2]).toBeGreaterThan(200);
  });

  test("a malformed payload shows a message and its still", async () => {
    await viewAt(2).getByText("cannot be drawn: its data does not match its shape").waitFor();
    expect(await viewAt(2).locator("img").isVisible()).toBe(true);
  });

  test("a viewer that gave its context to others wakes as it was left", async () => {
    for (let index = 3; index < 11; index++) await liveCanvas(viewAt(index));
    expect(await lab.page.locator(".axonlab-view canvas").count()).toBeLessThanOrEqual(8);
    await lab.page
      .locator(".jp-WindowedPanel-outer")
      .evaluate((scroller) => scroller.scrollTo(0, 0));
    expectClose(await axialColor(viewAt(0), 0.25, -0.25), [59, 82, 139], 3);
    expect(lab.problems).toEqual([]);
  });

  test("addresses in a payload are not fetched", async () => {
    for (let index = 3; index < 11; index++) await viewAt(index).scrollIntoViewIfNeeded();
    await viewAt(11).scrollIntoViewIfNeeded();
    await viewAt(11).getByText("cannot be drawn").waitFor();
    expect(lab.problems).toEqual([]);
  });

  test("a single slice, and a volume with a very long side, lie as their affines say", async () => {
    // Each is 40 mm wide, with a grey for each quarter of the axial plane.
    const quarters = (shape, linear) => {
      const centre = shape.map((side) => (1 - side) / 2);
      const affine = ax.composeAffines(
        [...linear.map((row) => [...row, 0]), [0, 0, 0, 1]],
        ax.scalingAffine([1, 1, 1], centre),
      );
      const [nx, ny] = shape;
      const volume = ax.Volume.zeros({ shape, affine }).map((_, i) => {
        const voxel = [i % nx, Math.floor(i / nx) % ny, Math.floor(i / (nx * ny))];
        const [x, y] = ax.applyAffine(affine, voxel);
        return 1 + (x > 0) + 2 * (y > 0);
      });
      return render(ax.viewVolume(volume, { window: [0, 4] }));
    };
    // prettier-ignore
    const outputs = [
      quarters([20, 20, 1], [[-2, 0, 0], [0, -2, 0], [0, 0, 2]]),
      quarters([10, 20, 1], [[0, -2, 0], [4, 0, 0], [0, 0, 2]]),
      quarters([2500, 4, 2], [[-0.016, 0, 0], [0, 10, 0], [0, 0, 2]]),
    ];
    writeFileSync(path("flat.ipynb"), notebookOf(outputs));
    await lab.page.goto(new URL(`/lab/tree/flat.ipynb${lab.url.search}&reset`, lab.url).href);
    for (const index of outputs.keys()) {
      const greys = [];
      for (const forward of [-0.25, 0.25])
        for (const right of [-0.25, 0.25])
          greys.push((await axialColor(viewAt(index), right, forward))[0]);
      expectClose(greys, [64, 128, 191, 255], 2);
    }
  });
});
