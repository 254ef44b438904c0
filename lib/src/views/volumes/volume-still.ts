import type { Scene } from "./layers.js";
import { GUTTER, legendOf, marksAround } from "./legends.js";
import { PLANES, sliceScene } from "./slices.js";
import { image, MARGIN, note, stacked, title, TOP, WIDTH, type Drawing } from "../output/svg.js";

const MAX_PANEL_HEIGHT = 320;

/** Three planes at one scale, with their sides marked, above a legend for each layer. */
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
