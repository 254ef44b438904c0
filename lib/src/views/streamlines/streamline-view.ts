import { checkChoice, checkInstance } from "../../core/checks.js";
import { INSPECT } from "../../core/format.js";
import type { NumericArray } from "../../core/memory.js";
import type { SettingsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { Tractogram } from "../../space/tractogram.js";
import { viewOfAnatomy } from "../volumes/anatomy-options.js";
import { warnIfCursorMisses } from "../volumes/out-of-sight.js";
import type { VolumeView } from "../volumes/volume-view.js";
import {
  BY_DIRECTION,
  STREAMLINE_VIEW_OPTIONS,
  type StreamlineViewOptions,
} from "./streamline-options.js";

/** The image behind streamlines is dimmed a little, so that their colours stand out. */
const ANATOMY_OPACITY = 0.75;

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
  readonly options: Omit<SettingsOf<typeof STREAMLINE_VIEW_OPTIONS>, "anatomy"> & {
    anatomy?: VolumeView;
  };

  /** @internal */
  constructor(tractogram: Tractogram, options: StreamlineViewOptions) {
    checkInstance("tractogram", tractogram, Tractogram);
    const settings = settle("viewStreamlines", STREAMLINE_VIEW_OPTIONS, options);
    const names = scalarFields(tractogram).map(({ name }) => name);
    checkChoice("colorBy", settings.colorBy ?? BY_DIRECTION, [BY_DIRECTION, ...names]);
    this.tractogram = tractogram;
    this.options = { ...settings, anatomy: viewOfAnatomy(settings.anatomy, ANATOMY_OPACITY) };
  }

  toString(): string {
    return this.tractogram.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/**
 * Draws streamlines in 3D, with a chosen anatomy, colouring and slab. A bare tractogram draws with the defaults.
 *
 * @example
 * ```ts
 * const tracts = ax.Tractogram.from([[0, 0, 0, 10, 0, 0, 20, 5, 0]]);
 * ax.viewStreamlines(tracts, { anatomy: dwi, plane: "axial" });
 * ```
 */
export function viewStreamlines(
  tractogram: Tractogram,
  options: StreamlineViewOptions = {},
): StreamlineView {
  const view = new StreamlineView(tractogram, options);
  const names = scalarFields(tractogram).map(({ name }) => name);
  if (!names.includes(options.colorBy ?? "")) {
    const remedy =
      names.length > 0
        ? `Set colorBy to one of: ${names.join(", ")}`
        : "sampleTractogram gives streamlines data to name in colorBy";
    warnOfIdle(options, ["colormap", "window"], `, since colour shows direction. ${remedy}`);
  }
  if (view.options.anatomy)
    warnIfCursorMisses(view.options.anatomy.layers[0].volume, view.options.cursor);
  return view;
}
