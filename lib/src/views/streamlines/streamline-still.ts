import { COLORMAPS } from "../../drawing/colormaps.js";
import { DIRECTION_KEY } from "../../drawing/colors.js";
import { isBright } from "../../drawing/layer-colors.js";
import { lightOf, threadShade } from "../../drawing/lighting.js";
import type { PlaneName, Rgb } from "../../drawing/payloads.js";
import { PLANE_NAMES, PLANES, unitVector } from "../../drawing/planes.js";
import { streamlineBrightness, writeStreamlineColor } from "../../drawing/streamline-colors.js";
import { axesFacing } from "../../drawing/view-axes.js";
import { normalize, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { applyAffine } from "../../space/affine.js";
import { voxelAt } from "../../space/grid.js";
import { colorBar, GUTTER, marksAround, swatches, ticksOf } from "../output/legends.js";
import { Raster, type Viewport } from "../output/raster.js";
import {
  MARGIN,
  note,
  stacked,
  title,
  TOP,
  WIDTH,
  type Drawing,
  type Photo,
} from "../output/svg.js";
import { paintViewport } from "../volumes/slices.js";
import { describeSample, type StreamlineScene } from "./streamline-scene.js";

const MAX_PANEL_HEIGHT = 560;
/** All panels together draw at most this many segments, which takes about a second. */
const MAX_SEGMENTS = 330_000;
/** The raster has this many pixels for each CSS pixel, so that lines are smooth once it is scaled down. */
const DENSITY = 3;
/** A line is this many of the raster's pixels wide. */
const THICKNESS = 2.2;
/** The anatomy has this many pixels along a voxel's side. Each takes the nearest voxel, so with few the image shifts against the lines. */
const ANATOMY_DENSITY = 5;

/** The box around the streamlines and whatever is bright in the anatomy. */
function boundsOf({ low, high, anatomy }: StreamlineScene): [number[], number[]] {
  const least = [...low];
  const most = [...high];
  const base = anatomy?.layers[0];
  const values = base?.first.channels[0] ?? [];
  for (let voxel = 0; base && voxel < values.length; voxel += 7) {
    if (!isBright(values[voxel], base.first.window)) continue;
    applyAffine(base.volume.affine, voxelAt(base.volume, voxel)).forEach((part, k) => {
      least[k] = Math.min(least[k], part);
      most[k] = Math.max(most[k], part);
    });
  }
  const border = 0.03 * Math.max(...most.map((part, k) => part - least[k])) || 1;
  return [least.map((part) => part - border), most.map((part) => part + border)];
}

function viewportOf(plane: PlaneName, [low, high]: number[][], cursor: Vec3): Viewport {
  const { across, up } = PLANES[plane];
  return {
    centre: vec3((k) => (k === across || k === up ? (low[k] + high[k]) / 2 : cursor[k])),
    ...axesFacing(unitVector(across), unitVector(up)),
    width: high[across] - low[across],
    height: high[up] - low[up],
  };
}

/** The part of a projected segment whose depth is within `reach` of the plane. */
function clip(from: Vec3, to: Vec3, reach: number): Vec3[] | undefined {
  if (Math.min(from[2], to[2]) > reach || Math.max(from[2], to[2]) < -reach) return undefined;
  return [from, to].map((end) => {
    if (Math.abs(end[2]) <= reach) return end;
    const share = (Math.sign(end[2]) * reach - from[2]) / (to[2] - from[2]);
    return vec3((k) => from[k] + share * (to[k] - from[k]));
  });
}

function drawLines(scene: StreamlineScene, count: number, raster: Raster): void {
  const { points, offsets, isByField, slab = Infinity } = scene;
  const coloring = isByField ? { ...scene.fields[0], stops: COLORMAPS[scene.colormap] } : undefined;
  const color: Rgb = [0, 0, 0];
  const light = lightOf(raster.viewport);
  for (let line = 0; line < count; line++) {
    for (let point = offsets[line] + 1; point < offsets[line + 1]; point++) {
      const from = vectorAt(points, point - 1);
      const to = vectorAt(points, point);
      const ends = clip(raster.project(from), raster.project(to), (slab * raster.pixelsPerMm) / 2);
      if (!ends) continue;
      const tangent = normalize([to[0] - from[0], to[1] - from[1], to[2] - from[2]]);
      writeStreamlineColor(coloring, line, point, tangent, color);
      const shade = threadShade(tangent, light) * streamlineBrightness(line);
      raster.line(
        ends[0],
        ends[1],
        color.map((part) => shade * part),
        THICKNESS,
      );
    }
  }
}

/** Draws the streamlines from three sides, or from the one chosen, in front of the slices through the cursor. */
export function drawStreamlines(scene: StreamlineScene): Drawing {
  const planes = scene.plane ? [scene.plane] : PLANE_NAMES.toReversed();
  const count = Math.max(
    Math.min(1, scene.offsets.length - 1),
    scene.offsets.findLastIndex((end) => end * planes.length <= MAX_SEGMENTS),
  );
  const bounds = boundsOf(scene);
  const viewports = planes.map((plane) => viewportOf(plane, bounds, scene.cursor));
  const across = viewports.reduce((sum, { width }) => sum + width, 0);
  const tallest = Math.max(...viewports.map(({ height }) => height));
  const zoom = Math.min(
    (WIDTH - 2 * MARGIN - 2 * planes.length * GUTTER) / across,
    MAX_PANEL_HEIGHT / tallest,
  );
  const panels = [title(scene.title, scene.slab ? `${scene.plane} slab of ${scene.slab} mm` : "")];
  const photos: Photo[] = [];
  let x = (WIDTH - across * zoom) / 2 - (planes.length - 1) * GUTTER;
  viewports.forEach((viewport, i) => {
    const box = {
      x,
      y: TOP + ((tallest - viewport.height) * zoom) / 2,
      width: viewport.width * zoom,
      height: viewport.height * zoom,
    };
    const raster = new Raster(viewport, DENSITY * zoom);
    drawLines(scene, count, raster);
    photos.push({
      box,
      layers: scene.anatomy
        ? [paintViewport(scene.anatomy, viewport, ANATOMY_DENSITY), raster]
        : [raster],
    });
    panels.push(...marksAround(box, PLANES[planes[i]]));
    x += box.width + 2 * GUTTER;
  });
  const [field] = scene.fields;
  const legend = scene.isByField
    ? colorBar(scene.colormap, ticksOf(field.window), field.name, 0)
    : swatches(DIRECTION_KEY, WIDTH);
  const notes = describeSample(scene, count);
  const below = [legend, ...(notes.length > 0 ? [note(notes.join(" "))] : [])];
  return { ...stacked(panels, TOP + tallest * zoom, below), photos };
}
