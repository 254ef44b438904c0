import type { AssetName, ReadAsset } from "../interfaces.js";
import { download } from "./download.js";

/** Each is written out whole, as that is the form in which bundlers find the files to copy. */
const URLS: Record<AssetName, URL> = {
  resvg: new URL("@resvg/resvg-wasm/index_bg.wasm", import.meta.url),
  font: new URL("dejavu-fonts-ttf/ttf/DejaVuSans.ttf", import.meta.url),
  freesurferColors: new URL("../../niivue-freesurfer.json", import.meta.url),
};

export const readAsset: ReadAsset = (name) => download(URLS[name]);
