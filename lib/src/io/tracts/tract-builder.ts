import { withRoom } from "../../core/memory.js";
import type { Grid } from "../../space/grid.js";
import type { TractFields } from "../../space/tract-fields.js";
import { checkPointCount, MAX_POINTS } from "../../space/tract-operations.js";
import { Tractogram } from "../../space/tractogram.js";

/** A name and its number of components. */
export type FieldSpec = [name: string, components: number];

export interface TractSchema {
  pointFields: FieldSpec[];
  streamlineFields: FieldSpec[];
  reference?: Grid;
}

/**
 * Arrays that a parser fills directly. Pages that are never written take no memory, so reserving
 * what a file could hold at most costs nothing, and nothing is copied.
 */
export class TractBuilder {
  points: Float32Array = new Float32Array(0);
  offsets: Uint32Array = new Uint32Array(1);
  pointValues: Float32Array[];
  streamlineValues: Float32Array[];
  /** Includes the points of a streamline that is not yet ended. */
  pointCount: number = 0;
  streamlineCount: number = 0;

  constructor(
    private readonly schema: TractSchema,
    private readonly path: string,
  ) {
    this.pointValues = schema.pointFields.map(() => new Float32Array(0));
    this.streamlineValues = schema.streamlineFields.map(() => new Float32Array(0));
  }

  /** Makes room for this many more. */
  reserve(points: number, streamlines: number): void {
    checkPointCount(this.pointCount + 1, this.path);
    const grow = (array: Float32Array, size: number, used: number, more: number): Float32Array =>
      withRoom(
        array,
        size * used,
        size * Math.min(MAX_POINTS, used + more),
        Math.min(size * MAX_POINTS, 2 * array.length),
      );
    const { pointFields, streamlineFields } = this.schema;
    this.points = grow(this.points, 3, this.pointCount, points);
    this.offsets = withRoom(
      this.offsets,
      this.streamlineCount + 1,
      this.streamlineCount + 1 + Math.min(MAX_POINTS, streamlines),
      Math.min(MAX_POINTS, 2 * this.offsets.length),
    );
    this.pointValues = this.pointValues.map((array, i) =>
      grow(array, pointFields[i][1], this.pointCount, points),
    );
    this.streamlineValues = this.streamlineValues.map((array, i) =>
      grow(array, streamlineFields[i][1], this.streamlineCount, streamlines),
    );
  }

  endStreamline(): void {
    this.offsets[++this.streamlineCount] = this.pointCount;
  }

  /** The streamlines that have been ended. */
  build(): Tractogram {
    const pointCount = checkPointCount(this.offsets[this.streamlineCount], this.path);
    const fields = (specs: FieldSpec[], arrays: Float32Array[], count: number): TractFields =>
      Object.fromEntries(
        specs.map(([name, components], i) => [
          name,
          { values: arrays[i].subarray(0, components * count), components },
        ]),
      );
    return new Tractogram(
      this.points.subarray(0, 3 * pointCount),
      this.offsets.subarray(0, this.streamlineCount + 1),
      {
        pointData: fields(this.schema.pointFields, this.pointValues, pointCount),
        streamlineData: fields(
          this.schema.streamlineFields,
          this.streamlineValues,
          this.streamlineCount,
        ),
        reference: this.schema.reference,
      },
    );
  }
}
