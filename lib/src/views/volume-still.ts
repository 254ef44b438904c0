import { encode } from "fast-png";
import type { Scene } from "./layers.js";
import { legendOf } from "./legends.js";
import { PLANES, sliceScene, type Slice } from "./slices.js";
import { element, text, type Drawing } from "./svg.js";

const WIDTH = 840;
const MAX_PANEL_HEIGHT = 320;
const MARGIN = 12;
/** Beside each panel, for its marks. */
const GUTTER = 16;
const TOP = 46;

function imageOf({ width, height, pixels }: Slice, box: Record<string, number>): string {
  const png = Buffer.from(encode({ width, height, data: pixels, channels: 3 })).toString("base64");
  const href = `data:image/png;base64,${png}`;
  return element("image", {
    ...box,
    href,
    preserveAspectRatio: "none",
    "image-rendering": "optimizeSpeed",
  });
}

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
  const parts = [
    text([scene.title, ...frame].filter(Boolean).join(", "), MARGIN, 21, { "font-size": 14 }),
  ];

  let x = (WIDTH - across * scale) / 2 - 2 * GUTTER;
  slices.forEach((slice, i) => {
    const [width, height] = slice.extent.map((millimetres) => millimetres * scale);
    const [left, right, top] = planes[i].marks;
    const y = middle - height / 2;
    const mark = { "text-anchor": "middle", fill: "#b8b8b8" };
    parts.push(
      imageOf(slice, { x, y, width, height }),
      text(left, x - GUTTER / 2, middle + 4, mark),
      text(right, x + width + GUTTER / 2, middle + 4, mark),
      text(top, x + width / 2, y - 4, mark),
    );
    x += width + 2 * GUTTER;
  });

  let y = TOP + tallest * scale + MARGIN;
  scene.layers.forEach((layer, id) => {
    const legend = legendOf(layer, WIDTH - 2 * MARGIN, id);
    parts.push(element("g", { transform: `translate(${MARGIN} ${y})` }, legend.parts.join("")));
    y += legend.height;
  });
  return { width: WIDTH, height: Math.ceil(y + MARGIN / 2), parts };
}
