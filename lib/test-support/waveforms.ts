import * as ax from "../src/index.js";
import { shellScheme } from "./models.js";

export const TIME_STEP = 1e-3;

/** The gradient whose dephasing follows `q`, a function of the time from 0 to 1 that is 0 at both ends. */
export function waveformAlong(q, steps = 60) {
  return Array.from({ length: steps }, (_, k) =>
    q((k + 1) / steps).map((end, axis) => end - q(k / steps)[axis]),
  );
}

const wave = (halves, t) => Math.sin(Math.PI * halves * t);

/** The sines of a waveform are orthogonal, so its b-tensor has the squares of their amplitudes. */
export const WAVEFORMS = {
  oscillating: waveformAlong((t) => [wave(6, t), 0, 0]),
  planar: waveformAlong((t) => [0, wave(1, t), wave(4, t)]),
  spherical: waveformAlong((t) => [wave(1, t), wave(3, t), wave(7, t)]),
  // It has no symmetry at all.
  skewed: waveformAlong((t) => [
    wave(1, t) + wave(5, t),
    0.8 * wave(2, t) + 0.4 * wave(5, t),
    0.5 * wave(3, t) - 0.3 * wave(2, t),
  ]),
};

/** A b0, and each waveform along `count` directions at each b-value. */
export function waveformScheme(waveforms, bValues, count) {
  const base = shellScheme(1, bValues, count);
  const each = (valueOf) =>
    waveforms.flatMap((waveform) => Array.from(base.bValues, (_, i) => valueOf(i, waveform)));
  return new ax.AcquisitionScheme(
    each((i) => base.bValues[i]),
    each((i) => base.direction(i)),
    { waveforms: each((_, waveform) => waveform), timeStep: TIME_STEP },
  );
}
