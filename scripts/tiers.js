// Which test files each command runs. An entry is the start of a path from the project's root.
// A run leaves each file's time in test/results/times.txt, by which to move files between the tiers.

/** `npm run check` runs these. They must need no JupyterLab, which it does not set up. */
const QUICK = [
  "lib/src/",
  "kernel/src/",
  "extension/src/",
  "test/project/counts",
  "test/project/import-direction",
];

/** Exceptions to `QUICK`, which wait for `npm test`. */
const NOT_QUICK = [
  "lib/src/filtering/fits/filter-tractogram",
  "lib/src/io/bad-files",
  "lib/src/io/fits/fit-files",
  "lib/src/io/tracts/tract-files",
  "lib/src/microstructure/fit/fit.",
  "lib/src/microstructure/engine/routes",
  "lib/src/microstructure/fit/priors",
  "lib/src/microstructure/fit/recovery",
  "lib/src/microstructure/fit/search.",
  "lib/src/microstructure/fit/under-noise",
  "lib/src/optim/qp/quadratic-program",
  "lib/src/parallel/kernels",
  "lib/src/fitting/doubts/doubts",
  "lib/src/fitting/fit.",
  "lib/src/recon/csd/csd",
  "lib/src/views/output/bundle",
  "lib/src/views/options",
  "lib/src/views/overlays",
  "lib/src/fitting/noise/noise",
  "lib/src/io/sources",
  "lib/src/io/volumes/nifti",
  "lib/src/microstructure/engine/ring",
  "lib/src/microstructure/results/fods",
  "lib/src/microstructure/trust/trust",
  "lib/src/recon/kurtosis/dki",
  "lib/src/spook/imaging/vmi",
  "lib/src/tracking/track.",
  "lib/src/views/fits/fit-figure",
  "lib/src/views/schemes/scheme-encodings",
];

/** `npm test` leaves these to `npm test -- --all` and to CI. */
const SLOW = [
  "test/browser/live",
  "test/browser/overlays",
  "test/browser/tour-scan",
  "test/browser/wheel",
  "test/batch/bids",
  "test/batch/local",
  "test/batch/slurm",
  "test/kernel/newest-node",
  "test/notebooks/",
  "test/parity/",
  "test/project/examples",
  "test/project/install",
  "test/project/new-method",
];

/** Exceptions to `SLOW`. */
const NOT_SLOW = ["test/parity/gpu"];

/** These start programs from PATH, so CI runs them both before and after it installs the optional ones. */
const RUN_AGAIN = ["test/batch/", "test/cli/", "test/kernel/"];

/** A long file that started last would leave a core idle, so these start first, in this order. */
export const LONGEST_FIRST = [
  "test/notebooks/notebooks",
  "test/project/install",
  "test/browser/live",
  "test/parity/microstructure",
  "test/browser/",
  "test/parity/",
  "test/",
];

function isAmong(starts, path) {
  return starts.some((start) => path.startsWith(start));
}

export function isSlow(path) {
  return isAmong(SLOW, path) && !isAmong(NOT_SLOW, path);
}

export function mustRunAgain(path) {
  return isAmong(RUN_AGAIN, path);
}

export function isQuick(path) {
  return isAmong(QUICK, path) && !isAmong(NOT_QUICK, path) && !isSlow(path);
}
