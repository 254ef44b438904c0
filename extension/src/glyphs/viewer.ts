import {
  describeSlice,
  DIRECTION_KEY,
  MORE_SLICES_ADVICE,
  PLANE_NAMES,
  type Vec3,
} from "@axonlab/lib/drawing";
import { CrosshairLink } from "../crosshair.js";
import { checkBox, create, dropDown, notesRow, row, slider } from "../dom.js";
import { latestOnly } from "../kernel-link.js";
import { key } from "../legends.js";
import type { Live, View } from "../output-widget.js";
import { openAnatomy, OverlayStage } from "../overlay/overlay-stage.js";
import { VoxelPanel } from "../voxel-panel.js";
import { GlyphOverlay } from "./glyph-overlay.js";
import { GlyphSet } from "./glyph-set.js";

/** The scale's slider has this many steps, with the payload's scale in the middle. */
const SCALE_STEPS = 40;
/** The scale doubles in this many steps. */
const STEPS_TO_DOUBLE = 10;
const SLICE_KEYS: Record<string, number> = { PageUp: 1, PageDown: -1 };

export async function openGlyphs(data: unknown, still: HTMLImageElement): Promise<View> {
  const overlay = new GlyphOverlay(await GlyphSet.open(data));
  return new GlyphViewer(
    overlay,
    new OverlayStage(still, await openAnatomy(overlay.set.payload.anatomy), overlay),
  );
}

class GlyphViewer implements View {
  readonly node: HTMLElement;
  private readonly readout: HTMLElement = create("span", { className: "axonlab-readout" });
  private readonly sliceControl: HTMLElement = create("span", { className: "axonlab-group" });
  private readonly notes: HTMLElement;
  private readonly voxel: VoxelPanel = new VoxelPanel();
  private readonly link: CrosshairLink = new CrosshairLink(
    () => this.overlay.set.worldOf(this.overlay.cursor),
    (point) => this.moveTo(point),
  );
  private readonly run: ReturnType<typeof latestOnly> = latestOnly((error) =>
    this.live?.report(error),
  );
  private live: Live | undefined;

  constructor(
    private readonly overlay: GlyphOverlay,
    private readonly stage: OverlayStage,
  ) {
    const { title, notes } = overlay.set.payload;
    this.notes = notesRow(notes);
    const heading = row(
      create("span", { className: "axonlab-title" }, title),
      this.readout,
      this.sliceControl,
      this.link.node,
      stage.resetButton(),
      stage.exportButton(title),
    );
    this.node = create(
      "div",
      {},
      heading,
      stage.node,
      this.glyphControls(),
      ...stage.controls,
      this.notes,
      this.voxel.node,
    );
    stage.onPick((point) => {
      this.moveTo(point);
      this.link.announce();
      this.voxel.show(point);
    });
    stage.node.addEventListener("keydown", (event) => this.press(event));
    this.offerSlices();
  }

  connect(live: Live): void {
    this.live = live;
    for (const note of this.notes.children)
      note.textContent = note.textContent.replace(
        MORE_SLICES_ADVICE,
        "The kernel supplies the other slices.",
      );
    this.offerSlices();
    this.voxel.connect(live);
  }

  dispose(): void {
    this.link.dispose();
    this.stage.dispose();
  }

  private slicesAcross(axis: number): number[] {
    const { slices, shape } = this.overlay.set.payload;
    return this.live ? Array.from({ length: shape[axis] }, (_, slice) => slice) : slices[axis];
  }

  private press(event: KeyboardEvent): void {
    const step = SLICE_KEYS[event.key];
    if (!step || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    const { axis, cursor } = this.overlay;
    const slices = this.slicesAcross(axis);
    const slice = slices[slices.indexOf(cursor[axis]) + step];
    if (slice === undefined) return;
    this.showSlice(slice);
    this.offerSlices();
  }

  private showSlice(slice: number): void {
    this.overlay.showSlice(slice);
    this.refresh();
    this.link.announce();
  }

  /** The cursor goes to the nearest slices that can be shown. */
  private moveTo(point: Vec3): void {
    const { overlay } = this;
    overlay.set.voxelOf(point).forEach((wanted, axis) => {
      const nearest =
        this.slicesAcross(axis).toSorted(
          (a, b) => Math.abs(a - wanted) - Math.abs(b - wanted),
        )[0] ?? wanted;
      if (axis === overlay.axis) overlay.showSlice(nearest);
      else overlay.cursor[axis] = nearest;
    });
    this.offerSlices();
    this.refresh(false);
  }

  /** Draws, and fetches the cursor's slice if the output lacks it. `then` runs once that is there. */
  private refresh(wakes: boolean = true, then?: () => void): void {
    const { overlay, live } = this;
    const place = (): Vec3 => overlay.set.worldOf(overlay.cursor);
    const isHeld = (): boolean =>
      overlay.set.payload.slices[overlay.axis].includes(overlay.cursor[overlay.axis]);
    this.describe();
    this.stage.redraw(wakes);
    if (!live || isHeld()) return;
    this.run(async () => {
      if (isHeld()) return;
      overlay.adopt(
        await GlyphSet.open(
          await live.ask({ kind: "slice", plane: PLANE_NAMES[overlay.axis], point: place() }),
        ),
      );
      live.report();
      then?.();
      this.stage.redraw(wakes);
    });
  }

  private describe(): void {
    const { axis, cursor, set } = this.overlay;
    this.readout.textContent = describeSlice(axis, set.worldOf(cursor));
  }

  private offerSlices(): void {
    const { overlay } = this;
    const slices = this.slicesAcross(overlay.axis);
    const control = slider(
      "slice",
      slices.length - 1,
      slices.indexOf(overlay.cursor[overlay.axis]),
      (i) => this.showSlice(slices[i]),
    );
    control.querySelector("input")!.disabled = slices.length < 2;
    const planes = PLANE_NAMES.filter((_, axis) => this.slicesAcross(axis).length > 0).reverse();
    const choice = dropDown("Plane", planes, PLANE_NAMES[overlay.axis], (name) => {
      const face = (): void => overlay.showPlane(PLANE_NAMES.findIndex((plane) => plane === name));
      face();
      this.offerSlices();
      this.sliceControl.querySelector("select")!.focus();
      this.refresh(true, face);
    });
    this.sliceControl.replaceChildren(control, choice);
    this.describe();
  }

  private glyphControls(): HTMLElement {
    const { payload } = this.overlay.set;
    const change = (changes: Partial<GlyphOverlay>): void => {
      Object.assign(this.overlay, changes);
      this.stage.redraw();
    };
    return row(
      slider("scale", SCALE_STEPS, SCALE_STEPS / 2, (step) =>
        change({ scale: payload.scale * 2 ** ((step - SCALE_STEPS / 2) / STEPS_TO_DOUBLE) }),
      ),
      checkBox("normalise", payload.normalize, (normalize) => change({ normalize })),
      payload.glyph === "odf"
        ? checkBox("subtract minimum", payload.subtractMinimum, (subtractMinimum) =>
            change({ subtractMinimum }),
          )
        : "",
      key(DIRECTION_KEY),
    );
  }
}
