// Photon-energy-resolved velocity-map imaging: regression and Abel inversion in one solve.
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import {
  denseOf,
  describeShape,
  toDoubles,
  type ArrayInput,
  type DoubleArray,
} from "../../math/matrices.js";
import { addProduct, blockOf, productOf, transposed, viewOf } from "../../optim/dense-product.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { laplacianSquare } from "../problem/smoothers.js";
import { Projection } from "../shots/projection.js";
import type { Shots } from "../shots/shot-sources.js";
import type { SpookSolution } from "../solution.js";
import { SpookL1, SpookLinSolve } from "../solvers.js";
import type { SpookBase } from "../spook-base.js";
import { SPOOK_OPTIONS, type Hyperparameters } from "../spook-options.js";
import { checkBasis, type PbasexBasis, type PbasexFactors } from "./pbasex.js";
import { cropToBounds, sumVmiShots, type VmiSums } from "./vmi-sums.js";

export const VMI_OPTIONS = {
  ...SPOOK_OPTIONS,
  bSmoother: {
    ...SPOOK_OPTIONS.bSmoother,
    defaultText: "the squared second differences in radius",
  },
  alpha: option.number({
    help: "The spectrometer's constant α. An electron at a radius of r pixels has the energy α·r².",
    above: 0,
    default: 1,
  }),
  weights: option.of<ArrayInput>("array")({
    help: "A weight for each pixel, by which its squared error is multiplied. A weight of 0 leaves it out.",
  }),
  sparsity: option.choice(["l1", "l2"], {
    help: "Whether the sparsity term is Σ|Y| or ΣY².",
    default: "l2",
  }),
};

/** The options of `PhotonFreqResVMI.fromShots` and `PhotonFreqResVMI.fromSums`. */
export interface VmiOptions extends OptionsOf<typeof VMI_OPTIONS>, ParallelOptions {}

/** The electron spectrum at each photon energy. As a cell's last value it draws each Legendre order. */
export class VmiSpectrum {
  /** @internal */
  constructor(
    /** The electron energy α·r² at each of the basis's radii. */
    readonly energies: Float64Array,
    /** The photon bin of the second axis's first entry. */
    readonly firstBin: number,
    /** The intensity per unit of energy, by electron energy, photon bin and order. It is (r/2α)·Σ F·X over the radial functions F. */
    readonly intensities: DoubleArray,
    /** The regression's solution, whose X holds the coefficients of the basis. */
    readonly solution: SpookSolution,
  ) {}

