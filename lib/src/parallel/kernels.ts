/** The `byteOffset` of an array from the same workspace. */
type Pointer = number;

type SeriesArguments = [
  bands: Pointer,
  bandCount: number,
  coefficients: Pointer,
  coefficientStride: number,
  slopeCount: number,
  frame: Pointer,
  directions: Pointer,
  rows: Pointer,
  stride: number,
  tilts: Pointer,
  recurrences: Pointer,
  basis: Pointer,
];

/** The exports of lib/assembly, where each is documented. */
export interface Kernels {
  matmul(a: Pointer, b: Pointer, c: Pointer, rows: number, inner: number, width: number): void;
  matmulDoubles(
    a: Pointer,
    b: Pointer,
    c: Pointer,
    rows: number,
    inner: number,
    width: number,
  ): void;
  exponentiate(values: Pointer, count: number): void;
  surveySamples(
    signal: Pointer,
    peaks: Pointer,
    counts: Pointer,
    rows: number,
    width: number,
  ): void;
  logSamples(signal: Pointer, peaks: Pointer, logs: Pointer, rows: number, width: number): void;
  weighResiduals(
    signal: Pointer,
    logs: Pointer,
    predicted: Pointer,
    weights: Pointer,
    count: number,
    bySignal: boolean,
  ): void;
  solveSymmetric(
    matrices: Pointer,
    vectors: Pointer,
    pivots: Pointer,
    order: number,
    width: number,
  ): void;
  tensorMaps(values: Pointer, maps: Pointer, width: number): void;
  eigenSymmetric3(
    tensors: Pointer,
    values: Pointer,
    vectors: Pointer,
    scratch: Pointer,
    width: number,
  ): void;
  screenSamples(
    signal: Pointer,
    highest: Pointer,
    floor: number,
    rows: number,
    width: number,
  ): void;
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
  dotRows(
    matrix: Pointer,
    list: Pointer,
    vector: Pointer,
    products: Pointer,
    count: number,
    size: number,
  ): void;
  reflectNegatives(
    v: Pointer,
    products: Pointer,
    kept: number,
    relaxation: number,
    count: number,
  ): void;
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
  addPickedRows(picks: Pointer, factors: Pointer, count: number, bytes: number, sum: Pointer): void;
  dotPickedRows(
    picks: Pointer,
    vector: Pointer,
    count: number,
    bytes: number,
    products: Pointer,
  ): void;
  multiplyDoubles(
    matrix: Pointer,
    vector: Pointer,
    product: Pointer,
    rows: number,
    size: number,
  ): void;
  projectOnCone(
    rows: Pointer,
    gram: Pointer,
    target: Pointer,
    solution: Pointer,
    scratch: Pointer,
    count: number,
    size: number,
    maxTests: number,
  ): number;
  weighByBessel(
    signal: Pointer,
    predicted: Pointer,
    weighted: Pointer,
    table: Pointer,
    steps: number,
    knee: number,
    size: number,
  ): void;
  noiseEnergy(signal: Pointer, predicted: Pointer, weighted: Pointer, size: number): number;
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
  updateFractions(
    fractions: Pointer,
    numerators: Pointer,
    denominators: Pointer,
    divergence: Pointer,
    strength: number,
    size: number,
  ): void;
  addZonalSeries(...series: SeriesArguments): void;
  addShortSeries(...series: SeriesArguments): void;
  addFannedSeries(...series: [...SeriesArguments, twist: Pointer]): void;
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
  drainInto(target: Pointer, values: Pointer, count: number): void;
  clearRow(row: Pointer, bytes: number): void;
  addProducts(list: Pointer, count: number): void;
  weighRows(rows: Pointer, weights: Pointer, count: number, bytes: number): void;
  takeResiduals(
    signal: Pointer,
    target: Pointer,
    weights: Pointer,
    residuals: Pointer,
    bytes: number,
  ): number;
  multiplyRows(rows: Pointer, count: number, bytes: number, products: Pointer): void;
  dampedStep(
    products: Pointer,
    state: Pointer,
    step: Pointer,
    scratch: Pointer,
    unknowns: number,
    bounded: number,
    damping: number,
  ): number;
  nearestPoint(
    blocks: Pointer,
    blockCount: number,
    rank: number,
    query: Pointer,
    floor: number,
    highest: Pointer,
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
  interpolateCubic(
    nodes: Pointer,
    dimensions: number,
    s: number,
    sRate: number,
    t: number,
    tRate: number,
    out: Pointer,
    bytes: number,
  ): void;
}
