import { checkChoice, checkNumber } from "../../core/checks.js";
import { formatNumber } from "../../core/format.js";
import type { Volume } from "../../space/volume.js";
import { resolveScene } from "./layers.js";
import { PLANES, sliceScene } from "./slices.js";
import { VolumeView, type VolumeViewOptions } from "./volume-view.js";

export interface TextSliceOptions extends VolumeViewOptions {
  /** The one through `cursor` is shown. Default: "axial". */
  plane?: "axial" | "coronal" | "sagittal";
  /** The most characters across. Default: 64. */
  columns?: number;
  /** Use the terminal's 24-bit colours, and not plain characters. Default: true. */
  color?: boolean;
}

const SHADES = " .:-=+*#%@";

/** One slice as text for a terminal, with left, right and top marked. */
export function sliceAsText(volume: Volume, options: TextSliceOptions = {}): string {
  const plane =
    PLANES[
      checkChoice("plane", options.plane ?? "axial", Object.keys(PLANES) as (keyof typeof PLANES)[])
    ];
  const most =
    checkNumber("columns", options.columns ?? 64, { min: 8, max: 1000, integer: true }) - 4;
  const scene = resolveScene(new VolumeView(volume, options), { guessesLabels: false });
  const { width, height, extent, pixels } = sliceScene(scene, plane);
  // A character is about twice as tall as wide, so it holds two square pixels.
  const scale = most / Math.max(...extent);
  const [columns, rows] = [extent[0] * scale, (extent[1] * scale) / 2].map((side) =>
    Math.max(1, Math.round(side)),
  );
  const colorAt = (column: number, row: number): Uint8ClampedArray => {
    const at =
      3 *
      (Math.floor((row / rows) * height) * width + Math.floor(((column + 0.5) / columns) * width));
    return pixels.subarray(at, at + 3);
  };
  const isColored = options.color ?? true;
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
