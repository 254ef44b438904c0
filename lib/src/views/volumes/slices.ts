import { applyAffine, composeAffines, invertAffine, nearestWorldAxes } from "../../space/affine.js";
import { colorAt, COLORMAPS } from "../../drawing/colors.js";
import type { Layer, Scene } from "./layers.js";
import type { Rgb } from "../output/payloads.js";

/** A plane of voxels of the base layer, as near as its axes allow to a plane of the world. */
export interface Plane {
  /** The world axes that run to the right and up. */
  across: number;
  up: number;
  /** What lies beyond the left, right and top edges. */
  marks: [string, string, string];
}

/** In neurological convention: the subject's left is on the left. */
export const PLANES: Record<"axial" | "coronal" | "sagittal", Plane> = {
  axial: { across: 0, up: 1, marks: ["L", "R", "A"] },
  coronal: { across: 0, up: 2, marks: ["L", "R", "S"] },
  sagittal: { across: 1, up: 2, marks: ["P", "A", "S"] },
};

export interface Slice {
  width: number;
  height: number;
  /** Of the whole slice, in millimetres. */
  extent: [number, number];
  /** RGB, top row first. */
  pixels: Uint8ClampedArray;
}

const MAX_SIDE = 512;

type Painter = (voxel: number) => Rgb | undefined;

export function painterOf(
  { style, first, labels = [], colormap }: Layer,
  isOverlay: boolean,
): Painter {
  const { channels, window } = first;
  const position = (value: number): number => (value - window[0]) / (window[1] - window[0]);
  const colors = new Map(labels.map(({ value, color }) => [value, color]));
  return (voxel) => {
    const value = channels[0][voxel];
    if (style === "labels") return colors.get(value);
    if (style === "scalar") {
      // Zero is what maps hold outside the mask.
      const hidden = !value || (isOverlay && value < window[0]);
      return hidden ? undefined : colorAt(COLORMAPS[colormap], position(value));
    }
    const parts = channels.map((channel) =>
      Math.min(1, Math.max(0, position(Math.abs(channel[voxel]) || 0))),
    );
    return parts.some(Boolean) ? (parts.map((part) => 255 * part) as Rgb) : undefined;
  };
}

/** The scene's layers, blended, on the plane through its cursor. */
export function sliceScene({ layers, cursor }: Scene, { across, up }: Plane): Slice {
  const base = layers[0].volume;
  const worldAxes = nearestWorldAxes(base.affine);
  const [u, v] = [across, up].map((world) => worldAxes.indexOf(world));
  const [width, height] = [u, v].map((axis) => Math.min(MAX_SIDE, base.shape[axis]));
  const indexAt = (axis: number, share: number): number =>
    Math.floor(base.shape[axis] * (base.affine[worldAxes[axis]][axis] > 0 ? share : 1 - share));
  const point = applyAffine(invertAffine(base.affine), cursor).map(Math.round) as [
    number,
    number,
    number,
  ];
  const pixels = new Uint8ClampedArray(3 * width * height);

  layers.forEach((layer, depth) => {
    const paint = painterOf(layer, depth > 0);
    const [nx, ny, nz] = layer.volume.shape;
    const toLayer = composeAffines(invertAffine(layer.volume.affine), base.affine);
    for (let row = 0, at = 0; row < height; row++) {
      point[v] = indexAt(v, 1 - (row + 0.5) / height);
      for (let column = 0; column < width; column++, at += 3) {
        point[u] = indexAt(u, (column + 0.5) / width);
        const [x, y, z] = applyAffine(toLayer, point).map(Math.round);
        if (x < 0 || y < 0 || z < 0 || x >= nx || y >= ny || z >= nz) continue;
        paint(x + nx * (y + ny * z))?.forEach((part, k) => {
          pixels[at + k] += layer.opacity * (part - pixels[at + k]);
        });
      }
    }
  });
  const extent = [u, v].map((axis) => base.shape[axis] * base.voxelSize[axis]) as [number, number];
  return { width, height, extent, pixels };
}
