import { Dwi } from "../../acquisition/dwi.js";
import { originOf } from "../../core/origins.js";
import { COLORMAPS, labelColor } from "../../drawing/colormaps.js";
import type { ColormapName } from "../../drawing/colors.js";
import type { ColoredLayer } from "../../drawing/layer-colors.js";
import type { LabelEntry, LayerPayload } from "../../drawing/payloads.js";
import { foregroundQuantiles } from "../../math/statistics.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { applyAffine } from "../../space/affine.js";
import { guessLabels } from "../../space/labels.js";
import type { Volume } from "../../space/volume.js";
import { OUTLIER_SHARE, USUAL_COLORMAPS, USUAL_OPACITIES } from "./volume-options.js";
import { hasOwnColors, type LayerSettings, type VolumeView } from "./volume-view.js";

export interface Frame {
  index: number;
  caption: string;
  window: [number, number];
  /** The values are one array, or three for a coloured layer. */
  channels: ArrayLike<number>[];
}

/** A volume with every default of its drawing settled. */
export interface Layer {
  volume: Volume;
  style: LayerPayload["style"];
  isDirectional: boolean;
  isOverlay: boolean;
  colormap: ColormapName;
  opacity: number;
  labels?: LabelEntry[];
  /** What was assumed in drawing it. */
  notes: string[];
  /** All frames that can be shown, most telling first. */
  frameOrder: number[];
  frame(index: number): Frame;
  first: Frame;
}

export interface Scene {
  title: string;
  layers: Layer[];
  cursor: Vec3;
}

/** More distinct values than this are a measurement, whatever the volume calls itself. */
const MAX_LABELS = 4096;
const TENSOR_ENTRIES = ["xx", "yy", "zz", "xy", "xz", "yz"];

/** Unless `guessesLabels` is false, a volume whose values look like labels or a mask is drawn as one. */
export function resolveScene(
  { layers: requested, options }: VolumeView,
  { guessesLabels = true } = {},
): Scene {
  const layers = requested.map((layer, index) => resolveLayer(layer, index > 0, guessesLabels));
  const title = options.title ?? layers[0].volume.name;
  return { title, layers, cursor: options.cursor ?? centreOf(layers[0]) };
}

function resolveLayer(
  { volume, ...options }: LayerSettings,
  isOverlay: boolean,
  guessesLabels: boolean,
): Layer {
  const isColored = hasOwnColors(volume);
  const asksForNumbers = options.colormap !== undefined || options.window !== undefined;
  // A scan or a fit's map is a measurement, even if it holds nothing but 0 and 1.
  const isMeasured = volume instanceof Dwi || originOf(volume) !== undefined;
  const guess = guessesLabels && !asksForNumbers && !isMeasured ? guessLabels(volume) : undefined;
  const labels =
    guess || (volume.kind === "labels" && !asksForNumbers) ? labelsOf(volume) : undefined;
  const assumption = `${volume.name || "The volume"} is drawn as labels, judged by its values. With a colormap, it draws as numbers.`;
  const frameOrder = isColored ? [0] : orderFrames(volume, options.frame);
  const frame = (index: number): Frame => {
    const channels = (isColored ? [0, 1, 2] : [index]).map((k) => volume.frame(k).data);
    const window =
      options.window ?? (isColored ? colorWindow(channels) : scalarWindow(channels[0]));
    return { index, caption: captionOfFrame(volume, index), window: [...window], channels };
  };
  const first = frame(frameOrder[0]);
  const isSigned = first.window[0] === -first.window[1];
  const role = isOverlay ? "overlay" : "base";
  return {
    volume,
    style: isColored ? "color" : labels ? "labels" : "scalar",
    isDirectional: volume.kind === "vector" || volume.kind === "directionColor",
    isOverlay,
    colormap: options.colormap ?? USUAL_COLORMAPS[isSigned ? "signed" : role],
    opacity: options.opacity ?? USUAL_OPACITIES[role],
    labels,
    notes: labels && guess === "labels" ? [assumption] : [],
    frameOrder,
    frame,
    first,
  };
}

/** The frame that a layer shows first, as the drawing code takes it. */
export function coloredLayer(layer: Layer): ColoredLayer {
  const { style, first, colormap, labels, opacity, isOverlay } = layer;
  const { channels, window } = first;
  const stops = COLORMAPS[colormap];
  return { style, channels, window, stops, labels, opacity, isOverlay };
}

/** The chosen frame, one from each shell, and then the rest. */
function orderFrames(volume: Volume, chosen: number): number[] {
  const shells = volume instanceof Dwi && volume.scheme.isShelled ? volume.scheme.shells : [];
  const all = Array.from({ length: volume.frameCount }, (_, index) => index);
  return [...new Set([chosen, ...shells.map((shell) => shell.indices[0]), ...all])];
}

function captionOfFrame(volume: Volume, index: number): string {
  if (volume instanceof Dwi) return `b = ${Math.round(volume.scheme.bValues[index])} s/mm²`;
  return volume.kind === "tensor" ? TENSOR_ENTRIES[index] : "";
}

/** Rounds up to two significant digits, for a colour bar that reads well. */
function roundUp(value: number): number {
  const step = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Number((Math.ceil(value / step - 1e-3) * step).toPrecision(2));
}

/** The window starts at 0, or ends there if no value is positive. If many are well below 0, that is its middle. */
export function scalarWindow(values: ArrayLike<number>): [number, number] {
  const [low, lowTenth, high] = foregroundQuantiles(values, [
    OUTLIER_SHARE,
    0.1,
    1 - OUTLIER_SHARE,
  ]);
  if (high <= 0) return low < 0 ? [-roundUp(-low), 0] : [0, 1];
  const reach = roundUp(Math.max(high, -low));
  return lowTenth < 0 && -low > 0.2 * high ? [-reach, reach] : [0, roundUp(high)];
}

function colorWindow(channels: ArrayLike<number>[]): [number, number] {
  const extremes = channels.flatMap((values) =>
    foregroundQuantiles(values, [OUTLIER_SHARE, 1 - OUTLIER_SHARE]),
  );
  return [0, roundUp(Math.max(...extremes.map(Math.abs)) || 1)];
}

function labelsOf({ data, labels: names = {}, colors = {} }: Volume): LabelEntry[] | undefined {
  const values = new Set<number>();
  for (let i = 0, last = 0; i < data.length; i++) {
    if (data[i] === last || !data[i]) continue;
    last = data[i];
    values.add(last);
    if (!Number.isFinite(last) || values.size > MAX_LABELS) return undefined;
  }
  return [...values]
    .sort((a, b) => a - b)
    .map((value) => ({
      value,
      name: names[value] ?? String(value),
      color: colors[value] ? [...colors[value]] : labelColor(value),
    }));
}

/** The voxel nearest the centroid of what is bright. */
function centreOf({ volume, first, style }: Layer): Vec3 {
  const [nx, ny, nz] = volume.shape;
  const floor = style === "scalar" ? 0.1 * first.window[1] : 0;
  // The sums start at the middle of the grid, with a weight that decides only if nothing is bright.
  const sums = [nx, ny, nz].map((side) => (1e-3 * (side - 1)) / 2);
  let count = 1e-3;
  const [values] = first.channels;
  for (let z = 0, voxel = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++) {
      for (let x = 0; x < nx; x++) {
        if (!(Math.abs(values[voxel++]) > floor)) continue;
        sums[0] += x;
        sums[1] += y;
        sums[2] += z;
        count++;
      }
    }
  }
  return applyAffine(
    volume.affine,
    vec3((axis) => Math.round(sums[axis] / count)),
  );
}
