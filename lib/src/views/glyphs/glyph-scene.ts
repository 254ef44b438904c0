import type { OdfPayload } from "../../drawing/payloads.js";
import { PLANE_NAMES, PLANES, planeAcross } from "../../drawing/planes.js";
import { foregroundQuantiles } from "../../math/statistics.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { applyAffine, composeAffines, invertAffine, scalingAffine } from "../../space/affine.js";
import { spatialShape, voxelAt } from "../../space/grid.js";
import { reorientVolume } from "../../space/reorient.js";
import { Volume } from "../../space/volume.js";
import { ROUND_ABOVE, TYPICAL_QUANTILE, USUAL_PLANE } from "./glyph-options.js";
import { glyphValuesOf, probeVoxels, type GlyphValues } from "./glyph-values.js";
import type { GlyphView } from "./glyph-view.js";
import { resolveScene, type Scene } from "../volumes/layers.js";

/** A view of glyphs with every default settled. */
export interface GlyphScene extends Pick<
  OdfPayload,
  "title" | "plane" | "fieldOfView" | "normalize" | "subtractMinimum" | "typicalSizes" | "scale"
> {
  values: GlyphValues;
  /** The source's index of each voxel that has a glyph, and else −1. It is in RAS order, and thinned if need be. */
  lookup: Volume;
  /** The voxel axis across `plane`. */
  axis: number;
  /** The voxel of `lookup` where the three slices meet. */
  cursor: Vec3;
  anatomy: Scene | undefined;
  notes: string[];
}

/** The most glyphs in one slice. More would be under three pixels each. */
const MAX_GLYPHS = 30_000;

/** The flat indices of the voxels of a slice that have a glyph. */
export function glyphsIn({ data, shape }: Volume, axis: number, slice: number): number[] {
  const steps = [1, shape[0], shape[0] * shape[1]];
  const { across, up } = planeAcross(axis);
  const voxels: number[] = [];
  for (let j = 0; j < shape[up]; j++) {
    for (let i = 0; i < shape[across]; i++) {
      const voxel = slice * steps[axis] + i * steps[across] + j * steps[up];
      if (data[voxel] >= 0) voxels.push(voxel);
    }
  }
  return voxels;
}

/** Every `stride`-th voxel, counted from the cursor, and only within `reach` millimetres of it along each axis. */
function thinned(lookup: Volume, cursor: Vec3, stride: number, reach: number): Volume {
  const spans = lookup.voxelSize.map((side) => Math.ceil(reach / (side * stride)));
  const before = vec3((k) => Math.min(spans[k], Math.floor(cursor[k] / stride)));
  const shape = vec3(
    (k) =>
      before[k] + 1 + Math.min(spans[k], Math.floor((lookup.shape[k] - 1 - cursor[k]) / stride)),
  );
  const first = vec3((k) => cursor[k] - stride * before[k]);
  const affine = composeAffines(lookup.affine, scalingAffine([stride, stride, stride], first));
  const result = Volume.zeros({ shape, affine, dataType: "int32" });
  const [nx, ny] = lookup.shape;
  for (let z = 0, at = 0; z < shape[2]; z++)
    for (let y = 0; y < shape[1]; y++)
      for (let x = 0; x < shape[0]; x++)
        result.data[at++] =
          lookup.data[
            first[0] + stride * x + nx * (first[1] + stride * y + ny * (first[2] + stride * z))
          ];
  return result;
}

function nearestVoxel({ affine, shape }: Volume, point: Vec3): Vec3 {
  const place = applyAffine(invertAffine(affine), point);
  return vec3((k) => Math.max(0, Math.min(shape[k] - 1, Math.round(place[k]))));
}

/** The point at the median of the glyphs along each axis, so that each of its slices has some. */
function middleOf(grid: Volume, probes: number[]): Vec3 {
  const places = probes.map((voxel) => voxelAt(grid, voxel));
  const median = (k: number): number =>
    places.map((place) => place[k]).sort((a, b) => a - b)[places.length >> 1];
  return applyAffine(
    grid.affine,
    vec3((k) => median(k) ?? grid.shape[k] >> 1),
  );
}

/** Settles every default of a view. `mostGlyphs` is what a slice may have before it is thinned. */
export function resolveGlyphs(
  { source, options }: GlyphView,
  mostGlyphs: (components: number) => number = () => Infinity,
): GlyphScene {
  const values = glyphValuesOf(source);
  const indices = Volume.zeros({
    shape: spatialShape(source),
    affine: source.affine,
    dataType: "int32",
  });
  values.filled.forEach((isFilled, voxel) => (indices.data[voxel] = isFilled ? voxel : -1));
  const probes = probeVoxels(values.filled, 1000);
  const point = options.cursor ?? middleOf(indices, probes);
  const whole = reorientVolume(indices, "RAS");
  const centre = nearestVoxel(whole, point);
  const flatAxis = whole.shape.lastIndexOf(1);
  const plane = options.plane ?? (flatAxis < 0 ? USUAL_PLANE : PLANE_NAMES[flatAxis]);
  const axis = PLANES[plane].through;

  // A slice with too many glyphs is first cut to what is around the field of view, and then thinned.
  const limit = Math.min(MAX_GLYPHS, mostGlyphs(values.components));
  const notes = [...values.notes];
  const cursorIn = (grid: Volume): Vec3 => nearestVoxel(grid, applyAffine(whole.affine, centre));
  let lookup = whole;
  for (let stride = 1; glyphsIn(lookup, axis, cursorIn(lookup)[axis]).length > limit; stride++) {
    lookup = thinned(whole, centre, stride, options.fieldOfView ?? Infinity);
    notes[values.notes.length] =
      stride > 1
        ? `Glyphs are drawn in 1 voxel in ${stride} along each axis.`
        : "Only the glyphs around the cursor were sent.";
  }

  const extents = probes
    .map((voxel) => values.extent(values.read(voxel)))
    .filter(([, largest]) => largest > 0);
  const isRound =
    extents.filter(([least, largest]) => least > ROUND_ABOVE * largest).length > extents.length / 2;
  const typical = (share: number): number =>
    foregroundQuantiles(
      extents.map(([least, largest]) => largest - share * least),
      [TYPICAL_QUANTILE],
    )[0] || 1;
  return {
    title: options.title,
    plane,
    fieldOfView: options.fieldOfView,
    normalize: options.normalize ?? values.glyph === "tensor",
    subtractMinimum: options.subtractMinimum ?? isRound,
    typicalSizes: [typical(0), typical(1)],
    scale: options.scale,
    values,
    lookup,
    axis,
    cursor: cursorIn(lookup),
    anatomy: options.anatomy && resolveScene(options.anatomy),
    notes,
  };
}
