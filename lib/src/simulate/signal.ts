import { shareAlong } from "../acquisition/b-tensors.js";
import { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkDiffusivity, checkInstance, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { cross, norm, normalize, perpendicular, type Vec3 } from "../math/vector.js";

/** A diffusion tensor by its eigensystem. */
export interface Tensor {
  /** The three eigenvalues, in mm²/s. The first belongs to `direction`. */
  eigenvalues: Vec3;
  /** The first eigenvector, in world axes. Without one, it lies along x. */
  direction?: Vec3;
  /** The second eigenvector. It matters only if the last two eigenvalues differ. */
  secondDirection?: Vec3;
}

/** One of the tensors of a mixture. */
export interface TensorCompartment extends Tensor {
  /** Its share of the signal at b = 0. */
  fraction: number;
}

export const TENSOR_SIGNAL_OPTIONS = {
  s0: option.number({ help: "The signal S₀ at b = 0.", min: 0, default: 1 }),
};

/** The options of `simulateTensor` and `simulateMultiTensor`. */
export interface TensorSignalOptions extends OptionsOf<typeof TENSOR_SIGNAL_OPTIONS> {}

/**
 * Simulates the signal S₀·exp(−B:D) of one tensor D, for each b-tensor B of a scheme. For a linear one, B:D = b·gᵀDg.
 *
 * @example
 * ```ts
 * ax.simulateTensor({ eigenvalues: [1.7e-3, 0.3e-3, 0.3e-3], direction: [0, 0, 1] }, dwi.scheme);
 * ```
 */
export function simulateTensor(
  tensor: Tensor,
  scheme: AcquisitionScheme,
  options: TensorSignalOptions = {},
): Float64Array {
  const settings = settle("simulateTensor", TENSOR_SIGNAL_OPTIONS, options);
  return simulateMultiTensor([{ ...tensor, fraction: 1 }], scheme, settings);
}

/** Simulates the signal S₀·Σ fₖ·exp(−B:Dₖ) of tensors Dₖ whose fractions fₖ sum to 1, for each b-tensor B of a scheme. */
export function simulateMultiTensor(
  compartments: readonly TensorCompartment[],
  scheme: AcquisitionScheme,
  options: TensorSignalOptions = {},
): Float64Array {
  checkInstance("scheme", scheme, AcquisitionScheme);
  scheme.requireDirections("A tensor's signal");
  const { s0 } = settle("simulateMultiTensor", TENSOR_SIGNAL_OPTIONS, options);
  const fractions = compartments.map(({ fraction }) =>
    checkNumber("fraction", fraction, { min: 0 }),
  );
  const total = fractions.reduce((sum, fraction) => sum + fraction, 0);
  if (Math.abs(total - 1) > 1e-6) {
    throw new InputError("invalid-fractions", `The fractions sum to ${total}, but must sum to 1.`);
  }
  const shapes = Array.from(scheme.bValues, (_, i) => scheme.shapeAt(i));
  const signal = new Float64Array(scheme.length);
  for (const compartment of compartments) {
    const eigenvalues = checkEigenvalues(compartment.eigenvalues);
    const axes = eigenvectorsOf(compartment);
    scheme.bValues.forEach((b, i) => {
      const diffusivity = axes.reduce(
        (sum, axis, k) => sum + eigenvalues[k] * shareAlong(shapes[i], axis),
        0,
      );
      signal[i] += s0 * compartment.fraction * Math.exp(-b * diffusivity);
    });
  }
  return signal;
}

function checkEigenvalues(eigenvalues: Vec3): Vec3 {
  const largest = Math.max(
    ...[0, 1, 2].map((k) => checkNumber(`eigenvalues[${k}]`, eigenvalues[k], { min: 0 })),
  );
  checkDiffusivity("A diffusivity", largest);
  return eigenvalues;
}

function eigenvectorsOf({ direction = [1, 0, 0], secondDirection }: Tensor): Vec3[] {
  const first = normalize(direction);
  const third = cross(first, normalize(secondDirection ?? perpendicular(first)));
  if (!(norm(third) > 1e-6)) {
    throw new InputError(
      "invalid-direction",
      `The direction [${direction.join(", ")}] must be non-zero, and not parallel to secondDirection.`,
    );
  }
  return [first, cross(normalize(third), first), normalize(third)];
}
