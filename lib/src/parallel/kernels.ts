// The TypeScript signatures of the SIMD routines. Each is documented where it is written, in lib/assembly.

/** The `byteOffset` of an array from the same workspace. */
type Pointer = number;

/** Adds a series to its rows. `series` is a record of `SeriesField`, in simd-records.ts. */
export type SeriesRoutine = (series: Pointer, withDerivatives: 0 | 1) => void;

/** Linear algebra and elementary functions, from lib/assembly/algebra. */
interface AlgebraRoutines {
  multiplyDoubles(
    matrix: Pointer,
    vector: Pointer,
    product: Pointer,
    rows: number,
    size: number,
  ): void;
  dotRows(
    matrix: Pointer,
    list: Pointer,
    vector: Pointer,
    products: Pointer,
    count: number,
    size: number,
  ): void;
  eigenScratchRows(): number;
  eigenSymmetric3(
    tensors: Pointer,
    values: Pointer,
    vectors: Pointer,
    scratch: Pointer,
    width: number,
  ): void;
  exponentiate(values: Pointer, count: number): void;
  exponentiateDoubles: (values: Pointer, bytes: number) => void;
  takeLogsOfDoubles: (values: Pointer, bytes: number) => void;
  matmul(a: Pointer, b: Pointer, c: Pointer, rows: number, inner: number, width: number): void;
  matmulDoubles(
    a: Pointer,
    b: Pointer,
    c: Pointer,
    rows: number,
    inner: number,
    width: number,
  ): void;
  addPickedRows(picks: Pointer, factors: Pointer, count: number, bytes: number, sum: Pointer): void;
  dotPickedRows(
    picks: Pointer,
    vector: Pointer,
    count: number,
    bytes: number,
    products: Pointer,
  ): void;
  multiplyRows(rows: Pointer, count: number, bytes: number, products: Pointer): void;
  paddedProductCount(count: number): number;
  paddedRowCount(count: number): number;
  addProducts(list: Pointer, count: number): void;
  clearRow(row: Pointer, bytes: number): void;
  takeResiduals(
    signal: Pointer,
    target: Pointer,
    weights: Pointer,
    residuals: Pointer,
    bytes: number,
  ): number;
  weighRows(rows: Pointer, weights: Pointer, count: number, bytes: number): void;
  drainInto(target: Pointer, values: Pointer, count: number): void;
  multiplyColumns(
    atoms: Pointer,
    starts: Pointer,
    rows: Pointer,
    weights: Pointer,
    weightBytes: number,
    first: number,
    end: number,
    byColumn: Pointer,
    byRow: Pointer,
    isTransposed: boolean,
  ): void;
}

/** The steps of tensor fits, from lib/assembly/tensors. */
interface TensorRoutines {
  constrainEstimate(problem: Pointer, column: number): number;
  constraintScratchLength(constraints: number): number;
  logSamples(signal: Pointer, peaks: Pointer, logs: Pointer, rows: number, width: number): void;
  solveSymmetric(
    matrices: Pointer,
    vectors: Pointer,
    pivots: Pointer,
    order: number,
    width: number,
  ): void;
  surveySamples(
    signal: Pointer,
    peaks: Pointer,
    counts: Pointer,
    rows: number,
    width: number,
  ): void;
  weighResiduals(
    signal: Pointer,
    logs: Pointer,
    predicted: Pointer,
    weights: Pointer,
    count: number,
    bySignal: boolean,
  ): void;
  tensorMaps(values: Pointer, maps: Pointer, width: number): void;
}

/** The steps of deconvolution and of sampled ODFs, from lib/assembly/odfs. */
interface OdfRoutines {
  coneScratchLength(count: number, size: number): number;
  projectOnCone(
    constraints: Pointer,
    gram: Pointer,
    target: Pointer,
    solution: Pointer,
    scratch: Pointer,
    count: number,
    size: number,
    maxPasses: number,
  ): number;
  describeColumns(values: Pointer, summary: Pointer, rows: number, width: number): void;
  localMaxima(
    values: Pointer,
    neighbors: Pointer,
    lists: Pointer,
    counts: Pointer,
    degree: number,
    rows: number,
    width: number,
  ): void;
  screenSamples(
    signal: Pointer,
    highest: Pointer,
    floor: number,
    rows: number,
    width: number,
  ): void;
  penalizedScratchLength(count: number, size: number): number;
  solvePenalized(
    normal: Pointer,
    rows: Pointer,
    columns: Pointer,
    target: Pointer,
    solution: Pointer,
    scratch: Pointer,
    count: number,
    size: number,
    maxIterations: number,
  ): number;
  addFlux(
    here: Pointer,
    nextX: Pointer,
    nextY: Pointer,
    nextZ: Pointer,
    divergence: Pointer,
    divergenceX: Pointer,
    divergenceY: Pointer,
    divergenceZ: Pointer,
    softening: number,
    size: number,
  ): void;
  noiseEnergy(signal: Pointer, predicted: Pointer, weighted: Pointer, size: number): number;
  updateFractions(
    fractions: Pointer,
    numerators: Pointer,
    denominators: Pointer,
    divergence: Pointer,
    strength: number,
    size: number,
  ): void;
  weighByBessel(
    signal: Pointer,
    predicted: Pointer,
    weighted: Pointer,
    table: Pointer,
    steps: number,
    knee: number,
    size: number,
  ): void;
  reflectNegatives(
    v: Pointer,
    products: Pointer,
    kept: number,
    relaxation: number,
    count: number,
  ): void;
}

/** The steps of model fits, from lib/assembly/models. */
interface ModelRoutines {
  projectSamples(records: Pointer, count: number, samples: Pointer, coefficients: Pointer): void;
  interpolateCubic(
    knots: Pointer,
    dimensions: number,
    s: number,
    sRate: number,
    t: number,
    tRate: number,
    out: Pointer,
    bytes: number,
  ): void;
  dampedStep(
    products: Pointer,
    state: Pointer,
    scales: Pointer,
    step: Pointer,
    scratch: Pointer,
    unknowns: number,
    bounded: number,
    damping: number,
  ): number;
  dampedStepScratchLength(unknowns: number): number;
  addFannedSeries: SeriesRoutine;
  fannedScratchLength(terms: number): number;
  nearestPoint(
    blocks: Pointer,
    blockCount: number,
    rank: number,
    query: Pointer,
    minScore: number,
    bestScore: Pointer,
  ): number;
  pointsPerBlock(): number;
  stepFromAnchors(
    anchors: Pointer,
    blockCount: number,
    rank: number,
    variables: number,
    data: Pointer,
    candidates: Pointer,
    scratch: Pointer,
  ): void;
  anchorScratchLength(rank: number, variables: number): number;
  cheapestCandidate(
    candidates: Pointer,
    blockCount: number,
    variables: number,
    point: Pointer,
    squaredRadius: number,
  ): number;
  ricianCost(
    signal: Pointer,
    measured: Pointer,
    weights: Pointer,
    target: Pointer,
    table: Pointer,
    cells: number,
    knee: number,
    bytes: number,
  ): number;
  addShortSeries: SeriesRoutine;
  shortScratchLength(terms: number): number;
  addZonalSeries: SeriesRoutine;
  zonalScratchLength(terms: number): number;
}

/** All the exports of lib/assembly. */
export interface Kernels extends AlgebraRoutines, TensorRoutines, OdfRoutines, ModelRoutines {}
