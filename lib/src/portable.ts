// The public API that can run in a browser: all but batches. Every name here is a promise.
import * as library from "./portable.js";
import { offerLibrary } from "./parallel/library.js";

offerLibrary(library);

export { AxonlabError, InputError } from "./core/errors.js";
export type { DataType, NumericArray } from "./core/memory.js";
export type { Progress, TaskOptions } from "./core/task.js";
export type { Vec3 } from "./math/vector.js";
export type { ParallelOptions } from "./parallel/run-job.js";

export type { NdArray, SparseMatrix } from "./math/arrays.js";
export {
  cartesianToPolar,
  cartesianToSpherical,
  polarToCartesian,
  rotationFromAngles,
  sphericalToCartesian,
  type Polar,
  type Spherical,
} from "./math/coordinates.js";

export { convertHarmonics, harmonicMatrix, type HarmonicBasis } from "./math/harmonics.js";
export { createSphere, Sphere } from "./math/sphere.js";

export {
  applyAffine,
  composeAffines,
  invertAffine,
  oneBasedAffine,
  orientationOf,
  scalingAffine,
  type Affine,
} from "./space/affine.js";
export { tkregAffine, type Grid } from "./space/grid.js";
export { isInMask } from "./space/mask.js";
export { OdfVolume, type OdfLayout, type ToHarmonicsOptions } from "./space/odf-volume.js";
export { Peaks, type Peak, type PeaksOptions } from "./space/peaks.js";
export { affineToQform, qformToAffine, type Qform } from "./space/qform.js";
export { reorientVolume } from "./space/reorient.js";
export {
  gridWithVoxelSize,
  resampleVolume,
  transformVolume,
  type ResampleOptions,
} from "./space/resample.js";
export type { TransformVolumeOptions } from "./space/resample-options.js";
export {
  mergeTractograms,
  resampleTractogram,
  transformTractogram,
} from "./space/tract-operations.js";
export { Tractogram, type TractogramOptions } from "./space/tractogram.js";
export type { TractField, TractFields, TractGroup } from "./space/tract-fields.js";
export {
  composeTransforms,
  Transform,
  transformPoints,
  transformVectors,
  type CoordinateOptions,
  type TransformGrids,
} from "./space/transform.js";
export {
  Volume,
  type MrParameters,
  type VolumeKind,
  type VolumeMeaning,
  type VolumeOptions,
  type ZerosOptions,
} from "./space/volume.js";
export type { AxisOrder, NiftiIntent, VectorAxes } from "./space/volume.js";
export type { MissingDirections } from "./acquisition/missing-directions.js";
export type { GradientFiles } from "./io/volumes/gradient-sources.js";

export {
  bFromG,
  bFromQ,
  gFromB,
  gFromQ,
  qFromB,
  qFromG,
  type Conversion,
  type ConversionOptions,
  type NumberOrList,
} from "./acquisition/conversions.js";
export { Dwi, type DwiOptions } from "./acquisition/dwi.js";
export {
  fromGradientTable,
  toGradientTable,
  type GradientTable,
} from "./acquisition/gradient-table.js";
export type { BTensor } from "./acquisition/b-tensors.js";
export type { EncodingOptions } from "./acquisition/encodings.js";
export type { GradientSamples } from "./acquisition/given-waveforms.js";
export type { WaveformSchemeOptions } from "./acquisition/scheme-options.js";
export type { NonUnitDirections } from "./acquisition/scheme-checks.js";
export {
  AcquisitionScheme,
  type GradientDirections,
  type PulsedSchemeOptions,
  type SchemeOptions,
  type TimedScheme,
} from "./acquisition/scheme.js";
export {
  harmonicOrderFor,
  rotationalHarmonicsScheme,
  sphericalMeanScheme,
  type RotationalHarmonicsOptions,
} from "./acquisition/shell-schemes.js";
export type { Shell } from "./acquisition/shells.js";
export type { TableAxesOptions } from "./acquisition/table-axes.js";
export type { Timings } from "./acquisition/timings.js";

export * from "./methods/index.js";
export { brainMask, type BrainMaskOptions } from "./recon/brain-mask.js";
export type { DkiMapName } from "./recon/kurtosis/dki-model.js";
export type { DtiMapName } from "./recon/tensor/dti-model.js";
export type {
  FitMethod,
  LeastSquaresOptions,
  VoxelFitOptions,
} from "./recon/tensor/least-squares-options.js";
export type { LogLinearFit } from "./recon/tensor/log-linear-fit.js";
export { Fit, type PredictOptions } from "./fitting/fit.js";
export type { MethodFit } from "./fitting/method-fit.js";
export { shellMeans, type ShellMeanOptions } from "./recon/shell-means.js";
export { FitStatus, type StatusCounts } from "./fitting/status.js";

