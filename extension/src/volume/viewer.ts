import { EXACT_DIGITS, type Vec3, type VolumePayload } from "@axonlab/lib/drawing";
import { CrosshairLink } from "../crosshair.js";
import {
  button,
  checkBox,
  create,
  dropDown,
  notesRow,
  problemOf,
  resetButton,
  row,
} from "../dom.js";
import type { Live, View } from "../output-widget.js";
import { Stage, type Scene } from "../stage.js";
import { VoxelPanel } from "../voxel-panel.js";
import { claimWheel, WheelSteps, zoomByKey, zoomByWheel } from "../wheel.js";
import { checkPayload } from "./check-payload.js";
import { layerControls } from "./controls.js";
import { changeByKey, stepped } from "./keys.js";
import { openLayers, type Layer } from "./layer.js";
import { firstCamera, LAYOUTS, NiivueScene, type Viewpoint } from "./niivue-scene.js";
import { paintLayers } from "./paint.js";
import { textureGridOf } from "./texture-grid.js";
import { describePoint } from "./readout.js";

export async function openVolume(data: unknown, still: HTMLImageElement): Promise<View> {
  const payload = checkPayload(data);
  return new VolumeViewer(payload, await openLayers(payload), still);
}

class VolumeViewer implements View {
  readonly node: HTMLElement;
  private readonly readout: HTMLElement = create("span", { className: "axonlab-readout" });
  private readonly viewpoint: Viewpoint;
  private readonly stage: Stage;
  private readonly controls: HTMLElement = create("div");
  private readonly notes: HTMLElement;
  private readonly voxel: VoxelPanel = new VoxelPanel();
  private readonly link: CrosshairLink = new CrosshairLink(
    () => this.viewpoint.cursor,
    (point) => this.change({ cursor: point }),
  );
  private readonly wheelSteps: WheelSteps = new WheelSteps();
  private scene: NiivueScene | undefined;
  private needsPaint: boolean = false;

  constructor(
    private readonly payload: VolumePayload,
    private readonly layers: Layer[],
    still: HTMLImageElement,
  ) {
    const { cursor, notes } = payload;
    this.viewpoint = {
      layout: "Planes and 3D",
      cursor,
      ...firstCamera(),
      isSmooth: false,
      hasCrosshair: true,
    };
    const onFailure = (error: Error): void => this.node.prepend(problemOf(error));
    this.stage = new Stage(still, (canvas) => this.start(canvas), onFailure);
    this.stage.node.onkeydown = (event) => this.press(event);
    this.stage.node.onwheel = (event) => this.scroll(event);
    this.stage.node.onclick = () => this.voxel.show(this.viewpoint.cursor);
    this.notes = notesRow(notes);
    this.node = create(
      "div",
      {},
      this.toolbar(),
      this.stage.node,
      row(this.readout),
      this.controls,
      this.notes,
      this.voxel.node,
    );
    this.offerControls(onFailure);
    this.showPoint(cursor);
  }

  connect(live: Live): void {
    const { layers } = this;
    layers.forEach((layer, i) => {
      layer.fetchFrame = (index) =>
        live.ask({ kind: "frame", layer: i, index, stride: layer.payload.stride });
    });
    if (layers.some(({ frames, payload }) => frames.length < payload.frameCount)) {
      this.offerControls(live.report);
      this.notes.append(create("span", {}, "The kernel supplies the other frames."));
    }
    const fetchWhole = async (): Promise<void> => {
      const payload = await live.ask({
        kind: "whole",
        frames: layers.map(({ frame }) => frame.index),
        point: this.viewpoint.cursor,
      });
      payload.layers.forEach((layer, i) => {
        Object.assign(layer, { colormap: layers[i].colormap, opacity: layers[i].opacity });
        layer.frames[0].window = layers[i].window;
      });
      await live.reopen(payload);
    };
    if (layers.some(({ payload }) => payload.stride > 1 || payload.digits < EXACT_DIGITS))
      this.notes.append(
        button(
          "Full resolution",
          "Fetch every voxel and digit from the kernel",
          () => void fetchWhole().catch(live.report),
        ),
      );
    this.voxel.connect(live);
  }

  dispose(): void {
    this.link.dispose();
    this.stage.dispose();
  }

