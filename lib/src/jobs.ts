// Where a worker finds a job, by the part of its name before the slash. Bundlers can follow these imports.

export const JOB_MODULES: Readonly<Record<string, () => Promise<unknown>>> = {
  "by-columns": () => import("./filtering/backends/by-columns.js"),
  "by-rows": () => import("./filtering/backends/by-rows.js"),
  "operator-entries": () => import("./filtering/operators/entry-jobs.js"),
  voxelize: () => import("./filtering/voxelize/voxelize-job.js"),
  "echo-times": () => import("./fitting/echo-times.js"),
  "map-voxels": () => import("./fitting/map-voxels.js"),
  "model-fit": () => import("./microstructure/fit/fit-job.js"),
  "model-convolve": () => import("./microstructure/harmonics/convolve.js"),
  "noise-survey": () => import("./fitting/noise/survey.js"),
  "harmonics-job": () => import("./microstructure/harmonics/harmonics-job.js"),
  goodness: () => import("./microstructure/results/goodness.js"),
  "parametric-fod": () => import("./microstructure/results/parametric-fod.js"),
  "model-simulate": () => import("./microstructure/results/simulate.js"),
  "standard-errors": () => import("./microstructure/results/standard-errors.js"),
  "voxel-model": () => import("./microstructure/results/voxel-model.js"),
  deconvolve: () => import("./recon/csd/deconvolve.js"),
  "response-survey": () => import("./recon/csd/response-survey.js"),
  "find-peaks": () => import("./recon/odf/find-peaks.js"),
  "linear-odf": () => import("./recon/q-space/linear-odf.js"),
  "rumba-iteration": () => import("./recon/rumba/rumba-iteration.js"),
  "rumba-state": () => import("./recon/rumba/rumba-state.js"),
  "shell-means": () => import("./recon/shell-means.js"),
  "structure-tensor": () => import("./recon/structure-tensor.js"),
  adc: () => import("./recon/tensor/adc.js"),
  "dti-model": () => import("./recon/tensor/dti-model.js"),
  "log-linear-fit": () => import("./recon/tensor/log-linear-fit.js"),
  "simulate-noise": () => import("./simulate/noise.js"),
  phantom: () => import("./simulate/phantom.js"),
  "volume-convolve": () => import("./space/convolve.js"),
  "multiply-frames": () => import("./space/multiply-frames.js"),
  resample: () => import("./space/resample.js"),
  pbasex: () => import("./spook/imaging/pbasex.js"),
  "spook-columns": () => import("./spook/methods/columns.js"),
  moments: () => import("./spook/shots/moments.js"),
  fold: () => import("./spook/tuning/fold-job.js"),
  "odf-field": () => import("./tracking/fields/odf-field.js"),
  "gradient-check": () => import("./tracking/gradient-check.js"),
  grow: () => import("./tracking/grow.js"),
  "assign-ends": () => import("./tracking/measures/assign-ends.js"),
  density: () => import("./tracking/measures/density.js"),
  "sample-along": () => import("./tracking/measures/sample-along.js"),
  select: () => import("./tracking/measures/select.js"),
  "run-tracker": () => import("./tracking/run-tracker.js"),
};

/** Loads the module that registers a job. A voxelwise method needs no line above: all are loaded together. */
export function loadJob(name: string): Promise<unknown> {
  const [prefix] = name.split("/");
  return Object.hasOwn(JOB_MODULES, prefix) ? JOB_MODULES[prefix]() : import("./methods/index.js");
}
