import { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkDiffusivity, checkInstance, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { cross, dot, norm, normalize, perpendicular, type Vec3 } from "../math/vector.js";

/** A diffusion tensor by its eigensystem. */
export interface Tensor {
  /** In mm²/s. The first belongs to `direction`. */
  eigenvalues: Vec3;
  /** The first eigenvector, in world axes. Default: x. */
  direction?: Vec3;
  /** The second eigenvector. It matters only if the last two eigenvalues differ. */
  secondDirection?: Vec3;
}

export interface TensorCompartment extends Tensor {
  /** Its share of the signal at b = 0. */
  fraction: number;
}

/** The signal S₀·exp(−b·gᵀDg) of one tensor, for each measurement. `s0` defaults to 1. */
export function simulateTensor(
  tensor: Tensor,
  scheme: AcquisitionScheme,
  options: { s0?: number } = {},
): Float64Array {
  return simulateMultiTensor([{ ...tensor, fraction: 1 }], scheme, options);
}

/** The signal S₀·Σ fₖ·exp(−b·gᵀDₖg) of tensors whose fractions sum to 1. `s0` defaults to 1. */
export function simulateMultiTensor(
  compartments: readonly TensorCompartment[],
  scheme: AcquisitionScheme,
  options: { s0?: number } = {},
): Float64Array {
  checkInstance("scheme", scheme, AcquisitionScheme);
  scheme.requireDirections("A tensor's signal");
  const s0 = checkNumber("s0", options.s0 ?? 1, { min: 0 });
  const fractions = compartments.map(({ fraction }) =>
    checkNumber("fraction", fraction, { min: 0 }),
  );
  const total = fractions.reduce((sum, fraction) => sum + fraction, 0);
  if (Math.abs(total - 1) > 1e-6) {
    throw new InputError("invalid-fractions", `The fractions sum to ${total}, but must sum to 1.`);
  }
  const signal = new Float64Array(scheme.length);
  for (const compartment of compartments) {
    const eigenvalues = checkEigenvalues(compartment.eigenvalues);
    const axes = eigenvectorsOf(compartment);
    scheme.bValues.forEach((b, i) => {
      const g = scheme.direction(i);
      const diffusivity = axes.reduce(
        (sum, axis, k) => sum + eigenvalues[k] * dot(g, axis) ** 2,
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
