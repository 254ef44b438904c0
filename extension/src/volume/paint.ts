// Layers are coloured and blended here, and NiiVue draws the result. Its own colour maps treat zero,
// negative and very small values differently from the still picture.
import { blenderOf, nearestIndex, type ColoredLayer, type Rgb } from "@axonlab/lib/drawing";
import type { Layer } from "./layer.js";
import type { Grid } from "./texture-grid.js";

/** Overlays lie inside the base, which keeps only this share of its density in 3D so that they show. */
const GLASS = 0.04;

function coloredLayer(layer: Layer, stops: Rgb[], isOverlay: boolean): ColoredLayer {
  const { payload, channels, window, opacity } = layer;
  // Values arrive as float32, so a label must be rounded likewise to match them.
  const labels = payload.labels?.map((label) => ({ ...label, value: Math.fround(label.value) }));
  return { style: payload.style, channels, window, stops, labels, opacity, isOverlay };
}

/** Paints the visible layers as RGBA on a grid, by default the first layer's. Alpha matters to the 3D view alone. */
export function paintLayers(
  layers: Layer[],
  colormaps: Record<string, Rgb[]>,
  grid: Grid = { shape: layers[0].payload.shape, toWorld: layers[0].toWorld },
): Uint8ClampedArray {
  const [base] = layers;
  const [nx, ny, nz] = grid.shape;
  const rgba = new Uint8ClampedArray(4 * nx * ny * nz);
  const visible = layers.filter(({ isVisible }) => isVisible);
  for (const layer of visible) {
    const colored = coloredLayer(layer, colormaps[layer.colormap], layer !== base);
    const blend = blenderOf(colored, rgba, 4, layer === base && visible.length > 1 ? GLASS : 1);
    const { shape } = layer.payload;
    const { m11, m12, m13, m21, m22, m23, m31, m32, m33, m41, m42, m43 } = layer.toVoxel.multiply(
      grid.toWorld,
    );
    for (let z = 0, pixel = 0; z < nz; z++) {
      for (let y = 0; y < ny; y++) {
        for (let x = 0; x < nx; x++, pixel++) {
          const voxel = nearestIndex(
            shape,
            m11 * x + m21 * y + m31 * z + m41,
            m12 * x + m22 * y + m32 * z + m42,
            m13 * x + m23 * y + m33 * z + m43,
          );
          blend(pixel, voxel);
        }
      }
    }
  }
  return rgba;
}
