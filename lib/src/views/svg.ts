import { initWasm, Resvg } from "@resvg/resvg-wasm";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { escapeMarkup } from "../core/format.js";
import type { Rgb } from "./payloads.js";

export interface Drawing {
  width: number;
  height: number;
  /** SVG elements. */
  parts: string[];
}

export interface Still {
  png: Uint8Array;
  /** In CSS pixels. The picture has more, to stay sharp on dense screens. */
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

export function cssColor(color: Rgb): string {
  return `rgb(${color.map(Math.round).join(",")})`;
}

/** An estimate for the still's font at its usual size. */
export function textWidth(content: string): number {
  return 7 * content.length;
}

const { resolve } = createRequire(import.meta.url);
await initWasm(await readFile(resolve("@resvg/resvg-wasm/index_bg.wasm")));
const fontBuffers = [await readFile(resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf"))];

/** Light text on black, as images are shown. */
export function rasterize({ width, height, parts }: Drawing, zoom: number): Still {
  const style = { "font-family": "DejaVu Sans", "font-size": 12, fill: "#e8e8e8" };
  const svg = element(
    "svg",
    { xmlns: "http://www.w3.org/2000/svg", width, height, ...style },
    parts.join(""),
  );
  const renderer = new Resvg(svg, {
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
