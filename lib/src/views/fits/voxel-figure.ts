// What a live viewer is told of one voxel: the measured and the predicted signal, and the orientations.
import type { Fit } from "../../fitting/fit.js";
import { hasEstimate } from "../../fitting/status.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { MultiCompartmentFit } from "../../microstructure/frameworks/multi-compartment.js";
import { HarmonicsFit } from "../../microstructure/frameworks/spherical-harmonics.js";
import { applyAffine, invertAffine } from "../../space/affine.js";
import type { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import type { Figure } from "../figures/figure.js";
import { fitFigure } from "./fit-figure.js";
import { FitView, viewFit } from "./fit-view.js";
import { glyphPlots } from "./voxel-glyphs.js";

const QUIET = { onProgress() {}, onWarning() {} };

/** A model's orientations come for a whole volume alone, so they are kept to serve the next click too. */
const orientations = new WeakMap<Fit, WeakRef<Volume | Peaks>>();

async function orientationsOfModel(fit: Fit): Promise<Volume | Peaks | undefined> {
  if (fit instanceof HarmonicsFit) return fit.odf;
  if (!(fit instanceof MultiCompartmentFit)) return undefined;
  // A model without a distribution has axes alone, or not even those.
  const found =
    orientations.get(fit)?.deref() ??
    (await fit
      .fod(QUIET)
      .catch(() => fit.findPeaks(QUIET))
      .catch(() => undefined));
  if (found) orientations.set(fit, new WeakRef(found));
  return found;
}

/** A fit's own figure, moved to another voxel. A model's gains that voxel's orientations. */
export async function movedFitFigure(view: FitView, voxel: Vec3): Promise<Figure> {
  const { fit, options, dwi } = view;
  if (fit.mapNames.includes("glyphs")) await fit.computeMaps(["glyphs"], QUIET);
  const figure = fitFigure(new FitView(fit, { ...options, dwi, voxel }));
  const source = await orientationsOfModel(fit);
  return source ? { ...figure, rows: [...figure.rows, glyphPlots(source, voxel)] } : figure;
}

/** `point` is in world millimetres. */
export async function voxelFigure(fit: Fit, point: Vec3): Promise<Figure> {
  const { status } = fit;
  const place = applyAffine(invertAffine(status.affine), point);
  const voxel = vec3((axis) => Math.round(place[axis]) + 0);
  const title = `Voxel (${voxel.join(", ")})`;
  if (
    !voxel.every((index, axis) => index >= 0 && index < status.shape[axis]) ||
    !hasEstimate(status.get(...voxel))
  )
    return { title: `${title} has no estimate`, rows: [], notes: [] };
  return { ...(await movedFitFigure(viewFit(fit, { voxel, maps: [] }), voxel)), title };
}
