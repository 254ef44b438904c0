import type { Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { vectorAt, type Vec3 } from "../math/vector.js";
import type { Volume } from "../space/volume.js";
import { DTI_MODEL, type DtiMapName } from "./dti-model.js";
import { LogLinearFit } from "./log-linear-fit.js";
import {
  fitVolume,
  fitVoxel,
  type FitMethod,
  type FitRecord,
  type LeastSquaresOptions,
} from "./log-linear-model.js";
import type { FitStatus } from "./status.js";

/** One voxel's tensor fit. Diffusivities are in mm²/s and directions in world axes. */
export interface DtiVoxel {
  s0: number;
  fa: number;
  md: number;
  rd: number;
  /** Descending. A negative one is given as 0. */
  eigenvalues: Vec3;
  eigenvectors: readonly [Vec3, Vec3, Vec3];
  /** xx, yy, zz, xy, xz, yz, as fitted. */
  tensor: readonly number[];
  status: FitStatus;
}

/** The maps of `fitDti`. They are zero outside the mask. */
export class DtiFit extends LogLinearFit {
  /** Fractional anisotropy, from 0 to 1. */
  declare readonly fa: Volume;
  /** Mean diffusivity, in mm²/s. */
  declare readonly md: Volume;
  /** Radial diffusivity (λ₂ + λ₃)/2, in mm²/s. */
  declare readonly rd: Volume;
  /** The largest eigenvalue, which is the axial diffusivity, in mm²/s. */
  declare readonly eigval1: Volume;
  /** The middle eigenvalue, in mm²/s. */
  declare readonly eigval2: Volume;
  /** The smallest eigenvalue, in mm²/s. */
  declare readonly eigval3: Volume;
  /** The direction of fastest diffusion: unit vectors in world axes. */
  declare readonly eigvec1: Volume;
  /** The second eigenvector, in world axes. */
  declare readonly eigvec2: Volume;
  /** The third eigenvector, in world axes. */
  declare readonly eigvec3: Volume;
  /** xx, yy, zz, xy, xz, yz in world axes, in mm²/s. Negative eigenvalues are left as fitted. */
  declare readonly tensor: Volume;
  private readonly fitted: Readonly<Record<DtiMapName, Volume>>;
  private colored: Volume | undefined;

  /** @internal */
  constructor(maps: Record<DtiMapName, Volume>, record: FitRecord) {
    super(DTI_MODEL, { ...maps, theta: maps.tensor }, record);
    this.fitted = Object.freeze(maps);
    Object.assign(this, maps);
  }

  get maps(): Readonly<Record<DtiMapName, Volume>> {
    return this.fitted;
  }

  /** FA·|main eigenvector|: red is left–right, green front–back, blue up–down. */
  get colorFa(): Volume {
    const { data, voxelCount } = this.fa;
    this.colored ??= this.eigvec1.map((value, i) => Math.abs(value) * data[i % voxelCount], {
      name: "colour FA",
      kind: "rgb",
    });
    return this.colored;
  }

  /** Everything about one voxel. */
  at(x: number, y: number, z: number): DtiVoxel {
    return describeVoxel((name) => Array.from(this.fitted[name].series(x, y, z)));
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

/**
 * Fits a diffusion tensor in every voxel, on all cores: S = S₀·exp(−b·gᵀDg), with D in mm²/s.
 * A bad voxel never stops the fit; it is marked in `status`.
 */
export async function fitDti(dwi: Dwi, options: LeastSquaresOptions = {}): Promise<DtiFit> {
  return new DtiFit(...(await fitVolume(DTI_MODEL, dwi, options)));
}

/** `fitDti` for one voxel's samples. */
export function fitDtiVoxel(
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
  options: { method?: FitMethod } = {},
): DtiVoxel {
  const values = fitVoxel(DTI_MODEL, signal, scheme, options.method);
  return describeVoxel((name) => values[name]);
}