  /** The spectrum's shape and how the solve went, on one line. */
  toString(): string {
    return `Spectrum of ${describeShape(this.intensities.shape)} energies, photon bins and orders. ${this.solution.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** The smoother I ⊗ FᵀLᵀLF, with the radial functions F. It measures each order's smoothness in radius. */
function radialSmoother({ g, radial }: PbasexBasis, dropBoundaries: boolean): DoubleArray {
  const [radii, count] = radial.shape;
  const side = g.shape[1];
  const functions = viewOf(radial.data, radii);
  const inRadius = viewOf(denseOf(laplacianSquare(radii, dropBoundaries)).data, radii);
  const smoothed = viewOf(productOf(inRadius, functions), radii);
  const whole = viewOf(new Float64Array(side * side), side);
  for (let at = 0; at < side; at += count)
    addProduct(blockOf(whole, at, at, count, count), transposed(functions), smoothed);
  return { data: whole.data, shape: [side, side] };
}

/**
 * Velocity-map imaging resolved in photon energy. It regresses images on the photon spectra of their
 * shots, and undoes their projection on the detector, in one solve.
 *
 * @example
 * ```ts
 * const basis = await ax.computePbasexBasis(8);
 * const ring = Array.from({ length: 64 }, (_, i) => Math.exp(-((Math.hypot(i >> 3, i % 8) - 4) ** 2)));
 * const spectra = Array.from({ length: 10 }, (_, shot) => [1 + Math.sin(shot), 1 + Math.cos(shot)]);
 * const quadrants = spectra.map(([first]) => ring.map((value) => first * value));
 * const vmi = await ax.PhotonFreqResVMI.fromShots(spectra, quadrants, basis);
 * const { energies, intensities } = await vmi.solve({ lsparse: 0.01 });
 * ```
 */
export class PhotonFreqResVMI {
  private constructor(
    /** The regression. Its X has a row for each photon bin within the bounds, and the basis's columns. */
    readonly solver: SpookBase,
    /** The sums over the shots, which `writeVmiSums` can keep for another basis. */
    readonly sums: VmiSums,
    /** The basis in which the images are expanded. */
    readonly basis: PbasexBasis,
    /** The spectrometer's constant. An electron at a radius of r pixels has the energy α·r². */
    readonly alpha: number,
  ) {}

  /** Sets up the problem from a photon spectrum and an image quadrant for each shot. A quadrant is laid out as the basis's pixels are. */
  static async fromShots(
    spectra: Shots,
    quadrants: Shots,
    basis: PbasexBasis | PbasexFactors,
    options: VmiOptions = {},
  ): Promise<PhotonFreqResVMI> {
    const settings = settle("PhotonFreqResVMI.fromShots", VMI_OPTIONS, options);
    const checked = checkBasis(basis);
    const sums = await sumVmiShots(spectra, quadrants, settings);
    return PhotonFreqResVMI.fromSums(sums, checked, settings);
  }

  /** Sets up the problem from the sums of `sumVmiShots` or `readVmiSums`. */
  static async fromSums(
    sums: VmiSums,
    given: PbasexBasis | PbasexFactors,
    options: VmiOptions = {},
  ): Promise<PhotonFreqResVMI> {
    const basis = checkBasis(given);
    const settings = settle("PhotonFreqResVMI.fromSums", VMI_OPTIONS, options);
    const ata = cropToBounds("AtA", sums.ata, sums.bounds, "both");
    const atQuad = cropToBounds("AtQuad", sums.atQuad, sums.bounds, "rows");
    const squares = sums.squares && toDoubles("squares", sums.squares).data;
    const pixels = atQuad.shape[1];
    if (pixels !== basis.g.shape[0] || (squares && squares.length !== pixels))
      throw new InputError(
        "shape-mismatch",
        `A quadrant has ${pixels} pixels, but the basis has ${basis.g.shape[0]}${squares ? ` and the squares ${squares.length}` : ""}.`,
      );
    const projection = new Projection(pixels, { ...settings, g: basis.g });
    const contraction = await projection.contraction({ ata, atb: atQuad.data, squares });
    const Solver = settings.sparsity === "l1" ? SpookL1 : SpookLinSolve;
    const bSmoother = settings.bSmoother ?? radialSmoother(basis, settings.dropBoundaries);
    const solver = new Solver(contraction, { ...settings, bSmoother });
    return new PhotonFreqResVMI(solver, sums, basis, settings.alpha);
  }

  /** Solves the regression, after changing any weights that are given, and turns its solution into spectra. */
  async solve(options: Hyperparameters & ParallelOptions = {}): Promise<VmiSpectrum> {
    const { alpha } = this;
    const { radii, radial } = this.basis;
    const solution = await this.solver.solve(options);
    const [bins, columns] = solution.array.shape;
    const orders = columns / radial.shape[1];
    // Each photon bin and order has a row of coefficients, and so a profile in radius.
    const profiles = bins * orders;
    const inRadius = productOf(
      viewOf(radial.data, radii.length),
      transposed(viewOf(solution.x, profiles)),
    );
    const data = inRadius.map(
      (value, at) => (value * radii[Math.floor(at / profiles)]) / (2 * alpha),
    );
    return new VmiSpectrum(
      radii.map((radius) => alpha * radius * radius),
      this.sums.bounds[0],
      { data, shape: [radii.length, bins, orders] },
      solution,
    );
  }
}
