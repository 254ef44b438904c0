import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { INSPECT } from "../../core/format.js";
import type { NumericArray } from "../../core/memory.js";
import { Tractogram } from "../../space/tractogram.js";
import {
  ANATOMY_OPTIONS,
  checkAnatomyOptions,
  checkPositive,
  type AnatomyOptions,
} from "../volumes/anatomy-options.js";
import { warnIfCursorMisses } from "../volumes/out-of-sight.js";
import { warnOfUnknown, warnOfIdle } from "../../core/options/settle.js";
import { checkColoring, type ColormapName, type VolumeView } from "../volumes/volume-view.js";

export interface StreamlineViewOptions extends AnatomyOptions {
  /** The name of data with one value for each point, or for each streamline such as a weight. Default: "direction". */
  colorBy?: string;
  /** Default: "viridis". */
  colormap?: ColormapName;
  /** The values at the two ends of the colour map. Default: from the data, without outliers. */
  window?: readonly [number, number];
  /** Clips to a slab this many millimetres thick, about the plane through the cursor. */
  slab?: number;
  /** The most to draw, chosen at random. Default: as many as fit in `maxBytes`. */
  maxStreamlines?: number;
}

export interface ScalarField {
  name: string;
  isPerPoint: boolean;
  values: NumericArray;
}

/** The data that streamlines can be coloured by. */
export function scalarFields({ pointData, streamlineData }: Tractogram): ScalarField[] {
  return [pointData, streamlineData].flatMap((fields) =>
    Object.entries(fields).flatMap(([name, { values, components }]) =>
      components === 1 ? { name, values, isPerPoint: fields === pointData } : [],
    ),
  );
}

/** Streamlines and how to draw them. As a cell's last value, or given to `display`, it draws itself. */
export class StreamlineView {
  /** @internal */
  readonly tractogram: Tractogram;
  /** @internal */
  readonly options: StreamlineViewOptions & { anatomy?: VolumeView; maxBytes: number };

  /** @internal */
  constructor(tractogram: Tractogram, options: StreamlineViewOptions) {
    checkInstance("tractogram", tractogram, Tractogram);
    checkChoice("colorBy", options.colorBy ?? "direction", [
      "direction",
      ...scalarFields(tractogram).map(({ name }) => name),
    ]);
    checkColoring(options);
    checkPositive(options, "slab");
    checkNumber("maxStreamlines", options.maxStreamlines ?? 1, { min: 1, integer: true });
    this.tractogram = tractogram;
    this.options = checkAnatomyOptions(options, 0.75);
  }

  toString(): string {
    return this.tractogram.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Chooses how streamlines are drawn: anatomy, colour, clipping. A bare tractogram draws with defaults. */
export function viewStreamlines(
  tractogram: Tractogram,
  options: StreamlineViewOptions = {},
): StreamlineView {
  const view = new StreamlineView(tractogram, options);
  warnOfUnknown("viewStreamlines", options, [
    ...ANATOMY_OPTIONS,
    "colorBy",
    "colormap",
    "window",
    "slab",
    "maxStreamlines",
  ]);
  const names = scalarFields(tractogram).map(({ name }) => name);
  if (!names.includes(options.colorBy ?? "")) {
    const remedy =
      names.length > 0
        ? `Set colorBy to one of: ${names.join(", ")}`
        : "sampleTractogram gives streamlines data to name in colorBy";
    warnOfIdle(options, ["colormap", "window"], `, since colour shows direction. ${remedy}`);
  }
  if (view.options.anatomy)
    warnIfCursorMisses(view.options.anatomy.layers[0].volume, options.cursor);
  return view;
}
