// What a fit says of one voxel: the measured and the predicted signal, and the orientations.
import { Dwi } from "../../acquisition/dwi.js";
import { originOf } from "../../core/origins.js";
import { degreesBetween, norm, normalize, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { HarmonicsFit } from "../../microstructure/results/harmonics-fit.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import { MultiCompartmentFit } from "../../microstructure/results/multi-compartment-fit.js";
import { DtiFit } from "../../recon/tensor/dti.js";
import { LogLinearFit } from "../../recon/tensor/log-linear-fit.js";
import { CsdFit } from "../../recon/csd/csd.js";
import { OdfFit } from "../../recon/odf/odf-fit.js";
import { hasEstimate } from "../../fitting/status.js";
import { applyAffine, invertAffine } from "../../space/affine.js";
import { Peaks } from "../../space/peaks.js";
import { Volume } from "../../space/volume.js";
import { PLANE_NAMES, PLANES } from "../../drawing/planes.js";
import { legendOf, PALETTE, seriesPlot } from "../figures/plots.js";
import { pixelFrame, type Figure, type Plot, type Point } from "../figures/figure.js";
import { fitFigure, statusNotes } from "./fit-figure.js";
import { FitView, viewFit } from "./fit-view.js";
import { resolveGlyphs } from "../glyphs/glyph-scene.js";
import { drawGlyphs } from "../glyphs/glyph-still.js";
import { viewGlyphs } from "../glyphs/glyph-view.js";
import { superimpose } from "../output/photo.js";

export type AnyFit = LogLinearFit | OdfFit | ModelFit;

const QUIET = { onProgress() {}, onWarning() {} };
const GLYPH_SIDE = 130;
const MOST_SHELLS = 8;

export function isFit(value: unknown): value is AnyFit {
  return [LogLinearFit, OdfFit, ModelFit].some((type) => value instanceof type);
}

/** Results that come for a whole volume alone. Each is kept for a minute, to serve the next click too. */
function cached<T extends object>(
  make: (fit: AnyFit) => Promise<T | undefined>,
): (fit: AnyFit) => Promise<T | undefined> {
  let last: { fit: WeakRef<AnyFit>; result: T | undefined; timer: NodeJS.Timeout } | undefined;
  return async (fit) => {
    const result = last?.fit.deref() === fit ? last.result : await make(fit);
    clearTimeout(last?.timer);
    last = {
      fit: new WeakRef(fit),
      result,
      timer: setTimeout(() => (last = undefined), 60_000).unref(),
    };
    return result;
  };
}

const predictionOf = cached(async (fit) =>
  fit instanceof CsdFit
    ? fit.predict(QUIET)
    : fit instanceof LogLinearFit
      ? fit.predict(fit.scheme, QUIET)
      : undefined,
);

const orientationsOf = cached<Volume | Peaks>(async (fit) => {
  if (fit instanceof DtiFit) return fit.tensor;
  if (fit instanceof OdfFit) return fit.glyphs;
  if (fit instanceof HarmonicsFit) return fit.coefficients;
  // A model without a distribution has axes alone, or not even those.
  return fit instanceof MultiCompartmentFit
    ? fit
        .fod(QUIET)
        .catch(() => fit.peaks)
        .catch(() => undefined)
    : undefined;
});

function alone(volume: Volume, voxel: Vec3): Volume {
  return volume.alike(
    new Volume(Float32Array.from(volume.series(...voxel)), {
      shape: [1, 1, 1, volume.frameCount],
      affine: volume.affine,
      kind: volume.kind,
    }),
  );
}

function glyphPlots(source: Volume | Peaks, voxel: Vec3): Plot[] {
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

/** Against the angle to the main axis, or against b if there is none or the scheme has no shells. */
function signalPlot(
  fit: LogLinearFit | OdfFit,
  measured: Dwi | undefined,
  predicted: Dwi | undefined,
  voxel: Vec3,
): Plot[] {
  const { scheme } = measured ?? predicted ?? fit;
  const vectors =
    fit instanceof DtiFit ? fit.eigvec1 : fit instanceof OdfFit ? fit.peaks.vectors[0] : undefined;
  const axis = vectors && vectorAt(vectors.series(...voxel), 0);
  const byAngle = axis && norm(axis) > 0 && scheme.isShelled && scheme.shells.length <= MOST_SHELLS;
  const bValues = byAngle
    ? scheme.shells.filter(({ isB0 }) => !isB0).map(({ bValue }) => bValue)
    : [];
  const groupsOf = (dwi: Dwi | undefined): Point[][] => {
    const groups = Array.from({ length: bValues.length || 1 }, (): Point[] => []);
    dwi?.series(...voxel).forEach((value, frame) => {
      const b = dwi.scheme.bValues[frame];
      if (!Number.isFinite(value) || (byAngle && dwi.scheme.b0Mask[frame])) return;
      const gaps = bValues.map((shell) => Math.abs(shell - b));
      const x = byAngle ? degreesBetween(dwi.scheme.direction(frame), normalize(axis)) : b;
      groups[Math.max(0, gaps.indexOf(Math.min(...gaps)))].push([x, value]);
    });
    return groups.map((points) => points.sort((a, b) => a[0] - b[0]));
  };
  const [dots, lines] = [groupsOf(measured), groupsOf(predicted)];
  const all = [...dots, ...lines].flat();
  if (all.length === 0) return [];
  const title = [measured && "Measured (dots)", predicted && "Predicted (lines)"]
    .filter(Boolean)
    .join(", ");
  const frame = seriesPlot(
    [{ name: "", x: [0, ...all.map(([x]) => x)], y: [0, ...all.map(([, y]) => y)], style: "line" }],
    {
      title,
      width: 480,
      height: 200,
      xLabel: byAngle ? "angle from the main axis (°)" : "b (s/mm²)",
      yLabel: "signal",
    },
  );
  return [
    {
      ...frame,
      dots: dots.flatMap((points, k) => points.map((at) => ({ at, color: PALETTE[k] }))),
      curves: lines.flatMap((points, k) =>
        points.length > 1 ? { points, color: PALETTE[k] } : [],
      ),
      ...legendOf(
        bValues.map((b, k) => ({ name: `b = ${Math.round(b)}`, color: PALETTE[k] })),
        frame,
      ),
    },
  ];
}

/** A fit's own figure, moved to another voxel, whose orientations are added. */
export async function movedFitFigure(view: FitView, voxel: Vec3): Promise<Figure> {
  const { fit, options, dwi } = view;
  const figure = fitFigure(new FitView(fit, { ...options, dwi, voxel }));
  const orientations = await orientationsOf(fit);
  return orientations
    ? { ...figure, rows: [...figure.rows, glyphPlots(orientations, voxel)] }
    : figure;
}

/** `point` is in world millimetres. */
export async function voxelFigure(fit: AnyFit, point: Vec3): Promise<Figure> {
  const { status } = fit;
  const place = applyAffine(invertAffine(status.affine), point);
  const voxel = vec3((axis) => Math.round(place[axis]) + 0);
  const title = `Voxel (${voxel.join(", ")})`;
  if (
    !voxel.every((index, axis) => index >= 0 && index < status.shape[axis]) ||
    !hasEstimate(status.get(...voxel))
  )
    return { title: `${title} has no estimate`, rows: [], notes: [] };
  const orientations = await orientationsOf(fit);
  const glyphs = orientations ? [glyphPlots(orientations, voxel)] : [];
  if (fit instanceof ModelFit) {
    const { rows, notes } = fitFigure(viewFit(fit, { voxel, maps: [] }));
    return { title, rows: [...rows, ...glyphs], notes };
  }
  const scan = originOf(fit);
  const measured = scan instanceof Dwi ? scan : undefined;
  const notes = statusNotes(status.get(...voxel));
  if (!measured) notes.push("The scan is no longer in memory, so its signal is left out.");
  return {
    title,
    rows: [signalPlot(fit, measured, await predictionOf(fit), voxel), ...glyphs],
    notes,
  };
}
