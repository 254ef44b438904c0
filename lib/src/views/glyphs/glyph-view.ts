import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import { DtiFit } from "../../recon/tensor/dti.js";
import { OdfFit } from "../../recon/odf/odf-fit.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import { Volume } from "../../space/volume.js";
import {
  ANATOMY_OPTIONS,
  checkAnatomyOptions,
  checkPositive,
  type AnatomyOptions,
} from "../volumes/anatomy-options.js";
import { warnIfCursorMisses } from "../volumes/out-of-sight.js";
import { warnOfUnknown, warnOfIdle } from "../../core/options/settle.js";
import type { VolumeView } from "../volumes/volume-view.js";

/** ODFs, tensors or peaks: a fit, or a volume of the kind `tensor` or `vector`. */
export type GlyphSource = OdfFit | OdfVolume | DtiFit | Peaks | Volume;

export interface GlyphViewOptions extends AnatomyOptions {
  /** The height of the picture, in millimetres around the cursor. Default: the whole slice. */
  fieldOfView?: number;
  /** At 1, a full-sized glyph spans a voxel. Default: 1. */
  scale?: number;
  /** Whether to draw every glyph full-sized, which hides their relative sizes. Default: for tensors. */
  normalize?: boolean;
  /** Whether to take each ODF's minimum off it. Default: if most are nearly round, as GQI's are. */
  subtractMinimum?: boolean;
}

/** Glyphs and how to draw them. As a cell's last value, or given to `display`, it draws itself. */
export class GlyphView {
  /** @internal */
  readonly source: OdfVolume | Peaks | Volume;
  /** @internal */
  readonly options: GlyphViewOptions & { anatomy?: VolumeView; maxBytes: number; title: string };

  /** @internal */
  constructor(source: GlyphSource, options: GlyphViewOptions) {
    const [glyphs, title, anatomy] = partsOf(source);
    checkPositive(options, "fieldOfView", "scale");
    this.source = glyphs;
    withOrigin(this, source);
    this.options = checkAnatomyOptions(
      {
        ...options,
        title: options.title ?? title,
        anatomy: options.anatomy ?? anatomy,
      },
      0.4,
    );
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
  if (source instanceof OdfFit) return [source.glyphs, source.method, source.peaks.amplitudes[0]];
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

/** Draws ODFs, tensor ellipsoids or peak sticks over a slice, coloured by direction. */
export function viewGlyphs(source: GlyphSource, options: GlyphViewOptions = {}): GlyphView {
  const view = new GlyphView(source, options);
  const glyphs = view.source;
  warnOfUnknown("viewGlyphs", options, [
    ...ANATOMY_OPTIONS,
    "fieldOfView",
    "scale",
    "normalize",
    "subtractMinimum",
  ]);
  if (options.subtractMinimum && !(glyphs instanceof OdfVolume))
    warnOfIdle(options, ["subtractMinimum"], ", since these glyphs are not ODFs");
  warnIfCursorMisses(glyphs instanceof Peaks ? glyphs.vectors[0] : glyphs, options.cursor);
  return view;
}
