// The numbers behind a fit's plot of one voxel: each datum as measured and as predicted.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { AnyMethodFit } from "../../fitting/method-fit.js";
import { FitStatus } from "../../fitting/status.js";
import type { Vec3 } from "../../math/vector.js";
import { Observer } from "../../microstructure/fit/observations.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import type { FitView } from "./fit-view.js";

/** One datum: a measurement, or a shell's mean. What is not known is NaN. */
export interface Sample {
  frame: number;
  shell: number;
  measured: number;
  predicted: number;
}

export interface VoxelSamples {
  scheme: AcquisitionScheme;
  samples: Sample[];
  /** What the values are, for the axis of the plot. */
  quantity: string;
  /** Whether the signal depends on the direction, so that it is no function of b alone. */
  hasDirections: boolean;
}

/** A model sees the signal over its b0s, and a spherical-mean model sees each shell's mean. */
function modelSamples(fit: ModelFit, voxel: Vec3, measured: Dwi | undefined): VoxelSamples {
  const scheme = measured?.scheme ?? fit.scheme;
  const { framework } = fit.recipe.spec;
  const isAveraged = framework === "sphericalMean";
  const observations = fit.observationsOn(scheme);
  const observed = new Observer(observations);
  const expected = new Observer(observations);
  const hasData =
    measured && observed.read(Float32Array.from(measured.data), 0, 1) !== FitStatus.noSignal;
  expected.read(Float32Array.from(fit.attenuationAt(voxel, scheme)), 0, 1);
  // On the fitted scan, a fitted S0 differs from the mean b0.
  const scale =
    hasData && scheme === fit.scheme ? (expected.s0[0] * fit.s0.get(...voxel)) / observed.s0[0] : 1;
  const samples = scheme.shells.flatMap(({ indices }, shell) =>
    (isAveraged ? indices.slice(0, 1) : indices).map((frame) => {
      const datum = isAveraged ? shell : frame;
      const isKnown = hasData && !observed.missing.includes(datum);
      const value = isKnown ? observed.data[datum] : NaN;
      return { frame, shell, measured: value, predicted: scale * expected.data[datum] };
    }),
  );
  const { orientations, spreads } = fit.known.plan;
  return {
    scheme,
    samples,
    quantity: isAveraged ? "mean signal / b0" : "signal / b0",
    hasDirections: framework === "harmonics" || orientations.length + spreads.length > 0,
  };
}

function methodSamples(fit: AnyMethodFit, voxel: Vec3, single: Dwi | undefined): VoxelSamples {
  const { scheme, measured, predicted } = fit.signalsAt(voxel, single);
  const samples = scheme.shells.flatMap(({ indices }, shell) =>
    indices.map((frame) => ({
      frame,
      shell,
      measured: measured?.[frame] ?? NaN,
      predicted: predicted?.[frame] ?? NaN,
    })),
  );
  // Without a prediction to compare with, the decay with b says more than the order of the volumes.
  const hasDirections = fit.record.method.needs.directions && fit.canPredict;
  return { scheme, samples, quantity: "signal", hasDirections };
}

export function samplesOf({ fit, measured, options }: FitView): VoxelSamples {
  return fit instanceof ModelFit
    ? modelSamples(fit as ModelFit, options.voxel, measured)
    : methodSamples(fit as AnyMethodFit, options.voxel, measured);
}
