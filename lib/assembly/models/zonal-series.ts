// A zonal series of any length, summed by its three-term recurrence. series.ts defines the terms.
import { SeriesField, ShellField } from "../../src/parallel/simd-records";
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

/** The float32 values of scratch space for series of up to `terms` terms: one vector for each. */
export function zonalScratchLength(terms: i32): i32 {
  return 4 * terms;
}

/** Adds E = Σ cⱼ·qⱼ(z²) to the rows. The record's only table is `recurrenceOf(0)`. */
export function addZonalSeries(series: usize, withDerivatives: bool): void {
  const coefficientStride = integerAt(series, SeriesField.coefficientStride);
  const frame = integerAt(series, SeriesField.frame);
  const directions = integerAt(series, SeriesField.directions);
  const rows = integerAt(series, SeriesField.rows);
  const rowStride = integerAt(series, SeriesField.rowStride);
  const basis = integerAt(series, SeriesField.scratch);
  const firstStep = integerAt(integerAt(series, SeriesField.tables), 0) + FIRST_STEP_BYTE;
  const variableCount = derivativeField(series, SeriesField.variableCount, withDerivatives);
  const axisRows = derivativeField(series, SeriesField.axisRows, withDerivatives);

  let shell = integerAt(series, SeriesField.shells);
  const shellsEnd = shell + SHELL_BYTES * integerAt(series, SeriesField.shellCount);
  for (; shell < shellsEnd; shell += SHELL_BYTES) {
    const coefficients =
      integerAt(series, SeriesField.coefficients) + integerAt(shell, ShellField.coefficientOffset);
    const coefficientBytes: usize = 4 * integerAt(shell, ShellField.terms);
    const end = integerAt(shell, ShellField.end);
    let weights = integerAt(shell, ShellField.weights);
    for (let slot = integerAt(shell, ShellField.start); slot < end; slot += 16, weights += 16) {
      const gx = v128.load(directions + slot);
      const gy = v128.load(directions + slot + rowStride);
      const gz = v128.load(directions + slot + 2 * rowStride);
      const z = along(gx, gy, gz, frame + AXIS);
      const zSquared = f32x4.mul(z, z);

      // q₀ is 1. The recurrence is linear, so starting from the shell's weight scales every q by it.
      let q = v128.load(weights);
      let qBefore = f32x4.splat(0);
      // The derivatives dq and `byZSquared` are by z². Differentiating the recurrence gives theirs.
      let dq = f32x4.splat(0);
      let dqBefore = f32x4.splat(0);
      let byZSquared = f32x4.splat(0);
      let signal = f32x4.mul(splatAt(coefficients, 0), q);
      v128.store(basis, q);
      for (
        let at: usize = 4, step = firstStep;
        at < coefficientBytes;
        at += 4, step += STEP_BYTES
      ) {
        const a = splatAt(step, STEP_A);
        const c = splatAt(step, STEP_C);
        const factor = multiplyAdd(a, zSquared, splatAt(step, STEP_B));
        const dqNext = multiplyAdd(factor, dq, multiplySubtract(a, q, c, dqBefore));
        const qNext = multiplySubtract(factor, q, c, qBefore);
        qBefore = q;
        dqBefore = dq;
        q = qNext;
        dq = dqNext;
        v128.store(basis + (at << 2), q);
        const coefficient = v128.load32_splat(coefficients + at);
        signal = multiplyAdd(coefficient, q, signal);
        byZSquared = multiplyAdd(coefficient, dq, byZSquared);
      }
      addTo(rows + slot, signal);

      addVariableDerivatives(
        basis,
        coefficients,
        coefficientBytes,
        coefficientStride,
        rows + slot,
        rowStride,
        variableCount,
      );
      if (axisRows === 0) continue;
      const byZ = f32x4.mul(f32x4.add(z, z), byZSquared);
      addProductTo(axisRows + slot, byZ, along(gx, gy, gz, frame + FIRST_TANGENT));
      addProductTo(axisRows + rowStride + slot, byZ, along(gx, gy, gz, frame + SECOND_TANGENT));
    }
  }
}
