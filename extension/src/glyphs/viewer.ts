import { checkBox, create, dropDown, notesRow, row, slider } from "../dom.js";
import { AXIS_COLORS, key } from "../legends.js";
import type { View } from "../output-widget.js";
import { PLANE_NAMES } from "../overlay/camera.js";
import { openAnatomy, OverlayStage } from "../overlay/overlay-stage.js";
import { GlyphOverlay } from "./glyph-overlay.js";
import { GlyphSet } from "./glyph-set.js";

/** The scale's slider doubles it every ten steps, around the payload's. */
const [SCALE_STEPS, STEPS_TO_DOUBLE] = [40, 10];

export async function openGlyphs(data: unknown, still: HTMLImageElement): Promise<View> {
  const set = await GlyphSet.open(data);
  const { payload } = set;
  const overlay = new GlyphOverlay(set);
  const stage = new OverlayStage(still, await openAnatomy(payload.anatomy), overlay);
  const readout = create("span", { className: "axonlab-readout" });
  const sliceControl = create("span", { className: "axonlab-group" });

  const describe = (): void => {
    const { axis, cursor } = overlay;
    readout.textContent = `${"xyz"[axis]} = ${Number(set.worldOf(cursor)[axis].toPrecision(3))} mm`;
  };
  const change = (changes: Partial<GlyphOverlay>): void => {
    Object.assign(overlay, changes);
    describe();
    stage.redraw();
  };
  const offerSlices = (): void => {
    const slices = payload.slices[overlay.axis];
    const control = slider(
      "slice",
      slices.length - 1,
      slices.indexOf(overlay.cursor[overlay.axis]),
      (i) => {
        overlay.showSlice(slices[i]);
        change({});
      },
    );
    control.querySelector("input")!.disabled = slices.length < 2;
    sliceControl.replaceChildren(control);
  };
  const planes = PLANE_NAMES.filter((_, axis) => payload.slices[axis].length > 0).reverse();
  const planeControl = dropDown("Plane", planes, payload.plane, (name) => {
    overlay.showPlane(PLANE_NAMES.findIndex((plane) => plane === name));
    offerSlices();
    change({});
  });
  offerSlices();
  describe();

  const node = create(
    "div",
    {},
    row(
      create("span", { className: "axonlab-title" }, payload.title),
      readout,
      sliceControl,
      planeControl,
    ),
    stage.node,
    row(
      slider("scale", SCALE_STEPS, SCALE_STEPS / 2, (step) =>
        change({ scale: payload.scale * 2 ** ((step - SCALE_STEPS / 2) / STEPS_TO_DOUBLE) }),
      ),
      checkBox("normalise", payload.normalize, (normalize) => change({ normalize })),
      payload.glyph === "odf"
        ? checkBox("subtract minimum", payload.subtractMinimum, (subtractMinimum) =>
            change({ subtractMinimum }),
          )
        : "",
      key(AXIS_COLORS),
    ),
    ...stage.controls,
    notesRow(payload.notes),
  );
  return { node, dispose: () => stage.dispose() };
}
