// A scan is fitted over its b0s, so convolution kernels with relaxation of their own must be normalised alike.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { B0Sets, type Normalization } from "../../microstructure/fit/b0-sets.js";

/** Free water loses this share at b = 15 s/mm², by which the b0s of two echo times may differ. */
const SAME_LEVEL = 0.05;
/** It keeps more than this at the highest b that usually counts as a b0. Less is relaxation. */
const LEAST_PLAIN_LEVEL = 0.8;

function atB0s(signal: readonly number[], { b0Mask }: AcquisitionScheme): number[] {
  return signal.filter((_, i) => b0Mask[i]);
}

/** Whether a signal's level at the b0s differs between measurements that this normalisation would give one S0. */
function variesWithin(
  signal: readonly number[],
  scheme: AcquisitionScheme,
  sharing: Normalization,
): boolean {
  const { setOf } = new B0Sets(scheme, sharing);
  const levels = new B0Sets(scheme, {}).b0s
    .filter(({ length }) => length > 0)
    .map((frames) => ({
      set: setOf[frames[0]],
      level: Math.max(...frames.map((frame) => signal[frame])),
    }));
  return levels.some((one) =>
    levels.some(({ set, level }) => set === one.set && level < (1 - SAME_LEVEL) * one.level),
  );
}

/** The echo time, and the columns, on which any of these kernels' signals depends at the b0s. The scan has one S0 for all their values. */
export function sharingOf(signals: readonly number[][], scheme: AcquisitionScheme): Normalization {
  const dependsOn = (sharing: Normalization): boolean =>
    signals.some((signal) => variesWithin(signal, scheme, sharing));
  const columns = Object.keys(scheme.columns).filter((name) =>
    dependsOn({ sharesS0Over: JSON.stringify([name]) }),
  );
  return {
    ...(dependsOn({ sharesS0: true }) && { sharesS0: true }),
    ...(columns.length > 0 && { sharesS0Over: JSON.stringify(columns) }),
  };
}

/** Divides the generators by their mean at the b0s, if more than diffusion moves that from 1. */
export function overB0s(generators: number[][], scheme: AcquisitionScheme): number[][] {
  const b0s = atB0s(generators[0], scheme);
  const mean = b0s.reduce((sum, value) => sum + value, 0) / b0s.length;
  const relaxes = Object.keys(sharingOf([generators[0]], scheme)).length > 0;
  const isPlain = mean > LEAST_PLAIN_LEVEL && mean < 1 + SAME_LEVEL && !relaxes;
  return isPlain || !(mean > 0)
    ? generators
    : generators.map((signal) => signal.map((value) => value / mean));
}
