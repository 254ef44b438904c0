import { letterOf, offset, vec3, type Vec3, type VolumePayload } from "@axonlab/lib/drawing";
import { create, problemOf, resetButton } from "../dom.js";
import { Stage, type Scene } from "../stage.js";
import { checkPayload } from "../volume/check-payload.js";
import { layerControls } from "../volume/controls.js";
import { openLayers, type Layer } from "../volume/layer.js";
import { paintLayers } from "../volume/paint.js";
import type { Camera } from "./camera.js";
import { steer } from "./gestures.js";
import { Renderer, type Geometry, type Shot } from "./renderer.js";

export interface Anatomy {
  layers: Layer[];
  colormaps: VolumePayload["colormaps"];
}

export async function openAnatomy(data: unknown): Promise<Anatomy | undefined> {
  if (data === undefined) return undefined;
  const payload = checkPayload(data);
  return { layers: await openLayers(payload), colormaps: payload.colormaps };
}

/** What is drawn over the anatomy. */
export interface Overlay {
  camera: Camera;
  mayTurn: boolean;
  isAnatomySmooth: boolean;
  /** What it returns is sent to the graphics card whenever it is another object than before. */
  geometry(heightInPixels: number): Geometry;
  shot(): Omit<Shot, "camera">;
  /** Puts the camera where it was before the user moved it. */
  resetCamera(): void;
}

/** A stage for an overlay on an anatomy, with orientation marks and the anatomy's controls. */
export class OverlayStage {
  readonly node: HTMLElement = create("div", { className: "axonlab-overlay" });
  /** A row for each layer of the anatomy. */
  readonly controls: HTMLElement[];
  private readonly stage: Stage;
  private readonly marks: HTMLElement[] = ["left", "right", "top"].map((side) =>
    create("span", { className: `axonlab-mark axonlab-mark-${side}` }),
  );
  private draw: (() => void) | undefined;
  private isAnatomyStale: boolean = true;
  private frameRequest: number = 0;

  constructor(
    still: HTMLImageElement,
    private readonly anatomy: Anatomy | undefined,
    private readonly overlay: Overlay,
  ) {
    const onFailure = (error: Error): void => this.node.before(problemOf(error));
    this.stage = new Stage(still, (canvas) => Promise.resolve(this.start(canvas)), onFailure);
    this.node.append(this.stage.node, ...this.marks);
    const onChange = (): void => {
      this.isAnatomyStale = true;
      this.redraw();
    };
    this.controls =
      anatomy?.layers.map((layer) =>
        layerControls(layer, { ...anatomy, isAlone: false, onChange, onFailure }),
      ) ?? [];
  }

  /** Draws at the next frame, since a dragged slider asks more often than the screen can show. */
  redraw(wakes: boolean = true): void {
    if (wakes) this.stage.wake();
    cancelAnimationFrame(this.frameRequest);
    this.frameRequest = requestAnimationFrame(() => this.draw?.());
  }

  resetButton(): HTMLElement {
    return resetButton(() => {
      this.overlay.resetCamera();
      this.redraw();
    });
  }

  exportButton(title: string): HTMLElement {
    return this.stage.exportButton(title);
  }

  /** Hears of a click that was no drag, with its place in the camera's plane, and of Enter, with the picture's centre. */
  onPick(listener: (point: Vec3) => void): void {
    const { camera } = this.overlay;
    const { node } = this.stage;
    let pressed: PointerEvent | undefined;
    node.addEventListener("pointerdown", (event) => (pressed = event));
    node.addEventListener(
      "keydown",
      ({ key, shiftKey, ctrlKey }) =>
        key === "Enter" && !shiftKey && !ctrlKey && listener(camera.centre),
    );
    node.onclick = ({ clientX, clientY }) => {
      if (!pressed || Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > 3) return;
      const { left, top, width, height } = node.getBoundingClientRect();
      const [across, up] = [clientX - left - width / 2, top + height / 2 - clientY].map(
        (pixels) => (pixels * camera.height) / height,
      );
      listener(offset(camera.centre, [across, camera.right], [up, camera.up]));
    };
  }

  dispose(): void {
    this.stage.dispose();
  }

  private start(canvas: HTMLCanvasElement): Scene {
    const { anatomy, overlay } = this;
    const { camera } = overlay;
    const renderer = new Renderer(canvas);
    let sent: Geometry | undefined;
    const draw = (): void => {
      if (canvas.clientHeight === 0) return;
      camera.aspect = canvas.clientWidth / canvas.clientHeight;
      if (anatomy && this.isAnatomyStale)
        renderer.setAnatomy(
          anatomy.layers[0],
          paintLayers(anatomy.layers, anatomy.colormaps),
          overlay.isAnatomySmooth,
        );
      this.isAnatomyStale = false;
      const geometry = overlay.geometry(canvas.clientHeight * devicePixelRatio);
      if (geometry !== sent) renderer.setGeometry(geometry);
      sent = geometry;
      renderer.draw({ camera, ...overlay.shot() });
      const left = vec3((k) => -camera.right[k]);
      [left, camera.right, camera.up].forEach(
        (way, i) => (this.marks[i].textContent = letterOf(way)),
      );
    };
    this.draw = draw;
    this.isAnatomyStale = true;
    steer(canvas, camera, overlay.mayTurn, () => this.redraw());
    // It also reports the first size, just before the first picture is due.
    const observer = new ResizeObserver(draw);
    observer.observe(canvas);
    return {
      draw,
      release: () => {
        observer.disconnect();
        if (this.draw === draw) this.draw = undefined;
      },
    };
  }
}
