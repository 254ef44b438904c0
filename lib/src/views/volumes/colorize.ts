import { Volume } from "../../space/volume.js";
import { resolveScene } from "./layers.js";
import { painterOf } from "./slices.js";
import { warnOfUnknown } from "../../core/options/settle.js";
import { VolumeView, warnIfOwnColors, type LayerOptions } from "./volume-view.js";

/** The colours in which one frame of a volume is drawn, as an `rgb` volume. */
export function colorizeVolume(
  volume: Volume,
  options: Omit<LayerOptions, "opacity"> = {},
): Volume {
  const view = new VolumeView(volume, options);
  warnOfUnknown("colorizeVolume", options, ["colormap", "window", "frame"]);
  warnIfOwnColors(view.layers[0]);
  // The result is data, which has no place to say that a guess was made.
  const paint = painterOf(resolveScene(view, { guessesLabels: false }).layers[0], false);
  const { voxelCount, affine, name } = volume;
  const colored = Volume.zeros({
    shape: [...volume.shape.slice(0, 3), 3],
    affine,
    name,
    kind: "rgb",
  });
  for (let voxel = 0; voxel < voxelCount; voxel++)
    paint(voxel)?.forEach((part, k) => (colored.data[voxel + k * voxelCount] = part / 255));
  return colored;
}
