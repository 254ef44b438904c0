import { DRAG_MODE, Niivue, NVImage, SHOW_RENDER, SLICE_TYPE } from "@niivue/niivue";
import type { Scene } from "../stage.js";
import type { Layer } from "./layer.js";
import type { Point } from "./readout.js";

export const LAYOUTS = {
  "Planes and 3D": SLICE_TYPE.MULTIPLANAR,
  Planes: SLICE_TYPE.MULTIPLANAR,
  Axial: SLICE_TYPE.AXIAL,
  Coronal: SLICE_TYPE.CORONAL,
  Sagittal: SLICE_TYPE.SAGITTAL,
  "3D": SLICE_TYPE.RENDER,
};

/** What outlives a WebGL context. */
export interface Viewpoint {
  layout: keyof typeof LAYOUTS;
  cursor: Point;
  azimuth: number;
  elevation: number;
  isSmooth: boolean;
  hasCrosshair: boolean;
}

const RGBA32 = 2304;

/** What lies beyond the left, right and top edges of each plane. */
const MARKS: Partial<Record<SLICE_TYPE, string>> = {
  [SLICE_TYPE.AXIAL]: "LRA",
  [SLICE_TYPE.CORONAL]: "LRS",
  [SLICE_TYPE.SAGITTAL]: "PAS",
};

/** NiiVue puts its marks on the slice, where bright anatomy hides them. These stand beside it. */
class MarkedNiivue extends Niivue {
  /** It measures a frame late. If the notebook has hidden the cell by then, it would stay at size 0. */
  override resizeListener(): void {
    if (this.canvas?.offsetWidth) super.resizeListener();
  }

  override drawSliceOrientationText([x, y, width, height]: number[], plane: SLICE_TYPE): void {
    const { width: canvasWidth, height: canvasHeight } = this.gl.canvas;
    const [left, right, top] = MARKS[plane] ?? "";
    const size = this.opts.fontMinPx * (this.uiData.dpr ?? 1);
    const middle = y + height / 2;
    this.gl.viewport(0, 0, canvasWidth, canvasHeight);
    this.drawTextLeft([Math.max(size, x - 2), middle], left);
    this.drawTextRight([Math.min(canvasWidth - size, x + width + 2), middle], right);
    this.drawTextAbove([x + width / 2, Math.max(size + 2, y - 2)], top);
  }
}

/** Draws one coloured volume with NiiVue, and keeps the viewpoint up to date as the user moves it. */
export class NiivueScene implements Scene {
  private constructor(
    private readonly niivue: Niivue,
    private readonly viewpoint: Viewpoint,
  ) {}

  /** `onPoint` gets the position under the pointer, or the cursor's when the pointer is on no slice. `onMove` hears of the user moving the cursor. */
  static async open(
    canvas: HTMLCanvasElement,
    base: Layer,
    rgba: Uint8ClampedArray,
    viewpoint: Viewpoint,
    onPoint: (point: Point) => void,
    onMove: () => void,
  ): Promise<NiivueScene> {
    const niivue = new MarkedNiivue({
      logLevel: "error",
      loadingText: "",
      dragAndDropEnabled: false,
      // Otherwise scrolling down a notebook would stop at each viewer and page through its slices.
      scrollRequiresFocus: true,
      dragMode: DRAG_MODE.pan,
      viewModeHotKey: "",
      crosshairColor: [0.55, 0.55, 0.55, 1],
      crosshairWidthUnit: "percent",
      fontColor: [0.8, 0.8, 0.8, 1],
      fontSizeScaling: 0,
      isOrientCube: true,
      tileMargin: 30,
    });
    await niivue.attachToCanvas(canvas, false);
    const { shape, affine } = base.payload;
    const voxelSize = [0, 1, 2].map((axis) =>
      Math.hypot(affine[0][axis], affine[1][axis], affine[2][axis]),
    );
    const nifti = NVImage.createNiftiArray(
      shape,
      voxelSize,
      affine.flat(),
      RGBA32,
      new Uint8Array(rgba.buffer),
    );
    niivue.addVolume(
      await NVImage.loadFromUrl({ url: nifti.buffer as ArrayBuffer, name: "volume.nii" }),
    );

    const toWorld = (fraction: Parameters<Niivue["frac2mm"]>[0]): Point => {
      const [x, y, z] = niivue.frac2mm(fraction, 0, true);
      return [x, y, z];
    };
    const scene = new NiivueScene(niivue, viewpoint);
    scene.applyViewpoint();
    niivue.onLocationChange = () => {
      onPoint((viewpoint.cursor = toWorld(niivue.scene.crosshairPos)));
      onMove();
    };
    niivue.onAzimuthElevationChange = (azimuth, elevation) =>
      Object.assign(viewpoint, { azimuth, elevation });
    canvas.onpointerleave = () => onPoint(viewpoint.cursor);
    canvas.onpointermove = ({ offsetX, offsetY }) => {
      const scale = canvas.width / canvas.clientWidth;
      const fraction = niivue.canvasPos2frac([offsetX * scale, offsetY * scale]);
      onPoint(fraction[0] < 0 ? viewpoint.cursor : toWorld(fraction));
    };
    return scene;
  }

  applyViewpoint(): void {
    const { niivue } = this;
    const { layout, cursor, azimuth, elevation, isSmooth, hasCrosshair } = this.viewpoint;
    niivue.scene.crosshairPos = niivue.mm2frac(cursor, 0, true);
    niivue.scene.renderAzimuth = azimuth;
    niivue.scene.renderElevation = elevation;
    niivue.opts.multiplanarShowRender =
      layout === "Planes" ? SHOW_RENDER.NEVER : SHOW_RENDER.ALWAYS;
    niivue.opts.sliceType = LAYOUTS[layout];
    niivue.opts.crosshairWidth = hasCrosshair ? 0.7 : 0;
    niivue.setInterpolation(!isSmooth);
  }

  recolor(rgba: Uint8ClampedArray): void {
    this.niivue.volumes[0].img?.set(rgba);
    this.niivue.updateGLVolume();
  }

  draw(): void {
    this.niivue.resizeListener();
  }

  release(): void {
    this.niivue.cleanup();
  }
}
