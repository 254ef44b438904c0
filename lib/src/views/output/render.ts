import type { MimeBundle, Subject } from "./bundle.js";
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
import type { OdfMimeType, StreamlinesMimeType, VolumeMimeType } from "./payloads.js";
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

type MimeType =
  VolumeMimeType | OdfMimeType | StreamlinesMimeType | "application/vnd.vegalite.v5+json";

interface Rendering {
  drawing: () => Drawing;
  /** The form that JupyterLab draws live, within a number of bytes. */
  live: [type: MimeType, payload: (budget: number) => object];
}

const ZOOM = 1.5;
/** A file has no byte budget, so it is sharper than an output. */
const FILE_ZOOM = 2;
/** Of the byte budget: for the still, before base64; and what is sure to be left for one slice of glyphs. */
const [STILL_SHARE, SLICE_SHARE] = [0.25, 0.42];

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
      live: ["application/vnd.vegalite.v5+json", (budget) => figureChart(figure, budget)],
    };
  }
  if (subject instanceof ConnectomeView)
    return {
      drawing: () => drawConnectome(subject),
      live: ["application/vnd.vegalite.v5+json", (budget) => connectomeChart(subject, budget)],
    };
  if (subject instanceof GlyphView) {
    const scene = resolveGlyphs(
      subject,
      (components) => (SLICE_SHARE * subject.options.maxBytes) / bytesPerGlyph(components),
    );
    return {
      drawing: () => drawGlyphs(scene),
      live: ["application/vnd.axonlab.odf.v1+json", (budget) => glyphPayload(scene, budget)],
    };
  }
  if (subject instanceof StreamlineView) {
    const scene = resolveStreamlines(subject);
    return {
      drawing: () => drawStreamlines(scene),
      live: [
        "application/vnd.axonlab.streamlines.v1+json",
        (budget) => streamlinePayload(scene, budget),
      ],
    };
  }
  const scene = resolveScene(subject);
  return {
    drawing: () => drawVolume(scene),
    live: ["application/vnd.axonlab.volume.v1+json", (budget) => volumePayload(scene, budget)],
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
    data: { "text/plain": summary, "image/png": Buffer.from(png).toString("base64") },
    metadata: { "image/png": { width, height } },
  };
  bundle.data[live[0]] = live[1](maxBytes - jsonBytes(bundle) - jsonBytes(live[0]) - 2);
  return bundle;
}
