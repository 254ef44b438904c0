// The last step of evaluating a model: from a group's coefficients to its signal in each measurement.
// A group is the terms that share an orientation (series-plan.ts). This file chooses the SIMD routine that sums
// its series, and lays out what that routine reads. lib/assembly/models/series.ts has the equations.
import { roundUpTo } from "../../math/dense.js";
import { powerMatrix, recurrenceOf } from "../../math/legendre.js";
import type { Kernels, SeriesRoutine } from "../../parallel/kernels.js";
import { FrameField, SeriesField, ShellField } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { writeRecords } from "../../parallel/write-records.js";
import { convolvedBasis } from "./known-distribution.js";
import { vectorInSlot, type Sampling } from "./sampling.js";
import { passesOf, type Pass } from "./series-passes.js";
import type { Group } from "./evaluation-plan.js";
import type { StateSpace } from "./state-space.js";

/** A longer series loses too many of float32's digits when it is written as a polynomial. */
const MAX_SHORT_LENGTH = 12;
/** A frame starts with its three vectors, which a state holds in the same order. */
const FRAME_VECTORS_LENGTH: number = FrameField.fanCosine;

interface RoutineChoice {
  routine: SeriesRoutine;
  tables: ArrayLike<number>[];
  scratchLength: number;
}

function chooseRoutine({ seriesLengths, isFanned }: Group, kernels: Kernels): RoutineChoice {
  const longest = Math.max(...seriesLengths);
  if (isFanned) {
    return {
      routine: kernels.addFannedSeries,
      tables: Array.from({ length: longest }, (_, fold) => recurrenceOf(fold)),
      scratchLength: kernels.fannedScratchLength(longest),
    };
  }
  if (longest <= MAX_SHORT_LENGTH) {
    return {
      routine: kernels.addShortSeries,
      tables: Array.from({ length: longest + 1 }, (_, length) => powerMatrix(length)),
      scratchLength: kernels.shortScratchLength(longest),
    };
  }
  return {
    routine: kernels.addZonalSeries,
    tables: [recurrenceOf(0)],
    scratchLength: kernels.zonalScratchLength(longest),
  };
}

/** Returns the address of the virtual shells' records. */
function writeShells({ series }: Pass, workspace: Workspace): number {
  const records = series.map(({ shell: { start, weights }, terms, offset }) => ({
    start: 4 * start,
    end: 4 * (start + weights.length),
    terms,
    coefficientOffset: 4 * offset,
    weights: workspace.matrix(weights).byteOffset,
  }));
  return writeRecords(ShellField, records, workspace);
}

/** Returns the address of a list of the tables' addresses. */
function writeTables(tables: ArrayLike<number>[], workspace: Workspace): number {
  const list = workspace.integers(tables.length);
  list.set(tables.map((table) => workspace.matrix(table).byteOffset));
  return list.byteOffset;
}

/** A series under a known distribution. For each of its slots, it has the basis that takes the place of Legendre's. */
type Convolved = Pass["series"][number] & { bases: number[][] };

function convolvedSeries(distribution: number[], { directions, series }: Pass): Convolved[] {
  return series.map((own) => ({
    ...own,
    bases: own.shell.weights.map((_, i) =>
      convolvedBasis(distribution, vectorInSlot(directions, own.shell.start + i)),
    ),
  }));
}

/** A group in one thread's workspace. */
export class GroupSeries {
  /** The address of the row of coefficients. A row of derivatives by each variable follows it. */
  readonly address: number;
  readonly rowBytes: number;
  private readonly coefficients: Float32Array;
  private readonly frame: Float32Array;
  private readonly routine: SeriesRoutine;
  /** The address of the record that the routine takes for each pass. */
  private readonly records: number[];
  /** It is present only if the group has a known distribution in place of an axis. */
  private readonly convolved: Convolved[] | undefined;

  /** `rows` are the evaluator's: the signal, and its derivative by each unknown. */
  constructor(
    private readonly group: Group,
    private readonly sampling: Sampling,
    private readonly space: StateSpace,
    private readonly rows: Float32Array,
    workspace: Workspace,
  ) {
    // The routine for short series reads four rows at a time.
    this.coefficients = workspace.floats(roundUpTo(4, 1 + space.bounded) * group.size);
    this.address = this.coefficients.byteOffset;
    this.rowBytes = 4 * group.size;
    this.frame = workspace.floats(FrameField.length);
    const passes = passesOf(group, sampling);
    const { distribution } = group;
    this.convolved = distribution && passes.flatMap((pass) => convolvedSeries(distribution, pass));

    const { routine, tables, scratchLength } = chooseRoutine(group, workspace.kernels);
    const common = {
      coefficients: this.address,
      coefficientStride: this.rowBytes,
      variableCount: space.bounded,
      frame: this.frame.byteOffset,
      rows: rows.byteOffset,
      rowStride: 4 * sampling.length,
      axisRows: this.derivativeRowOf(group.axis),
      fanRow: this.derivativeRowOf(group.fan),
      tables: writeTables(tables, workspace),
      scratch: workspace.floats(scratchLength).byteOffset,
    };
    this.routine = routine;
    this.records = passes.map((pass) => {
      const own = {
        shells: writeShells(pass, workspace),
        shellCount: pass.series.length,
        directions: workspace.matrix(pass.directions).byteOffset,
      };
      return writeRecords(SeriesField, [{ ...common, ...own }], workspace);
    });
  }

  /** Sums the series at the state's orientation, and adds it to the evaluator's rows. */
  addToRows(state: Float64Array, withDerivatives: boolean): void {
    const { group, space, frame, convolved, records } = this;
    if (convolved) {
      this.addConvolved(convolved, withDerivatives ? space.bounded : 0);
      return;
    }
    if (group.axis !== undefined) {
      const offset = space.offsets[group.axis];
      for (let k = 0; k < FRAME_VECTORS_LENGTH; k++) frame[k] = state[offset + k];
    }
    if (group.fan !== undefined) {
      const angle = state[space.offsets[group.fan]];
      frame[FrameField.fanCosine] = Math.cos(2 * angle);
      frame[FrameField.fanSine] = Math.sin(2 * angle);
    }
    for (let i = 0; i < records.length; i++) this.routine(records[i], withDerivatives ? 1 : 0);
  }

  /** The address of the first row of derivatives by an orientation, or 0 if there is none to fit. */
  private derivativeRowOf(orientation: number | undefined): number {
    if (orientation === undefined) return 0;
    const column = this.space.columns[orientation];
    if (column < 0) return 0;
    return this.rows.byteOffset + 4 * this.sampling.length * (1 + column);
  }

  private addConvolved(convolved: Convolved[], variableCount: number): void {
    const { group, sampling, coefficients, rows } = this;
    for (let row = 0; row <= variableCount; row++) {
      for (const { shell, terms, offset, bases } of convolved) {
        const { start, weights } = shell;
        const first = row * group.size + offset;
        for (let i = 0; i < weights.length; i++) {
          let sum = 0;
          for (let j = 0; j < terms; j++) sum += coefficients[first + j] * bases[i][j];
          rows[row * sampling.length + start + i] += weights[i] * sum;
        }
      }
    }
  }
}
