import * as ax from "../src/index.js";

export function shellScheme(b0Count, bValues, count, options = {}) {
  return ax.simulateScheme(
    [{ bValue: 0, count: b0Count }, ...bValues.map((bValue) => ({ bValue, count }))],
    options,
  );
}

/** Three δ–Δ settings and b up to 10,000: enough for models of pores. */
export const TIMED_SCHEME = (() => {
  const base = shellScheme(3, [300, 800, 1500, 2500, 4000, 6500, 10000], 16);
  const settings = [
    [0.004, 0.012],
    [0.008, 0.025],
    [0.02, 0.06],
  ];
  const each = (valueOf) =>
    settings.flatMap((setting) => Array.from(base.bValues, (_, i) => valueOf(i, setting)));
  return new ax.AcquisitionScheme(
    each((i) => base.bValues[i]),
    each((i) => base.direction(i)),
    { pulseDuration: each((_, [own]) => own), pulseSeparation: each((_, [, own]) => own) },
  );
})();

/** A row of voxels, each with one of these numbers or lists. */
export function rowOf(values) {
  const frames = values[0].length;
  if (frames === undefined)
    return new ax.Volume(Float32Array.from(values), { shape: [values.length, 1, 1] });
  const data = Float32Array.from(
    { length: frames * values.length },
    (_, at) => values[at % values.length][Math.floor(at / values.length)],
  );
  return new ax.Volume(data, { shape: [values.length, 1, 1, frames] });
}

/** A row of voxels, each simulated apart from the fit's tables, in float64. */
export function scanOf(model, scheme, truths, s0 = 100) {
  return new ax.Dwi(
    rowOf(truths.map((truth) => model.simulate(scheme, truth).map((value) => s0 * value))),
    scheme,
  );
}

export function dot(a, b) {
  return Array.from(a).reduce((sum, value, i) => sum + value * b[i], 0);
}

export function unit(vector) {
  return vector.map((part) => part / Math.hypot(...vector));
}

/** Simpson's rule. */
export function integral(f, low, high, cells = 200) {
  let sum = 0;
  for (let i = 0; i <= cells; i++)
    sum += (i % cells === 0 ? 1 : i % 2 ? 4 : 2) * f(low + ((high - low) * i) / cells);
  return (sum * (high - low)) / (3 * cells);
}

/** The mean of an even function under an unnormalised even density. */
export function sphereMean(f, density = () => 1, cells = 80) {
  let [sum, total] = [0, 0];
  for (let i = 0; i <= cells; i++) {
    const polar = (Math.PI / 2) * (i / cells);
    const ring = Math.sin(polar) * (i % cells === 0 ? 1 : i % 2 ? 4 : 2);
    for (let j = 0; j < cells; j++) {
      const azimuth = (2 * Math.PI * j) / cells;
      const n = [
        Math.sin(polar) * Math.cos(azimuth),
        Math.sin(polar) * Math.sin(azimuth),
        Math.cos(polar),
      ];
      const weight = ring * density(n);
      sum += weight * f(n);
      total += weight;
    }
  }
  return sum / total;
}

export function meanOf(values) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** A fit, and the warnings that it gave. */
export async function fitHeard(model, dwi, options = {}) {
  const warnings = [];
  const fit = await model.fit(dwi, { ...options, onWarning: (message) => warnings.push(message) });
  return [fit, warnings];
}
