import { Dwi } from "../../acquisition/dwi.js";
import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { originOf } from "../../core/origins.js";
import { PLANE_NAMES } from "../../drawing/planes.js";
import { Fit } from "../../fitting/fit.js";
import { hasEstimate } from "../../fitting/status.js";
import { distance, vec3, type Vec3 } from "../../math/vector.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import { voxelAt } from "../../space/grid.js";
import { alignedMask } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { colormapOption, maxBytesOption, titleOption } from "../view-options.js";

const MAX_MAPS = 12;

export const FIT_VIEW_OPTIONS = {
  title: titleOption("the method and the voxel"),
  voxel: option.of<Vec3>()({
    help: "The indices of a voxel. The slices pass through it, and its signal is plotted.",
    defaultText: "the fitted voxel nearest the middle",
    flag: false,
  }),
  maps: option.of<readonly (string | Volume)[]>()({
    help: `Up to ${MAX_MAPS} of the fit's maps by name, or any volumes on its grid.`,
    defaultText: "the method's main maps",
    flag: false,
  }),
  plane: option.choice(PLANE_NAMES, {
    help: "The plane of the slices.",
    defaultText: "axial, unless the scan is one slice of another plane",
  }),
  colormap: colormapOption("The colours of the maps."),
  dwi: option.of<Dwi>()({
    help: "The measurements to plot, on any scheme.",
    defaultText: "the scan that was fitted, which a saved fit does not keep",
    flag: false,
  }),
  maxBytes: maxBytesOption("measurements are left out"),
};

/** The options of `viewFit`. */
export interface FitViewOptions<Name extends string = string> extends OptionsOf<
  typeof FIT_VIEW_OPTIONS
> {
  maps?: readonly (Name | Volume)[];
}

/** A model's fit keeps its scan. The other fits know it only while the user keeps it. */
export function scanOf(fit: Fit): Dwi | undefined {
  const scan = fit instanceof ModelFit ? fit.dwi : originOf(fit);
  return scan instanceof Dwi ? scan : undefined;
}

function middleVoxel({ voxels, status }: Fit): Vec3 {
  const step = Math.ceil(voxels.length / 20_000);
  const places = Array.from({ length: Math.ceil(voxels.length / step) }, (_, i) =>
    voxelAt(status, voxels[i * step]),
  );
  const centre = vec3(
    (axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length,
  );
  return places.reduce(
    (best, place) => (distance(place, centre) < distance(best, centre) ? place : best),
    places[0] ?? [0, 0, 0],
  );
}

/** A fit and how to draw it. As a cell's last value, or given to `display`, it draws itself. */
export class FitView {
  /** @internal */
  readonly fit: Fit;
  /** @internal */
  readonly options: Omit<SettingsOf<typeof FIT_VIEW_OPTIONS>, "voxel" | "maps" | "dwi"> & {
    voxel: Vec3;
    maps: Volume[];
  };
  /** @internal */
  readonly dwi: Dwi | undefined;
  /**
   * The voxel's measurements, if there are any.
   * @internal
   */
  readonly measured: Dwi | undefined;

  /** @internal */
  constructor(fit: Fit, options: FitViewOptions) {
    checkInstance("fit", fit, Fit);
    const { dwi = scanOf(fit), ...settings } = settle("viewFit", FIT_VIEW_OPTIONS, options);
    const { voxel = middleVoxel(fit), maps = fit.mainMaps } = settings;
    if (!hasEstimate(fit.status.get(voxel[0], voxel[1], voxel[2])) && settings.voxel)
      throw new InputError(
        "invalid-option",
        `Voxel (${voxel.join(", ")}) has no estimate. Choose one in the mask; the status map shows them.`,
      );
    checkNumber("The number of maps", maps.length, { max: MAX_MAPS });
    if (dwi) checkInstance("dwi", dwi, Dwi);
    const samples = dwi && alignedMask("The scan", dwi, "the fit", fit.status).series(...voxel);
    this.measured =
      samples && new Dwi(new Volume(samples, { shape: [1, 1, 1, samples.length] }), dwi.scheme);
    this.fit = fit;
    this.dwi = dwi;
    this.options = {
      ...settings,
      voxel,
      maps: maps.map((map) =>
        map instanceof Volume
          ? alignedMask(map.name || "A map", map, "the fit", fit.status)
          : fit.mapNamed(map),
      ),
    };
  }

  toString(): string {
    return this.fit.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/**
 * Draws any fit: its maps, and one voxel's measured and predicted signal. A model's fit draws itself in this way.
 *
 * @example
 * ```ts
 * const fit = await ax.fitDti(dwi, { mask });
 * await ax.writePng(ax.viewFit(fit, { maps: ["fa", "md"] }), "tensors.png");
 * ```
 */
export function viewFit<Scalar extends string, Axis extends string = never>(
  fit: Fit<Scalar | Axis>,
  options: FitViewOptions<NoInference<Scalar | Axis>> = {},
): FitView {
  return new FitView(fit, options);
}

/** Keeps a type from being inferred here. The kernel's TypeScript has no `NoInfer`. */
export type NoInference<T> = [T][T extends unknown ? 0 : never];
