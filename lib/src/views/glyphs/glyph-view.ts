import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import type { SettingsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { withOrigin } from "../../core/origins.js";
import { OdfFit } from "../../recon/odf/odf-fit.js";
import { DtiFit } from "../../recon/tensor/dti.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import { Volume } from "../../space/volume.js";
import { viewOfAnatomy } from "../volumes/anatomy-options.js";
import { warnIfCursorMisses } from "../volumes/out-of-sight.js";
import type { VolumeView } from "../volumes/volume-view.js";
import { GLYPH_VIEW_OPTIONS, type GlyphViewOptions } from "./glyph-options.js";

/** ODFs, tensors or peaks: a fit, or a volume of the kind `tensor` or `vector`. */
export type GlyphSource = OdfFit | OdfVolume | DtiFit | Peaks | Volume;

/** Glyphs are small, so the image under them is dim. */
const ANATOMY_OPACITY = 0.4;

/** Glyphs and how to draw them. As a cell's last value, or given to `display`, it draws itself. */
export class GlyphView {
  /** @internal */
  readonly source: OdfVolume | Peaks | Volume;
  /** @internal */
  readonly options: Omit<SettingsOf<typeof GLYPH_VIEW_OPTIONS>, "anatomy"> & {
    anatomy?: VolumeView;
    title: string;
  };

  /** @internal */
  constructor(source: GlyphSource, options: GlyphViewOptions) {
    const [glyphs, title, anatomy] = partsOf(source);
    const settings = settle("viewGlyphs", GLYPH_VIEW_OPTIONS, options);
    this.source = glyphs;
    withOrigin(this, source);
    this.options = {
      ...settings,
      title: settings.title ?? title,
      anatomy: viewOfAnatomy(settings.anatomy ?? anatomy, ANATOMY_OPACITY),
    };
  }

  toString(): string {
    return this.source.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** The glyphs, their title, and the image to draw them on unless told. */
function partsOf(source: GlyphSource): [GlyphView["source"], string, Volume?] {
  if (source instanceof OdfFit) return [source.glyphs, source.title, source.peaks.amplitudes[0]];
  if (source instanceof DtiFit) return [source.tensor, "Tensors", source.fa];
  if (source instanceof Peaks) return [source, "Peaks", source.amplitudes[0]];
  if (source instanceof OdfVolume || (source instanceof Volume && source.kind === "tensor"))
    return [source, source.name];
  if (source instanceof Volume && source.kind === "vector")
    return [new Peaks([source]), source.name];
  throw new InputError(
    "invalid-argument",
    'viewGlyphs draws a fit of ODFs or tensors, an OdfVolume, Peaks, or a volume of the kind "tensor" or "vector".',
  );
}

/**
 * Draws ODFs, tensor ellipsoids or peak sticks over a slice, coloured by direction.
 *
 * @example
 * ```ts
 * const fit = await ax.fitDti(dwi, { mask });
 * ax.viewGlyphs(fit, { plane: "coronal", fieldOfView: 20 });
 * ```
 */
export function viewGlyphs(source: GlyphSource, options: GlyphViewOptions = {}): GlyphView {
  const view = new GlyphView(source, options);
  const glyphs = view.source;
  if (options.subtractMinimum && !(glyphs instanceof OdfVolume))
    warnOfIdle(options, ["subtractMinimum"], ", since these glyphs are not ODFs");
  warnIfCursorMisses(glyphs instanceof Peaks ? glyphs.vectors[0] : glyphs, view.options.cursor);
  return view;
}
