import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { voxelPainterOf } from "../../drawing/layer-colors.js";
import { Volume } from "../../space/volume.js";
import { coloredLayer, resolveScene } from "./layers.js";
import { LAYER_OPTIONS } from "./volume-options.js";
import { VolumeView, warnIfOwnColors } from "./volume-view.js";

export const COLORIZE_OPTIONS = {
  colormap: LAYER_OPTIONS.colormap,
  window: LAYER_OPTIONS.window,
  frame: { ...LAYER_OPTIONS.frame, help: "The frame to colour, counted from 0." },
};

/** The options of `colorizeVolume`. */
export interface ColorizeOptions extends OptionsOf<typeof COLORIZE_OPTIONS> {}

/** The colours in which one frame of a volume is drawn, as an `rgb` volume with values from 0 to 1. */
export function colorizeVolume(volume: Volume, options: ColorizeOptions = {}): Volume {
  const view = new VolumeView(volume, settle("colorizeVolume", COLORIZE_OPTIONS, options));
  warnIfOwnColors(view.layers[0]);
  // The result is data, which has no place to say that a guess was made.
  const [layer] = resolveScene(view, { guessesLabels: false }).layers;
  const paint = voxelPainterOf(coloredLayer(layer));
  const { voxelCount, affine, name } = volume;
  const colored = Volume.zeros({
    shape: [...volume.shape.slice(0, 3), 3],
    affine,
    name,
    kind: "rgb",
  });
  const color = new Float64Array(4);
  for (let voxel = 0; voxel < voxelCount; voxel++) {
    if (!paint(voxel, color)) continue;
    for (let k = 0; k < 3; k++) colored.data[voxel + k * voxelCount] = color[k] / 255;
  }
  return colored;
}
