// The series of a signal that is not symmetric about its axis, as under Bingham's distribution, whose
// fibres fan out in one plane. series.ts defines the terms that are not defined here.
//
// The fan lies at an angle ψ from the frame's first tangent. With W = (x + iy)²·e^(−2iψ),
//
//   E = Σₖ Vₖ(z²)·Re Wᵏ,  where Vₖ = Σⱼ cⱼₖ·qⱼₖ(z²), and j runs from k.
//
// Fold k holds the spherical harmonics with m = 2k, so fold 0 is the zonal series.
//
// All derivatives by the orientation follow from ∂E/∂z² and one more sum, G = Σₖ k·Vₖ·Wᵏ⁻¹. With
// U = (x + iy)·e^(−2iψ), they are ∂E/∂x = 2·Re GU, ∂E/∂y = −2·Im GU and ∂E/∂ψ = 2·Im GW.
import { FrameField, SeriesField, ShellField } from "../../src/parallel/simd-records";
import { multiplyAdd } from "../algebra/fused";
import { integerAt } from "../records";
import {
  addProductTo,
  addTo,
  addVariableDerivatives,
  along,
  AXIS,
  derivativeField,
  FIRST_STEP_BYTE,
  FIRST_TANGENT,
  multiplySubtract,
  SECOND_TANGENT,
  SHELL_BYTES,
  splatAt,
  STEP_A,
  STEP_B,
  STEP_BYTES,
  STEP_C,
} from "./series";

/** The float32 values of scratch space for series of up to `terms` terms: one vector for each cⱼₖ. */
export function fannedScratchLength(terms: i32): i32 {
  const coefficientCount = (terms * (terms + 1)) / 2;
  return 4 * coefficientCount;
}

/** Adds E to the rows. A shell's coefficients run fold by fold, and table k is `recurrenceOf(k)`. */
export function addFannedSeries(series: usize, withDerivatives: bool): void {
  const coefficientStride = integerAt(series, SeriesField.coefficientStride);
  const frame = integerAt(series, SeriesField.frame);
  const directions = integerAt(series, SeriesField.directions);
  const rows = integerAt(series, SeriesField.rows);
  const rowStride = integerAt(series, SeriesField.rowStride);
  const basis = integerAt(series, SeriesField.scratch);
  const recurrences = integerAt(series, SeriesField.tables);
  const variableCount = derivativeField(series, SeriesField.variableCount, withDerivatives);
  const axisRows = derivativeField(series, SeriesField.axisRows, withDerivatives);
  const fanRow = derivativeField(series, SeriesField.fanRow, withDerivatives);
  const zero = f32x4.splat(0);

  let shell = integerAt(series, SeriesField.shells);
  const shellsEnd = shell + SHELL_BYTES * integerAt(series, SeriesField.shellCount);
  for (; shell < shellsEnd; shell += SHELL_BYTES) {
    const coefficients =
      integerAt(series, SeriesField.coefficients) + integerAt(shell, ShellField.coefficientOffset);
    const terms = integerAt(shell, ShellField.terms);
    const end = integerAt(shell, ShellField.end);
    let weights = integerAt(shell, ShellField.weights);
    for (let slot = integerAt(shell, ShellField.start); slot < end; slot += 16, weights += 16) {
      const gx = v128.load(directions + slot);
      const gy = v128.load(directions + slot + rowStride);
      const gz = v128.load(directions + slot + 2 * rowStride);
      const z = along(gx, gy, gz, frame + AXIS);
      const x = along(gx, gy, gz, frame + FIRST_TANGENT);
      const y = along(gx, gy, gz, frame + SECOND_TANGENT);
      const zSquared = f32x4.mul(z, z);

      const fanCosine = splatAt(frame, FrameField.fanCosine);
      const fanSine = splatAt(frame, FrameField.fanSine);
      const uReal = multiplyAdd(x, fanCosine, f32x4.mul(y, fanSine));
      const uImaginary = multiplySubtract(y, fanCosine, x, fanSine);
      const wReal = multiplySubtract(uReal, x, uImaginary, y);
      const wImaginary = multiplyAdd(uReal, y, f32x4.mul(uImaginary, x));

      // The power is Wᵏ times the shell's weight, and the lower power is that of the fold before.
      let powerReal = v128.load(weights);
      let powerImaginary = zero;
      let lowerReal = zero;
      let lowerImaginary = zero;
      let signal = zero;
      let byZSquared = zero;
      let gReal = zero;
      let gImaginary = zero;
      // This byte runs on through the coefficients of all folds.
      let at: usize = 0;
      for (let fold: usize = 0; fold < terms; fold++) {
        // Sum Vₖ and its derivative by z², by the recurrence as in zonal-series.ts.
        const recurrence = integerAt(recurrences, fold);
        let q = splatAt(recurrence, 0);
        let qBefore = zero;
        let dq = zero;
        let dqBefore = zero;
        let v = zero;
        let dv = zero;
        const foldEnd = at + 4 * (terms - fold);
        for (let step = recurrence + FIRST_STEP_BYTE; at < foldEnd; at += 4, step += STEP_BYTES) {
          v128.store(basis + (at << 2), f32x4.mul(q, powerReal));
          const coefficient = v128.load32_splat(coefficients + at);
          v = multiplyAdd(coefficient, q, v);
          dv = multiplyAdd(coefficient, dq, dv);
          const a = splatAt(step, STEP_A);
          const c = splatAt(step, STEP_C);
          const factor = multiplyAdd(a, zSquared, splatAt(step, STEP_B));
          const dqNext = multiplyAdd(factor, dq, multiplySubtract(a, q, c, dqBefore));
          const qNext = multiplySubtract(factor, q, c, qBefore);
          qBefore = q;
          dqBefore = dq;
          q = qNext;
          dq = dqNext;
        }

        signal = multiplyAdd(v, powerReal, signal);
        byZSquared = multiplyAdd(dv, powerReal, byZSquared);
        const foldTimesV = f32x4.mul(v, f32x4.splat(<f32>fold));
        gReal = multiplyAdd(foldTimesV, lowerReal, gReal);
        gImaginary = multiplyAdd(foldTimesV, lowerImaginary, gImaginary);

        lowerReal = powerReal;
        lowerImaginary = powerImaginary;
        powerReal = multiplySubtract(lowerReal, wReal, lowerImaginary, wImaginary);
        powerImaginary = multiplyAdd(lowerReal, wImaginary, f32x4.mul(lowerImaginary, wReal));
      }
      addTo(rows + slot, signal);

      addVariableDerivatives(
        basis,
        coefficients,
        at,
        coefficientStride,
        rows + slot,
        rowStride,
        variableCount,
      );
      if (fanRow !== 0) {
        const gwImaginary = multiplyAdd(gReal, wImaginary, f32x4.mul(gImaginary, wReal));
        addTo(fanRow + slot, f32x4.add(gwImaginary, gwImaginary));
      }
      if (axisRows === 0) continue;
      // A tilt towards x adds x to z and takes z from x, so its derivative is x·∂E/∂z − z·∂E/∂x.
      const twiceZ = f32x4.add(z, z);
      const guReal = multiplySubtract(gReal, uReal, gImaginary, uImaginary);
      const guImaginary = multiplyAdd(gReal, uImaginary, f32x4.mul(gImaginary, uReal));
      addProductTo(axisRows + slot, twiceZ, f32x4.sub(f32x4.mul(byZSquared, x), guReal));
      addProductTo(axisRows + rowStride + slot, twiceZ, multiplyAdd(byZSquared, y, guImaginary));
    }
  }
}
