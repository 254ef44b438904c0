// axonlab 0.1.0, as built from commit bc2aa20d489fd7c1dc95e4f5c7610bbc625b3a56
export declare class AcquisitionScheme {
    readonly bValues: Float64Array;
    readonly directions: Float64Array;
    readonly b0Threshold: number;
    readonly b0Mask: Uint8Array;
    readonly shells: readonly Shell[];
    readonly isShelled: boolean;
    readonly nonUnitDirections: NonUnitDirections;
    readonly pulseDuration: Float64Array | undefined;
    readonly pulseSeparation: Float64Array | undefined;
    readonly echoTime: Float64Array | undefined;
    readonly diffusionTimes: Float64Array | undefined;
    readonly qValues: Float64Array | undefined;
    readonly gradientStrengths: Float64Array | undefined;
    constructor(bValues: ArrayLike<number>, directions: Directions, options?: SchemeOptions);
    static fromQValues(qValues: ArrayLike<number>, directions: Directions, options: PulsedSchemeOptions): AcquisitionScheme;
    static fromGradientStrengths(strengths: ArrayLike<number>, directions: Directions, options: PulsedSchemeOptions): AcquisitionScheme;
    get length(): number;
    direction(index: number): Vec3;
    select(indices: ArrayLike<number>): AcquisitionScheme;
    withTimings(timings: Timings): AcquisitionScheme;
    requireTimings(neededBy?: string): TimedScheme;
    toString(): string;
    private derive;
    private checkIndex;
}
export declare class AdcFit extends LogLinearFit {
    readonly adc: Volume;
    get maps(): Readonly<Record<"adc" | "s0" | "status", Volume>>;
}
export declare interface AdcVoxel {
    adc: number;
    s0: number;
    status: FitStatus;
}
export declare function addRicianNoise(dwi: Dwi, options: NoiseOptions & ParallelOptions): Promise<Dwi>;
export declare function addRicianNoiseVoxel(signal: ArrayLike<number>, options: NoiseOptions): Float64Array;
export declare type Affine = readonly (readonly number[])[];
export declare function affineToQform(affine: Affine): Qform;
declare interface AnatomyOptions {
    title?: string;
    anatomy?: Volume | VolumeView;
    plane?: "axial" | "coronal" | "sagittal";
    cursor?: Vec3;
    maxBytes?: number;
}
export declare function applyAffine(affine: Affine, point: Vec3): Vec3;
declare type Approximation = (typeof APPROXIMATIONS)[number];
declare const APPROXIMATIONS: readonly [
    "gaussian-phase",
    "callaghan",
    "soderman"
];
declare const ARRAY_TYPES: {
    readonly uint8: Uint8ArrayConstructor;
    readonly int8: Int8ArrayConstructor;
    readonly uint16: Uint16ArrayConstructor;
    readonly int16: Int16ArrayConstructor;
    readonly uint32: Uint32ArrayConstructor;
    readonly int32: Int32ArrayConstructor;
    readonly float32: Float32ArrayConstructor;
    readonly float64: Float64ArrayConstructor;
};
export declare type ArrayInput = NdArray | ArrayLike<number> | readonly ArrayInput[];
export declare function assignEnds(tractogram: Tractogram, parcellation: Volume, options?: AssignmentOptions): Promise<Uint32Array>;
export declare interface AssignmentOptions extends ParallelOptions {
    searchRadius?: number;
}
declare function averagedZeppelin(): Compartment<"parallel" | "perpendicular" | "odi", "axis">;
declare function axCaliber(options?: AxCaliberOptions): Model<"restricted" | "shape" | "scale" | "perpendicular" | "parallel" | `hindered.${"fraction" | "parallel"}`, "direction">;
declare interface AxCaliberOptions extends PoreOptions {
    direction?: Vec3 | Volume;
}
declare type AxesOf<P> = P extends {
    axisNames: readonly (infer Name extends string)[];
} ? Name : {
    [Key in keyof P & string]: `${Key}.${OwnAxes<P[Key]>}`;
}[keyof P & string];
export declare class AxonlabError extends Error {
    readonly name: string;
    readonly code: string;
    constructor(code: string, message: string, options?: {
        cause?: unknown;
    });
}
export declare type Backend = keyof typeof BACKENDS;
declare const BACKENDS: {
    fast: typeof fastMultiplier;
    reference: typeof referenceMultiplier;
    gpu: typeof gpuMultiplier;
};
declare function ball(): Compartment<"diffusivity", never>;
declare function ballAndSticks(options?: {
    sticks?: number;
}): Model<"diffusivity" | `f${1 | 2 | 3}` | "fball" | `stick${1 | 2 | 3}.parallel`, `direction${1 | 2 | 3}`>;
export declare interface BatchOptions extends TaskOptions {
    run: string;
    flags?: readonly string[];
    parameters?: Readonly<Record<string, unknown>>;
    label?: string;
    participants?: readonly string[];
    entities?: readonly string[];
    masks?: string | false;
    force?: boolean;
    jobs?: number;
    slurm?: boolean | SlurmOptions;
}
export declare class BatchPlan {
    readonly scans: PlannedScan[];
    toString(): string;
}
export declare class BatchResult {
    readonly scans: ScanResult[];
    readonly table: string;
    readonly report: string;
    get failed(): ScanResult[];
    get outliers(): ScanResult[];
    toString(): string;
}
export declare const bFromG: Conversion;
export declare const bFromQ: Conversion;
export declare interface BidsScan {
    name: string;
    subject: string;
    session?: string;
    image: string;
    bval?: string;
    bvec?: string;
    sidecars: string[];
    mask?: string;
    problem?: string;
}
declare function bingham<P extends Parts>(parts: P): Compartment<ScalarsOf<P> | "odi" | "fanning", "axis" | "fanAxis">;
declare function binghamNoddi(): Model<NoddiScalar | "fanning", "direction" | "fanDirection">;
export declare function brainMask(dwi: Dwi, options?: BrainMaskOptions): Promise<Volume>;
export declare interface BrainMaskOptions extends ParallelOptions {
    margin?: number;
}
export declare function buildConnectome(tractogram: Tractogram, parcellation: Volume, options?: ConnectomeOptions): Promise<Connectome>;
declare function bundle<P extends Parts>(parts: P): Compartment<ScalarsOf<P>, SharedAxis<AxesOf<P>>>;
declare type BundleModel = Models<`bundle${number}.${"fraction" | "odi" | "fanning"}`, `bundle${number}.${"axis" | "fanAxis"}`>["signal"];
export declare function cancelBatch(outFolder: string, options?: TaskOptions): Promise<BatchResult>;
declare function cappedCylinder(options?: PoreOptions): Compartment<"length" | "diameter", "axis">;
export declare function cartesianToPolar([x, y]: readonly [
    number,
    number
]): Polar;
export declare function cartesianToSpherical([x, y, z]: Vec3): Spherical;
export declare interface ChartOptions {
    title?: string;
    xLabel?: string;
    yLabel?: string;
    logX?: boolean;
    logY?: boolean;
    maxBytes?: number;
}
export declare class ChartView {
    toString(): string;
}
export declare function checkGradients(dwi: Dwi, options?: GradientCheckOptions): Promise<GradientCheck>;
export declare function colorizeVolume(volume: Volume, options?: Omit<LayerOptions, "opacity">): Volume;
declare const COLORMAP_NAMES: readonly [
    "gray",
    "viridis",
    "magma",
    "inferno",
    "cividis",
    "turbo",
    "hot",
    "diverging"
];
export declare type ColormapName = (typeof COLORMAP_NAMES)[number];
export declare interface ColorTable {
    labels: Readonly<Record<number, string>>;
    colors: Readonly<Record<number, Vec3>>;
}
export declare class Compartment<Scalar extends string = string, Axis extends string = string> {
    readonly scalarNames: readonly Scalar[];
    readonly axisNames: readonly Axis[];
    toString(): string;
}
export declare interface CompartmentDefinition<Scalar extends string, Isotropic extends boolean> {
    name: string;
    parameters: Record<Scalar, ParameterRange>;
    isotropic?: Isotropic;
    attenuation: (measurement: Measurement, parameters: Record<Scalar, number>) => number;
    uses?: Uses;
}
export declare namespace compartments {
    export { averagedZeppelin, ball, cappedCylinder, cylinder, dot, fibreResponse, isotropicResponse, plane, sphere, stick, temporalZeppelin, zeppelin, bingham, bundle, gamma, harmonic, watson };
}
export declare function composeAffines(...affines: Affine[]): Affine;
declare abstract class ComposedModel<F extends Framework, Scalar extends string, Axis extends string> {
    protected constructor(framework: F, parts: Parts, options: ModelOptions);
    get name(): string;
    get parameters(): ParameterInfo<Scalar | Axis>[];
    get freeParameters(): (Scalar | Axis)[];
    withFixed(values: ParameterValues<Scalar, Axis>): this;
    withFree(...names: (Scalar | Axis)[]): this;
    withEqual(name: Scalar, source: Scalar): this;
    withEqual(name: Axis, source: Axis): this;
    withFractional<Name extends Scalar>(name: Name, source: Scalar): Models<Scalar | `${Name}Ratio`, Axis>[F];
    withTortuosity(perpendicular: Scalar, sources: Record<"parallel" | "intra" | "extra", Scalar>): this;
    withBounds(bounds: {
        [Name in Scalar]?: readonly [
            number,
            number
        ];
    }): this;
    withInitialGuess(values: ParameterValues<Scalar, Axis>): this;
    withNames<const Names extends Record<string, Scalar | Axis>>(names: Names): Models<Renamed<Scalar, Names>, Renamed<Axis, Names>>[F];
    toString(): string;
    private changed;
    private relinked;
    private byPath;
    private find;
    private findScalar;
    private findLike;
    private refuseLinked;
}
export declare function composeTransforms(outermost: Transform, ...rest: Transform[]): Transform;
export declare function computePbasexBasis(size: number, options?: PbasexOptions): Promise<PbasexBasis>;
export declare class ConcatenatedLinearOperator extends Operator {
    readonly shape: readonly [
        rows: number,
        columns: number
    ];
    readonly operators: readonly Operator[];
    readonly axis: 0 | 1;
    constructor(operators: readonly Operator[], axis?: 0 | 1);
}
export declare class Connectome {
    readonly labels: readonly number[];
    readonly names: readonly string[];
    readonly matrix: NdArray;
    readonly assignments: Uint32Array;
    readonly unassignedCount: number;
    readonly quantity: string;
    get(first: number, second: number): number;
    streamlinesBetween(first: number, second: number): Uint32Array;
    toString(): string;
    private rowOf;
}
export declare interface ConnectomeOptions extends AssignmentOptions {
    weights?: ArrayLike<number>;
    statistic?: "sum" | "mean";
}
export declare class ConnectomeView {
    toString(): string;
}
export declare interface ConnectomeViewOptions {
    title?: string;
    scale?: "linear" | "log";
    colormap?: ColormapName;
    maxBytes?: number;
}
export declare class Contraction {
    readonly ata: DoubleArray;
    readonly atb: DoubleArray;
    readonly gtg: DoubleArray | undefined;
    readonly btb: number | undefined;
    readonly shotCount: number | undefined;
    constructor(parts: ContractionParts);
    get shape(): readonly number[];
    with(changes: Partial<ContractionParts>): Contraction;
    plus(other: Contraction): Contraction;
    times(factor: number): Contraction;
    residue(x: ArrayInput): number;
    toString(): string;
}
export declare interface ContractionParts {
    ata: ArrayInput;
    atb: ArrayInput;
    gtg?: ArrayInput;
    btb?: number | ArrayInput;
    shotCount?: number;
}
export declare interface ContractOptions extends MomentOptions {
    g?: MatrixInput;
    weights?: ArrayInput;
    delayRange?: readonly [
        number,
        number
    ];
}
export declare function contractShots(a: Shots, b: Shots, options?: ContractOptions): Promise<Contraction>;
export declare interface Conversion {
    (value: number, options: ConversionOptions<number>): number;
    (values: Values, options: ConversionOptions): Float64Array;
}
export declare interface ConversionOptions<T extends Values = Values> {
    pulseDuration: T | undefined;
    pulseSeparation?: T;
    gyromagneticRatio?: number;
}
export declare function convertHarmonics(coefficients: ArrayLike<number>, { from, to }: {
    from: HarmonicBasis;
    to: HarmonicBasis;
}): Float64Array;
export declare interface CoordinateOptions {
    space?: "world" | "voxel";
}
export declare function createRegularization(options?: RegularizationOptions): RegularizationTerm;
export declare function createSphere(vertexCount: number): Sphere;
export declare class CsdFit extends OdfFit {
    readonly responses: Responses;
    readonly fractions: {
        whiteMatter: Volume;
        greyMatter?: Volume;
        csf?: Volume;
    };
    private readonly solutions;
    private readonly forward;
    get odf(): OdfVolume;
    predict(options?: ParallelOptions): Promise<Dwi>;
}
export declare interface CsdOptions extends OdfFitOptions, TissueOptions {
    responses?: Responses;
    order?: number;
    negativityWeight?: number;
    normWeight?: number;
    maxIterations?: number;
}
declare function cylinder(options?: PoreOptions): Compartment<"parallel" | "diameter", "axis">;
export declare interface Dataset extends DatasetInfo {
    path: string;
}
export declare interface DatasetInfo {
    name: DatasetName;
    description: string;
    credit: string;
    licence: string;
}
export declare type DatasetName = "prisma_b2500" | "small_64D" | "small_101D";
export declare type DataType = keyof typeof ARRAY_TYPES;
export declare function defineCompartment<Scalar extends string, Isotropic extends boolean = false>(definition: CompartmentDefinition<Scalar, Isotropic>): Compartment<Scalar, Isotropic extends true ? never : "axis">;
export declare function densityMap(tractogram: Tractogram, options?: DensityOptions): Promise<Volume>;
export declare interface DensityOptions extends ParallelOptions {
    grid?: Grid;
    measure?: "count" | "length" | "ends" | "direction";
    weights?: ArrayLike<number>;
}
export declare function diagonalize(mask: Volume): OperatorTables;
declare type Directions = ArrayLike<number> | readonly ArrayLike<number>[];
declare function dot(): Compartment<never, never>;
export declare type DoubleArray = NdArray & {
    data: Float64Array;
};
declare type DoubleSparse = SparseMatrix & {
    values: Float64Array;
};
export declare type Drawable = Subject | Volume | DtiFit | AdcFit | OdfFit | ModelFit | SolverReport | SpookResult | TractogramFit | Peaks | Tractogram | Connectome | AcquisitionScheme;
export declare class DsiFit extends LinearOdfFit {
    private readonly dwi;
    private readonly transform;
    get pdf(): Volume;
    propagator(x: number, y: number, z: number): Volume;
}
export declare interface DsiOptions extends OdfFitOptions {
    sphere?: Sphere;
    hannWidth?: number;
    gridSize?: number;
    radii?: {
        start: number;
        end: number;
        step: number;
    };
}
declare const DTI_MAP_NAMES: readonly [
    "s0",
    "fa",
    "md",
    "rd",
    "eigval1",
    "eigval2",
    "eigval3",
    "eigvec1",
    "eigvec2",
    "eigvec3",
    "tensor",
    "status"
];
export declare class DtiFit extends LogLinearFit {
    private readonly all;
    private colored;
    get maps(): Readonly<Record<DtiMapName, Volume>>;
    get fa(): Volume;
    get md(): Volume;
    get rd(): Volume;
    get eigval1(): Volume;
    get eigval2(): Volume;
    get eigval3(): Volume;
    get eigvec1(): Volume;
    get eigvec2(): Volume;
    get eigvec3(): Volume;
    get tensor(): Volume;
    get colorFa(): Volume;
    at(x: number, y: number, z: number): DtiVoxel;
}
export declare type DtiMapName = (typeof DTI_MAP_NAMES)[number];
export declare interface DtiVoxel {
    s0: number;
    fa: number;
    md: number;
    rd: number;
    eigenvalues: Vec3;
    eigenvectors: readonly [
        Vec3,
        Vec3,
        Vec3
    ];
    tensor: readonly number[];
    status: FitStatus;
}
export declare class Dwi extends Volume {
    readonly scheme: AcquisitionScheme;
    readonly sidecar: Readonly<Record<string, unknown>>;
    constructor(volume: Volume, scheme: AcquisitionScheme, options?: {
        sidecar?: Record<string, unknown>;
    });
    select(indices: ArrayLike<number>): Dwi;
    toString(): string;
}
declare interface ElementLayout {
    storedType: StoredType;
    littleEndian: boolean;
    slope: number;
    intercept: number;
}
export declare interface EstimatedResponses extends Responses {
    voxels: Volume;
}
export declare function estimateResponses(dwi: Dwi, options?: EstimateResponsesOptions): Promise<EstimatedResponses>;
export declare interface EstimateResponsesOptions extends TissueOptions, ParallelOptions {
    mask?: Volume;
    order?: number;
    fibresBy?: "peak" | "fa";
}
export declare const ExitStatus: Readonly<{
    readonly interrupted: -2;
    readonly unknown: -1;
    readonly maxIterations: 0;
    readonly absoluteTolerance: 1;
    readonly relativeTolerance: 2;
    readonly xTolerance: 3;
}>;
export declare type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];
declare function fastMultiplier({ passes }: LinearOperator): Multiplier;
export declare function fetchDataset(name: DatasetName, options?: FetchDatasetOptions): Promise<Dataset>;
export declare interface FetchDatasetOptions extends TaskOptions {
    cacheDir?: string;
    mirror?: string;
}
declare function fibreResponse(response: TissueResponse): Compartment<never, "axis">;
export declare interface FilterOptions extends StoppingOptions, GroupingOptions, OperatorOptions, ParallelOptions {
    mask?: Volume;
    assignments?: ArrayLike<number>;
    sparsity?: number;
    adaptive?: boolean;
    refit?: boolean;
    initial?: ArrayLike<number>;
}
export declare function filterTractogram(tractogram: Tractogram, map: Volume, options?: FilterOptions): Promise<TractogramFit>;
export declare function findPeaks(odf: OdfVolume, options?: FindPeaksOptions): Promise<Peaks>;
export declare interface FindPeaksOptions extends PeakOptions, ParallelOptions {
    mask?: Volume;
}
declare const FIT_METHODS: readonly [
    "wls",
    "ols"
];
export declare function fitAdc(dwi: Dwi, options?: LeastSquaresOptions): Promise<AdcFit>;
export declare function fitAdcVoxel(signal: ArrayLike<number>, scheme: AcquisitionScheme, options?: {
    method?: FitMethod;
}): AdcVoxel;
export declare function fitCsd(dwi: Dwi, options?: CsdOptions): Promise<CsdFit>;
export declare function fitDsi(dwi: Dwi, options?: DsiOptions): Promise<DsiFit>;
export declare function fitDti(dwi: Dwi, options?: LeastSquaresOptions): Promise<DtiFit>;
export declare function fitDtiVoxel(signal: ArrayLike<number>, scheme: AcquisitionScheme, options?: {
    method?: FitMethod;
}): DtiVoxel;
export declare function fitGqi(dwi: Dwi, options?: GqiOptions): Promise<GqiFit>;
export declare type FitMethod = (typeof FIT_METHODS)[number];
export declare function fitRumba(dwi: Dwi, options?: RumbaOptions): Promise<RumbaFit>;
export declare const FitStatus: Readonly<{
    readonly outside: 0;
    readonly ok: 1;
    readonly samplesDropped: 2;
    readonly negativeDiffusivity: 3;
    readonly tooFewSamples: 4;
    readonly noSignal: 5;
    readonly notConverged: 6;
    readonly invalidValue: 7;
}>;
export declare type FitStatus = (typeof FitStatus)[keyof typeof FitStatus];
export declare function fitTractogram(tractogram: Tractogram, dwi: Dwi, options?: FitTractogramOptions): Promise<SignalTractogramFit>;
export declare interface FitTractogramOptions extends FilterOptions {
    fibres?: readonly Kernel[];
    peaks?: Peaks;
    extra?: readonly Kernel[];
    isotropic?: readonly Kernel[];
    directionCount?: number;
}
export declare class FitView {
    toString(): string;
}
export declare interface FitViewOptions<Name extends string = string> {
    title?: string;
    voxel?: Vec3;
    maps?: readonly (Name | Volume)[];
    plane?: (typeof PLANE_NAMES)[number];
    colormap?: ColormapName;
    dwi?: Dwi;
    maxBytes?: number;
}
export declare interface FodOptions extends ParallelOptions {
    sphere?: Sphere;
    order?: number;
    minOdi?: number;
}
export declare interface Fold {
    train: Contraction;
    validation: Contraction;
}
declare interface FormulationOptions {
    aSmoother?: MatrixInput;
    bSmoother?: MatrixInput;
    dropBoundaries?: boolean;
    normalize?: boolean | readonly [
        sA: number,
        sG: number
    ];
}
declare type Framework = "signal" | "sphericalMean" | "harmonics";
declare function freeWater(): Model<"fiso" | "parallel" | "perpendicular" | "perpendicularRatio" | "isotropic" | "tissue.fraction", "direction">;
export declare function fromDataVector(data: ArrayLike<number>, grid: Grid): Volume;
export declare function fromGradientTable(table: GradientTable, options?: SchemeOptions & TableAxesOptions): AcquisitionScheme;
export declare interface FslGradientOptions {
    affine: Affine;
}
declare function gamma<Scalar extends string, Axis extends string>(pore: Compartment<Scalar, Axis>, options?: {
    dimensions?: number;
}): Compartment<Exclude<Scalar, "diameter"> | "shape" | "scale", Axis>;
export declare function generalizedFa(odf: OdfVolume, options?: {
    mask?: Volume;
} & ParallelOptions): Promise<Volume>;
export declare type Generators = NdArray | readonly ArrayLike<number>[];
export declare const gFromB: Conversion;
export declare const gFromQ: Conversion;
export declare type GlyphSource = OdfFit | OdfVolume | DtiFit | Peaks | Volume;
export declare class GlyphView {
    toString(): string;
}
export declare interface GlyphViewOptions extends AnatomyOptions {
    fieldOfView?: number;
    scale?: number;
    normalize?: boolean;
    subtractMinimum?: boolean;
}
declare type Goodness = Record<"r2" | "meanSquaredError", Volume>;
declare function gpuMultiplier(operator: LinearOperator): Multiplier;
export declare class GqiFit extends LinearOdfFit {
}
export declare interface GqiOptions extends OdfFitOptions {
    sphere?: Sphere;
    samplingLength?: number;
}
export declare interface GradientCandidate {
    mapping: string;
    description: string;
    meanLength: number;
    scheme: AcquisitionScheme;
}
export declare class GradientCheck {
    readonly ranking: readonly GradientCandidate[];
    get best(): GradientCandidate;
    get isClear(): boolean;
    toString(): string;
}
export declare interface GradientCheckOptions extends ParallelOptions {
    mask?: Volume;
    axes?: "fsl" | "world";
}
export declare interface GradientTable {
    bvals: number[];
    bvecs: number[][];
    small_delta?: number | number[] | null;
    big_delta?: number | number[] | null;
    b0_threshold?: number;
}
export declare interface Grid {
    readonly shape: readonly number[];
    readonly affine: Affine;
}
export declare function gridWithVoxelSize(grid: Grid, voxelSize: number | Vec3): Grid;
export declare interface GroupingOptions {
    connectome?: Connectome | NdArray;
    sizeWeighting?: "count" | "sqrt";
    directed?: boolean;
}
export declare type Groups = readonly ArrayLike<number>[];
export declare function groupStreamlines(assignments: ArrayLike<number>, options?: GroupingOptions): StreamlineGroups;
declare function harmonic<P extends Parts>(parts: P, coefficients: ArrayLike<number>): Compartment<ScalarsOf<P>, never>;
declare const HARMONIC_BASES: readonly [
    "mrtrix",
    "dipy",
    "descoteaux07",
    "dmipy"
];
export declare type HarmonicBasis = (typeof HARMONIC_BASES)[number];
export declare function harmonicMatrix(directions: readonly ArrayLike<number>[], order: number): number[][];
export declare function harmonicOrderFor(bValue: number): number;
export declare class HarmonicsFit<Scalar extends string = string> extends ModelFit<Scalar, never> {
    readonly model: Models<Scalar, never>["harmonics"];
    get anisotropy(): Volume;
    fod(options?: Omit<FodOptions, "minOdi">): Promise<OdfVolume>;
    findPeaks(options?: FindPeaksOptions): Promise<Peaks>;
}
export declare interface HarmonicsFitOptions extends ParallelOptions {
    mask?: Volume;
    order?: number;
    solver?: (typeof SOLVERS)[number];
    smoothness?: number;
    negativityWeight?: number;
    fitS0?: boolean;
}
export declare function hasSamePattern(first: MatrixInput, second: MatrixInput): boolean;
export declare interface HeatMapOptions extends Omit<ChartOptions, "logX" | "logY"> {
    x?: ArrayLike<number>;
    y?: ArrayLike<number>;
    colormap?: ColormapName;
    window?: readonly [
        number,
        number
    ];
    unit?: string;
}
declare class Hessian {
    readonly terms: HessianTerms;
    private readonly isBinned;
    private readonly between;
    private readonly denseSmoothers;
    constructor(terms: HessianTerms);
    apply(y: Float64Array, out: Float64Array, shift?: number): Float64Array;
    private addLeft;
}
declare interface HessianTerms {
    shape: readonly [
        w: number,
        t: number,
        b: number
    ];
    ata: Float64Array;
    gtg: Float64Array | undefined;
    smoothers: readonly (DoubleSparse | undefined)[];
    ridge: number;
}
export declare interface HistogramOptions extends Omit<ChartOptions, "logX"> {
    bins?: number;
    range?: readonly [
        number,
        number
    ];
}
export declare interface HyperparameterGrid {
    lsparse?: readonly number[];
    lsmooth?: readonly (number | readonly number[])[];
}
export declare interface Hyperparameters {
    lsparse?: number;
    lsmooth?: number | readonly number[];
}
export declare class InputError extends AxonlabError {
    readonly name: string;
}
declare const INTERPOLATIONS: readonly [
    "nearest",
    "linear",
    "cubic"
];
export declare function interruptedSolution(): Solution | undefined;
export declare function invertAffine(affine: Affine): Affine;
export declare function isInMask(mask: Volume, point: Vec3): boolean;
declare function isotropicResponse(response: TissueResponse): Compartment<never, never>;
export declare function isWorthSparsifying(array: ArrayInput): boolean;
declare function ivim(): Model<"perfusion" | "diffusivity" | "pseudoDiffusivity" | "tissue.fraction", never>;
export declare type Kernel = Pick<MultiCompartmentModel, "name" | "freeParameters">;
declare type Lambdas = Readonly<{
    lsparse: number;
    lsmooth: readonly number[];
}>;
export declare function laplacian(size: number): DoubleSparse;
export declare function laplacianSquare(size: number, dropBoundaries?: boolean): DoubleSparse;
export declare interface LaserOptions {
    shots?: number;
    g?: MatrixInput;
    spikeWidth?: number;
    noise?: number;
    seed?: number;
}
export declare interface LayerOptions {
    colormap?: ColormapName;
    window?: readonly [
        number,
        number
    ];
    opacity?: number;
    frame?: number;
}
export declare class LCurve {
    readonly varied: "lsparse" | "lsmooth";
    readonly values: Float64Array;
    readonly residues: Float64Array;
    readonly norms: Float64Array;
    readonly solutions: readonly SpookSolution[];
    readonly corner: number | undefined;
    toString(): string;
}
export declare interface LeastSquaresOptions extends ParallelOptions {
    mask?: Volume;
    method?: FitMethod;
}
declare abstract class LinearOdfFit extends OdfFit {
    private harmonics;
    private readonly result;
    get odf(): OdfVolume;
    get qa(): readonly Volume[];
}
export declare class LinearOperator extends Operator {
    readonly shape: readonly [
        rows: number,
        columns: number
    ];
    readonly backend: Backend;
    readonly generators: NdArray;
    readonly generatorCount: number;
    readonly generatorLength: number;
    readonly dataCount: number;
    readonly atomCount: number;
    readonly rows: Uint32Array;
    readonly columns: Uint32Array;
    readonly indices: NumericArray;
    readonly weights: NumericArray;
    private sorted;
    private chosen;
    constructor(generators: Generators, indices: SparseMatrix, weights: SparseMatrix, options?: OperatorOptions);
}
export declare function listDatasets(): DatasetInfo[];
declare abstract class LogLinearFit {
    readonly s0: Volume;
    readonly status: Volume;
    readonly statusCounts: StatusCounts;
    readonly scheme: AcquisitionScheme;
    readonly method: FitMethod;
    private readonly model;
    private readonly theta;
    abstract get maps(): Readonly<Record<string, Volume>>;
    predict(scheme?: AcquisitionScheme, options?: ParallelOptions): Promise<Dwi>;
    residuals(dwi: Dwi, options?: ParallelOptions): Promise<Dwi>;
    rmse(dwi: Dwi, options?: ParallelOptions): Promise<Volume>;
    toString(): string;
    private planOn;
    private compare;
}
export declare function mapVoxels<Result extends Numbers | Record<string, Numbers>, Input extends string = never>(volume: Volume, visit: (values: Float64Array, context: VoxelContext<Input>) => Result, options?: MapVoxelsOptions<Input>): Promise<Result extends Numbers ? Volume : Record<keyof Result, Volume>>;
export declare interface MapVoxelsOptions<Input extends string = never> extends ParallelOptions {
    mask?: Volume;
    inputs?: Record<Input, Volume>;
    uses?: Uses;
}
export declare function matchShots(a: Shots, b: Shots): {
    keys?: ShotKey[];
    count?: number;
};
export declare type MatrixInput = ArrayInput | SparseMatrix;
declare type MeanModel<Scalar extends string> = Models<Scalar, never>["sphericalMean"];
export declare interface Measurement {
    readonly b: number;
    readonly cosine: number;
    readonly q: number;
    readonly gradientStrength: number;
    readonly pulseDuration: number;
    readonly pulseSeparation: number;
    readonly diffusionTime: number;
    readonly echoTime: number;
}
export declare function mergeOperator(operator: Operator): LinearOperator;
export declare function mergeTractograms(tractograms: readonly Tractogram[]): Tractogram;
declare const MESSAGES: {
    solved: string;
    "solved inaccurate": string;
    "primal infeasible": string;
    "dual infeasible": string;
    "maximum iterations reached": string;
    "run time limit reached": string;
    unsolved: string;
};
declare type Model<Scalar extends string, Axis extends string> = Models<Scalar, Axis>["signal"];
export declare abstract class ModelFit<Scalar extends string = string, Axis extends string = string> {
    readonly maps: Readonly<Record<Scalar | Axis, Volume>>;
    readonly scheme: AcquisitionScheme;
    readonly settings: Readonly<Record<string, number | string | boolean>>;
    readonly status: Volume;
    readonly statusCounts: StatusCounts;
    readonly s0: Volume;
    readonly meanSquaredError: Volume;
    readonly r2: Volume;
    readonly bic: Volume;
    readonly sigma: Volume;
    private planned;
    get shareAtBound(): Partial<Record<Scalar, {
        lower: number;
        upper: number;
    }>>;
    at(x: number, y: number, z: number): VoxelParameters<Scalar, Axis>;
    predict(options?: PredictOptions): Promise<Dwi>;
    goodness(dwi: Dwi, options?: ParallelOptions): Promise<Goodness>;
    tissueFractions<Part extends string>(s0ByPart: Record<Part, number>, options?: {
        normalize?: boolean;
    }): Record<Part, Volume>;
    toString(): string;
    private derive;
    private ownScaling;
}
export declare interface ModelFitOptions extends ParallelOptions {
    mask?: Volume;
    solver?: "brute2fine" | "mix" | "amico";
    likelihood?: "gaussian" | "rician";
    sigma?: number | Volume;
    fitS0?: boolean;
    gridSteps?: number;
    gridOrientations?: number;
    maxGridSize?: number;
    starts?: number | "auto";
    penalties?: Record<string, {
        l1?: number;
        l2?: number;
    }>;
    maxGenerations?: number;
    populationSize?: number;
    seed?: number;
    maxIterations?: number;
    tolerance?: number;
}
export declare interface ModelOptions {
    name?: string;
    fitS0?: boolean;
    likelihood?: "gaussian" | "rician";
}
declare interface Models<Scalar extends string, Axis extends string> {
    signal: MultiCompartmentModel<Parts, Scalar, Axis>;
    sphericalMean: MultiCompartmentSphericalMeanModel<Parts, Scalar>;
    harmonics: MultiCompartmentSphericalHarmonicsModel<Parts, Scalar>;
}
export declare namespace models {
    export { noddi, binghamNoddi, ballAndSticks, smt, ivim, freeWater, sandi, verdict, axCaliber, NoddiOptions, AxCaliberOptions };
}
declare interface MomentOptions extends ParallelOptions {
    aRange?: ShotRange;
    bRange?: ShotRange;
    delays?: Shots;
}
export declare interface MrParameters {
    repetitionTime?: number;
    echoTime?: number;
    inversionTime?: number;
    flipAngle?: number;
}
export declare class MultiCompartmentFit<Scalar extends string = string, Axis extends string = string> extends ParametricFit<Scalar, Axis> {
    readonly model: Models<Scalar, Axis>["signal"];
    private found;
    get peaks(): Peaks;
    fod(options?: FodOptions): Promise<OdfVolume>;
}
export declare class MultiCompartmentModel<P extends Parts = Parts, Scalar extends string = ScalarsOf<P>, Axis extends string = AxesOf<P>> extends ComposedModel<"signal", Scalar, Axis> {
    constructor(parts: P, options?: ModelOptions);
    simulate(scheme: AcquisitionScheme, values?: ParameterValues<Scalar, Axis>): Float64Array;
    simulateVolume(scheme: AcquisitionScheme, values: ParameterValues<Scalar, Axis>, options?: SimulateVolumeOptions): Promise<Dwi>;
    fit(dwi: Dwi, options?: ModelFitOptions): Promise<MultiCompartmentFit<Scalar, Axis>>;
}
export declare class MultiCompartmentSphericalHarmonicsModel<P extends Parts = Parts, Scalar extends string = ScalarsOf<P>> extends ComposedModel<"harmonics", Scalar, never> {
    constructor(parts: P, options?: ModelOptions);
    simulate(scheme: AcquisitionScheme, fod: ArrayLike<number>, values?: ParameterValues<Scalar, never>): Float64Array;
    fit(dwi: Dwi, options?: HarmonicsFitOptions): Promise<HarmonicsFit<Scalar>>;
}
export declare class MultiCompartmentSphericalMeanModel<P extends Parts = Parts, Scalar extends string = ScalarsOf<P>> extends ComposedModel<"sphericalMean", Scalar, never> {
    constructor(parts: P, options?: ModelOptions);
    simulate(scheme: AcquisitionScheme, values?: ParameterValues<Scalar, never>): Float64Array;
    simulateVolume(scheme: AcquisitionScheme, values: ParameterValues<Scalar, never>, options?: SimulateVolumeOptions): Promise<Dwi>;
    fit(dwi: Dwi, options?: ModelFitOptions): Promise<SphericalMeanFit<Scalar>>;
}
declare type Multiplier = (input: Float64Array, output: Float64Array, isTransposed: boolean, options: ParallelOptions) => Promise<void> | void;
declare type Named = Numbers_2 | Record<string, Numbers_2>;
export declare interface NdArray {
    data: NumericArray;
    shape: readonly number[];
}
export declare type NiftiFields = Readonly<Record<string, number | readonly number[] | string>>;
declare function noddi(options?: NoddiOptions): Model<NoddiScalar, "direction">;
declare interface NoddiOptions {
    extra?: "averaged" | "dispersed";
}
declare type NoddiScalar = "ndi" | "odi" | "fiso" | "parallel" | "isotropic" | "tissue.fraction" | `tissue.extra.${"fraction" | "parallel" | "perpendicular"}`;
declare type NoInference<T> = [
    T
][T extends unknown ? 0 : never];
export declare interface NoiseOptions {
    sigma: number;
    seed?: number;
}
declare const NON_UNIT_CHOICES: readonly [
    "refuse",
    "normalize",
    "scale-b"
];
export declare class NonNegativeStructuredSparsity extends RegularizationTerm {
    constructor(regularizationParameter: number, groups: Groups, weights: ArrayLike<number>);
}
export declare class NonNegativity extends RegularizationTerm {
    constructor();
}
export declare type NonUnitDirections = (typeof NON_UNIT_CHOICES)[number];
export declare class NoRegularization extends RegularizationTerm {
    constructor();
}
export declare function normalizeOperator(operator: LinearOperator): {
    operator: LinearOperator;
    norms: Float64Array;
};
declare type Numbers = number | boolean | ArrayLike<number>;
declare type Numbers_2 = ArrayLike<number> | Volume;
export declare type NumericArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;
declare interface Objective extends Penalties {
    hessian: Hessian;
    target: Float64Array;
}
export declare abstract class OdfFit {
    readonly peaks: Peaks;
    readonly gfa: Volume;
    readonly status: Volume;
    readonly statusCounts: StatusCounts;
    readonly scheme: AcquisitionScheme;
    readonly maps: Readonly<Record<string, Volume>>;
    abstract get odf(): OdfVolume;
    toString(): string;
}
declare interface OdfFitOptions extends PeakOptions, ParallelOptions {
    mask?: Volume;
}
export declare interface OdfLayout {
    basis?: HarmonicBasis;
    sphere?: Sphere;
    axes?: "world" | "fsl";
}
export declare class OdfVolume extends Volume {
    readonly sphere: Sphere | undefined;
    readonly order: number | undefined;
    constructor(volume: Volume, layout: OdfLayout);
    amplitudes(x: number, y: number, z: number, directions: readonly ArrayLike<number>[]): Float64Array;
    toHarmonics(options?: {
        order?: number;
    } & ParallelOptions): Promise<OdfVolume>;
    onSphere(sphere: Sphere, options?: ParallelOptions): Promise<OdfVolume>;
    inBasis(basis: HarmonicBasis): Volume;
    toString(): string;
    private samplingMatrix;
}
export declare function oneBasedAffine(affine: Affine): Affine;
export declare abstract class Operator {
    abstract readonly shape: readonly [
        rows: number,
        columns: number
    ];
    get transpose(): Operator;
    get dataMask(): Uint8Array;
    apply(vector: ArrayLike<number>, options?: ParallelOptions): Promise<Float64Array>;
    maskData(data: ArrayLike<number>): Float64Array;
    toDense(): NdArray;
    toString(): string;
}
export declare interface OperatorOptions {
    backend?: Backend;
}
export declare interface OperatorTables {
    indices: SparseMatrix;
    weights: SparseMatrix;
}
export declare function orientationOf(affine: Affine): string;
export declare interface Overlay extends LayerOptions {
    volume: Volume;
}
declare type OwnAxes<C> = C extends {
    axisNames: readonly (infer Name extends string)[];
} ? Name : never;
declare type OwnScalars<C> = C extends {
    scalarNames: readonly (infer Name extends string)[];
} ? Name : never;
declare const PANELS: readonly [
    "table",
    "directions",
    "bValues",
    "pulses"
];
export declare interface ParallelOptions extends TaskOptions {
    threads?: number;
}
export declare interface ParameterInfo<Name extends string = string> {
    name: Name;
    role: "free" | "fixed" | "linked";
    unit: string;
    bounds?: readonly [
        number,
        number
    ];
}
export declare interface ParameterRange {
    min: number;
    max: number;
    unit?: string;
}
export declare type ParameterValues<Scalar extends string, Axis extends string> = {
    [Name in Scalar | Axis]?: string extends Name ? number | Vec3 | Volume : (Name extends Axis ? Vec3 : number) | Volume;
};
declare abstract class ParametricFit<Scalar extends string, Axis extends string> extends ModelFit<Scalar, Axis> {
    standardErrors(options?: ParallelOptions): Promise<Record<Scalar | Axis, Volume>>;
}
export declare interface ParametricFodOptions {
    distribution?: "watson" | "bingham";
    bundles?: number;
}
declare type Parts = Compartment | Readonly<Record<string, Compartment>>;
export declare interface PbasexBasis {
    g: DoubleArray;
    radii: Float64Array;
    radial: DoubleArray;
}
export declare type PbasexFactors = Record<"Up" | "S" | "V" | "x" | "frk", ArrayInput>;
export declare interface PbasexOptions extends ParallelOptions {
    spacing?: number;
    width?: number;
    orders?: number;
}
export declare interface Peak {
    direction: Vec3;
    amplitude: number;
}
export declare interface PeakOptions {
    maxPeaks?: number;
    peakThreshold?: number;
    minPeakAmplitude?: number;
    minPeakSeparation?: number;
}
export declare class Peaks implements Grid {
    readonly shape: Grid["shape"];
    readonly affine: Grid["affine"];
    readonly vectors: readonly Volume[];
    private lengths;
    constructor(vectors: readonly Volume[], options?: {
        amplitudes?: readonly Volume[];
    });
    get length(): number;
    get amplitudes(): readonly Volume[];
    at(x: number, y: number, z: number): Peak[];
    toString(): string;
}
declare interface Penalties {
    threshold: number;
    isNonNegative: boolean;
}
export declare interface Phantom {
    dwi: Dwi;
    mask: Volume;
    fractions: {
        whiteMatter: Volume;
        greyMatter: Volume;
        csf: Volume;
    };
    fibers: Volume[];
    bundleLabels: Volume;
    bundles: PhantomBundle[];
    tissues: typeof TISSUES_2;
    sigma: number;
}
export declare interface PhantomBundle {
    name: string;
    label: number;
    radius: number;
    centerlines: Float32Array[];
}
export declare interface PhantomOptions extends ParallelOptions {
    shape?: Vec3;
    affine?: Affine;
    scheme?: AcquisitionScheme;
    snr?: number;
    seed?: number;
}
export declare class PhotonFreqResVMI {
    readonly solver: SpookBase;
    readonly sums: VmiSums;
    readonly basis: PbasexBasis;
    readonly alpha: number;
    private constructor();
    static fromShots(spectra: Shots, quadrants: Shots, basis: PbasexBasis | PbasexFactors, options?: VmiOptions): Promise<PhotonFreqResVMI>;
    static fromSums(sums: VmiSums, given: PbasexBasis | PbasexFactors, options?: VmiOptions): Promise<PhotonFreqResVMI>;
    solve(options?: Hyperparameters & ParallelOptions): Promise<VmiSpectrum>;
}
export declare function planBatch(bidsFolder: string, outFolder: string, options: BatchOptions): Promise<BatchPlan>;
declare function plane(options?: PoreOptions): Compartment<"diameter", never>;
declare const PLANE_NAMES: readonly [
    "axial",
    "coronal",
    "sagittal"
];
export declare interface PlannedScan extends BidsScan {
    action: "run" | "keep" | "fail";
    reason: string;
}
export declare function plotHeatMap(matrix: ArrayInput, options?: HeatMapOptions): ChartView;
export declare function plotHistogram(values: Named, options?: HistogramOptions): ChartView;
export declare function plotLines(x: Numbers_2, y: Named, options?: ChartOptions): ChartView;
export declare function plotScatter(x: Numbers_2, y: Named, options?: ChartOptions): ChartView;
export declare function poissonNll(predicted: ArrayInput, counts: ArrayInput): number;
export declare interface Polar {
    azimuth: number;
    radius: number;
}
export declare function polarToCartesian({ azimuth, radius }: Polar): [
    number,
    number
];
export declare interface PoreOptions {
    approximation?: Approximation;
    intrinsicDiffusivity?: number;
}
export declare interface PredictOptions extends ParallelOptions {
    scheme?: AcquisitionScheme;
    s0?: number | Volume;
    mask?: Volume;
}
declare function programmeOf({ hessian, target, threshold, isNonNegative, }: Objective): Required<QpProblem> & Record<"P" | "A", DoubleSparse>;
export declare interface Progress {
    label: string;
    done: number;
    total: number;
    snapshot?: (() => unknown) & {
        keptIn?: string;
    };
}
export declare function projectShots(b: Shots, g: MatrixInput): Promise<DoubleArray>;
export declare type PulsedSchemeOptions = SchemeOptions & Required<Pick<Timings, "pulseDuration" | "pulseSeparation">>;
export declare interface Qform {
    quaternion: Vec3;
    voxelSize: Vec3;
    qfac: 1 | -1;
    offset: Vec3;
}
export declare function qformToAffine({ quaternion, voxelSize, qfac, offset }: Qform, epsilon?: number): Affine;
export declare const qFromB: Conversion;
export declare const qFromG: Conversion;
export declare interface QpProblem {
    P?: MatrixInput;
    q: ArrayLike<number>;
    A?: MatrixInput;
    l?: ArrayLike<number>;
    u?: ArrayLike<number>;
}
export declare interface QpSettings {
    rho?: number;
    sigma?: number;
    alpha?: number;
    max_iter?: number;
    eps_abs?: number;
    eps_rel?: number;
    eps_prim_inf?: number;
    eps_dual_inf?: number;
    scaling?: number;
    scaled_termination?: boolean;
    check_termination?: number;
    adaptive_rho?: boolean;
    adaptive_rho_interval?: number;
    adaptive_rho_tolerance?: number;
    polishing?: boolean;
    polish_refine_iter?: number;
    delta?: number;
    warm_starting?: boolean;
    time_limit?: number;
    verbose?: boolean;
    polish?: boolean;
    warm_start?: boolean;
}
export declare class QpSolution extends SolverReport {
    readonly status: QpStatus;
    readonly y: Float64Array;
    readonly primalResidual: number;
    readonly dualResidual: number;
    readonly certificate: Float64Array | undefined;
    readonly polished: boolean;
    readonly rho: number;
}
export declare type QpStatus = keyof typeof MESSAGES;
export declare class QuadraticProgram {
    private data;
    private settings;
    private scaling;
    private admm;
    private isKnownConvex;
    private isWarm;
    constructor(problem: QpProblem, settings?: QpSettings);
    update(changes: Partial<QpProblem>): void;
    updateSettings(changes: QpSettings): void;
    warmStart({ x, y }: {
        x?: ArrayLike<number>;
        y?: ArrayLike<number>;
    }): void;
    solve(options?: TaskOptions): Promise<QpSolution>;
    private setUp;
    private restart;
    private unscaled;
    private checkConvexity;
    private judge;
    private polish;
    private report;
}
export declare function readArray(path: string): Promise<NdArray>;
export declare function readArrays(path: string, options?: {
    names?: readonly string[];
}): Promise<Record<string, NdArray>>;
export declare function readAssignments(path: string): Promise<Uint32Array>;
export declare function readBTable(path: string, options?: SchemeOptions & TableAxesOptions): Promise<AcquisitionScheme>;
export declare function readCaminoScheme(path: string, options?: SchemeOptions & TableAxesOptions): Promise<AcquisitionScheme>;
export declare function readColorTable(path?: string): Promise<ColorTable>;
export declare function readContraction(path: string): Promise<Contraction>;
export declare function readDwi(path: string, options?: ReadDwiOptions): Promise<Dwi>;
export declare interface ReadDwiOptions extends SchemeOptions, Omit<ReadVolumeOptions, "kind" | "vectorAxes"> {
    bval?: string;
    bvec?: string;
    grad?: string;
    scheme?: string;
}
export declare function readFit<Fit extends ModelFit = ModelFit>(folder: string, options?: ReadFitOptions): Promise<Fit>;
export declare interface ReadFitOptions extends TaskOptions {
    trustCode?: boolean;
}
export declare function readFslGradients(bvalPath: string, bvecPath: string, options: FslGradientOptions & SchemeOptions): Promise<AcquisitionScheme>;
export declare function readMaps(prefix: string, options?: ReadVolumeOptions & {
    names?: readonly string[];
}): Promise<Record<string, Volume>>;
export declare function readMrtrixGradients(path: string, options?: SchemeOptions): Promise<AcquisitionScheme>;
export declare function readOdf(path: string, options?: ReadOdfOptions): Promise<OdfVolume>;
export declare interface ReadOdfOptions extends OdfLayout, Pick<ReadVolumeOptions, "signal" | "onProgress" | "onWarning"> {
}
export declare function readOperator(path: string, options?: OperatorOptions): Promise<Operator>;
export declare function readResponse(path: string): Promise<TissueResponse>;
export declare function readSidecar(imagePath: string): Promise<Sidecar>;
export declare function readSparseMatrix(path: string): Promise<SparseMatrix>;
export declare function readTrackScalars(path: string, tractogram: Tractogram): Promise<Float32Array>;
export declare function readTractogram(path: string, options?: ReadTractogramOptions): Promise<Tractogram>;
export declare interface ReadTractogramOptions extends TaskOptions {
    reference?: Grid;
    origin?: "corner" | "center";
}
export declare function readTransform(path: string, options?: TransformGrids): Promise<Transform>;
export declare function readVmiSums(path: string): Promise<VmiSums>;
export declare function readVolume(path: string, options?: ReadVolumeOptions): Promise<Volume>;
export declare function readVolumeHeader(path: string, options?: Pick<ReadVolumeOptions, "reco">): Promise<VolumeHeader>;
export declare interface ReadVolumeOptions extends TaskOptions {
    frames?: readonly number[];
    slices?: readonly number[];
    kind?: VolumeMeaning["kind"];
    vectorAxes?: "world" | "fsl";
    reco?: number;
    normalizeGain?: boolean;
}
declare function referenceMultiplier(operator: LinearOperator): Multiplier;
export declare interface RegularizationOptions {
    nonNegativity?: boolean;
    regularizationParameter?: number;
    groups?: Groups;
    weights?: ArrayLike<number>;
}
export declare abstract class RegularizationTerm {
    readonly nonNegativity: boolean;
    readonly regularizationParameter: number;
    readonly groups: readonly Uint32Array[];
    readonly weights: Float64Array;
    private readonly order;
    constructor(nonNegativity: boolean, parameter?: number, groups?: Groups, weights?: ArrayLike<number>);
    value(x: ArrayLike<number>): number;
    prox(x: ArrayLike<number>, step?: number): Float64Array;
    toString(): string;
}
declare type Renamed<Old extends string, Names> = Exclude<Old, Names[keyof Names]> | {
    [Name in keyof Names & string]: Names[Name] extends Old ? Name : never;
}[keyof Names & string];
export declare function reorientVolume<V extends Volume>(volume: V, orientation?: string): V;
export declare interface ResampleOptions extends ParallelOptions {
    interpolation?: (typeof INTERPOLATIONS)[number];
}
export declare function resampleTractogram(tractogram: Tractogram, options: {
    step: number;
} | {
    pointCount: number;
}): Tractogram;
export declare function resampleVolume<V extends Volume>(volume: V, grid: Grid, options?: ResampleOptions): Promise<V>;
export declare interface Responses {
    whiteMatter: TissueResponse;
    greyMatter?: TissueResponse;
    csf?: TissueResponse;
}
export declare interface RotationalHarmonicsOptions {
    angleCount?: number;
}
export declare function rotationalHarmonicsScheme(scheme: AcquisitionScheme, { angleCount }?: RotationalHarmonicsOptions): AcquisitionScheme;
export declare function rotationFromAngles({ azimuth, inclination, }: Omit<Spherical, "radius">): number[][];
export declare class RumbaFit extends OdfFit {
    readonly fractions: TissueFractions;
    readonly noiseVariance: Volume;
    readonly snr: Volume;
    readonly snrMean: number;
    readonly snrStd: number;
    get odf(): OdfVolume;
    toString(): string;
}
export declare interface RumbaOptions extends OdfFitOptions {
    sphere?: Sphere;
    iterations?: number;
    axialDiffusivity?: number;
    radialDiffusivity?: number;
    csfDiffusivity?: number;
    greyMatterDiffusivity?: number;
    coilCombination?: "smf-sense" | "sos-grappa";
    coils?: number;
    accelerationFactor?: number;
    totalVariation?: boolean;
    totalVariationEpsilon?: number;
}
export declare function runBatch(bidsFolder: string, outFolder: string, options: BatchOptions): Promise<BatchResult>;
export declare interface SampleOptions extends ResampleOptions {
    name?: string;
}
export declare function sampleTractogram(tractogram: Tractogram, volume: Volume, options?: SampleOptions): Promise<Tractogram>;
declare function sandi(): MeanModel<"fneurite" | "fsoma" | "fextra" | "diameter" | "neuriteDiffusivity" | "extraDiffusivity">;
declare type ScalarsOf<P> = P extends {
    scalarNames: readonly (infer Name extends string)[];
} ? Name : {
    [Key in keyof P & string]: `${Key}.${OwnScalars<P[Key]> | "fraction"}`;
}[keyof P & string];
export declare function scalingAffine(voxelSize: Vec3, origin?: Vec3): Affine;
export declare interface ScanResult {
    name: string;
    subject: string;
    session?: string;
    status: "done" | "failed";
    wasKept: boolean;
    cause?: string;
    measures: Record<string, number>;
    outliers: string[];
    warnings: string[];
    files: string[];
    stills: string[];
    log?: string;
}
declare const SCHEME_FIELDS: readonly [
    "bValues",
    "directions",
    "b0Mask",
    "shells",
    "pulseDuration",
    "pulseSeparation",
    "echoTime",
    "diffusionTimes",
    "qValues",
    "gradientStrengths"
];
export declare interface SchemeOptions extends Timings {
    b0Threshold?: number;
    shellTolerance?: number;
    nonUnitDirections?: NonUnitDirections;
    units?: "standard" | "si";
}
export declare type SchemePanel = (typeof PANELS)[number];
export declare class SchemeView {
    toString(): string;
}
export declare interface SchemeViewOptions {
    title?: string;
    panels?: readonly SchemePanel[];
    separationRange?: readonly [
        number,
        number
    ];
    strengthRange?: readonly [
        number,
        number
    ];
    isolines?: readonly number[];
    pulseDurations?: readonly number[];
    maxBytes?: number;
}
declare type SharedAxis<Name> = Name extends "axis" | `${string}.axis` ? "axis" : Name;
export declare interface Shell {
    readonly bValue: number;
    readonly isB0: boolean;
    readonly indices: readonly number[];
    readonly pulseDuration?: number;
    readonly pulseSeparation?: number;
    readonly echoTime?: number;
    readonly diffusionTime?: number;
    readonly qValue?: number;
    readonly gradientStrength?: number;
}
export declare interface ShellMeanOptions extends ParallelOptions {
    spherical?: boolean;
}
export declare function shellMeans(dwi: Dwi, options?: ShellMeanOptions): Promise<Volume>;
export declare interface ShellSpec {
    bValue: number;
    count: number;
}
declare type Shot = ArrayInput | number;
declare type ShotKey = string | number;
declare type ShotRange = readonly [
    number,
    number
];
export declare type Shots = NdArray | Iterable<Shot> | AsyncIterable<Shot> | ReadonlyMap<ShotKey, Shot> | Readonly<Record<ShotKey, Shot>>;
declare type Sidecar = Record<string, unknown>;
export declare class SignalTractogramFit extends TractogramFit {
    readonly predicted: Dwi;
    readonly fractions: Partial<Record<Tissue, Volume>>;
}
export declare function simulateGenerators(kernel: Kernel, scheme: AcquisitionScheme, directions: readonly Vec3[], options?: ParallelOptions): Promise<number[][]>;
export declare function simulateLaserShots(x: MatrixInput, options?: LaserOptions): {
    a: DoubleArray;
    b: DoubleArray;
};
export declare function simulateMultiTensor(compartments: readonly TensorCompartment[], scheme: AcquisitionScheme, options?: {
    s0?: number;
}): Float64Array;
export declare function simulatePhantom(options?: PhantomOptions): Promise<Phantom>;
export declare function simulateScheme(shells?: readonly ShellSpec[], options?: SchemeOptions): AcquisitionScheme;
export declare function simulateTensor(tensor: Tensor, scheme: AcquisitionScheme, options?: {
    s0?: number;
}): Float64Array;
export declare interface SimulateVolumeOptions extends ParallelOptions {
    s0?: number | Volume;
    mask?: Volume;
}
export declare function sliceAsText(volume: Volume, options?: TextSliceOptions): string;
export declare interface SlurmOptions {
    partition?: string;
    account?: string;
    qos?: string;
    constraint?: string;
    time?: string;
    memory?: string;
    cpus?: number;
    maxTasks?: number;
    sbatch?: readonly string[];
}
declare function smt(): MeanModel<"intra" | "diffusivity" | `extra.${"fraction" | "parallel" | "perpendicular"}`>;
export declare function softPoissonNll(predicted: ArrayInput, counts: ArrayInput, threshold?: number): number;
export declare class Solution extends SolverReport {
    readonly status: ExitStatus;
    readonly dataTerm: number;
    readonly penalty: number;
    readonly optimality: number;
    readonly regularization: RegularizationTerm;
}
export declare interface SolutionViewOptions extends Pick<HeatMapOptions, "title" | "colormap" | "window" | "maxBytes"> {
    w?: ArrayLike<number>;
    b?: ArrayLike<number>;
    wLabel?: string;
    bLabel?: string;
    delays?: readonly number[];
}
export declare function solve(operator: Operator, data: ArrayLike<number>, options?: SolveOptions): Promise<Solution>;
export declare interface SolveOptions extends StoppingOptions, ParallelOptions {
    regularization?: RegularizationTerm;
    initial?: ArrayLike<number>;
}
export declare function solveQuadraticProgram(problem: QpProblem, options?: QpSettings & TaskOptions): Promise<QpSolution>;
export declare interface SolverHistory {
    iteration?: number[];
    objective: Record<string, number[]>;
    residuals: Record<string, number[]>;
    step: Record<string, number[]>;
}
export declare class SolverReport {
    readonly method: string;
    readonly x: Float64Array;
    readonly converged: boolean;
    readonly message: string;
    readonly iterations: number;
    readonly objective: number;
    readonly history: SolverHistory;
    toString(): string;
}
declare const SOLVERS: readonly [
    "penalized",
    "constrained",
    "sum-of-squares"
];
export declare interface SparseMatrix {
    shape: readonly [
        rows: number,
        columns: number
    ];
    rows: Uint32Array;
    columns: Uint32Array;
    values: NumericArray;
}
export declare class Sphere {
    readonly vertices: Float64Array;
    readonly faces: Uint32Array;
    constructor(axes: readonly ArrayLike<number>[]);
    get length(): number;
    get axes(): Vec3[];
    toString(): string;
}
declare function sphere(options?: PoreOptions): Compartment<"diameter", never>;
export declare interface Spherical extends Polar {
    inclination: number;
}
export declare class SphericalMeanFit<Scalar extends string = string> extends ParametricFit<Scalar, never> {
    readonly model: Models<Scalar, never>["sphericalMean"];
    parametricFodModel(options?: ParametricFodOptions): BundleModel;
    harmonicsModel(): Models<Scalar, never>["harmonics"];
}
export declare function sphericalMeanScheme(scheme: AcquisitionScheme): AcquisitionScheme;
export declare function sphericalToCartesian({ azimuth, inclination, radius }: Spherical): Vec3;
export declare function spiralDirections(count?: number): Vec3[];
export declare class SpookBase {
    private data;
    private readonly options;
    private last;
    private solution;
    constructor(contraction: Contraction, options?: SpookOptions);
    static fromShots<T extends SpookBase>(this: SpookClass<T>, a: Shots, b: Shots, options?: SpookOptions & ContractOptions): Promise<T>;
    get contraction(): Contraction;
    get scale(): number;
    get lsparse(): number;
    get lsmooth(): readonly number[];
    update(hyperparameters: Hyperparameters): void;
    accumulate(batch: Contraction): void;
    solve(options?: Hyperparameters & ParallelOptions): Promise<SpookSolution>;
    residue(x?: ArrayInput): number;
    sparsity(x?: ArrayInput): number;
    smoother(axis?: "w" | "b" | "t"): SparseMatrix;
    smoothness(axis?: "w" | "b" | "t", x?: ArrayInput): number;
    dataHessian(): DoubleArray;
    toQuadraticProgram(): ReturnType<typeof programmeOf>;
    toString(): string;
    private take;
    private valuesOf;
    private solveStructured;
    private solveProgramme;
}
export declare type SpookClass<T extends SpookBase = SpookBase> = new (contraction: Contraction, options?: SpookOptions) => T;
export declare class SpookL1 extends SpookBase {
}
declare class SpookLinSolve extends SpookBase {
}
export { SpookLinSolve as SpookL2 };
export { SpookLinSolve };
export declare interface SpookOptions extends Hyperparameters, FormulationOptions {
    tolerance?: number;
    maxIterations?: number;
    osqp?: QpSettings;
}
export declare class SpookPosL1 extends SpookBase {
}
export declare class SpookPosL2 extends SpookBase {
}
declare type SpookResult = SpookSolution | LCurve | XValidationSearch | VmiSpectrum;
export declare class SpookSolution extends SolverReport {
    readonly array: DoubleArray;
    readonly scaled: DoubleArray;
    readonly optimality: number;
    readonly lsparse: number;
    readonly lsmooth: readonly number[];
}
export declare function stackShots(shots: Shots, { select, range }?: {
    select?: readonly ShotKey[];
    range?: ShotRange;
}): Promise<DoubleArray>;
export declare type StatusCounts = Record<keyof typeof FitStatus, number>;
declare function stick(): Compartment<"parallel", "axis">;
export declare interface StoppingOptions {
    maxIterations?: number;
    relativeTolerance?: number;
    xTolerance?: number;
    absoluteTolerance?: number;
}
export declare const StopReason: Readonly<{
    readonly leftImage: 1;
    readonly leftMask: 2;
    readonly lowAnisotropy: 3;
    readonly noDirection: 4;
    readonly sharpTurn: 5;
    readonly tooLong: 6;
    readonly noConnection: 7;
}>;
export declare type StopReason = (typeof StopReason)[keyof typeof StopReason];
export declare type StoredType = DataType | "bit" | "float16" | "int64" | "uint64" | "rgb24" | "rgba32";
export declare interface StreamlineGroups {
    groups: Uint32Array[];
    weights: Float64Array;
    pairs: [
        number,
        number
    ][];
}
export declare class StreamlineView {
    toString(): string;
}
export declare interface StreamlineViewOptions extends AnatomyOptions {
    colorBy?: string;
    colormap?: ColormapName;
    window?: readonly [
        number,
        number
    ];
    slab?: number;
    maxStreamlines?: number;
}
export declare function streamTractogram(path: string, options?: ReadTractogramOptions): AsyncIterable<Tractogram>;
export declare class StructuredSparsity extends RegularizationTerm {
    constructor(regularizationParameter: number, groups: Groups, weights: ArrayLike<number>);
}
export declare type StructureTensor = Record<"tensor" | "eigval1" | "eigval2" | "eigval3" | "eigvec1" | "eigvec2" | "eigvec3", Volume> & {
    direction: Volume;
    coherence: Volume;
};
export declare function structureTensor(volume: Volume, options?: StructureTensorOptions): Promise<StructureTensor>;
export declare interface StructureTensorOptions extends ParallelOptions {
    sigma?: number;
    rho?: number;
    mask?: Volume;
}
declare type Subject = VolumeView | GlyphView | StreamlineView | ConnectomeView | SchemeView | FitView | ChartView;
export declare function submitBatch(bidsFolder: string, outFolder: string, options: BatchOptions): Promise<string | undefined>;
export declare function sumOfSquares(shots: Shots, { range }?: {
    range?: ShotRange;
}): Promise<number>;
export declare function sumOuterProducts(a: Shots, b: Shots, options?: Omit<MomentOptions, "delays"> & {
    keepDims?: boolean;
}): Promise<DoubleArray>;
export declare function sumVmiShots(spectra: Shots, quadrants: Shots, options?: ParallelOptions): Promise<VmiSums>;
export declare interface TableAxesOptions {
    affine?: Affine;
    axes?: "fsl" | "voxel";
}
export declare interface TaskOptions {
    signal?: AbortSignal;
    onProgress?: (progress: Progress) => void;
    onWarning?: (message: string) => void;
}
declare function temporalZeppelin(): Compartment<"parallel" | "perpendicular" | "disorder", "axis">;
export declare interface Tensor {
    eigenvalues: Vec3;
    direction?: Vec3;
    secondDirection?: Vec3;
}
export declare interface TensorCompartment extends Tensor {
    fraction: number;
}
export declare function tensorMeasures(eigenvalues: ArrayLike<number>): Pick<DtiVoxel, "fa" | "md" | "rd">;
export declare function tensorResponse(scheme: AcquisitionScheme, options: TensorResponseOptions): TissueResponse;
export declare interface TensorResponseOptions {
    axialDiffusivity: number;
    radialDiffusivity?: number;
    s0: number;
    order?: number;
}
export declare interface TextSliceOptions extends VolumeViewOptions {
    plane?: "axial" | "coronal" | "sagittal";
    columns?: number;
    color?: boolean;
}
export declare type TimedScheme = AcquisitionScheme & Readonly<Record<"pulseDuration" | "pulseSeparation" | "diffusionTimes" | "qValues" | "gradientStrengths", Float64Array>>;
export declare interface Timings {
    pulseDuration?: number | ArrayLike<number>;
    pulseSeparation?: number | ArrayLike<number>;
    echoTime?: number | ArrayLike<number>;
}
declare type Tissue = (typeof TISSUES)[number];
declare interface TissueFractions {
    whiteMatter: Volume;
    greyMatter: Volume;
    csf: Volume;
}
declare interface TissueOptions {
    tissues?: 1 | 2 | 3;
    shell?: number;
    alternations?: number;
}
export declare interface TissueResponse {
    readonly coefficients: readonly (readonly number[])[];
    readonly bValues?: readonly number[];
}
declare const TISSUES: readonly [
    "fibres",
    "extra",
    "isotropic"
];
declare const TISSUES_2: Readonly<{
    whiteMatter: Readonly<{
        s0: 1000;
        axial: 0.0017;
        radial: 0.0003;
    }>;
    greyMatter: Readonly<{
        s0: 1300;
        diffusivity: 0.0008;
    }>;
    csf: Readonly<{
        s0: 2400;
        diffusivity: 0.003;
    }>;
}>;
export declare function tkregAffine(grid: Grid): Affine;
export declare function toDataVector(volume: Volume): Float64Array;
export declare function toGradientTable(scheme: AcquisitionScheme, options?: TableAxesOptions): GradientTable;
export declare function traceLCurve(solver: SpookBase, options: {
    lsparse?: readonly number[];
    lsmooth?: readonly number[];
} & ParallelOptions): Promise<LCurve>;
export declare function track(source: TrackSource, options?: TrackOptions): Promise<Tractogram>;
declare const TRACKING_MODES: readonly [
    "angle",
    "lcm",
    "microscopy",
    "probabilistic"
];
export declare type TrackingMode = (typeof TRACKING_MODES)[number];
export declare interface TrackOptions extends ParallelOptions {
    mode?: TrackingMode;
    mask?: Volume;
    anisotropy?: Volume;
    minAnisotropy?: number;
    amplitudes?: readonly Volume[];
    minAmplitude?: number;
    include?: readonly Volume[];
    exclude?: readonly Volume[];
    seedMask?: Volume;
    seedPoints?: readonly ArrayLike<number>[];
    seedsPerVoxel?: number;
    count?: number;
    maxSeeds?: number;
    seed?: number;
    stepSize?: number;
    maxAngle?: number;
    smoothing?: number;
    minLength?: number;
    maxLength?: number;
    minPoints?: number;
    maxPoints?: number;
    interpolation?: "nearest" | "linear";
    lcm?: Volume;
    lcmThreshold?: number;
    searchDistance?: number;
    searchAngle?: number;
    power?: number;
}
export declare type TrackSource = Peaks | OdfVolume | Volume | readonly Volume[];
export declare interface TractField {
    readonly values: NumericArray;
    readonly components: number;
}
export declare type TractFields = Readonly<Record<string, TractField>>;
export declare interface TractGroup {
    readonly indices: Uint32Array;
    readonly data?: Readonly<Record<string, NumericArray>>;
}
export declare class Tractogram {
    readonly points: Float32Array;
    readonly offsets: Uint32Array;
    readonly pointData: TractFields;
    readonly streamlineData: TractFields;
    readonly groups: Readonly<Record<string, TractGroup>>;
    readonly reference: Grid | undefined;
    constructor(points: Float32Array, offsets: Uint32Array, options?: TractogramOptions);
    static from(streamlines: readonly (ArrayLike<number> | readonly ArrayLike<number>[])[], options?: TractogramOptions): Tractogram;
    get length(): number;
    get pointCount(): number;
    streamline(index: number): Float32Array;
    lengths(): Float64Array;
    with(changes: TractogramOptions): Tractogram;
    select(which: ArrayLike<number> | ((index: number) => boolean)): Tractogram;
    toString(): string;
}
export declare class TractogramFit {
    readonly weights: Float64Array;
    readonly tractogram: Tractogram;
    readonly solution: Solution;
    readonly predicted: Volume;
    readonly residual: Volume;
    kept(threshold?: number): Tractogram;
    connectome(parcellation: Volume, options?: AssignmentOptions): Promise<Connectome>;
    toString(): string;
}
export declare interface TractogramOptions {
    pointData?: Readonly<Record<string, TractField | NumericArray>>;
    streamlineData?: Readonly<Record<string, TractField | NumericArray>>;
    groups?: Readonly<Record<string, TractGroup>>;
    reference?: Grid;
}
export declare type TractSource = Tractogram | Iterable<Tractogram> | AsyncIterable<Tractogram>;
export declare class Transform {
    readonly matrix: Affine;
    readonly source: Grid | undefined;
    readonly target: Grid | undefined;
    constructor(matrix: Affine, { source, target }?: TransformGrids);
    static fromVoxelMatrix(matrix: Affine, grids: Required<TransformGrids>): Transform;
    get voxelMatrix(): Affine;
    inverse(): Transform;
    toString(): string;
}
export declare interface TransformGrids {
    source?: Grid;
    target?: Grid;
}
export declare function transformPoints(points: ArrayLike<number>, transform: Transform, options?: CoordinateOptions): Float64Array;
export declare function transformTractogram(tractogram: Tractogram, transform: Transform): Tractogram;
export declare function transformVectors(vectors: ArrayLike<number>, transform: Transform, options?: CoordinateOptions): Float64Array;
export declare function transformVolume<V extends Volume>(volume: V, transform: Transform, options?: ResampleOptions & {
    grid?: Grid;
}): Promise<V>;
export declare type Uses = Readonly<Record<string, unknown>>;
declare type Values = number | ArrayLike<number>;
export declare type Vec3 = readonly [
    number,
    number,
    number
];
declare function verdict(options?: {
    diffusivity?: number;
}): Model<"fic" | "fees" | "fvasc" | "diameter" | "pseudoDiffusivity" | "extra.diffusivity", "direction">;
export declare function viewConnectome(connectome: Connectome, options?: ConnectomeViewOptions): ConnectomeView;
export declare function viewFit<Scalar extends string, Axis extends string>(fit: ModelFit<Scalar, Axis>, options?: FitViewOptions<NoInference<Scalar | Axis>>): FitView;
export declare function viewGlyphs(source: GlyphSource, options?: GlyphViewOptions): GlyphView;
export declare function viewScheme(scheme: AcquisitionScheme, options?: SchemeViewOptions): SchemeView;
export declare function viewSolution(solution: SpookSolution, options?: SolutionViewOptions): ChartView;
export declare function viewSolver(source: SolverReport | TractogramFit, options?: Pick<ChartOptions, "title" | "maxBytes">): ChartView;
export declare function viewStreamlines(tractogram: Tractogram, options?: StreamlineViewOptions): StreamlineView;
export declare function viewVolume(volume: Volume, options?: VolumeViewOptions): VolumeView;
export declare interface VmiOptions extends Omit<SpookOptions, "bSmoother">, ParallelOptions {
    alpha?: number;
    weights?: ArrayInput;
    sparsity?: "l1" | "l2";
}
export declare class VmiSpectrum {
    readonly energies: Float64Array;
    readonly firstBin: number;
    readonly intensities: DoubleArray;
    readonly solution: SpookSolution;
    toString(): string;
}
export declare interface VmiSums {
    bounds: readonly [
        number,
        number
    ];
    ata: DoubleArray;
    atQuad: DoubleArray;
    squares?: Float64Array;
}
export declare class Volume implements Grid {
    readonly data: NumericArray;
    readonly shape: readonly number[];
    readonly affine: Affine;
    readonly name: string;
    readonly unit: string;
    readonly kind: VolumeKind;
    readonly labels: Readonly<Record<number, string>> | undefined;
    readonly colors: Readonly<Record<number, Vec3>> | undefined;
    readonly mrParameters: MrParameters | undefined;
    constructor(data: NumericArray, options: VolumeOptions);
    static zeros(options: VolumeOptions & {
        dataType?: DataType;
    }): Volume;
    get dataType(): DataType;
    get voxelCount(): number;
    get frameCount(): number;
    get voxelSize(): Vec3;
    get orientation(): string;
    indexOf(x: number, y: number, z: number, frame?: number): number;
    get(x: number, y: number, z: number, frame?: number): number;
    series(x: number, y: number, z: number): Float64Array;
    frame(index: number): Volume;
    with(changes: VolumeMeaning & {
        affine?: Affine;
    }): Volume;
    map(transform: (value: number, index: number) => number | boolean, meaning?: VolumeMeaning): Volume;
    toString(): string;
}
declare const VOLUME_KINDS: readonly [
    "scalar",
    "labels",
    "vector",
    "tensor",
    "rgb",
    "directionColor"
];
export declare interface VolumeHeader extends Grid, VolumeMeaning, ElementLayout {
    format: "NIfTI-1" | "NIfTI-2" | "Analyze" | "MGH" | "MRtrix" | "Bruker";
    affineSource: "sform" | "qform" | "header" | "none";
    vectorAxes: "world" | "fsl";
    description: string;
    niftiFields?: NiftiFields;
}
export declare type VolumeKind = (typeof VOLUME_KINDS)[number];
export declare interface VolumeMeaning {
    name?: string;
    unit?: string;
    kind?: VolumeKind;
    labels?: Readonly<Record<number, string>>;
    colors?: Readonly<Record<number, Vec3>>;
    mrParameters?: MrParameters;
}
export declare interface VolumeOptions extends VolumeMeaning {
    shape: readonly number[];
    affine?: Affine;
}
export declare class VolumeView {
    toString(): string;
}
export declare interface VolumeViewOptions extends LayerOptions {
    title?: string;
    overlays?: readonly (Volume | Overlay)[];
    cursor?: Vec3;
    maxBytes?: number;
}
export declare interface VoxelContext<Input extends string = never> {
    x: number;
    y: number;
    z: number;
    scheme: Pick<AcquisitionScheme, (typeof SCHEME_FIELDS)[number]>;
    inputs: Record<Input, Float64Array>;
}
export declare function voxelize(source: TractSource, reference: Grid, options?: VoxelizeOptions): Promise<OperatorTables>;
export declare interface VoxelizeOptions extends ParallelOptions {
    directions?: readonly ArrayLike<number>[];
    space?: "world" | "voxel";
}
export declare function voxelizePeaks(peaks: Peaks, options?: Pick<VoxelizeOptions, "directions">): OperatorTables;
declare type VoxelParameters<Scalar extends string, Axis extends string> = {
    [Name in Scalar | Axis]: (Name extends Scalar ? number : never) | (Name extends Axis ? Vec3 : never);
};
export declare function watchBatch(outFolder: string, options?: TaskOptions): Promise<BatchResult>;
declare function watson<P extends Parts>(parts: P): Compartment<ScalarsOf<P> | "odi", "axis">;
export declare function writeArray(array: NdArray, path: string): Promise<void>;
export declare function writeArrays(arrays: Readonly<Record<string, NdArray>>, path: string, options?: {
    compress?: boolean;
}): Promise<void>;
export declare function writeBTable(scheme: AcquisitionScheme, path: string, options?: TableAxesOptions): Promise<void>;
export declare function writeCaminoScheme(scheme: AcquisitionScheme, path: string, options?: TableAxesOptions & TaskOptions): Promise<void>;
export declare function writeColorTable({ labels, colors }: ColorTable, path: string): Promise<void>;
export declare function writeContraction(contraction: Contraction, path: string): Promise<void>;
export declare function writeDwi(dwi: Dwi, path: string, options?: WriteVolumeOptions): Promise<void>;
export declare function writeFit(fit: ModelFit, folder: string, options?: TaskOptions): Promise<void>;
export declare function writeFslGradients(scheme: AcquisitionScheme, bvalPath: string, bvecPath: string, options: FslGradientOptions): Promise<void>;
export declare function writeMaps(maps: Readonly<Record<string, Volume>>, prefix: string, options?: WriteVolumeOptions & {
    format?: "nii.gz" | "nii" | "mgz" | "mgh" | "mif" | "mif.gz";
}): Promise<string[]>;
export declare function writeMrtrixGradients(scheme: AcquisitionScheme, path: string): Promise<void>;
export declare function writeOperator(operator: Operator, path: string): Promise<void>;
export declare function writeOperatorTables(tables: OperatorTables, indicesPath: string, weightsPath: string): Promise<void>;
export declare function writePng(value: Drawable, path: string): Promise<void>;
export declare function writeResponse(response: TissueResponse, path: string): Promise<void>;
export declare function writeResults(results: Readonly<Record<string, number | Drawable>>, prefix: string, options?: TaskOptions): Promise<void>;
export declare function writeSparseMatrix(matrix: SparseMatrix, path: string): Promise<void>;
export declare function writeTrackScalars(values: NumericArray, tractogram: Tractogram, path: string, options?: TaskOptions & {
    tracksFile?: string;
}): Promise<void>;
export declare function writeTractogram(source: Tractogram | Iterable<Tractogram> | AsyncIterable<Tractogram>, path: string, options?: WriteTractogramOptions): Promise<void>;
export declare interface WriteTractogramOptions extends TaskOptions {
    reference?: Grid;
    compress?: boolean;
}
export declare function writeTransform(transform: Transform, path: string, options?: WriteTransformOptions): Promise<void>;
export declare interface WriteTransformOptions extends TransformGrids {
    space?: "world" | "voxel";
}
export declare function writeVmiSums({ ata, atQuad, bounds, squares }: VmiSums, path: string): Promise<void>;
export declare function writeVolume(volume: Volume, path: string, options?: WriteVolumeOptions): Promise<void>;
export declare interface WriteVolumeOptions extends TaskOptions {
    dataType?: DataType;
    vectorAxes?: "world" | "fsl";
    niftiVersion?: 1 | 2;
    byteOrder?: "little" | "big";
}
export declare class XValidation {
    readonly solvers: readonly SpookBase[];
    private readonly validations;
    whole: SpookBase | undefined;
    constructor(Solver: SpookClass, folds: readonly Fold[], options?: Omit<SpookOptions, "osqp">);
    static fromShots(Solver: SpookClass, a: Shots, b: Shots, options?: Omit<SpookOptions, "osqp"> & ContractOptions & {
        folds?: number;
    }): Promise<XValidation>;
    get k(): number;
    fit(options?: Hyperparameters & ParallelOptions): Promise<SpookSolution[]>;
    foldResiduals(trials: readonly (Hyperparameters | readonly number[])[], options?: ParallelOptions & {
        on?: "validation" | "train";
    }): Promise<Float64Array[]>;
    residuals(...[trials, options]: Parameters<XValidation["foldResiduals"]>): Promise<Float64Array>;
    search(grid: HyperparameterGrid, options?: ParallelOptions): Promise<XValidationSearch>;
}
export declare class XValidationSearch {
    readonly lsparse: readonly number[];
    readonly lsmooth: readonly (readonly number[])[];
    readonly residuals: DoubleArray;
    readonly best: Lambdas;
    readonly solution: SpookSolution | undefined;
    toString(): string;
}
declare function zeppelin(): Compartment<"parallel" | "perpendicular", "axis">;
export declare function zeroOperator(shape: readonly [
    rows: number,
    columns: number
]): LinearOperator;
export {};
