// Small scans of known tissue, for the tests of what a fit says of itself.
import * as ax from "../src/index.js";
import { RandomStream } from "../src/core/random.js";
import { axisPairs, rowScan } from "./fields.js";

export const TISSUES = {
  whiteMatter: { s0: 1000, axialDiffusivity: 1.7e-3, radialDiffusivity: 0.3e-3 },
  greyMatter: { s0: 1300, axialDiffusivity: 0.8e-3, radialDiffusivity: 0.8e-3 },
  csf: { s0: 2400, axialDiffusivity: 3e-3, radialDiffusivity: 3e-3 },
};

/** Of every ten voxels, five are fibres, four grey matter and one CSF. */
export const tissueAt = (x) => (x % 10 < 5 ? "whiteMatter" : x % 10 < 9 ? "greyMatter" : "csf");

/** Two b0s, and `count` directions at each b. */
export function shells(bValues, count = 30) {
  return ax.simulateScheme([
    { bValue: 0, count: 2 },
    ...bValues.map((bValue) => ({ bValue, count })),
  ]);
}

/** A row of noise-free tissue, with its diffusivities times `pace`, and then `empty` voxels without signal. */
export function tissueScan(scheme, { voxels = 200, pace = 1, empty = 0 } = {}) {
  const signals = axisPairs(voxels, 0).map(([direction], x) => {
    const { s0, axialDiffusivity, radialDiffusivity } = TISSUES[tissueAt(x)];
    const eigenvalues = [axialDiffusivity, radialDiffusivity, radialDiffusivity];
    return ax.simulateTensor({ eigenvalues: eigenvalues.map((d) => pace * d), direction }, scheme, {
      s0,
    });
  });
  const nothing = Array.from({ length: empty }, () => new Float64Array(scheme.length));
  return rowScan([...signals, ...nothing], scheme);
}

export function responsesOn(scheme, gain = 1) {
  return Object.fromEntries(
    Object.entries(TISSUES).map(([name, tissue]) => [
      name,
      ax.tensorResponse(scheme, { ...tissue, s0: gain * tissue.s0 }),
    ]),
  );
}

/** A scan with each sample changed by `change(value, frame, voxel)`. */
export function changed(dwi, change, scheme = dwi.scheme) {
  const { voxelCount } = dwi;
  return new ax.Dwi(
    dwi.map((value, at) => change(value, Math.floor(at / voxelCount), at % voxelCount)),
    scheme,
  );
}

/** With noise of zero mean, as after the correction of phase. */
export function realValued(dwi, sigma) {
  const random = new RandomStream(7);
  return changed(dwi, (value) => value + sigma * random.normal());
}

/** The mean of a map over one tissue of a `tissueScan`. */
export function meanIn(tissue, { data }, voxels = data.length) {
  const values = [...data.subarray(0, voxels)].filter((_, x) => tissueAt(x) === tissue);
  return values.reduce((sum, value) => sum + value) / values.length;
}

export async function warningsOf(fit, dwi, options = {}) {
  const warnings = [];
  await fit(dwi, { ...options, threads: 1, onWarning: (message) => warnings.push(message) });
  return warnings;
}
