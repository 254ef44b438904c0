import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { encodeUtf8 } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { settle } from "../../core/options/settle.js";
import { warn, type TaskOptions } from "../../core/task.js";
import type { Question } from "../../drawing/payloads.js";
import { StreamlineWeights } from "../../filtering/fits/tract-fit.js";
import { Fit } from "../../fitting/fit.js";
import { outputOf, writeTo } from "../../io/bytes/outputs.js";
import type { Destination } from "../../io/bytes/source.js";
import { SolverReport } from "../../optim/solver-report.js";
import { DkiFit } from "../../recon/kurtosis/dki-fit.js";
import { OdfFit } from "../../recon/odf/odf-fit.js";
import { AdcFit } from "../../recon/tensor/adc.js";
import { DtiFit } from "../../recon/tensor/dti.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import { Connectome } from "../../tracking/measures/connectome.js";
import { ChartView } from "../charts/chart-view.js";
import { ConnectomeView, viewConnectome } from "../charts/connectome-view.js";
import { viewSolver } from "../charts/solver-view.js";
import { spookViewOf, type SpookResult } from "../charts/spook-views.js";
import { FitView, viewFit } from "../fits/fit-view.js";
import { GlyphView, viewGlyphs } from "../glyphs/glyph-view.js";
import { SchemeView, viewScheme } from "../schemes/scheme-view.js";
import { StreamlineView, viewStreamlines } from "../streamlines/streamline-view.js";
import { viewVolume, VolumeView } from "../volumes/volume-view.js";
import type { MimeBundle, Subject } from "./subject.js";

/** A value that draws itself. */
export type Drawable =
  | Subject
  | Volume
  | Fit
  | SolverReport
  | SpookResult
  | StreamlineWeights
  | Peaks
  | Tractogram
  | Connectome
  | AcquisitionScheme;

function subjectOf(value: unknown): Subject | undefined {
  const types = [
    VolumeView,
    GlyphView,
    StreamlineView,
    ConnectomeView,
    SchemeView,
    FitView,
    ChartView,
  ];
  if (types.some((type) => value instanceof type)) return value as Subject;
  if (value instanceof OdfFit || value instanceof OdfVolume || value instanceof Peaks)
    return viewGlyphs(value);
  const regression = spookViewOf(value);
  if (regression) return regression;
  if (value instanceof SolverReport || value instanceof StreamlineWeights) return viewSolver(value);
  if (value instanceof Volume) return viewVolume(value);
  if (value instanceof DkiFit) return viewVolume(value.mk);
  if (value instanceof DtiFit) return viewVolume(value.colorFa);
  if (value instanceof AdcFit) return viewVolume(value.adc);
  if (value instanceof Fit) return viewFit(value);
  if (value instanceof Tractogram) return viewStreamlines(value);
  if (value instanceof Connectome) return viewConnectome(value);
  if (value instanceof AcquisitionScheme) return viewScheme(value);
  return undefined;
}

export function isDrawable(value: unknown): value is Drawable {
  return subjectOf(value) !== undefined;
}

/** Gives the output for a drawable value, and undefined for any other. */
export type Renderer = (value: unknown) => MimeBundle | undefined;

/** Loads the drawing code. Drawing itself is synchronous, so it shows a value as it is at that moment. */
export async function loadRenderer(): Promise<Renderer> {
  const { renderBundle } = await import("./render.js");
  return (value) => {
    const subject = subjectOf(value);
    return subject && renderBundle(subject, String(value));
  };
}

/** Whether a value's output may come back with questions. */
export function asksKernel(value: unknown, { data }: MimeBundle): boolean {
  const isViewer = Object.keys(data).some((type) => type.includes(".axonlab."));
  return isViewer || value instanceof Fit || value instanceof FitView;
}

export async function answerViewer(value: object, question: unknown): Promise<unknown> {
  const { answerQuestion } = await import("./answers.js");
  return answerQuestion(value, subjectOf(value)!, question as Question);
}

/**
 * Saves the still picture of anything that draws itself: as PNG, or as SVG if the name ends in `.svg`.
 *
 * @example
 * ```ts
 * await ax.writePng(ax.viewVolume(dwi, { title: "b = 0" }), "b0.png");
 * ```
 */
export async function writePng(
  value: Drawable,
  destination: Destination,
  options: Pick<TaskOptions, "onWarning"> = {},
): Promise<void> {
  const subject = subjectOf(value);
  if (!subject) {
    throw new InputError(
      "invalid-argument",
      "writePng draws a volume, a view, a fit, a scheme, peaks, streamlines or a connectome.",
    );
  }
  settle("writePng", {}, options);
  const { renderStill, renderSvg } = await import("./render.js");
  const { path } = outputOf(destination, options);
  // Digits after a dot, as in "fa_0.5", are no format's name.
  const format = /\.([a-z]\w*)$/i.exec(path)?.[1].toLowerCase() ?? "png";
  const content = format === "svg" ? encodeUtf8(renderSvg(subject)) : renderStill(subject).png;
  await writeTo(destination, options, () => ({ path, write: (file) => file.append(content) }));
  if (format !== "png" && format !== "svg")
    warn(
      `${path} holds a PNG picture, whatever its name says. End the name in .png or .svg.`,
      options,
    );
}
