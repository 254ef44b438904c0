import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import type { Vec3 } from "../../math/vector.js";
import { Volume } from "../../space/volume.js";
import { warnIfCursorMisses, warnIfOverlayMisses } from "./out-of-sight.js";
import { warnOfUnknown, warnOfIdle } from "../../core/options/settle.js";

export const COLORMAP_NAMES = [
  "gray",
  "viridis",
  "magma",
  "inferno",
  "cividis",
  "turbo",
  "hot",
  "diverging",
] as const;

export type ColormapName = (typeof COLORMAP_NAMES)[number];

export interface LayerOptions {
  /** Default: "gray"; "inferno" for an overlay; "diverging" for values of both signs. With it or `window`, labels draw as numbers. */
  colormap?: ColormapName;
  /** The values at the two ends of the colour map. Default: from the data, without outliers. */
  window?: readonly [number, number];
  /** From 0 to 1. Default: 1, or 0.6 for an overlay. */
  opacity?: number;
  /** The frame to show first. Default: 0. */
  frame?: number;
}

/** A volume drawn over another, on any grid. Zero and values below its window are transparent. */
export interface Overlay extends LayerOptions {
  volume: Volume;
}

export interface VolumeViewOptions extends LayerOptions {
  title?: string;
  overlays?: readonly (Volume | Overlay)[];
  /** Where the three planes meet, in world millimetres. Default: the middle of what is shown. */
  cursor?: Vec3;
  /** The size of the output, beyond which it is thinned. Default: 2,000,000. */
  maxBytes?: number;
}

const MAX_OVERLAYS = 7;
const LAYER_OPTIONS = ["colormap", "window", "opacity", "frame"] as const;

/** Whether its three frames are drawn together, as red, green and blue. */
export function hasOwnColors({ kind }: Volume): boolean {
  return ["vector", "directionColor", "rgb"].includes(kind);
}

export function warnIfOwnColors(layer: Overlay): void {
  if (!hasOwnColors(layer.volume)) return;
  const reason =
    `a volume of the kind "${layer.volume.kind}" is drawn as red, green and blue. ` +
    `To see its frames one by one, draw volume.with({ kind: "scalar" })`;
  warnOfIdle(layer, ["colormap", "frame"], `, since ${reason}`);
}

/** A volume and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class VolumeView {
  /** @internal */
  readonly layers: Overlay[];
  /** @internal */
  readonly options: VolumeViewOptions & { maxBytes: number };

  /** @internal */
  constructor(volume: Volume, options: VolumeViewOptions) {
    const { overlays = [] } = options;
    const extra = overlays.map((overlay) => ("volume" in overlay ? overlay : { volume: overlay }));
    checkNumber("The number of overlays", overlays.length, { max: MAX_OVERLAYS });
    const maxBytes = checkViewOptions(options);
    this.layers = [{ ...options, volume }, ...extra].map(checkLayer);
    this.options = { ...options, maxBytes };
  }

  toString(): string {
    return this.layers.map(({ volume }) => volume.toString()).join("\nunder ");
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Returns the byte budget. */
export function checkViewOptions({
  cursor,
  maxBytes = 2e6,
}: Pick<VolumeViewOptions, "cursor" | "maxBytes">): number {
  if (cursor) for (const axis of [0, 1, 2]) checkNumber(`cursor[${axis}]`, cursor[axis]);
  return checkNumber("maxBytes", maxBytes, { min: 200_000 });
}

export function checkColoring({
  colormap,
  window,
}: Pick<LayerOptions, "colormap" | "window">): void {
  if (colormap !== undefined) checkChoice("colormap", colormap, COLORMAP_NAMES);
  if (window && !(checkNumber("window[0]", window[0]) < checkNumber("window[1]", window[1]))) {
    throw new InputError(
      "invalid-option",
      `window is [${window.join(", ")}], but must run from low to high.`,
    );
  }
}

function checkLayer(layer: Overlay): Overlay {
  const { volume, opacity, frame } = layer;
  checkInstance("volume", volume, Volume);
  checkColoring(layer);
  if (opacity !== undefined) checkNumber("opacity", opacity, { min: 0, max: 1 });
  if (frame !== undefined) {
    checkNumber("frame", frame, { min: 0, max: volume.frameCount - 1, integer: true });
  }
  return layer;
}

/** Chooses how a volume is drawn: colour map, window, overlays. A bare volume draws with defaults. */
export function viewVolume(volume: Volume, options: VolumeViewOptions = {}): VolumeView {
  const view = new VolumeView(volume, options);
  warnOfUnknown("viewVolume", options, [
    ...LAYER_OPTIONS,
    "title",
    "overlays",
    "cursor",
    "maxBytes",
  ]);
  warnIfCursorMisses(volume, options.cursor);
  for (const overlay of view.layers.slice(1)) {
    warnOfUnknown("An overlay", overlay, ["volume", ...LAYER_OPTIONS]);
    warnIfOverlayMisses(volume, overlay.volume);
  }
  view.layers.forEach(warnIfOwnColors);
  return view;
}