export {
  structureTensor,
  type StructureTensor,
  type StructureTensorOptions,
} from "./recon/structure-tensor.js";

export { estimateResponses, type EstimatedResponses } from "./recon/csd/estimate-responses.js";
export type { EstimateResponsesOptions } from "./recon/csd/csd-options.js";
export {
  findPeaks,
  generalizedFa,
  type FindPeaksOptions,
  type GeneralizedFaOptions,
} from "./recon/odf/find-peaks.js";
export type { OdfFit, OdfVoxel } from "./recon/odf/odf-fit.js";
export type { PeakOptions } from "./recon/odf/peak-problem.js";
export {
  tensorResponse,
  type Responses,
  type TensorResponseOptions,
  type TissueResponse,
} from "./recon/csd/response.js";
export type { LinearOdfFit } from "./recon/q-space/linear-odf.js";
export type { Radii } from "./recon/q-space/propagator.js";
export type { TissueFractions } from "./recon/rumba/rumba-fit.js";

export type { Uses } from "./parallel/portable-function.js";
export {
  mapVoxels,
  type MapVoxelsOptions,
  type VoxelContext,
  type VoxelResult,
} from "./fitting/map-voxels.js";
export type { FitSettings } from "./fitting/declaration.js";

export * as compartments from "./microstructure/compartments/index.js";
export * as models from "./microstructure/ready-models.js";
export type { PoreOptions } from "./microstructure/compartments/catalogue.js";
export type { Compartment } from "./microstructure/compartments/compartment.js";
export type { ParameterRange } from "./microstructure/compartments/part-spec.js";
export {
  defineCompartment,
  type CompartmentDefinition,
  type Symmetry,
} from "./microstructure/compartments/custom.js";
export type {
  Measurement,
  MeasurementWaveform,
} from "./microstructure/compartments/measurement.js";
export type {
  ModelFitOptions,
  Penalties as AmicoPenalties,
} from "./microstructure/fit/fit-options.js";
export type { HarmonicsFitOptions } from "./microstructure/harmonics/harmonics-options.js";
export type {
  BoundsOptions,
  ComposedModel,
  FunctionOptions,
  ModelOptions,
  Renamed as RenamedParameters,
} from "./microstructure/model/composed-model.js";
export type { FitVoxelOptions, VoxelFit } from "./microstructure/fit/fit-voxel.js";
export type { ParameterInfo } from "./microstructure/model/describe.js";
export type { AxisPrior, ScalarPrior } from "./microstructure/model/prior.js";
export type { ParameterValues } from "./microstructure/model/values.js";
export type { Framework } from "./microstructure/model/spec.js";
export {
  HarmonicsFit,
  MultiCompartmentSphericalHarmonicsModel,
  type FodPeakOptions,
  type HarmonicsFodOptions,
} from "./microstructure/frameworks/spherical-harmonics.js";
export {
  ModelFit,
  type TissueFractionOptions,
  type VoxelParameters,
} from "./microstructure/results/model-fit.js";
export {
  MultiCompartmentFit,
  MultiCompartmentModel,
  type SignalModel,
} from "./microstructure/frameworks/multi-compartment.js";
export type { FodOptions } from "./microstructure/results/parametric-fod.js";
export type { ParametricFit } from "./microstructure/results/parametric-fit.js";
export type { SimulateVolumeOptions } from "./microstructure/results/simulate.js";
export type { Goodness } from "./microstructure/results/goodness.js";
export {
  MultiCompartmentSphericalMeanModel,
  SphericalMeanFit,
  type BundleModel,
  type ParametricFodOptions,
} from "./microstructure/frameworks/spherical-mean.js";

export { assignEnds, type AssignmentOptions } from "./tracking/measures/assign-ends.js";
export {
  buildConnectome,
  Connectome,
  type ConnectomeOptions,
} from "./tracking/measures/connectome.js";
export { densityMap, type DensityOptions } from "./tracking/measures/density.js";
export {
  checkGradients,
  GradientCheck,
  type GradientCandidate,
} from "./tracking/gradient-check.js";
export type { GradientCheckOptions } from "./tracking/gradient-check-options.js";
export { sampleTractogram, type SampleOptions } from "./tracking/measures/sample-along.js";
export { StopReason } from "./tracking/stop-reasons.js";
export type { TrackingMode, TrackOptions } from "./tracking/track-options.js";
export { track, type TrackSource } from "./tracking/track.js";

