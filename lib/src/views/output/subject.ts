import type { ChartView } from "../charts/chart-view.js";
import type { ConnectomeView } from "../charts/connectome-view.js";
import type { FitView } from "../fits/fit-view.js";
import type { GlyphView } from "../glyphs/glyph-view.js";
import type { SchemeView } from "../schemes/scheme-view.js";
import type { StreamlineView } from "../streamlines/streamline-view.js";
import type { VolumeView } from "../volumes/volume-view.js";

/** A drawable value that says how it is drawn. */
export type Subject =
  VolumeView | GlyphView | StreamlineView | ConnectomeView | SchemeView | FitView | ChartView;

/** A Jupyter output: the same thing in several forms, by MIME type. */
export interface MimeBundle {
  data: Record<string, unknown>;
  metadata: Record<string, unknown>;
}
