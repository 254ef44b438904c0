import { checkNumber } from "../../core/checks.js";
import { withOrigin } from "../../core/origins.js";
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { vectorAt, type Vec3 } from "../../math/vector.js";
import type { Volume } from "../../space/volume.js";
import { deriveMaps, DTI_MODEL, type DerivedMapName, type FittedMapName } from "./dti-model.js";
import { DTI_MAP_NAMES, type DtiMapName } from "./dti-names.js";
import { LogLinearFit } from "./log-linear-fit.js";
import {
  fitVolume,
  fitVoxel,
  type FitMethod,
  type FitRecord,
  type LeastSquaresOptions,
} from "./log-linear-model.js";
import type { FitStatus } from "../../fitting/status.js";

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
  private readonly all: Readonly<Record<DtiMapName, Volume>>;
  private colored: Volume | undefined;

  /** @internal */
  constructor(fitted: Record<FittedMapName, Volume>, record: FitRecord) {
    super(DTI_MODEL, { ...fitted, theta: fitted.tensor }, record);
    let derived: Record<DerivedMapName, Volume> | undefined;
    const get = (name: DtiMapName): Volume =>
      fitted[name as FittedMapName] ?? (derived ??= deriveMaps(fitted))[name as DerivedMapName];
    const getters = DTI_MAP_NAMES.map((name) => [
      name,
      { enumerable: true, get: () => withOrigin(get(name), this) },
    ]);
    this.all = Object.defineProperties(
      {} as typeof this.all,
      Object.fromEntries(getters) as PropertyDescriptorMap,
    );
  }

  get maps(): Readonly<Record<DtiMapName, Volume>> {
    return this.all;
  }

  /** Fractional anisotropy, from 0 to 1. */
  get fa(): Volume {
    return this.all.fa;
  }

  /** Mean diffusivity, in mm²/s. */
  get md(): Volume {
    return this.all.md;
  }

  /** Radial diffusivity (λ₂ + λ₃)/2, in mm²/s. */
  get rd(): Volume {
    return this.all.rd;
  }

  /** The largest eigenvalue, which is the axial diffusivity, in mm²/s. */
  get eigval1(): Volume {
    return this.all.eigval1;
  }

  /** The middle eigenvalue, in mm²/s. */
  get eigval2(): Volume {
    return this.all.eigval2;
  }

  /** The smallest eigenvalue, in mm²/s. */
  get eigval3(): Volume {
    return this.all.eigval3;
  }

  /** The direction of fastest diffusion: unit vectors in world axes. */
  get eigvec1(): Volume {
    return this.all.eigvec1;
  }

  /** The second eigenvector, in world axes. */
  get eigvec2(): Volume {
    return this.all.eigvec2;
  }

  /** The third eigenvector, in world axes. */
  get eigvec3(): Volume {
    return this.all.eigvec3;
  }

  /** xx, yy, zz, xy, xz, yz in world axes, in mm²/s. Negative eigenvalues are left as fitted. */
  get tensor(): Volume {
    return this.all.tensor;
  }

  /** FA·|main eigenvector|: red is left–right, green front–back, blue up–down. */
  get colorFa(): Volume {
    const { data, voxelCount } = this.fa;
    this.colored ??= this.eigvec1.map((value, i) => Math.abs(value) * data[i % voxelCount], {
      name: "colour FA",
      kind: "directionColor",
    });
    return withOrigin(this.colored, this);
  }

  /** Everything about one voxel. */
  at(x: number, y: number, z: number): DtiVoxel {
    return describeVoxel((name) => Array.from(this.all[name].series(x, y, z)));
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
  return withOrigin(new DtiFit(...(await fitVolume(DTI_MODEL, dwi, options))), dwi);
}

/** FA, and the mean and radial diffusivities, of three eigenvalues in any order. */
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

/** `fitDti` for one voxel's samples. */
export function fitDtiVoxel(
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
  options: { method?: FitMethod } = {},
): DtiVoxel {
  const values = fitVoxel(DTI_MODEL, signal, scheme, options.method);
  return describeVoxel((name) => values[name]);
}
