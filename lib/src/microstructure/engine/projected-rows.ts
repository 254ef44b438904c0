// A compartment's factor (factors.ts) for which no table would do, as when it has three parameters or more.
// A compiled program gives the compartment at the cosines of a quadrature on every virtual shell, with its exact
// derivatives, and the SIMD routine `projectSamples` turns each of those rows into coefficients.
import { gradientOf } from "../../expression/derivatives.js";
import { Program } from "../../expression/program.js";
import { roundUpTo } from "../../math/dense.js";
import { evenQuadrature, zonalProjection } from "../../math/legendre.js";
import type { Kernels } from "../../parallel/kernels.js";
import { ProjectionField } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { writeRecords } from "../../parallel/write-records.js";
import type { Step } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import { TermGraph, type TermSource } from "./compiled-term.js";
import type { RowSource } from "./factor-rows.js";
import { coefficientCount, isDispersed, type CoefficientLayout } from "./factors.js";
import type { VirtualShell } from "./sampling.js";
import type { TermSeries } from "./evaluation-plan.js";

/** The term at each cosine of each shell, and its derivative by each fitted node. */
export function atQuadrature(
  term: Term,
  steps: readonly Step[],
  shells: VirtualShell[],
  cosineCounts: number[],
): TermSource {
  const cosines = shells.flatMap((_, shell) => [...evenQuadrature(cosineCounts[shell]).cosines]);
  const pulses = shells.flatMap(({ pulse }, shell) =>
    new Array<typeof pulse>(cosineCounts[shell]).fill(pulse),
  );
  const own = new TermGraph(term, steps, pulses, false);
  const signal = own.attenuation({
    cosine: own.points.sample("cosine", (_, point) => cosines[point]),
  });
  return own.sourceOf([signal, ...gradientOf(own.graph, signal, own.fitted)]);
}

/** It has a row for each cosine, with that cosine's weight in each coefficient of one shell, padded to whole vectors. */
function projectionMatrix(
  cosineCount: number,
  length: number,
  folds: number,
  filledFolds: number,
): number[] {
  const projection = zonalProjection(cosineCount);
  return Array.from({ length: cosineCount }, (_, i) => {
    const row: number[] = [];
    for (let fold = 0; fold < folds; fold++)
      for (let j = fold; j < length; j++)
        row.push(fold < filledFolds && j < cosineCount ? projection[j * cosineCount + i] : 0);
    while (row.length % 4 !== 0) row.push(0);
    return row;
  }).flat();
}

export class ProjectedRows implements RowSource {
  readonly nodes: Int32Array;
  readonly address: number;
  private readonly inputs: Int32Array;
  private readonly program: Program;
  private readonly kernels: Kernels;
  private readonly samples: number;
  private readonly rowBytes: number;
  private readonly records: number;
  private readonly shellCount: number;
  /** Whether the rows are those of the program's parameters, and with derivatives. */
  private filled: "nothing" | "signal" | "all" = "nothing";

  constructor(
    term: Term,
    steps: readonly Step[],
    shells: VirtualShell[],
    { cosineCounts, compiled }: TermSeries,
    { seriesLengths, isFanned, size }: CoefficientLayout,
    workspace: Workspace,
  ) {
    const source = atQuadrature(term, steps, shells, cosineCounts);
    this.inputs = Int32Array.from(source.nodes);
    this.nodes = this.inputs.filter((node) => steps[node].isFitted);
    this.program = new Program(source, compiled!.callResults, workspace);
    this.samples = this.program.rows.byteOffset;
    this.kernels = workspace.kernels;
    this.rowBytes = 4 * size;
    // The routine writes whole vectors, so the last may reach past the rows.
    this.address = workspace.floats(source.outputs.length * size + 4).byteOffset;

    const matrices = new Map<string, number>();
    let coefficientsBefore = 0;
    const records = shells.map((_, shell) => {
      const [cosineCount, length] = [cosineCounts[shell], seriesLengths[shell]];
      const folds = isFanned ? length : 1;
      const key = `${cosineCount} ${length}`;
      if (!matrices.has(key)) {
        // A term without dispersion may share a fanned group, but adds only to its first fold.
        const matrix = projectionMatrix(cosineCount, length, folds, isDispersed(term) ? folds : 1);
        matrices.set(key, workspace.matrix(matrix).byteOffset);
      }
      const count = coefficientCount(length, isFanned);
      coefficientsBefore += count;
      return {
        sampleBytes: 4 * cosineCount,
        matrix: matrices.get(key)!,
        matrixStride: 4 * roundUpTo(4, count),
        coefficientOffset: 4 * (coefficientsBefore - count),
      };
    });
    this.records = writeRecords(ProjectionField, records, workspace);
    this.shellCount = records.length;
  }

  update(values: Float64Array, withDerivatives: boolean): void {
    const { program, inputs, filled } = this;
    let isUpToDate = filled === "all" || (filled === "signal" && !withDerivatives);
    for (let k = 0; k < inputs.length; k++)
      if (program.parameters[k] !== values[inputs[k]]) isUpToDate = false;
    if (isUpToDate) return;
    program.runAt(values, inputs, withDerivatives);
    this.filled = withDerivatives ? "all" : "signal";
    const rowCount = withDerivatives ? 1 + this.nodes.length : 1;
    for (let row = 0; row < rowCount; row++) {
      const samples = this.samples + 4 * row * program.rowLength;
      this.kernels.projectSamples(
        this.records,
        this.shellCount,
        samples,
        this.address + row * this.rowBytes,
      );
    }
  }
}
