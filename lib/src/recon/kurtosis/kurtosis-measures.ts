// The scalar measures of kurtosis. kurtosis-tensor.ts defines D, V, W and K.
//
// In the frame of D's eigenvectors, D(n) = Σ λᵢ·nᵢ² is even in each nᵢ. So of V, only the six components Vᵢᵢⱼⱼ
// are left in a mean of K(n) over the sphere or over a circle about an eigenvector.
import { KURTOSIS_COMPONENTS, multiplicityOf, TENSOR_COMPONENTS } from "./kurtosis-tensor.js";

/** The step in ln s of the trapezoidal rule for MK. Its error falls as exp(−2π²/step), and here is about 10⁻⁶. */
const STEP = 1;
/** The integrand falls as s² below s·λ₁ = 1, so under 10⁻⁶ of the integral lies below this. */
const FIRST_NODE = 1e-3;
/** It falls at least as s^(−3/2) above s·λ₃ = 1, so about 10⁻⁶ lies above this. */
const LAST_NODE = 2e4;
const NODE_RATIO = Math.exp(STEP);

/** V as a symmetric 6×6 matrix over the pairs of axes: for each entry, the index of its component. */
const PAIRED = Uint8Array.from(
  TENSOR_COMPONENTS.flatMap((row) =>
    TENSOR_COMPONENTS.map((column) =>
      KURTOSIS_COMPONENTS.indexOf([...(row + column)].sort().join("")),
    ),
  ),
);

const MULTIPLICITIES = KURTOSIS_COMPONENTS.map(multiplicityOf);
/** The components of the isotropic tensor whose value is 1 along every direction. */
const ISOTROPIC = KURTOSIS_COMPONENTS.map((component) => {
  if (/^(.)\1{3}$/.test(component)) return 1;
  return /^(.)\1(.)\2$/.test(component) ? 1 / 3 : 0;
});

/** One voxel's V in the frame of its eigenvectors, from which its mean, axial and radial kurtosis follow. */
export class ApparentKurtosis {
  /** The components of V in world axes. */
  readonly components: Float64Array = new Float64Array(KURTOSIS_COMPONENTS.length);
  /** They descend. */
  readonly eigenvalues: Float64Array = new Float64Array(3);
  /** Each eigenvector's factors of the components of a symmetric matrix. */
  private readonly dyads: Float64Array = new Float64Array(18);
  /** Vᵢᵢⱼⱼ is at 3i + j, for j ≥ i. */
  private readonly turned: Float64Array = new Float64Array(9);

  setEigenvector(index: number, x: number, y: number, z: number): void {
    const { dyads } = this;
    const at = 6 * index;
    dyads[at] = x * x;
    dyads[at + 1] = y * y;
    dyads[at + 2] = z * z;
    dyads[at + 3] = 2 * x * y;
    dyads[at + 4] = 2 * x * z;
    dyads[at + 5] = 2 * y * z;
  }

  /** Call it once the components and the eigenvectors are set, and before asking for a measure. */
  turnToEigenvectors(): void {
    const { components, dyads, turned } = this;
    turned.fill(0);
    for (let row = 0; row < 6; row++) {
      let first = 0;
      let second = 0;
      let third = 0;
      for (let k = 0; k < 6; k++) {
        const entry = components[PAIRED[6 * row + k]];
        first += entry * dyads[k];
        second += entry * dyads[6 + k];
        third += entry * dyads[12 + k];
      }
      turned[0] += first * dyads[row];
      turned[1] += first * dyads[6 + row];
      turned[2] += first * dyads[12 + row];
      turned[4] += second * dyads[6 + row];
      turned[5] += second * dyads[12 + row];
      turned[8] += third * dyads[12 + row];
    }
  }

  /** K along the first eigenvector. */
  axial(): number {
    return this.turned[0] / this.eigenvalues[0] ** 2;
  }

  /** The mean of K over the circle at right angles to the first eigenvector, in closed form. */
  radial(): number {
    const { turned, eigenvalues } = this;
    const a = Math.sqrt(eigenvalues[1]);
    const b = Math.sqrt(eigenvalues[2]);
    const ofSecond = (turned[4] * (2 * a + b)) / (a * a * a);
    const ofThird = (turned[8] * (2 * b + a)) / (b * b * b);
    return (ofSecond + ofThird + (6 * turned[5]) / (a * b)) / (2 * (a + b) ** 2);
  }

  /**
   * The mean of K over the sphere. That is also its mean over a Gaussian cloud of vectors, and writing 1/D(n)² as
   * ∫ s·exp(−s·D(n)) ds leaves Gaussian moments:
   *
   *   MK = ¾·∫ s·√(u₁u₂u₃)·Σᵢⱼ Vᵢᵢⱼⱼ·uᵢ·uⱼ ds,  where uᵢ = 1/(1 + s·λᵢ).
   *
   * Unlike the form in elliptic integrals (Tabesh et al. 2011), it has no special cases where eigenvalues meet.
   */
  mean(): number {
    const { turned, eigenvalues } = this;
    const end = LAST_NODE / eigenvalues[2];
    let sum = 0;
    for (let s = FIRST_NODE / eigenvalues[0]; s < end; s *= NODE_RATIO) {
      const u1 = 1 / (1 + s * eigenvalues[0]);
      const u2 = 1 / (1 + s * eigenvalues[1]);
      const u3 = 1 / (1 + s * eigenvalues[2]);
      const squares = turned[0] * u1 * u1 + turned[4] * u2 * u2 + turned[8] * u3 * u3;
      const products = turned[1] * u1 * u2 + turned[2] * u1 * u3 + turned[5] * u2 * u3;
      sum += s * s * Math.sqrt(u1 * u2 * u3) * (squares + 2 * products);
    }
    return 0.75 * STEP * sum;
  }
}

/** The mean of W(n) over the sphere (Hansen et al. 2013). */
export function meanOfTensor(w: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < w.length; k++) sum += MULTIPLICITIES[k] * ISOTROPIC[k] * w[k];
  return sum / 5;
}

/** The norm of W without its isotropic part, over that of W (Glenn et al. 2015). It is 0 where W is. */
export function kurtosisAnisotropy(w: Float64Array): number {
  const mean = meanOfTensor(w);
  let anisotropic = 0;
  let whole = 0;
  for (let k = 0; k < w.length; k++) {
    anisotropic += MULTIPLICITIES[k] * (w[k] - mean * ISOTROPIC[k]) ** 2;
    whole += MULTIPLICITIES[k] * w[k] ** 2;
  }
  return whole > 0 ? Math.sqrt(anisotropic / whole) : 0;
}
