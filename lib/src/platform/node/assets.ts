import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import type { AssetName, ReadAsset } from "../interfaces.js";

const SPECIFIERS: Record<AssetName, string> = {
  resvg: "@resvg/resvg-wasm/index_bg.wasm",
  font: "dejavu-fonts-ttf/ttf/DejaVuSans.ttf",
  freesurferColors: "../../niivue-freesurfer.json",
};

export const readAsset: ReadAsset = (name) =>
  readFile(createRequire(import.meta.url).resolve(SPECIFIERS[name]));
