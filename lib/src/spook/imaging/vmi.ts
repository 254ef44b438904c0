// Photon-energy-resolved velocity-map imaging: regression and Abel inversion in one solve.
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import { product } from "../../math/arrays.js";
import {
  denseOf,
  describeShape,
  toDoubles,
  toMatrix,
  type ArrayInput,
  type DoubleArray,
} from "../../math/matrices.js";
import { addProduct, blockOf, productOf, transposed, viewOf } from "../../optim/dense-product.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { assemble, Projection } from "../shots/contract.js";
import type { Hyperparameters } from "../problem/formulation.js";
import { gatherMoments } from "../shots/moments.js";
import { checkBasis, type PbasexBasis, type PbasexFactors } from "./pbasex.js";
import type { Shots } from "../shots/shots.js";
import { laplacianSquare } from "../problem/smoothers.js";
import type { SpookSolution } from "../solution.js";
import {
  checkLambdasEarly,
  SpookL1,
  SpookLinSolve,
  type SpookBase,
  type SpookOptions,
} from "../solvers.js";

/** Sums over the shots, before any basis. */
export interface VmiSums {
  /** The photon bins to use: from the first up to, but not including, the second. */
  bounds: readonly [number, number];
  /** AᵀA and AᵀB, of all photon bins or of those within the bounds. */
  ata: DoubleArray;
  atQuad: DoubleArray;
  /** ΣB² of each pixel. Only residues need it. */
  squares?: Float64Array;
}

export interface VmiOptions extends Omit<SpookOptions, "bSmoother">, ParallelOptions {
  /** Of the spectrometer: an electron at radius r has the energy α·r². Default: 1. */
  alpha?: number;
  /** For each pixel. 0 leaves it out. */
  weights?: ArrayInput;
  /** Default: "l2". */
  sparsity?: "l1" | "l2";
}

/** As a cell's last value it draws each order. */
export class VmiSpectrum {
  /** @internal */
  constructor(
    readonly energies: Float64Array,
    /** The photon bin of the second axis's first entry. */
    readonly firstBin: number,
    /** Energy × photon bin × order: (r/2α)·Σ F·X. */
    readonly intensities: DoubleArray,
    readonly solution: SpookSolution,
  ) {}