export { SolverReport, type SolverHistory } from "./optim/solver-report.js";
export { filterTractogram } from "./filtering/fits/filter-tractogram.js";
export {
  fitTractogram,
  SignalTractogramFit,
  simulateGenerators,
  type FitTractogramOptions,
  type Kernel,
  type SignalTerm,
} from "./filtering/fits/fit-tractogram.js";
export { groupStreamlines, type StreamlineGroups } from "./filtering/bundles/groups.js";
export type { GroupingOptions } from "./filtering/bundles/grouping-options.js";
export { ConcatenatedLinearOperator, mergeOperator } from "./filtering/operators/concatenated.js";
export {
  LinearOperator,
  normalizeOperator,
  zeroOperator,
} from "./filtering/operators/linear-operator.js";
export type { Backend, OperatorOptions } from "./filtering/operators/operator-options.js";
export { Operator } from "./filtering/operators/operator.js";
export {
  diagonalize,
  fromDataVector,
  toDataVector,
  type Generators,
  type OperatorTables,
} from "./filtering/operators/tables.js";
export {
  createRegularization,
  NonNegativeStructuredSparsity,
  NonNegativity,
  NoRegularization,
  RegularizationTerm,
  StructuredSparsity,
  type Groups,
  type RegularizationOptions,
} from "./filtering/solver/regularization.js";
export { ExitStatus, interruptedSolution, Solution, solve } from "./filtering/solver/solve.js";
export type { SolveOptions, StoppingOptions } from "./filtering/solver/solve-options.js";
export { StreamlineWeights, TractogramFit } from "./filtering/fits/tract-fit.js";
export type { FilterOptions } from "./filtering/fits/filter-options.js";
export {
  spiralDirections,
  voxelize,
  voxelizePeaks,
  type TractSource,
} from "./filtering/voxelize/voxelize.js";
export type { VoxelizeOptions } from "./filtering/voxelize/voxelize-options.js";

export {
  hasSamePattern,
  isWorthSparsifying,
  type ArrayInput,
  type DoubleArray,
  type DoubleSparse,
  type MatrixInput,
} from "./math/matrices.js";
export type { QpProblem } from "./optim/qp/problem.js";
export { QuadraticProgram, solveQuadraticProgram } from "./optim/qp/quadratic-program.js";
export { QpSolution, type QpStatus } from "./optim/qp/solution.js";
export type { QpSettings } from "./optim/qp/settings.js";
export { contractShots, sumOuterProducts } from "./spook/shots/contract.js";
export type { ContractOptions } from "./spook/shots/contract-options.js";
export { Contraction, type ContractionParts } from "./spook/shots/contraction.js";
export { XValidation, type Fold } from "./spook/tuning/cross-validation.js";
export { XValidationSearch } from "./spook/tuning/search-result.js";
export type { HyperparameterGrid } from "./spook/tuning/tuning-options.js";
export type { Hyperparameters, SpookOptions } from "./spook/spook-options.js";
export { LCurve, traceLCurve } from "./spook/tuning/l-curve.js";
export { poissonNll, softPoissonNll } from "./spook/problem/likelihood.js";
export type { Lambdas } from "./spook/problem/lambdas.js";
export {
  computePbasexBasis,
  type PbasexBasis,
  type PbasexFactors,
  type PbasexOptions,
} from "./spook/imaging/pbasex.js";
export { projectShots, stackShots, sumOfSquares } from "./spook/shots/shots.js";
export { matchShots, type Shot, type ShotKey, type Shots } from "./spook/shots/shot-sources.js";
export { laplacian, laplacianSquare } from "./spook/problem/smoothers.js";
export { SpookSolution } from "./spook/solution.js";
export {
  SpookL1,
  SpookLinSolve,
  SpookLinSolve as SpookL2,
  SpookPosL1,
  SpookPosL2,
} from "./spook/solvers.js";
export { SpookBase, type SpookClass } from "./spook/spook-base.js";
export { PhotonFreqResVMI, VmiSpectrum, type VmiOptions } from "./spook/imaging/vmi.js";
export { sumVmiShots, type VmiSums } from "./spook/imaging/vmi-sums.js";

export { simulateLaserShots, type LaserOptions } from "./simulate/free-electron-laser.js";
export { addRicianNoise, addRicianNoiseVoxel, type NoiseOptions } from "./simulate/noise.js";
export type { PhantomBundle } from "./simulate/phantom-bundles.js";
export { simulatePhantom, type Phantom, type PhantomOptions } from "./simulate/phantom.js";
export { simulateScheme, type ShellSpec } from "./simulate/shell-scheme.js";
export {
  simulateMultiTensor,
  simulateTensor,
  type Tensor,
  type TensorCompartment,
  type TensorSignalOptions,
} from "./simulate/signal.js";

