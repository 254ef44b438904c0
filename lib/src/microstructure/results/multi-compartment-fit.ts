import type { Dwi } from "../../acquisition/dwi.js";
import { InputError } from "../../core/errors.js";
import { spatialShape } from "../../space/grid.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import { Volume } from "../../space/volume.js";
import type { FitRecord } from "../fit/fit-record.js";
import type { Models } from "../frameworks.js";
import { ParametricFit } from "./parametric-fit.js";
import { parametricFod, type FodOptions } from "./parametric-fod.js";
import { deriveMap, type KnownModel } from "./voxel-model.js";

function peaksOf(known: KnownModel): Peaks {
  const { plan, voxels, grid } = known;
  const fibres = [...new Set(plan.terms.flatMap(({ axis }) => axis ?? []))].map((orientation) => ({
    axis: deriveMap(known, { orientation }, { frames: 3 }).data,
    shares: plan.terms
      .filter(({ axis }) => axis === orientation)
      .map(({ weight }) => deriveMap(known, { node: weight }, {}).data),
    share: 0,
  }));
  if (fibres.length === 0)
    throw new InputError("no-axis", "This model has no axis, and so no peaks.");
  const layout = {
    shape: [...spatialShape(grid), 3],
    affine: grid.affine,
    kind: "vector",
  } as const;
  const vectors = fibres.map((_, rank) => Volume.zeros({ ...layout, name: `peak${rank + 1}` }));
  const { voxelCount } = vectors[0];
  for (const voxel of voxels) {
    for (const fibre of fibres)
      fibre.share = fibre.shares.reduce((sum, data) => sum + data[voxel], 0);
    fibres
      .toSorted((a, b) => b.share - a.share)
      .forEach(({ axis, share }, rank) => {
        for (let at = voxel; at < axis.length; at += voxelCount)
          vectors[rank].data[at] = share * axis[at];
      });
  }
  return new Peaks(vectors);
}

export class MultiCompartmentFit<
  Scalar extends string = string,
  Axis extends string = string,
> extends ParametricFit<Scalar, Axis> {
  readonly model: Models<Scalar, Axis>["signal"];
  private found: Peaks | undefined;

  /** @internal */
  constructor(model: Models<Scalar, Axis>["signal"], record: FitRecord, dwi?: Dwi) {
    super(model, record, dwi);
    this.model = model;
  }

  /** The model's axes, each as long as the share of the voxel that lies along it, largest first. */
  get peaks(): Peaks {
    return (this.found ??= peaksOf(this.known));
  }

  /** The sum of the model's distributions, each scaled by its share of the voxel: in harmonics, or on a sphere. */
  fod(options: FodOptions = {}): Promise<OdfVolume> {
    return parametricFod(this.known, options);
  }
}
