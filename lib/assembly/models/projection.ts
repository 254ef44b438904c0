// From a compartment's values at the cosines of a quadrature to the coefficients of its series
// (src/microstructure/engine/projected-rows.ts).
import { ProjectionField } from "../../src/parallel/simd-records";
import { multiplyAdd } from "../algebra/fused";
import { integerAt } from "../records";

/**
 * Takes `count` records of `ProjectionField`, one for each virtual shell, whose samples follow one another.
 * It writes whole vectors, so up to three zeros spill past a shell's coefficients, where the next overwrites them.
 */
export function projectSamples(
  records: usize,
  count: i32,
  samples: usize,
  coefficients: usize,
): void {
  for (let record = records; count > 0; count--, record += 4 * ProjectionField.length) {
    const end = samples + integerAt(record, ProjectionField.sampleBytes);
    const stride = integerAt(record, ProjectionField.matrixStride);
    const matrix = integerAt(record, ProjectionField.matrix);
    const target = coefficients + integerAt(record, ProjectionField.coefficientOffset);
    for (let column: usize = 0; column < stride; column += 16) {
      let sum = f32x4.splat(0);
      for (
        let sample = samples, entry = matrix + column;
        sample < end;
        sample += 4, entry += stride
      )
        sum = multiplyAdd(v128.load32_splat(sample), v128.load(entry), sum);
      v128.store(target + column, sum);
    }
    samples = end;
  }
}
