import { initWasm, Resvg } from "@resvg/resvg-wasm";
import { encode } from "fast-png";
import { readAsset } from "#platform/assets";
import { binary } from "#platform/binary";
import { escapeMarkup } from "../../core/format.js";
import { superimpose, type Picture } from "./photo.js";

export interface Drawing {
  width: number;
  height: number;
  /** The SVG elements, from back to front. */
  parts: string[];
  /** These are drawn under the elements. */
  photos?: Photo[];
}

export interface Still {
  png: Uint8Array;
  /** The size is in CSS pixels. The picture has more, to stay sharp on dense screens. */
  width: number;
  height: number;
}

type Attributes = Record<string, string | number>;

export function element(tag: string, attributes: Attributes, inner: string = ""): string {
  const list = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escapeMarkup(String(value))}"`,
  );
  return `<${tag}${list.join("")}>${inner}</${tag}>`;
}

export function text(content: string, x: number, y: number, attributes: Attributes = {}): string {
  return element("text", { x, y, ...attributes }, escapeMarkup(content));
}

/** The width of a still in CSS pixels, which fits a notebook's cell. */
export const WIDTH = 840;
/** The margin around a still. */
export const MARGIN = 12;
/** Panels start this far down, below the title and their top marks. */
export const TOP = 46;

export type Box = Record<"x" | "y" | "width" | "height", number>;

/** Pictures to blend smoothly into a box. */
export interface Photo {
  box: Box;
  layers: Picture[];
}

export function pngUrl({ width, height, pixels }: Picture, level: 0 | 6 = 6): string {
  const png = encode({ width, height, data: pixels, channels: 3 }, { zlib: { level } });
  return `data:image/png;base64,${binary.toBase64(png)}`;
}

/** An SVG element that shows a picture with sharp-edged pixels. */
export function image(picture: Picture, box: Box): string {
  const href = pngUrl(picture, 0);
  const look = { preserveAspectRatio: "none", "image-rendering": "optimizeSpeed" };
  return element("image", { ...box, ...look, href });
}

function develop({ box, layers }: Photo, zoom: number): string {
  const [x, y, width, height] = [box.x, box.y, box.width, box.height].map((length) =>
    Math.max(1, Math.round(length * zoom)),
  );
  return image(superimpose(layers, width, height), {
    x: x / zoom,
    y: y / zoom,
    width: width / zoom,
    height: height / zoom,
  });
}

export function title(...phrases: string[]): string {
  return text(phrases.filter(Boolean).join(", "), MARGIN, 21, { "font-size": 14 });
}

export function note(content: string): Drawing {
  return {
    width: textWidth(content),
    height: 17,
    parts: [text(content, 0, 12, { fill: "#b8b8b8", "font-size": 11 })],
  };
}

/** A still of panels that end at `bottom`, with legends and notes one below the other under them. */
export function stacked(panels: string[], bottom: number, below: Drawing[]): Drawing {
  let y = bottom + MARGIN;
  const parts = [...panels];
  for (const drawing of below) {
    parts.push(element("g", { transform: `translate(${MARGIN} ${y})` }, drawing.parts.join("")));
    y += drawing.height;
  }
  return { width: WIDTH, height: Math.ceil(y + MARGIN / 2), parts };
}

/** Estimates the width of a text in the still's font at its usual size. */
export function textWidth(content: string): number {
  return 7 * content.length;
}

await initWasm(await readAsset("resvg"));
const fontBuffers = [await readAsset("font")];

/** Writes the SVG, with light text on black as images are shown. Photos get `zoom` pixels for each unit of length. */
export function svgOf({ width, height, parts, photos = [] }: Drawing, zoom: number): string {
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  const style = { "font-family": "DejaVu Sans, sans-serif", "font-size": 12, fill: "#e8e8e8" };
  const background = element("rect", { width, height, fill: "black" });
  return element(
    "svg",
    { xmlns: "http://www.w3.org/2000/svg", ...size, ...style },
    [background, ...photos.map((photo) => develop(photo, zoom)), ...parts].join(""),
  );
}

export function rasterize(drawing: Drawing, zoom: number): Still {
  const { width, height } = drawing;
  const renderer = new Resvg(svgOf(drawing, zoom), {
    background: "black",
    font: { fontBuffers },
    fitTo: { mode: "zoom", value: zoom },
  });
  const image = renderer.render();
  const png = image.asPng();
  image.free();
  renderer.free();
  return { png, width, height };
}
