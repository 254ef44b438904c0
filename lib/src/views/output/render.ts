import { binary } from "#platform/binary";
import type { MimeBundle, Subject } from "./subject.js";
import { ChartView } from "../charts/chart-view.js";
import { connectomeChart, drawConnectome } from "../charts/connectome-chart.js";
import { ConnectomeView } from "../charts/connectome-view.js";
import { fitFigure } from "../fits/fit-figure.js";
import { FitView } from "../fits/fit-view.js";
import { bytesPerGlyph, glyphPayload } from "../glyphs/glyph-payload.js";
import { resolveGlyphs } from "../glyphs/glyph-scene.js";
import { drawGlyphs } from "../glyphs/glyph-still.js";
import { GlyphView } from "../glyphs/glyph-view.js";
import { resolveScene } from "../volumes/layers.js";
import { jsonBytes } from "./pack.js";
import { ODF_MIME_TYPE, STREAMLINES_MIME_TYPE, VOLUME_MIME_TYPE } from "../../drawing/payloads.js";
import { figureChart } from "../figures/figure-chart.js";
import { schemeFigure } from "../schemes/scheme-figure.js";
import { drawFigure } from "../figures/figure-still.js";
import { SchemeView } from "../schemes/scheme-view.js";
import { streamlinePayload } from "../streamlines/streamline-payload.js";
import { resolveStreamlines } from "../streamlines/streamline-scene.js";
import { drawStreamlines } from "../streamlines/streamline-still.js";
import { StreamlineView } from "../streamlines/streamline-view.js";
import { rasterize, svgOf, type Drawing, type Still } from "./svg.js";
import { volumePayload } from "../volumes/volume-payload.js";
import { drawVolume } from "../volumes/volume-still.js";

const CHART_MIME_TYPE = "application/vnd.vegalite.v5+json";

interface Rendering {
  drawing: () => Drawing;
  /** The form that JupyterLab draws live, within a number of bytes. */
  live: [mimeType: string, payload: (budget: number) => object];
}

/** A still has this many pixels for each CSS pixel, to stay sharp on dense screens. */
const ZOOM = 1.5;
/** A file has no byte budget, so it is sharper than an output. */
const FILE_ZOOM = 2;
/** The still may take this share of the byte budget, before base64. */
const STILL_SHARE = 0.25;
/** This share of the byte budget is sure to be left for one slice of glyphs, beside the still and the anatomy. */
const SLICE_SHARE = 0.42;

function renderingOf(subject: Subject): Rendering {
  if (subject instanceof SchemeView || subject instanceof FitView || subject instanceof ChartView) {
    const figure =
      subject instanceof ChartView
        ? subject.figure
        : subject instanceof FitView
          ? fitFigure(subject)
          : schemeFigure(subject);
    return {
      drawing: () => drawFigure(figure),
      live: [CHART_MIME_TYPE, (budget) => figureChart(figure, budget)],
    };
  }
  if (subject instanceof ConnectomeView)
    return {
      drawing: () => drawConnectome(subject),
      live: [CHART_MIME_TYPE, (budget) => connectomeChart(subject, budget)],
    };
  if (subject instanceof GlyphView) {
    const scene = resolveGlyphs(
      subject,
      (components) => (SLICE_SHARE * subject.options.maxBytes) / bytesPerGlyph(components),
    );
    return {
      drawing: () => drawGlyphs(scene),
      live: [ODF_MIME_TYPE, (budget) => glyphPayload(scene, budget)],
    };
  }
  if (subject instanceof StreamlineView) {
    const scene = resolveStreamlines(subject);
    return {
      drawing: () => drawStreamlines(scene),
      live: [STREAMLINES_MIME_TYPE, (budget) => streamlinePayload(scene, budget)],
    };
  }
  const scene = resolveScene(subject);
  return {
    drawing: () => drawVolume(scene),
    live: [VOLUME_MIME_TYPE, (budget) => volumePayload(scene, budget)],
  };
}

/** The sharpest still within `limit` bytes. */
function stillWithin(drawing: Drawing, limit: number): Still {
  for (let zoom = ZOOM; ;) {
    const still = rasterize(drawing, zoom);
    if (still.png.length <= limit) return still;
    zoom *= 0.9 * Math.sqrt(limit / still.png.length);
  }
}

export function renderSvg(subject: Subject): string {
  return svgOf(renderingOf(subject).drawing(), FILE_ZOOM);
}

export function renderStill(subject: Subject, zoom: number = FILE_ZOOM): Still {
  return rasterize(renderingOf(subject).drawing(), zoom);
}

export function livePayload(subject: Subject): object {
  return renderingOf(subject).live[1](subject.options.maxBytes);
}

export function renderBundle(subject: Subject, summary: string): MimeBundle {
  const { maxBytes } = subject.options;
  const { drawing, live } = renderingOf(subject);
  const { png, width, height } = stillWithin(drawing(), STILL_SHARE * maxBytes);
  const bundle: MimeBundle = {
    data: { "text/plain": summary, "image/png": binary.toBase64(png) },
    metadata: { "image/png": { width, height } },
  };
  bundle.data[live[0]] = live[1](maxBytes - jsonBytes(bundle) - jsonBytes(live[0]) - 2);
  return bundle;
}
