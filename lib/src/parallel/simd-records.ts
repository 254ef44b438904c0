// Some SIMD routines take their arguments as a record: a few 32-bit fields in the workspace, filled once.
// The enums here give each field its place, and end with the record's length. Both TypeScript and
// AssemblyScript compile this file, so the two cannot disagree. It must import nothing.

/** What the series routines need. The terms are defined in assembly/models/series.ts. */
export enum SeriesField {
  /** The address of the virtual shells' records, which follow each other. */
  shells,
  shellCount,
  /** The address of the row of coefficients. A row of their derivatives by each variable follows it. */
  coefficients,
  /** The bytes from one row of coefficients to the next. */
  coefficientStride,
  variableCount,
  /** The address of the frame, which is laid out as `FrameField` says. */
  frame,
  /** The address of the gradient directions: a row of x, a row of y and a row of z. */
  directions,
  /** The address of the signal's row. A row of its derivatives by each variable follows it. */
  rows,
  /** The bytes from one row of directions, signals or derivatives to the next. */
  rowStride,
  /** The address of the two rows of derivatives by a tilt of the axis, or 0 if the axis is not fitted. */
  axisRows,
  /** The address of the row of derivatives by the fan's angle, or 0 if that is not fitted. */
  fanRow,
  /** The address of a list of the addresses of tables. Each routine says which tables it needs. */
  tables,
  /** The address of scratch space, whose length the routine's own file gives. */
  scratch,
  length,
}

/** One virtual shell of a series. */
export enum ShellField {
  /** The byte of a row at which its measurements start. */
  start,
  /** The byte of a row before which they end. */
  end,
  /** The number of terms in its series. */
  terms,
  /** The byte of a row of coefficients at which its own start. */
  coefficientOffset,
  /** The address of its weight in each of its measurements. */
  weights,
  length,
}

/** A frame, in float32: three orthonormal vectors in world axes, then the fan's angle ψ from the first tangent. */
export enum FrameField {
  axis = 0,
  firstTangent = 3,
  secondTangent = 6,
  /** The cosine of 2ψ. */
  fanCosine = 9,
  /** The sine of 2ψ. */
  fanSine = 10,
  length = 11,
}

/** One item in the list of `addProducts`. All fields but `bytes` are addresses. */
export enum ProductField {
  target,
  firstRow,
  secondRow,
  /** The two scales are float64, and are read anew at each call. */
  firstScale,
  secondScale,
  /** The length of each of the three rows. */
  bytes,
  length,
}

/** What `constrainEstimate` needs. The terms are defined in assembly/tensors/constrained-fit.ts. */
export enum ConstraintField {
  /** The number of unknowns, which is at most 32. */
  unknowns,
  /** The number of constraints, which is a multiple of 32 and at most 1024. */
  count,
  /** The address of C, whose rows have unit length and are padded with zeros to 32 entries. */
  rows,
  /** The address of the transpose of C, without padding. */
  columns,
  /** The address of the tile of estimates. */
  estimates,
  /** The address of the tile of Cholesky factors, as `solveSymmetric` leaves them. */
  factors,
  /** The bytes from one row of a tile to the next. */
  stride,
  scratch,
  length,
}

/** What `constrainEstimate` returns. */
export enum ConstraintOutcome {
  /** The estimate met every constraint, and is unchanged. */
  met,
  enforced,
  notConverged,
}

/** One virtual shell in the list of `projectSamples`. */
export enum ProjectionField {
  /** The length of its samples. */
  sampleBytes,
  /** The address of a matrix with a row for each sample, and a column for each coefficient. */
  matrix,
  /** The bytes of that matrix's rows, which are padded to whole vectors. */
  matrixStride,
  /** The byte of a row of coefficients at which its own start. */
  coefficientOffset,
  length,
}
