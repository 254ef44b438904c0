// Layers are coloured and blended here, and NiiVue draws the result. Its own colour maps treat zero,
// negative and very small values differently from the still picture.
import type { Rgb } from "@axonlab/lib/payloads";
import type { Layer } from "./layer.js";
import type { Grid } from "./texture-grid.js";

/** Writes a voxel's red, green, blue and 3D density, each from 0 to 255. Returns false if it is transparent. */
type Painter = (voxel: number, color: Float32Array) => boolean;

export const TABLE_SIZE = 256;

export function colorTable(stops: Rgb[]): Float32Array {
  return new Float32Array(3 * TABLE_SIZE).map((_, at) => {
    const position = (Math.floor(at / 3) / (TABLE_SIZE - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const [low, high] = [stops[below][at % 3], stops[below + 1][at % 3]];
    return low + (position - below) * (high - low);
  });
}

/** Dim voxels are clear in 3D, so that background noise does not hide the brain. */
function density(strength: number): number {
  return 255 * Math.min(1, Math.max(0, 1.6 * (strength - 0.12))) ** 2;
}

function painterOf(layer: Layer, stops: Rgb[], isOverlay: boolean): Painter {
  const { values, voxelCount, payload } = layer;
  const [low, high] = layer.window;
  const position = (value: number): number =>
    Math.min(1, Math.max(0, (value - low) / (high - low)));

  if (payload.style === "labels") {
    const colors = new Map(
      payload.labels?.map(({ value, color }) => [Math.fround(value), [...color, 255]]),
    );
    return (voxel, color) => {
      const found = colors.get(values[voxel]);
      if (found) color.set(found);
      return found !== undefined;
    };
  }
  if (payload.style === "scalar") {
    const table = colorTable(stops);
    const zero = position(0);
    return (voxel, color) => {
      const value = values[voxel];
      if (!value || (isOverlay && value < low)) return false;
      const share = position(value);
      const at = 3 * Math.round(share * (TABLE_SIZE - 1));
      for (let k = 0; k < 3; k++) color[k] = table[at + k];
      color[3] = isOverlay ? 255 : density(Math.abs(share - zero) / Math.max(zero, 1 - zero));
      return true;
    };
  }
  return (voxel, color) => {
    for (let k = 0; k < 3; k++)
      color[k] = 255 * position(Math.abs(values[k * voxelCount + voxel]) || 0);
    const brightest = Math.max(color[0], color[1], color[2]);
    color[3] = density((brightest / 255) ** 2);
    return brightest > 0;
  };
}

/** RGBA on a grid, by default the first layer's. Alpha matters to the 3D view alone. */
export function paintLayers(
  layers: Layer[],
  colormaps: Record<string, Rgb[]>,
  grid: Grid = { shape: layers[0].payload.shape, toWorld: layers[0].toWorld },
): Uint8ClampedArray {
  const [base] = layers;
  const [nx, ny, nz] = grid.shape;
  const rgba = new Uint8ClampedArray(4 * nx * ny * nz);
  const color = new Float32Array(4);
  // Overlays lie inside the base, which turns to glass so that they show.
  const baseDensity = layers.some((layer) => layer !== base && layer.isVisible) ? 0.04 : 1;
  for (const layer of layers.filter(({ isVisible }) => isVisible)) {
    const paint = painterOf(layer, colormaps[layer.colormap], layer !== base);
    const { m11, m12, m13, m21, m22, m23, m31, m32, m33, m41, m42, m43 } = layer.toVoxel.multiply(
      grid.toWorld,
    );
    for (let z = 0, at = 0; z < nz; z++) {
      for (let y = 0; y < ny; y++) {
        for (let x = 0; x < nx; x++, at += 4) {
          const voxel = layer.indexAt(
            m11 * x + m21 * y + m31 * z + m41,
            m12 * x + m22 * y + m32 * z + m42,
            m13 * x + m23 * y + m33 * z + m43,
          );
          if (voxel < 0 || !paint(voxel, color)) continue;
          if (layer === base) color[3] *= baseDensity;
          for (let k = 0; k < 4; k++) rgba[at + k] += layer.opacity * (color[k] - rgba[at + k]);
        }
      }
    }
  }
  return rgba;
}