  toString(): string {
    return `Spectrum of ${describeShape(this.intensities.shape)} energies, photon bins and orders. ${this.solution.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** The bounds run from the first to the last photon bin whose mean is above e⁻² of the largest. */
export async function sumVmiShots(
  spectra: Shots,
  quadrants: Shots,
  options: ParallelOptions = {},
): Promise<VmiSums> {
  const { signal, onProgress, threads } = options;
  const { groups, aShape, bShape } = await gatherMoments(spectra, quadrants, 1, {
    signal,
    onProgress,
    threads,
  });
  const bins = product(aShape);
  const [ata, data, squares] = assemble(groups, 0, [bins]);
  const sums = groups[0].sums.subarray(0, bins);
  const least =
    Math.exp(-2) * checkNumber("The largest sum of the spectra", Math.max(...sums), { above: 0 });
  const bounds = [
    sums.findIndex((sum) => sum > least),
    sums.findLastIndex((sum) => sum > least) + 1,
  ] as const;
  return { bounds, ata, atQuad: { data, shape: [bins, product(bShape)] }, squares };
}

function cropped(
  name: string,
  given: ArrayInput,
  [first, end]: VmiSums["bounds"],
  isSquare: boolean,
): DoubleArray {
  const matrix = toMatrix(name, given);
  const [height, width] = matrix.shape;
  if (height === end - first) return matrix;
  checkNumber("The upper bound", end, {
    above: checkNumber("The lower bound", first, { min: 0, integer: true }),
    max: height,
    integer: true,
  });
  const [from, kept] = isSquare ? [first, end - first] : [0, width];
  const data = new Float64Array((end - first) * kept).map(
    (_, at) => matrix.data[(first + Math.floor(at / kept)) * width + from + (at % kept)],
  );
  return { data, shape: [end - first, kept] };
}

/** I ⊗ FᵀLᵀLF, so that smoothness is measured in radius. */
function radialSmoother(
  { g, radial }: PbasexBasis,
  dropBoundaries: boolean | undefined,
): DoubleArray {
  const [[radii, count], side] = [radial.shape, g.shape[1]];
  const functions = viewOf(radial.data, radii);
  const bent = viewOf(
    productOf(viewOf(denseOf(laplacianSquare(radii, dropBoundaries)).data, radii), functions),
    radii,
  );
  const whole = viewOf(new Float64Array(side * side), side);
  for (let at = 0; at < side; at += count)
    addProduct(blockOf(whole, at, at, count, count), transposed(functions), bent);
  return { data: whole.data, shape: [side, side] };
}

export class PhotonFreqResVMI {
  private constructor(
    /** Its X has a row for each photon bin within the bounds, and the basis's columns. */
    readonly solver: SpookBase,
    readonly sums: VmiSums,
    readonly basis: PbasexBasis,
    readonly alpha: number,
  ) {}

  /** `quadrants` has an image quadrant for each shot, laid out as the basis's pixels are. */
  static async fromShots(
    spectra: Shots,
    quadrants: Shots,
    basis: PbasexBasis | PbasexFactors,
    options: VmiOptions = {},
  ): Promise<PhotonFreqResVMI> {
    checkLambdasEarly(options);
    const checked = checkBasis(basis);
    return PhotonFreqResVMI.fromSums(
      await sumVmiShots(spectra, quadrants, options),
      checked,
      options,
    );
  }

  static async fromSums(
    sums: VmiSums,
    given: PbasexBasis | PbasexFactors,
    options: VmiOptions = {},
  ): Promise<PhotonFreqResVMI> {
    const basis = checkBasis(given);
    const alpha = checkNumber("alpha", options.alpha ?? 1, { above: 0 });
    const Solver =
      checkChoice("sparsity", options.sparsity ?? "l2", ["l1", "l2"]) === "l1"
        ? SpookL1
        : SpookLinSolve;
    const [ata, atQuad] = [
      cropped("AtA", sums.ata, sums.bounds, true),
      cropped("AtQuad", sums.atQuad, sums.bounds, false),
    ];
    const squares = sums.squares && toDoubles("squares", sums.squares).data;
    const pixels = atQuad.shape[1];
    if (pixels !== basis.g.shape[0] || (squares && squares.length !== pixels))
      throw new InputError(
        "shape-mismatch",
        `A quadrant has ${pixels} pixels, but the basis has ${basis.g.shape[0]}${squares ? ` and the squares ${squares.length}` : ""}.`,
      );
    const contraction = await new Projection(pixels, { ...options, g: basis.g }).contraction(
      ata,
      atQuad.data,
      squares,
    );
    const solver = new Solver(contraction, {
      ...options,
      usualBSmoother: radialSmoother(basis, options.dropBoundaries),
    });
    return new PhotonFreqResVMI(solver, sums, basis, alpha);
  }

  async solve(options: Hyperparameters & ParallelOptions = {}): Promise<VmiSpectrum> {
    const {
      alpha,
      basis: { radii, radial },
    } = this;
    const solution = await this.solver.solve(options);
    const [[bins, width], count] = [solution.array.shape, radial.shape[1]];
    const inRadius = productOf(
      viewOf(radial.data, radii.length),
      transposed(viewOf(solution.x, solution.x.length / count)),
    );
    const data = inRadius.map(
      (value, at) => (value * radii[Math.floor((at * count) / solution.x.length)]) / (2 * alpha),
    );
    return new VmiSpectrum(
      radii.map((radius) => alpha * radius * radius),
      this.sums.bounds[0],
      { data, shape: [radii.length, bins, width / count] },
      solution,
    );
  }
}
