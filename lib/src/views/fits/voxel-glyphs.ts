// One voxel's orientations, drawn in the three planes.
import { PLANE_NAMES, PLANES } from "../../drawing/planes.js";
import type { Fit } from "../../fitting/fit.js";
import { voxelAlone } from "../../fitting/method-fit.js";
import type { Vec3 } from "../../math/vector.js";
import { OdfFit } from "../../recon/odf/odf-fit.js";
import { DtiFit } from "../../recon/tensor/dti.js";
import { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import { pixelFrame, type Plot } from "../figures/figure.js";
import { resolveGlyphs } from "../glyphs/glyph-scene.js";
import { drawGlyphs } from "../glyphs/glyph-still.js";
import { viewGlyphs } from "../glyphs/glyph-view.js";
import { superimpose } from "../output/photo.js";

const GLYPH_SIDE = 130;

/** The orientations of a fit that has them without further work. A model's have to be computed. */
export function orientationsAtHand(fit: Fit): Volume | undefined {
  if (fit instanceof DtiFit) return fit.tensor;
  return fit instanceof OdfFit ? fit.glyphs : undefined;
}

function alone(volume: Volume, voxel: Vec3): Volume {
  return volume.alike(voxelAlone(volume, voxel));
}

export function glyphPlots(source: Volume | Peaks, voxel: Vec3): Plot[] {
  const single =
    source instanceof Peaks
      ? new Peaks(source.vectors.map((vectors) => alone(vectors, voxel)))
      : alone(source, voxel);
  const fieldOfView =
    1.1 * Math.max(...(source instanceof Peaks ? source.vectors[0] : source).voxelSize);
  return PLANE_NAMES.toReversed().map((plane) => {
    const scene = resolveGlyphs(viewGlyphs(single, { plane, normalize: true, fieldOfView }));
    const [{ box, layers }] = drawGlyphs({ ...scene, anatomy: undefined }).photos!;
    const width = Math.round((GLYPH_SIDE * box.width) / box.height);
    const [left, right, top] = PLANES[plane].marks;
    const picture = superimpose(layers, 2 * width, 2 * GLYPH_SIDE);
    return {
      title: `${plane}: ${left}–${right}, ${top} up`,
      ...pixelFrame(Math.max(width, 150), GLYPH_SIDE),
      dots: [],
      dotRadius: 1,
      insets: [{ picture, box: { x: 0, y: 0, width, height: GLYPH_SIDE } }],
    };
  });
}
