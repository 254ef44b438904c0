// Colours the voxels of a layer, and blends them into a picture.
import { positionIn, writeColorAt } from "./colors.js";
import type { LabelEntry, LayerPayload, Rgb } from "./payloads.js";

/** One frame of a volume, with all that decides its colours. */
export interface ColoredLayer {
  style: LayerPayload["style"];
  /** One array of values with x fastest, or three for the style "color". */
  channels: readonly ArrayLike<number>[];
  window: readonly [number, number];
  stops: readonly Rgb[];
  labels?: readonly LabelEntry[];
  opacity: number;
  /** An overlay is transparent below its window, and solid in 3D. */
  isOverlay: boolean;
}

/** Writes a voxel's red, green, blue and density in 3D, each from 0 to 255. It returns false for a transparent voxel. */
export type VoxelPainter = (voxel: number, out: Float64Array) => boolean;

/** Blends a voxel into a pixel, both by their flat indices. The voxel −1, which is outside the layer, changes nothing. */
export type Blender = (pixel: number, voxel: number) => void;

/** Below this strength a voxel is clear in 3D, so that background noise does not hide the brain. */
const CLEAR_BELOW = 0.12;
/** With this slope, a voxel is solid in 3D from about three quarters of the window. */
const DENSITY_SLOPE = 1.6;
/** Above this share of the window's top, a voxel is taken for the head and not for its background. */
const BRIGHT_ABOVE = 0.15;

function densityOf(strength: number): number {
  const root = Math.min(1, Math.max(0, DENSITY_SLOPE * (strength - CLEAR_BELOW)));
  return 255 * root * root;
}

function labelPainter({ channels: [values], labels = [] }: ColoredLayer): VoxelPainter {
  const colors = new Map(labels.map(({ value, color }) => [value, color]));
  return (voxel, out) => {
    const color = colors.get(values[voxel]);
    if (!color) return false;
    for (let k = 0; k < 3; k++) out[k] = color[k];
    out[3] = 255;
    return true;
  };
}

function scalarPainter({ channels, window, stops, isOverlay }: ColoredLayer): VoxelPainter {
  const [values] = channels;
  const [low, high] = window;
  const zero = positionIn(low, high, 0);
  const farthestFromZero = Math.max(zero, 1 - zero);
  return (voxel, out) => {
    const value = values[voxel];
    // Zero is what maps hold outside the mask.
    if (!value || (isOverlay && value < low)) return false;
    const position = positionIn(low, high, value);
    writeColorAt(stops, position, out);
    out[3] = isOverlay ? 255 : densityOf(Math.abs(position - zero) / farthestFromZero);
    return true;
  };
}

function rgbPainter({ channels, window: [low, high] }: ColoredLayer): VoxelPainter {
  return (voxel, out) => {
    let brightest = 0;
    for (let k = 0; k < 3; k++) {
      const position = positionIn(low, high, Math.abs(channels[k][voxel]) || 0);
      out[k] = 255 * position;
      brightest = Math.max(brightest, position);
    }
    out[3] = densityOf(brightest * brightest);
    return brightest > 0;
  };
}

/** The function that colours a layer's voxels, by their flat indices. */
export function voxelPainterOf(layer: ColoredLayer): VoxelPainter {
  if (layer.style === "labels") return labelPainter(layer);
  return layer.style === "scalar" ? scalarPainter(layer) : rgbPainter(layer);
}

/** The flat index of the voxel nearest to a position in voxel coordinates, or −1 outside the grid. */
export function nearestIndex(shape: readonly number[], x: number, y: number, z: number): number {
  const i = Math.round(x);
  const j = Math.round(y);
  const k = Math.round(z);
  const isInside = i >= 0 && j >= 0 && k >= 0 && i < shape[0] && j < shape[1] && k < shape[2];
  return isInside ? i + shape[0] * (j + shape[1] * k) : -1;
}

/**
 * The function that lays a layer over what `pixels` already hold. With 4 bytes for each pixel, the
 * fourth is the density in 3D, which `densityScale` multiplies.
 */
export function blenderOf(
  layer: ColoredLayer,
  pixels: Uint8ClampedArray,
  bytesPerPixel: 3 | 4,
  densityScale: number = 1,
): Blender {
  const { opacity } = layer;
  const paint = voxelPainterOf(layer);
  const color = new Float64Array(4);
  return (pixel, voxel) => {
    if (voxel < 0 || !paint(voxel, color)) return;
    const at = bytesPerPixel * pixel;
    for (let k = 0; k < 3; k++) pixels[at + k] += opacity * (color[k] - pixels[at + k]);
    if (bytesPerPixel === 4) pixels[at + 3] += opacity * (densityScale * color[3] - pixels[at + 3]);
  };
}

/** Whether a value of an anatomy counts when a picture is framed around it. */
export function isBright(value: number, window: readonly [number, number]): boolean {
  return Math.abs(value) > BRIGHT_ABOVE * window[1];
}