  private offerControls(onFailure: (error: Error) => void): void {
    const context = {
      colormaps: this.payload.colormaps,
      isAlone: this.layers.length === 1,
      onChange: () => this.repaintSoon(),
      onFailure,
    };
    this.controls.replaceChildren(...this.layers.map((layer) => layerControls(layer, context)));
  }

  private change(changes: Partial<Viewpoint>): void {
    Object.assign(this.viewpoint, changes);
    // A linked viewer that sleeps catches up when it wakes.
    if (!changes.cursor) this.stage.wake();
    this.scene?.applyViewpoint();
    this.showPoint(this.viewpoint.cursor);
  }

  /** Makes a change by key or wheel, which stops at the volume's edge. */
  private move(changes: Partial<Viewpoint>): void {
    if (changes.cursor && this.layers[0].indexAt(changes.cursor) < 0) return;
    this.change(changes);
    if (changes.cursor) this.link.announce();
  }

  private press(event: KeyboardEvent): void {
    const { viewpoint } = this;
    const factor = zoomByKey(event);
    // Most keyboards have + under Shift.
    if (event.ctrlKey || event.metaKey || (event.shiftKey && !factor)) return;
    const changes = factor
      ? this.scene?.zoomed(factor, viewpoint.layout === "3D")
      : changeByKey(event.key, viewpoint, this.layers[0].payload.affine);
    if (!changes && event.key !== "Enter") return;
    event.preventDefault();
    event.stopPropagation();
    if (changes) this.move(changes);
    else this.voxel.show(viewpoint.cursor);
  }

  /** Over a slice the wheel changes slice. It zooms over the 3D picture, and with Ctrl, which a pinch also sends. */
  private scroll(event: WheelEvent): void {
    const { scene, viewpoint } = this;
    if (!scene || !claimWheel(event, event.target as HTMLElement)) return;
    const axis = scene.axisAt(event);
    if (axis === undefined || event.ctrlKey || event.metaKey)
      return this.change(scene.zoomed(zoomByWheel(event), axis === undefined));
    const step = this.wheelSteps.take(event);
    if (step !== 0)
      this.move({ cursor: stepped(viewpoint.cursor, this.layers[0].payload.affine, axis, step) });
  }

  private toolbar(): HTMLElement {
    const { viewpoint } = this;
    const change = (changes: Partial<Viewpoint>): void => this.change(changes);
    return create(
      "div",
      { className: "axonlab-row" },
      create("span", { className: "axonlab-title" }, this.payload.title),
      checkBox("crosshair", viewpoint.hasCrosshair, (hasCrosshair) => change({ hasCrosshair })),
      checkBox("smooth", viewpoint.isSmooth, (isSmooth) => change({ isSmooth })),
      dropDown("Layout", Object.keys(LAYOUTS), viewpoint.layout, (layout) =>
        change({ layout: layout as Viewpoint["layout"] }),
      ),
      this.link.node,
      resetButton(() => change(firstCamera())),
      this.stage.exportButton(this.payload.title),
    );
  }

  private async start(canvas: HTMLCanvasElement): Promise<Scene> {
    const scene = await NiivueScene.open(
      canvas,
      textureGridOf(this.layers[0]),
      this.paint(),
      this.viewpoint,
      (point) => this.showPoint(point),
      () => this.link.announce(),
    );
    this.scene = scene;
    if (this.needsPaint) scene.recolor(this.paint());
    return {
      draw: () => scene.draw(),
      release: () => {
        scene.release();
        if (this.scene === scene) this.scene = undefined;
      },
    };
  }

  private paint(): Uint8ClampedArray {
    this.needsPaint = false;
    return paintLayers(this.layers, this.payload.colormaps, textureGridOf(this.layers[0]));
  }

  /** A dragged slider asks more often than the screen can show. */
  private repaintSoon(): void {
    this.needsPaint = true;
    this.stage.wake();
    this.showPoint(this.viewpoint.cursor);
    requestAnimationFrame(() => this.needsPaint && this.scene?.recolor(this.paint()));
  }

  private showPoint(point: Vec3): void {
    this.readout.textContent = this.readout.title = describePoint(this.layers, point);
  }
}
