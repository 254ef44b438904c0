import { Dwi } from "../../acquisition/dwi.js";
import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { distance, vec3, type Vec3 } from "../../math/vector.js";
import { nameOf } from "../../microstructure/model/spec.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import { summarizedIn } from "../../microstructure/results/summary.js";
import { hasEstimate } from "../../fitting/status.js";
import { voxelAt } from "../../space/grid.js";
import { alignedMask } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { warnOfUnknown } from "../../core/options/settle.js";
import type { ColormapName } from "../../drawing/colors.js";
import { checkColoring, checkViewOptions } from "../view-options.js";

const PLANE_NAMES = ["axial", "coronal", "sagittal"] as const;
const MAX_MAPS = 12;

export interface FitViewOptions<Name extends string = string> {
  title?: string;
  /** Its indices. The slices pass through it, and its signal is plotted. Default: the fitted voxel nearest the middle. */
  voxel?: Vec3;
  /** Parameters, or any volumes on the fit's grid. Default: those fitted. */
  maps?: readonly (Name | Volume)[];
  /** Default: "axial", unless the scan is one slice of another plane. */
  plane?: (typeof PLANE_NAMES)[number];
  /** Default: "viridis". */
  colormap?: ColormapName;
  /** The measurements to plot, on any scheme. Default: the scan that was fitted, which a saved fit does not keep. */
  dwi?: Dwi;
  /** The size of the output, beyond which measurements are left out. Default: 2,000,000. */
  maxBytes?: number;
}

function middleVoxel({ voxels, status }: ModelFit): Vec3 {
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
  readonly fit: ModelFit;
  /** @internal */
  readonly options: Omit<FitViewOptions, "maps" | "dwi"> & {
    voxel: Vec3;
    maps: Volume[];
    maxBytes: number;
  };
  /** @internal */
  readonly dwi: Dwi | undefined;
  /**
   * The voxel's measurements, if there are any.
   * @internal
   */
  readonly measured: Dwi | undefined;

  /** @internal */
  constructor(fit: ModelFit, options: FitViewOptions) {
    checkInstance("fit", fit, ModelFit);
    const { spec } = fit.recipe;
    const usual = summarizedIn(spec).map(({ path }) => nameOf(spec, path));
    const {
      voxel = middleVoxel(fit),
      dwi = fit.dwi,
      maps = [...usual.slice(0, MAX_MAPS - 1), fit.r2],
    } = options;
    if (!hasEstimate(fit.status.get(voxel?.[0], voxel[1], voxel[2])) && options.voxel)
      throw new InputError(
        "invalid-option",
        `Voxel (${voxel.join(", ")}) has no estimate. Choose one in the mask; the status map shows them.`,
      );
    if (options.plane !== undefined) checkChoice("plane", options.plane, PLANE_NAMES);
    checkColoring(options);
    checkNumber("The number of maps", maps.length, { max: MAX_MAPS });
    if (dwi) checkInstance("dwi", dwi, Dwi);
    const samples = dwi && alignedMask("The scan", dwi, "the fit", fit.status).series(...voxel);
    this.measured =
      samples && new Dwi(new Volume(samples, { shape: [1, 1, 1, samples.length] }), dwi.scheme);
    this.fit = fit;
    this.dwi = dwi;
    this.options = {
      ...options,
      voxel,
      maps: maps.map((map) =>
        map instanceof Volume
          ? alignedMask(map.name || "A map", map, "the fit", fit.status)
          : fit.maps[checkChoice("A map's name", map, Object.keys(fit.maps))],
      ),
      maxBytes: checkViewOptions(options),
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

/** Chooses how a fit is drawn: its maps, and one voxel's measured and predicted signal. A bare fit draws with defaults. */
export function viewFit<Scalar extends string, Axis extends string>(
  fit: ModelFit<Scalar, Axis>,
  options: FitViewOptions<NoInference<Scalar | Axis>> = {},
): FitView {
  warnOfUnknown("viewFit", options, [
    "title",
    "voxel",
    "maps",
    "plane",
    "colormap",
    "dwi",
    "maxBytes",
  ]);
  return new FitView(fit, options);
}

/** The kernel's TypeScript has no `NoInfer`. */
type NoInference<T> = [T][T extends unknown ? 0 : never];
