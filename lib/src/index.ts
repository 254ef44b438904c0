// The public API. Every name here is a promise.

export { AxonlabError, InputError } from "./core/errors.js";
export type { DataType, NumericArray } from "./core/memory.js";
export type { Progress, TaskOptions } from "./core/task.js";
export type { Vec3 } from "./math/vector.js";
export type { ParallelOptions } from "./parallel/run-job.js";

export {
  applyAffine,
  composeAffines,
  invertAffine,
  scalingAffine,
  type Affine,
} from "./space/affine.js";
export type { Grid } from "./space/grid.js";
export { Volume, type VolumeKind, type VolumeMeaning, type VolumeOptions } from "./space/volume.js";

export { Dwi } from "./acquisition/dwi.js";
export type { NonUnitDirections } from "./acquisition/scheme-checks.js";
export { AcquisitionScheme, type SchemeOptions } from "./acquisition/scheme.js";
export type { Shell } from "./acquisition/shells.js";

export { AdcFit, fitAdc, fitAdcVoxel, type AdcVoxel } from "./recon/adc.js";
export { brainMask, type BrainMaskOptions } from "./recon/brain-mask.js";
export type { DtiMapName } from "./recon/dti-names.js";
export { DtiFit, fitDti, fitDtiVoxel, type DtiVoxel } from "./recon/dti.js";
export type { FitMethod, LeastSquaresOptions } from "./recon/log-linear-model.js";
export { shellMeans } from "./recon/shell-means.js";
export { FitStatus, type StatusCounts } from "./recon/status.js";

export { addRicianNoise, addRicianNoiseVoxel, type NoiseOptions } from "./simulate/noise.js";
export type { PhantomBundle } from "./simulate/phantom-bundles.js";
export { simulatePhantom, type Phantom, type PhantomOptions } from "./simulate/phantom.js";
export { simulateScheme, type ShellSpec } from "./simulate/shell-scheme.js";
export {
  simulateMultiTensor,
  simulateTensor,
  type Tensor,
  type TensorCompartment,
} from "./simulate/signal.js";

export { readDwi, writeDwi, type ReadDwiOptions } from "./io/dwi-files.js";
export {
  readFslGradients,
  readMrtrixGradients,
  writeFslGradients,
  writeMrtrixGradients,
  type FslGradientOptions,
} from "./io/gradients.js";
export {
  readVolume,
  readVolumeHeader,
  writeMaps,
  writeVolume,
  type WriteVolumeOptions,
} from "./io/volume-files.js";
export type { VolumeHeader } from "./io/volume-header.js";
export type { StoredType } from "./io/voxel-data.js";

export { writePng, type Drawable } from "./views/bundle.js";
export {
  viewVolume,
  VolumeView,
  type ColormapName,
  type LayerOptions,
  type Overlay,
  type VolumeViewOptions,
} from "./views/volume-view.js";
