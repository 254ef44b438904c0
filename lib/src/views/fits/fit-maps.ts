// The row of slices in a fit's figure.
import { formatNumber } from "../../core/format.js";
import { COLORMAPS } from "../../drawing/colormaps.js";
import { colorAt, cssColor, type ColormapName } from "../../drawing/colors.js";
import { PLANES, type Plane } from "../../drawing/planes.js";
import { hasEstimate } from "../../fitting/status.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { applyAffine, nearestWorldAxes } from "../../space/affine.js";
import type { Volume } from "../../space/volume.js";
import { pixelFrame, PLOT_GAP, type Inset, type Label, type Plot } from "../figures/figure.js";
import { resolveScene } from "../volumes/layers.js";
import { sliceScene, type Slice } from "../volumes/slices.js";
import { VolumeView } from "../volumes/volume-view.js";
import type { FitView } from "./fit-view.js";

/** More slices than this go into several rows. */
const MOST_ACROSS = 5;
/** The greatest size of a slice, in pixels. */
const WIDEST = 190;
const TALLEST = 220;
/** How far below a slice its colour bar starts, in pixels. */
const BAR_TOP = 5;
const BAR_HEIGHT = 8;
/** How far below a slice the middle of each line of text lies, in pixels. */
const TICKS = 23;
const UNIT = 38;
/** Slices are cropped to the fitted voxels if those span at most this share of each side, where they would be a mere stamp. */
const SMALL_SPAN = 0.5;
/** A cropped slice keeps this many voxels around them. */
const CROP_MARGIN = 2;
const AXIS_COLORS = [
  [255, 40, 40],
  [40, 220, 40],
  [70, 90, 255],
] as const;

/** The first plane that is more than a line. */
function planeOf({ fit, options }: FitView): Plane {
  const { shape, affine } = fit.status;
  const sideAlong = (world: number): number => shape[nearestWorldAxes(affine).indexOf(world)];
  const area = ({ across, up }: Plane): number =>
    Number(sideAlong(across) > 1) + Number(sideAlong(up) > 1);
  return options.plane
    ? PLANES[options.plane]
    : Object.values(PLANES).reduce((best, plane) => (area(plane) > area(best) ? plane : best));
}

/** Where a voxel lies along a world axis, as a share of the slice from its left or its bottom edge. */
function positionAlong({ shape, affine }: Volume, voxel: Vec3, world: number): number {
  const axis = nearestWorldAxes(affine).indexOf(world);
  const share = (voxel[axis] + 0.5) / shape[axis];
  return affine[world][axis] > 0 ? share : 1 - share;
}

/** The part of a slice that is shown along one side, as shares from its left or its bottom edge. */
type Span = readonly [from: number, to: number];

/** The spans across and up. They hold the fitted voxels of every slice, so that they stay as the voxel moves. */
function spansOf(view: FitView): Span[] {
  const { status } = view.fit;
  const { shape, affine, data } = status;
  const lowest = [...view.options.voxel];
  const highest = [...view.options.voxel];
  const strides = [1, shape[0], shape[0] * shape[1]];
  for (let i = 0; i < data.length; i++) {
    if (!hasEstimate(data[i])) continue;
    for (let axis = 0; axis < 3; axis++) {
      const index = Math.floor(i / strides[axis]) % shape[axis];
      lowest[axis] = Math.min(lowest[axis], index);
      highest[axis] = Math.max(highest[axis], index);
    }
  }
  const { across, up } = planeOf(view);
  const axes = [across, up].map((world) => nearestWorldAxes(affine).indexOf(world));
  const isSmall = axes.every(
    (axis) => highest[axis] - lowest[axis] + 1 <= SMALL_SPAN * shape[axis],
  );
  return [across, up].map((world, k) => {
    if (!isSmall) return [0, 1];
    const side = shape[axes[k]];
    const from = Math.max(0, lowest[axes[k]] - CROP_MARGIN) / side;
    const to = Math.min(side, highest[axes[k]] + 1 + CROP_MARGIN) / side;
    return affine[world][axes[k]] > 0 ? [from, to] : [1 - to, 1 - from];
  });
}

function cropped(slice: Slice, [across, up]: Span[]): Slice {
  const [left, right] = across.map((share) => Math.round(share * slice.width));
  const [bottom, top] = up.map((share) => Math.round((1 - share) * slice.height));
  const width = right - left;
  const height = bottom - top;
  const pixels = new Uint8ClampedArray(3 * width * height);
  for (let row = 0; row < height; row++) {
    const start = 3 * ((top + row) * slice.width + left);
    pixels.set(slice.pixels.subarray(start, start + 3 * width), 3 * width * row);
  }
  const [wide, tall] = slice.extent;
  return {
    width,
    height,
    pixels,
    extent: [wide * (across[1] - across[0]), tall * (up[1] - up[0])],
  };
}

