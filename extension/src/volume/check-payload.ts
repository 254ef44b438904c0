import { MAX_LAYER_VOXELS, MAX_LAYERS, type VolumePayload } from "@axonlab/lib/drawing";
import {
  affine,
  checkColormapName,
  colormaps,
  count,
  list,
  number,
  oneOf,
  optional,
  record,
  text,
  triple,
} from "../checks.js";

const labels = list(record({ value: number, name: text, color: triple }));

const layer = record({
  name: text,
  unit: text,
  style: oneOf("scalar", "labels", "color"),
  shape: list(count, 3, 3),
  affine,
  stride: count,
  digits: count,
  frameCount: count,
  frames: list(record({ index: number, caption: text, window: list(number, 2, 2), data: text }), 1),
  colormap: text,
  opacity: number,
  labels: optional(labels),
});

const payload = record({
  title: text,
  layers: list(layer, 1, MAX_LAYERS),
  colormaps,
  cursor: triple,
  notes: list(text),
});

export function checkPayload(value: unknown): VolumePayload {
  payload(value, "payload");
  const checked = value as VolumePayload;
  for (const { colormap, shape } of checked.layers) {
    checkColormapName(colormap, checked.colormaps);
    if (shape[0] * shape[1] * shape[2] > MAX_LAYER_VOXELS)
      throw new Error(`${shape.join("×")} voxels are too many.`);
  }
  return checked;
}
