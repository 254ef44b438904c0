import type { VolumePayload } from "@axonlab/lib/payloads";
import { checkBox, create, dropDown, notesRow, problemOf } from "../dom.js";
import type { View } from "../output-widget.js";
import { Stage, type Scene } from "../stage.js";
import { checkPayload } from "./check-payload.js";
import { layerControls } from "./controls.js";
import { openLayers, type Layer } from "./layer.js";
import { LAYOUTS, NiivueScene, type Viewpoint } from "./niivue-scene.js";
import { paintLayers } from "./paint.js";
import { describePoint, type Point } from "./readout.js";

export async function openVolume(data: unknown, still: HTMLImageElement): Promise<View> {
  const payload = checkPayload(data);
  return new VolumeViewer(payload, await openLayers(payload), still);
}

class VolumeViewer implements View {
  readonly node: HTMLElement;
  private readonly readout: HTMLElement = create("span", { className: "axonlab-readout" });
  private readonly viewpoint: Viewpoint;
  private readonly stage: Stage;
  private scene: NiivueScene | undefined;
  private needsPaint: boolean = false;

  constructor(
    private readonly payload: VolumePayload,
    private readonly layers: Layer[],
    still: HTMLImageElement,
  ) {
    const { cursor, colormaps, notes } = payload;
    this.viewpoint = {
      layout: "Planes and 3D",
      cursor,
      azimuth: 120,
      elevation: 20,
      isSmooth: false,
      hasCrosshair: true,
    };
    const onFailure = (error: Error): void => this.node.prepend(problemOf(error));
    this.stage = new Stage(still, (canvas) => this.start(canvas), onFailure);
    const context = {
      colormaps,
      isAlone: layers.length === 1,
      onChange: () => this.repaintSoon(),
      onFailure,
    };
    this.node = create(
      "div",
      {},
      this.toolbar(),
      this.stage.node,
      ...layers.map((layer) => layerControls(layer, context)),
      notesRow(notes),
    );
    this.showPoint(cursor);
  }

  dispose(): void {
    this.stage.dispose();
  }

  private toolbar(): HTMLElement {
    const { viewpoint } = this;
    const change = (changes: Partial<Viewpoint>): void => {
      Object.assign(viewpoint, changes);
      this.stage.wake();
      this.scene?.applyViewpoint();
    };
    return create(
      "div",
      { className: "axonlab-row" },
      create("span", { className: "axonlab-title" }, this.payload.title),
      this.readout,
      checkBox("crosshair", viewpoint.hasCrosshair, (hasCrosshair) => change({ hasCrosshair })),
      checkBox("smooth", viewpoint.isSmooth, (isSmooth) => change({ isSmooth })),
      dropDown("Layout", Object.keys(LAYOUTS), viewpoint.layout, (layout) =>
        change({ layout: layout as Viewpoint["layout"] }),
      ),
    );
  }

  private async start(canvas: HTMLCanvasElement): Promise<Scene> {
    const scene = await NiivueScene.open(
      canvas,
      this.layers[0],
      this.paint(),
      this.viewpoint,
      (point) => this.showPoint(point),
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
    return paintLayers(this.layers, this.payload.colormaps);
  }

  /** A dragged slider asks more often than the screen can show. */
  private repaintSoon(): void {
    this.needsPaint = true;
    this.stage.wake();
    this.showPoint(this.viewpoint.cursor);
    requestAnimationFrame(() => this.needsPaint && this.scene?.recolor(this.paint()));
  }

  private showPoint(point: Point): void {
    this.readout.textContent = this.readout.title = describePoint(this.layers, point);
  }
}
