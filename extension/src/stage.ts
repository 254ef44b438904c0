import { button, create } from "./dom.js";

/** Something that draws on a WebGL canvas. */
export interface Scene {
  /** Draws now, at the canvas's present size, so that the canvas can be copied. */
  draw(): void;
  release(): void;
}

/** Browsers allow 16 WebGL contexts and then kill the oldest. Other extensions need some too. */
const MAX_AWAKE = 8;

/** The stages that hold a context, with the least recently wanted first. */
const awake = new Set<Stage>();

/** A canvas that holds a WebGL context only while it is wanted, and shows a picture otherwise. */
export class Stage {
  readonly node: HTMLElement = create("div", { className: "axonlab-stage" });
  private readonly observer: IntersectionObserver;
  private canvas: HTMLCanvasElement | undefined;
  private scene: Scene | undefined;
  private isVisible: boolean = false;
  private isUsable: boolean = true;

  constructor(
    private readonly picture: HTMLImageElement,
    private readonly start: (canvas: HTMLCanvasElement) => Promise<Scene>,
    private readonly onFailure: (error: Error) => void,
  ) {
    this.node.append(picture);
    this.node.dataset.jpSuppressContextMenu = "true";
    // A sleeping stage has no canvas to take the focus, so its picture does, and passes it on.
    picture.tabIndex = 0;
    picture.onfocus = () => this.wake();
    this.node.addEventListener("keydown", ({ key }) => key === "Escape" && this.leave());
    this.node.onpointerenter = () => this.wake();
    this.observer = new IntersectionObserver((entries) => {
      this.isVisible = entries[entries.length - 1].isIntersecting;
      if (!this.isVisible) return;
      this.scene?.draw();
      this.wake();
    });
    this.observer.observe(this.node);
  }

  wake(): void {
    if (!this.isUsable) return;
    awake.delete(this);
    if (awake.size >= MAX_AWAKE)
      ([...awake].find((stage) => !stage.isVisible) ?? [...awake][0]).sleep();
    awake.add(this);
    if (!this.canvas) void this.open();
  }

  dispose(): void {
    this.isUsable = false;
    this.observer.disconnect();
    this.close();
  }

  /** Saves what is on show, named after the title. */
  exportButton(title: string): HTMLElement {
    return button("PNG", "Save the picture", () => {
      this.scene?.draw();
      const href = this.scene && this.canvas ? this.canvas.toDataURL() : this.picture.src;
      create("a", {
        href,
        download: `${title.replace(/[^\p{L}\p{N}._-]+/gu, "_") || "view"}.png`,
      }).click();
    });
  }

  /** Gives the wheel back to the page, and the keys to the notebook. */
  private leave(): void {
    this.canvas?.blur();
    this.node.closest<HTMLElement>(".jp-Cell")?.focus({ preventScroll: true });
  }

  private async open(): Promise<void> {
    const canvas = create("canvas", { tabIndex: 0, ariaLabel: this.picture.alt });
    canvas.addEventListener("webglcontextlost", () => this.canvas === canvas && this.close());
    this.canvas = canvas;
    this.node.prepend(canvas);
    try {
      const scene = await this.start(canvas);
      if (this.canvas !== canvas) return scene.release();
      this.scene = scene;
      scene.draw();
      if (document.activeElement === this.picture) canvas.focus({ preventScroll: true });
      this.picture.remove();
    } catch (error) {
      if (this.canvas !== canvas) return;
      this.dispose();
      this.onFailure(error as Error);
    }
  }

  private sleep(): void {
    if (this.scene && this.canvas && this.canvas.width > 0) {
      this.scene.draw();
      this.picture.src = this.canvas.toDataURL();
    }
    this.close();
  }

  private close(): void {
    const { canvas, scene } = this;
    this.canvas = undefined;
    this.scene = undefined;
    awake.delete(this);
    scene?.release();
    // Only losing a context frees it at once.
    canvas?.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext();
    this.node.replaceChildren(this.picture);
  }
}
