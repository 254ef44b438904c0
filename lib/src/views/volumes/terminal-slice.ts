import { formatNumber } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { PLANES } from "../../drawing/planes.js";
import type { Volume } from "../../space/volume.js";
import { resolveScene } from "./layers.js";
import { sliceScene } from "./slices.js";
import { TEXT_SLICE_OPTIONS, type TextSliceOptions } from "./terminal-options.js";
import { VolumeView } from "./volume-view.js";

/** These characters run from dark to bright. */
const SHADES = " .:-=+*#%@";
/** The letters for left and right, and the spaces beside them, take this many columns. */
const MARK_COLUMNS = 4;

/**
 * Draws one slice of a volume as text for a terminal, with its left, right and top marked.
 *
 * @example
 * ```ts
 * console.log(ax.sliceAsText(dwi, { plane: "coronal", columns: 32, color: false }));
 * ```
 */
export function sliceAsText(volume: Volume, options: TextSliceOptions = {}): string {
  const settings = settle("sliceAsText", TEXT_SLICE_OPTIONS, options);
  const plane = PLANES[settings.plane];
  const scene = resolveScene(new VolumeView(volume, settings), { guessesLabels: false });
  const { width, height, extent, pixels } = sliceScene(scene, plane);
  // A character is about twice as tall as wide, so it holds two square pixels.
  const scale = (settings.columns - MARK_COLUMNS) / Math.max(...extent);
  const [columns, rows] = [extent[0] * scale, (extent[1] * scale) / 2].map((side) =>
    Math.max(1, Math.round(side)),
  );
  const colorAt = (column: number, row: number): Uint8ClampedArray => {
    const at =
      3 *
      (Math.floor((row / rows) * height) * width + Math.floor(((column + 0.5) / columns) * width));
    return pixels.subarray(at, at + 3);
  };
  const isColored = settings.color;
  const cell = (column: number, row: number): string =>
    isColored
      ? `\x1b[38;2;${colorAt(column, row + 0.25).join(";")};48;2;${colorAt(column, row + 0.75).join(";")}m▀`
      : SHADES[Math.round((Math.max(...colorAt(column, row + 0.5)) / 255) * (SHADES.length - 1))];
  const [left, right, top] = plane.marks;
  const lines = Array.from({ length: rows }, (_, row) => {
    const cells =
      Array.from({ length: columns }, (_, column) => cell(column, row)).join("") +
      (isColored ? "\x1b[0m" : "");
    return row === rows >> 1 ? `${left} ${cells} ${right}` : `  ${cells}`.trimEnd();
  });
  const { style, first } = scene.layers[0];
  const window =
    style === "scalar"
      ? [`  Dark to bright: ${first.window.map((end) => formatNumber(end)).join(" to ")}`]
      : [];
  return [top.padStart(3 + (columns >> 1)), ...lines, ...window].join("\n");
}