export { readDwi, writeDwi, type ReadDwiOptions } from "./io/volumes/dwi-files.js";
export {
  readFslGradients,
  readMrtrixGradients,
  writeFslGradients,
  writeMrtrixGradients,
  type FslGradientOptions,
} from "./io/gradients/gradients.js";
export {
  readMaps,
  readVolume,
  readVolumeHeader,
  writeMaps,
  writeVolume,
  type ReadMapsOptions,
  type ReadVolumeHeaderOptions,
  type WriteMapsOptions,
} from "./io/volumes/volume-files.js";
export type {
  ReadVolumeOptions,
  VolumeHeader,
  WriteVolumeOptions,
} from "./io/volumes/volume-header.js";
export { readFit, writeFit, type ReadFitOptions } from "./io/fits/fit-files.js";
export type { NiftiFields } from "./io/volumes/nifti-fields.js";
export { readOdf, type ReadOdfOptions } from "./io/volumes/odf-files.js";
export { readResponse, writeResponse } from "./io/gradients/response-files.js";
export { readSidecar, type Sidecar } from "./io/volumes/sidecar.js";
export type {
  ByteSink,
  ByteSource,
  Destination,
  FileSet,
  NamedDestination,
  NamedSource,
  NodeWritable,
  Source,
} from "./io/bytes/source.js";
export type { ElementLayout, StoredType } from "./io/bytes/elements.js";
export { readTractogram, streamTractogram, writeTractogram } from "./io/tracts/tract-files.js";
export type { ReadTractogramOptions, WriteTractogramOptions } from "./io/tracts/tract-format.js";
export {
  readTrackScalars,
  writeTrackScalars,
  type WriteTrackScalarsOptions,
} from "./io/tracts/tsf.js";
export {
  readArray,
  readArrays,
  writeArray,
  writeArrays,
  type ReadArraysOptions,
  type WriteArraysOptions,
} from "./io/arrays/array-files.js";
export {
  readContraction,
  readVmiSums,
  writeContraction,
  writeVmiSums,
} from "./io/arrays/contraction-files.js";
export { readAssignments } from "./io/labels/assignment-files.js";
export { readOperator, writeOperator, writeOperatorTables } from "./io/arrays/operator-files.js";
export { readColorTable, writeColorTable, type ColorTable } from "./io/labels/color-table.js";
export {
  readBTable,
  readCaminoScheme,
  writeBTable,
  writeCaminoScheme,
} from "./io/gradients/scheme-files.js";
export type { ReadSchemeOptions, VolumeValues } from "./io/gradients/table-options.js";
export { readSparseMatrix, writeSparseMatrix } from "./io/arrays/sparse-files.js";
export {
  readTransform,
  writeTransform,
  type WriteTransformOptions,
  type ReadTransformOptions,
} from "./io/transforms/transform-files.js";
export type { DatasetName } from "./io/datasets/catalogue.js";
export {
  fetchDataset,
  listDatasets,
  type Dataset,
  type DatasetInfo,
  type FetchDatasetOptions,
} from "./io/datasets/fetch-dataset.js";

export { colorizeVolume, type ColorizeOptions } from "./views/volumes/colorize.js";
export { sliceAsText } from "./views/volumes/terminal-slice.js";
export type { TextSliceOptions } from "./views/volumes/terminal-options.js";
export { writePng, type Drawable } from "./views/output/bundle.js";
export type { Subject as View } from "./views/output/subject.js";
export {
  ChartView,
  plotHeatMap,
  plotHistogram,
  plotLines,
  plotScatter,
  type ChartData,
  type ChartValues,
} from "./views/charts/chart-view.js";
export type {
  ChartOptions,
  HeatMapOptions,
  HistogramOptions,
} from "./views/charts/chart-options.js";
export {
  ConnectomeView,
  viewConnectome,
  type ConnectomeViewOptions,
} from "./views/charts/connectome-view.js";
export { FitView, viewFit, type FitViewOptions, type NoInference } from "./views/fits/fit-view.js";
export { GlyphView, viewGlyphs, type GlyphSource } from "./views/glyphs/glyph-view.js";
export type { GlyphViewOptions } from "./views/glyphs/glyph-options.js";
export { SchemeView, viewScheme } from "./views/schemes/scheme-view.js";
export type { SchemePanel, SchemeViewOptions } from "./views/schemes/scheme-options.js";
export {
  viewSolution,
  type SolutionViewOptions,
  type SpookResult,
} from "./views/charts/spook-views.js";
export { viewSolver, type SolverViewOptions } from "./views/charts/solver-view.js";
export { StreamlineView, viewStreamlines } from "./views/streamlines/streamline-view.js";
export type { StreamlineViewOptions } from "./views/streamlines/streamline-options.js";
export { viewVolume, VolumeView } from "./views/volumes/volume-view.js";
export type { LayerOptions, Overlay, VolumeViewOptions } from "./views/volumes/volume-options.js";
export type { Interval } from "./views/view-options.js";
export type { ColormapName } from "./drawing/colors.js";
