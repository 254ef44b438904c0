import { dot, normalize, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { applyAffine } from "../../space/affine.js";
import { voxelAt } from "../../space/grid.js";
import { PLANE_NAMES } from "../volumes/anatomy-options.js";
import { colorAt, COLORMAPS } from "../../drawing/colors.js";
import {
  colorBar,
  DIRECTIONS,
  GUTTER,
  marksAround,
  swatches,
  ticksOf,
} from "../volumes/legends.js";
import type { PlaneName } from "../output/payloads.js";
import { paintViewport, Raster, type Viewport } from "../output/raster.js";
import { PLANES } from "../volumes/slices.js";
import { describeSample, type StreamlineScene } from "./streamline-scene.js";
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

const MAX_PANEL_HEIGHT = 560;
/** In all panels together: about a second of drawing. */
const MAX_SEGMENTS = 330_000;
/** Raster pixels for each CSS pixel, and for a line's width. */
const [DENSITY, THICKNESS] = [3, 2.2];
/** Samples for each voxel's side. Each takes the nearest voxel, so with few the image shifts against the lines. */
const ANATOMY_DENSITY = 5;

/** The box around the streamlines and whatever is bright in the anatomy. */
function boundsOf({ low, high, anatomy }: StreamlineScene): [number[], number[]] {
  const [least, most] = [[...low], [...high]];
  const base = anatomy?.layers[0];
  const values = base?.first.channels[0] ?? [];
  for (let voxel = 0; base && voxel < values.length; voxel += 7) {
    if (!(Math.abs(values[voxel]) > 0.15 * base.first.window[1])) continue;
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
    right: vec3((k) => Number(k === across)),
    up: vec3((k) => Number(k === up)),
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
  const [field] = scene.fields;
  const { right, up } = raster.viewport;
  const light = normalize(vec3((k) => raster.towardViewer[k] + 0.45 * up[k] - 0.35 * right[k]));
  for (let line = 0; line < count; line++) {
    for (let point = offsets[line] + 1; point < offsets[line + 1]; point++) {
      const [from, to] = [vectorAt(points, point - 1), vectorAt(points, point)];
      const ends = clip(raster.project(from), raster.project(to), (slab * raster.pixelsPerMm) / 2);
      if (!ends) continue;
      const tangent = normalize([to[0] - from[0], to[1] - from[1], to[2] - from[2]]);
      const position =
        isByField &&
        (field.values[field.isPerPoint ? point : line] - field.window[0]) /
          (field.window[1] - field.window[0]);
      const color =
        position === false
          ? tangent.map((part) => 255 * Math.abs(part))
          : colorAt(COLORMAPS[scene.colormap], position || 0);
      // A thread is brightest when lit square on (Kajiya and Kay 1989); a little variation tells threads apart.
      const shade =
        (0.45 + 0.55 * Math.sqrt(Math.abs(1 - dot(tangent, light) ** 2))) *
        (1.08 - 0.28 * ((line * 0.618) % 1));
      raster.line(
        ends[0],
        ends[1],
        color.map((part) => shade * part),
        THICKNESS,
      );
    }
  }
}

/** The streamlines from three sides, or from the one chosen, in front of the slices through the cursor. */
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
    : swatches(DIRECTIONS, WIDTH);
  const notes = describeSample(scene, count);
  const below = [legend, ...(notes.length > 0 ? [note(notes.join(" "))] : [])];
  return { ...stacked(panels, TOP + tallest * zoom, below), photos };
}
