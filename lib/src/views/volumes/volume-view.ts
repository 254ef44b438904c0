import { checkInstance, checkNumber } from "../../core/checks.js";
import { INSPECT } from "../../core/format.js";
import type { SettingsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { Volume } from "../../space/volume.js";
import { warnIfCursorMisses, warnIfOverlayMisses } from "./out-of-sight.js";
import {
  OVERLAY_OPTIONS,
  VOLUME_VIEW_OPTIONS,
  type LAYER_OPTIONS,
  type Overlay,
  type VolumeViewOptions,
} from "./volume-options.js";

/** One volume of a view, with its checked options. */
export type LayerSettings = SettingsOf<typeof LAYER_OPTIONS> & { volume: Volume };

/** Whether a volume's three frames are drawn together, as red, green and blue. */
export function hasOwnColors({ kind }: Volume): boolean {
  return ["vector", "directionColor", "rgb"].includes(kind);
}

export function warnIfOwnColors(layer: LayerSettings): void {
  if (!hasOwnColors(layer.volume)) return;
  const reason =
    `, since a volume of the kind "${layer.volume.kind}" is drawn as red, green and blue. ` +
    `To see its frames one by one, draw volume.with({ kind: "scalar" })`;
  warnOfIdle(layer, ["colormap", "frame"], reason);
}

function settleOverlay(given: Volume | Overlay): LayerSettings {
  const hasOptions = typeof given === "object" && given !== null && "volume" in given;
  const overlay = hasOptions ? given : { volume: given };
  return { ...settle("An overlay", OVERLAY_OPTIONS, overlay), volume: overlay.volume };
}

function checkLayer({ volume, frame }: LayerSettings): void {
  checkInstance("volume", volume, Volume);
  checkNumber("frame", frame, { min: 0, max: volume.frameCount - 1, integer: true });
}

/** A volume and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class VolumeView {
  /** @internal */
  readonly layers: LayerSettings[];
  /** @internal */
  readonly options: SettingsOf<typeof VOLUME_VIEW_OPTIONS>;

  /** @internal */
  constructor(volume: Volume, options: VolumeViewOptions) {
    this.options = settle("viewVolume", VOLUME_VIEW_OPTIONS, options);
    const { overlays = [] } = this.options;
    this.layers = [{ ...this.options, volume }, ...overlays.map(settleOverlay)];
    this.layers.forEach(checkLayer);
  }

  toString(): string {
    return this.layers.map(({ volume }) => volume.toString()).join("\nunder ");
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/**
 * Draws a volume as three slices and a 3D picture, with a chosen colour map, window and overlays.
 * A bare volume draws with the defaults.
 *
 * @example
 * ```ts
 * const fit = await ax.fitDti(dwi, { mask });
 * ax.viewVolume(dwi, { overlays: [{ volume: fit.fa, colormap: "hot", window: [0.2, 1] }] });
 * ```
 */
export function viewVolume(volume: Volume, options: VolumeViewOptions = {}): VolumeView {
  const view = new VolumeView(volume, options);
  warnIfCursorMisses(volume, view.options.cursor);
  for (const overlay of view.layers.slice(1)) warnIfOverlayMisses(volume, overlay.volume);
  view.layers.forEach(warnIfOwnColors);
  return view;
}
