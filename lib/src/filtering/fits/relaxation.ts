// A scan is fitted over its b0s, so convolution kernels with relaxation of their own must be normalised alike.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";

/** Free water loses this share at b = 15 s/mm², by which the b0s of two echo times may differ. */
const SAME_LEVEL = 0.05;
/** It keeps more than this at the highest b that usually counts as a b0. Less is relaxation. */
const LEAST_PLAIN_LEVEL = 0.8;

function atB0s(signal: readonly number[], { b0Mask }: AcquisitionScheme): number[] {
  return signal.filter((_, i) => b0Mask[i]);
}

/** Whether a convolution kernel's signal at the b0s depends on the echo time. The scan then has one S0 for all of them. */
export function relaxes([signal]: readonly number[][], scheme: AcquisitionScheme): boolean {
  const byEcho = new Map<number, number>();
  signal.forEach((value, i) => {
    const echo = scheme.echoTime?.[i] ?? 0;
    if (scheme.b0Mask[i]) byEcho.set(echo, Math.max(value, byEcho.get(echo) ?? 0));
  });
  return Math.min(...byEcho.values()) < (1 - SAME_LEVEL) * Math.max(...byEcho.values());
}

/** Divides the generators by their mean at the b0s, if more than diffusion moves that from 1. */
export function overB0s(generators: number[][], scheme: AcquisitionScheme): number[][] {
  const b0s = atB0s(generators[0], scheme);
  const mean = b0s.reduce((sum, value) => sum + value, 0) / b0s.length;
  const isPlain = mean > LEAST_PLAIN_LEVEL && mean < 1 + SAME_LEVEL && !relaxes(generators, scheme);
  return isPlain || !(mean > 0)
    ? generators
    : generators.map((signal) => signal.map((value) => value / mean));
}