/** The voxel at shares of the slices' width and height, from their bottom left corner. */
export function voxelOnSlice(view: FitView, shares: readonly [number, number]): Vec3 {
  const { shape, affine } = view.fit.status;
  const { across, up } = planeOf(view);
  const voxel = [...view.options.voxel];
  const spans = spansOf(view);
  [across, up].forEach((world, k) => {
    const axis = nearestWorldAxes(affine).indexOf(world);
    const [from, to] = spans[k];
    const ofWhole = from + (to - from) * shares[k];
    const share = affine[world][axis] > 0 ? ofWhole : 1 - ofWhole;
    voxel[axis] = Math.max(0, Math.min(shape[axis] - 1, Math.floor(share * shape[axis])));
  });
  return vec3((axis) => voxel[axis]);
}

function barOf(colormap: ColormapName, top: number, width: number): Inset {
  const pixels = Uint8ClampedArray.from(
    Array.from({ length: 64 }, (_, i) => colorAt(COLORMAPS[colormap], i / 63)).flat(),
  );
  return {
    picture: { width: 64, height: 1, pixels },
    box: { x: 0, y: top + BAR_TOP, width, height: BAR_HEIGHT },
  };
}

function mapPlot(view: FitView, map: Volume, plane: Plane, spans: Span[], widest: number): Plot {
  const {
    fit,
    options: { voxel, colormap },
  } = view;
  // A fitted 0 is a value, where a map's 0 otherwise means "outside".
  const shown =
    map.kind === "scalar"
      ? map.frame(0).map((value, i) => value || (fit.status.data[i] > 0 && 1e-30), map)
      : map;
  const scene = resolveScene(
    new VolumeView(shown, {
      colormap: map.kind === "labels" ? undefined : colormap,
      cursor: applyAffine(map.affine, voxel),
    }),
  );
  const slice = cropped(sliceScene(scene, plane), spans);
  const scale = Math.min(widest / slice.extent[0], TALLEST / slice.extent[1]);
  const [width, height] = slice.extent.map((millimetres) =>
    Math.max(12, Math.round(millimetres * scale)),
  );
  const [{ style, first, isDirectional }] = scene.layers;
  const insets: Inset[] = [
    { picture: slice, sliceOf: map.name, box: { x: (widest - width) / 2, y: 0, width, height } },
  ];
  const labels: Label[] = [];
  const dots: Plot["dots"] = [];
  if (style === "scalar") {
    insets.push(barOf(colormap, height, widest));
    labels.push(
      { at: [-4, height + TICKS], text: formatNumber(first.window[0], 3), align: "left" },
      { at: [widest, height + TICKS], text: formatNumber(first.window[1], 3), align: "right" },
      { at: [widest / 2, height + TICKS], text: map.unit, align: "center" },
      {
        at: [widest / 2, height + UNIT],
        text: `voxel: ${formatNumber(map.get(...voxel), 3)}`,
        align: "center",
      },
    );
  }
  ["L–R", "A–P", "I–S"].slice(0, isDirectional ? 3 : 0).forEach((text, k) => {
    const x = (k * widest) / 3 + 5;
    dots.push({ at: [x, height + BAR_TOP + 7], color: cssColor([...AXIS_COLORS[k]]) });
    labels.push({ at: [x + 3, height + BAR_TOP + 7], text, align: "left" });
  });
  const [across, up] = [plane.across, plane.up].map(
    (world, k) => (positionAlong(map, voxel, world) - spans[k][0]) / (spans[k][1] - spans[k][0]),
  );
  const name =
    map.name.length > widest / 7 ? `…${map.name.slice(1 - Math.floor(widest / 7))}` : map.name;
  return {
    title: name,
    ...pixelFrame(widest, height + UNIT + 6),
    insets,
    labels,
    dots,
    dotRadius: 4,
    marker: [(widest - width) / 2 + across * width, (1 - up) * height],
  };
}

/** Gives the rows of slices, and a note on how they lie. */
export function mapRows(view: FitView, room: number): [Plot[][], string] {
  const { maps } = view.options;
  const plane = planeOf(view);
  const rowCount = Math.ceil(maps.length / MOST_ACROSS);
  const across = Math.ceil(maps.length / rowCount);
  const widest = Math.min(WIDEST, Math.floor((room + PLOT_GAP) / across) - PLOT_GAP);
  const spans = maps.length > 0 ? spansOf(view) : [];
  const plots = maps.map((map) => mapPlot(view, map, plane, spans, widest));
  const [left, right, top] = plane.marks;
  return [
    Array.from({ length: rowCount }, (_, row) => plots.slice(row * across, (row + 1) * across)),
    `Slices have ${left} on the left, ${right} on the right and ${top} at the top; the ring marks the voxel.`,
  ];
}
