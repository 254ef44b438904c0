import { DIRECTION_KEY } from "../../drawing/colors.js";
import { PLANES } from "../../drawing/planes.js";
import { captionOf } from "../../space/volume.js";
import { colorBar, GUTTER, marksAround, swatches, ticksOf } from "../output/legends.js";
import { image, MARGIN, note, stacked, title, TOP, WIDTH, type Drawing } from "../output/svg.js";
import type { Layer, Scene } from "./layers.js";
import { sliceScene } from "./slices.js";

const MAX_PANEL_HEIGHT = 320;

/** A layer's colour bar or key, drawn from the origin. `id` keeps gradients apart. */
function legendOf(layer: Layer, width: number, id: number): Drawing {
  if (layer.style === "scalar")
    return colorBar(layer.colormap, ticksOf(layer.first.window), captionOf(layer.volume), id);
  return swatches(layer.labels ?? (layer.isDirectional ? DIRECTION_KEY : []), width);
}

/** Draws three planes at one scale, with their sides marked, above a legend for each layer. */
export function drawVolume(scene: Scene): Drawing {
  const planes = Object.values(PLANES);
  const slices = planes.map((plane) => sliceScene(scene, plane));
  const across = slices.reduce((sum, { extent }) => sum + extent[0], 0);
  const tallest = Math.max(...slices.map(({ extent }) => extent[1]));
  const scale = Math.min((WIDTH - 2 * MARGIN - 6 * GUTTER) / across, MAX_PANEL_HEIGHT / tallest);
  const middle = TOP + (tallest * scale) / 2;
  const [{ first, frameOrder }] = scene.layers;
  const frame = frameOrder.length > 1 ? [`frame ${first.index}`, first.caption] : [];
  const parts = [title(scene.title, ...frame)];

  let x = (WIDTH - across * scale) / 2 - 2 * GUTTER;
  slices.forEach((slice, i) => {
    const [width, height] = slice.extent.map((millimetres) => millimetres * scale);
    const box = { x, y: middle - height / 2, width, height };
    parts.push(image(slice, box), ...marksAround(box, planes[i]));
    x += width + 2 * GUTTER;
  });

  const legends = scene.layers.map((layer, id) => legendOf(layer, WIDTH - 2 * MARGIN, id));
  const notes = scene.layers.flatMap((layer) => layer.notes.map(note));
  return stacked(parts, TOP + tallest * scale, [...legends, ...notes]);
}
