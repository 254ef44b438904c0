import { PLANES, vectorAt, type Plane, type Vec3 } from "@axonlab/lib/drawing";
import { DRAG_MODE, Niivue, NVImage, SHOW_RENDER, SLICE_TYPE } from "@niivue/niivue";
import type { Scene } from "../stage.js";
import type { Grid } from "./texture-grid.js";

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
  cursor: Vec3;
  /** The slices' pan and zoom as NiiVue has them: a shift in millimetres, then the zoom. A drag changes it in place. */
  panAndZoom: [number, number, number, number];
  /** The zoom of the 3D picture. */
  renderZoom: number;
  azimuth: number;
  elevation: number;
  isSmooth: boolean;
  hasCrosshair: boolean;
}

/** The part of a viewpoint that zooming, panning and turning change, as it is at first. */
export function firstCamera(): Pick<
  Viewpoint,
  "panAndZoom" | "renderZoom" | "azimuth" | "elevation"
> {
  return { panAndZoom: [0, 0, 0, 1], renderZoom: 1, azimuth: 120, elevation: 20 };
}

/** NIfTI's code for voxels of four bytes: red, green, blue and alpha. */
const RGBA32 = 2304;
/** At 1 a slice fits its tile, so there is no call for less. */
const SLICE_ZOOMS = { least: 1, most: 32 };
const RENDER_ZOOMS = { least: 0.5, most: 8 };

function within({ least, most }: typeof SLICE_ZOOMS, zoom: number): number {
  return Math.min(most, Math.max(least, zoom));
}

/** The plane that each of NiiVue's tiles shows. The 3D picture has none. */
const TILE_PLANES: Partial<Record<SLICE_TYPE, Plane>> = {
  [SLICE_TYPE.AXIAL]: PLANES.axial,
  [SLICE_TYPE.CORONAL]: PLANES.coronal,
  [SLICE_TYPE.SAGITTAL]: PLANES.sagittal,
};

class NotebookNiivue extends Niivue {
  /** NiiVue would take the wheel and the focus from the page even without a click. The viewer handles it. */
  override wheelListener(): void {}

  /** Its keys cut the volume and change what dragging does, with no control to show or undo that. */
  override keyDownListener(): void {}

  override keyUpListener(): void {}

  /** It measures a frame late. If the notebook has hidden the cell by then, it would stay at size 0. */
  override resizeListener(): void {
    if (this.canvas?.offsetWidth) super.resizeListener();
  }

  /** NiiVue puts its marks on the slice, where bright anatomy hides them. These stand beside it. */
  override drawSliceOrientationText([x, y, width, height]: number[], plane: SLICE_TYPE): void {
    const { width: canvasWidth, height: canvasHeight } = this.gl.canvas;
    const [left, right, top] = TILE_PLANES[plane]?.marks ?? "";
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
    grid: Grid,
    rgba: Uint8ClampedArray,
    viewpoint: Viewpoint,
    onPoint: (point: Vec3) => void,
    onMove: () => void,
  ): Promise<NiivueScene> {
    const niivue = new NotebookNiivue({
      logLevel: "error",
      loadingText: "",
      dragAndDropEnabled: false,
      dragMode: DRAG_MODE.pan,
      crosshairColor: [0.55, 0.55, 0.55, 1],
      crosshairWidthUnit: "percent",
      fontColor: [0.8, 0.8, 0.8, 1],
      fontSizeScaling: 0,
      isOrientCube: true,
      tileMargin: 30,
    });
    await niivue.attachToCanvas(canvas, false);
    const columns = grid.toWorld.toFloat64Array();
    const affine = [0, 1, 2, 3].map((row) => [0, 4, 8, 12].map((start) => columns[start + row]));
    const voxelSize = [0, 1, 2].map((axis) =>
      Math.hypot(affine[0][axis], affine[1][axis], affine[2][axis]),
    );
    const nifti = NVImage.createNiftiArray(
      grid.shape,
      voxelSize,
      affine.flat(),
      RGBA32,
      new Uint8Array(rgba.buffer),
    );
    niivue.addVolume(
      await NVImage.loadFromUrl({ url: nifti.buffer as ArrayBuffer, name: "volume.nii" }),
    );

    const toWorld = (fraction: Parameters<Niivue["frac2mm"]>[0]): Vec3 =>
      vectorAt(niivue.frac2mm(fraction, 0, true), 0);
    const scene = new NiivueScene(niivue, viewpoint);
    scene.applyViewpoint();
    niivue.onLocationChange = () => {
      viewpoint.cursor = toWorld(niivue.scene.crosshairPos);
      onPoint(viewpoint.cursor);
      onMove();
    };
    niivue.onAzimuthElevationChange = (azimuth, elevation) =>
      Object.assign(viewpoint, { azimuth, elevation });
    // NiiVue takes the focus only for a click on a slice, and the notebook would take it back.
    canvas.onmousedown = (event) => {
      event.stopPropagation();
      canvas.focus({ preventScroll: true });
    };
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
    niivue.scene.crosshairPos = niivue.mm2frac([...cursor], 0, true);
    niivue.scene.pan2Dxyzmm = this.viewpoint.panAndZoom;
    niivue.scene.volScaleMultiplier = this.viewpoint.renderZoom;
    niivue.scene.renderAzimuth = azimuth;
    niivue.scene.renderElevation = elevation;
    niivue.opts.multiplanarShowRender =
      layout === "Planes" ? SHOW_RENDER.NEVER : SHOW_RENDER.ALWAYS;
    niivue.opts.sliceType = LAYOUTS[layout];
    niivue.opts.crosshairWidth = hasCrosshair ? 0.7 : 0;
    niivue.setInterpolation(!isSmooth);
  }

  /** The world axis across the slice that is nearest to the pointer. It is undefined for the 3D picture. */
  axisAt({ offsetX, offsetY }: MouseEvent): number | undefined {
    const { screenSlices, uiData } = this.niivue;
    const [x, y] = [offsetX, offsetY].map((pixels) => pixels * (uiData.dpr ?? 1));
    const distanceTo = ({ leftTopWidthHeight }: (typeof screenSlices)[number]): number => {
      const [left, top, width, height] = leftTopWidthHeight;
      return Math.hypot(
        Math.max(0, left - x, x - left - width),
        Math.max(0, top - y, y - top - height),
      );
    };
    const [nearest] = screenSlices.toSorted((a, b) => distanceTo(a) - distanceTo(b));
    return nearest && TILE_PLANES[nearest.axCorSag]?.through;
  }

  /** The change that zooms the slices about the crosshair, or else the 3D picture. */
  zoomed(factor: number, isRender: boolean): Partial<Viewpoint> {
    const { panAndZoom, renderZoom } = this.viewpoint;
    if (isRender) return { renderZoom: within(RENDER_ZOOMS, renderZoom * factor) };
    const zoom = within(SLICE_ZOOMS, panAndZoom[3] * factor);
    if (zoom === SLICE_ZOOMS.least) return { panAndZoom: firstCamera().panAndZoom };
    const centre = this.niivue.frac2mm(this.niivue.scene.crosshairPos);
    const [x, y, z] = [0, 1, 2].map((k) => panAndZoom[k] + (panAndZoom[3] - zoom) * centre[k]);
    return { panAndZoom: [x, y, z, zoom] };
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
