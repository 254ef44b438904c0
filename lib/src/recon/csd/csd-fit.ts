import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import type { Prediction } from "../../fitting/fit.js";
import type { ForwardModel } from "../../fitting/forward-model.js";
import { linearModel } from "../../fitting/linear-signal.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import { harmonicCount } from "../../math/harmonics.js";
import { spatialShape } from "../../space/grid.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Volume } from "../../space/volume.js";
import { OdfFit } from "../odf/odf-fit.js";
import { forwardMatrixOn, isotropicTissues } from "./forward-matrix.js";
import type { Responses } from "./response.js";

/** The tissues, by the ends of their maps' and files' names. */
export const TISSUES = { wm: "whiteMatter", gm: "greyMatter", csf: "csf" } as const;

export interface CsdDetails {
  /** The responses as they were given or estimated. */
  responses: Responses;
  /** The same, with a b-value for each row, so that they serve on other schemes. */
  labelled: Responses;
}

/** The FOD and the fractions, from the unknowns of a deconvolution. */
export function tissueMaps(
  solutions: Volume,
  order: number,
  responses: Responses,
): Record<string, Volume> {
  const count = harmonicCount(order);
  const coefficients = new Volume(solutions.data.subarray(0, count * solutions.voxelCount), {
    name: "fod",
    shape: [...spatialShape(solutions), count],
    affine: solutions.affine,
  });
  const maps: Record<string, Volume> = {
    fod: new OdfVolume(coefficients, { basis: "mrtrix" }),
    // This is the FOD's integral over the sphere.
    fwm: coefficients.frame(0).map((mean) => mean * Math.sqrt(4 * Math.PI), { name: "fwm" }),
  };
  isotropicTissues(responses).forEach((tissue, k) => {
    const name = tissue === "csf" ? "fcsf" : "fgm";
    maps[name] = solutions.frame(count + k).map((share) => Math.max(0, share), { name });
  });
  return maps;
}

/** The result of `fitCsd`. A peak's length is the FOD's amplitude. */
export class CsdFit extends OdfFit {
  /** The responses that were given or estimated. */
  readonly responses: Responses;
  /** How much of each response a voxel holds: near 1 in the pure tissue. They are not made to sum to 1. */
  readonly fractions: { whiteMatter: Volume; greyMatter?: Volume; csf?: Volume };
  private readonly labelled: Responses;

  /** @internal */
  constructor(record: MethodRecord<CsdDetails>) {
    super(record);
    const { responses, labelled } = record.details;
    const voxels = record.maps.responseVoxels as Volume | undefined;
    this.responses = { ...responses, ...(voxels && { voxels }) };
    this.fractions = { whiteMatter: this.maps.fwm, greyMatter: this.maps.fgm, csf: this.maps.fcsf };
    this.labelled = labelled;
  }

  /** The fibre orientation distributions, as harmonics. */
  get odf(): OdfVolume {
    return this.maps.fod as OdfVolume;
  }

  /** @internal */
  override get mainMaps(): Volume[] {
    const { whiteMatter, greyMatter, csf } = this.fractions;
    const fractions = [whiteMatter, greyMatter, csf].filter((map) => map !== undefined);
    return [...fractions, this.gfa, this.maps.peak1];
  }

  /** @internal */
  override get texts(): Record<string, unknown> {
    const entries = Object.entries(TISSUES).map(
      ([short, tissue]) => [`response_${short}`, this.responses[tissue]] as const,
    );
    return Object.fromEntries(entries);
  }

  /** @internal */
  protected override forwardModel(scheme: AcquisitionScheme, s0: Prediction["s0"]): ForwardModel {
    if (s0 !== undefined) {
      throw new InputError(
        "invalid-option",
        "CSD fits the signal itself, in the units of its responses, so it has no s0 to replace. Leave s0 out.",
      );
    }
    const forward = forwardMatrixOn(scheme, this.labelled, this.odf.order!);
    const shares = isotropicTissues(this.labelled).map((tissue) => this.fractions[tissue]!);
    return linearModel(forward, [this.odf, ...shares]);
  }
}
