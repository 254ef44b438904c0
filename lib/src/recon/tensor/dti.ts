import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkNumber } from "../../core/checks.js";
import { settle } from "../../core/options/settle.js";
import { withOrigin } from "../../core/origins.js";
import type { MapDeclaration } from "../../fitting/declaration.js";
import type { MapSource } from "../../fitting/derived-maps.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import { defineMethod, STATUS_DECLARATION } from "../../fitting/method.js";
import type { FitStatus } from "../../fitting/status.js";
import { vectorAt, type Vec3 } from "../../math/vector.js";
import { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import { derivedTensorMaps, DTI_MODEL, type DtiMapName } from "./dti-model.js";
import {
  describeLeastSquares,
  LEAST_SQUARES_OPTIONS,
  VOXEL_FIT_OPTIONS,
  type LeastSquaresOptions,
  type VoxelFitOptions,
} from "./least-squares-options.js";
import { LogLinearFit } from "./log-linear-fit.js";
import { fitVoxel, prepareLogLinear } from "./log-linear-model.js";

/** One voxel's tensor fit. Diffusivities are in mm²/s and directions in world axes. */
export interface DtiVoxel {
  s0: number;
  fa: number;
  md: number;
  rd: number;
  /** They descend, and a negative one is given as 0. */
  eigenvalues: Vec3;
  eigenvectors: readonly [Vec3, Vec3, Vec3];
  /** The components xx, yy, zz, xy, xz and yz, as fitted. */
  tensor: readonly number[];
  status: FitStatus;
}

/** The result of `fitDti`. Its maps are zero outside the mask. */
export class DtiFit extends LogLinearFit<DtiMapName, DtiVoxel> {
  /** Each voxel's main eigenvector, with FA as its amplitude. */
  readonly peaks: Peaks;

  /** @internal */
  constructor(record: MethodRecord, derived: Record<string, MapSource> = {}) {
    super(DTI_MODEL, record, { ...derivedTensorMaps(record.maps), ...derived });
    this.peaks = withOrigin(new Peaks([this.eigvec1], { amplitudes: [this.fa] }), this);
  }

  /** Fractional anisotropy, from 0 to 1. */
  get fa(): Volume {
    return this.maps.fa;
  }

  /** Mean diffusivity, in mm²/s. */
  get md(): Volume {
    return this.maps.md;
  }

  /** Radial diffusivity (λ₂ + λ₃)/2, in mm²/s. */
  get rd(): Volume {
    return this.maps.rd;
  }

  /** The largest eigenvalue, which is the axial diffusivity, in mm²/s. */
  get eigval1(): Volume {
    return this.maps.eigval1;
  }

  /** The middle eigenvalue, in mm²/s. */
  get eigval2(): Volume {
    return this.maps.eigval2;
  }

  /** The smallest eigenvalue, in mm²/s. */
  get eigval3(): Volume {
    return this.maps.eigval3;
  }

  /** The direction of fastest diffusion: unit vectors in world axes. */
  get eigvec1(): Volume {
    return this.maps.eigvec1;
  }

  /** The second eigenvector, in world axes. */
  get eigvec2(): Volume {
    return this.maps.eigvec2;
  }

  /** The third eigenvector, in world axes. */
  get eigvec3(): Volume {
    return this.maps.eigvec3;
  }

  /** The components xx, yy, zz, xy, xz and yz in world axes, in mm²/s. Negative eigenvalues are left as fitted. */
  get tensor(): Volume {
    return this.maps.tensor;
  }

  /** FA·|main eigenvector|: red is left–right, green front–back, blue up–down. */
  get colorFa(): Volume {
    return this.mapNamed("colorfa");
  }

  /** Gives one voxel's tensor, its eigensystem and its measures. */
  override at(x: number, y: number, z: number): DtiVoxel {
    return describeVoxel((name) => Array.from(this.maps[name].series(x, y, z)));
  }

  /** @internal */
  override get mainMaps(): Volume[] {
    return [this.fa, this.md, this.colorFa, this.s0];
  }

  /** @internal */
  override mainAxis(voxel: Vec3): Vec3 {
    return vectorAt(this.eigvec1.series(...voxel), 0);
  }
}

function describeVoxel(read: (name: DtiMapName) => number[]): DtiVoxel {
  const scalar = (name: DtiMapName): number => read(name)[0];
  const vector = (name: DtiMapName): Vec3 => vectorAt(read(name), 0);
  return {
    s0: scalar("s0"),
    fa: scalar("fa"),
    md: scalar("md"),
    rd: scalar("rd"),
    eigenvalues: [scalar("eigval1"), scalar("eigval2"), scalar("eigval3")],
    eigenvectors: [vector("eigvec1"), vector("eigvec2"), vector("eigvec3")],
    tensor: read("tensor"),
    status: scalar("status") as FitStatus,
  };
}

/** The maps of a tensor, which a kurtosis fit has too. */
export const TENSOR_MAPS = {
  s0: { help: "The fitted signal at b = 0." },
  fa: { help: "Fractional anisotropy, from 0 to 1." },
  md: { help: "Mean diffusivity, in mm²/s." },
  rd: { help: "Radial diffusivity, the mean of the two smaller eigenvalues, in mm²/s." },
  eigval1: { help: "The largest eigenvalue, which is the axial diffusivity, in mm²/s." },
  eigval2: { help: "The middle eigenvalue, in mm²/s." },
  eigval3: { help: "The smallest eigenvalue, in mm²/s." },
  eigvec1: { help: "The direction of fastest diffusion, as a unit vector.", isDirected: true },
  eigvec2: { help: "The second eigenvector.", isDirected: true },
  eigvec3: { help: "The third eigenvector.", isDirected: true },
  tensor: { help: "The components xx, yy, zz, xy, xz and yz, in mm²/s.", isDirected: true },
  status: STATUS_DECLARATION,
  colorfa: {
    help: "FA in the colour of the main eigenvector. A fit has it as `colorFa`.",
    onRequest: true,
    isUnlisted: true,
  },
} satisfies Record<string, MapDeclaration>;

const DTI = defineMethod({
  name: "dti",
  title: DTI_MODEL.name,
  summary: "Fits diffusion tensors.",
  references: [
    {
      citation: "Basser et al. 1994",
      title: "MR diffusion tensor spectroscopy and imaging",
      source: "Biophysical Journal 66, 259–267",
    },
  ],
  needs: { directions: true, oneEchoTime: true, help: `It needs ${DTI_MODEL.needs}.` },
  options: LEAST_SQUARES_OPTIONS,
  maps: TENSOR_MAPS,
  job: DTI_MODEL.job.name,
  result: DtiFit,
  prepare: (scheme, settings) => prepareLogLinear(DTI_MODEL, scheme, settings),
  describe: (settings) =>
    `A diffusion tensor (Basser et al. 1994) was fitted in each voxel by ${describeLeastSquares(settings)}. ` +
    `Negative eigenvalues were taken as zero in the scalar maps.`,
});

/**
 * Fits a diffusion tensor in every voxel, on all cores: S = S₀·exp(−b·gᵀDg), with D in mm²/s.
 * A bad voxel never stops the fit; it is marked in `status`.
 *
 * @example
 * ```ts
 * const fit = await ax.fitDti(dwi, { mask });
 * await ax.writeMaps({ fa: fit.fa, md: fit.md }, "dti");
 * console.log(fit.methodsText());
 * ```
 */
export function fitDti(dwi: Dwi, options: LeastSquaresOptions = {}): Promise<DtiFit> {
  return DTI.fit(dwi, options);
}

/** Gives the FA, and the mean and radial diffusivities, of three eigenvalues in any order. */
export function tensorMeasures(eigenvalues: ArrayLike<number>): Pick<DtiVoxel, "fa" | "md" | "rd"> {
  checkNumber("The number of eigenvalues", eigenvalues?.length, { min: 3, max: 3 });
  const [a, b, c] = Array.from(eigenvalues, (value) => checkNumber("An eigenvalue", value)).sort(
    (x, y) => y - x,
  );
  return {
    fa: Math.hypot(a - b, b - c, c - a) / (Math.SQRT2 * Math.hypot(a, b, c)) || 0,
    md: (a + b + c) / 3,
    rd: (b + c) / 2,
  };
}

/** Fits a tensor to one voxel's samples, as `fitDti` does to a scan. */
export function fitDtiVoxel(
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
  options: VoxelFitOptions = {},
): DtiVoxel {
  const { method } = settle("fitDtiVoxel", VOXEL_FIT_OPTIONS, options);
  const values = fitVoxel(DTI_MODEL, signal, scheme, method);
  return describeVoxel((name) => values[name]);
}
