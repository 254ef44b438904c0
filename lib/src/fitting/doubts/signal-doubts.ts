// Whether a scan's signal can be what its gradient table says it is, whichever method fits it.
import { isSpherical, SAME_SHAPE } from "../../acquisition/b-tensors.js";
import type { Shell } from "../../acquisition/shells.js";
import { formatNumber, formatSome } from "../../core/format.js";
import { haveSameContrast } from "../contrasts.js";
import { PLAUSIBLE_SCAN } from "./diffusivity-limits.js";
import type { Doubt } from "./doubts.js";
import { frameInFile, keepingOnly } from "../../acquisition/frame-advice.js";
import { meanAt, type Decay, type ScanSample } from "./scan-sample.js";
import { tableAgreement } from "./table-agreement.js";

/** Drift and an unsettled first volume make b0s differ by less than this factor. */
const MOST_B0_SPREAD = 1.25;
/** Perfusion lowers the signal between b0s that are further apart than this, in s/mm². */
const SAME_B0 = 5;
/** A signal that should be the lower of two may be higher by this factor, through noise. */
const MOST_RISE = 1.1;
/** Below this share of the b0, a shell's mean may be the noise floor, which can differ between series. */
const FLOOR_RATIO = 0.15;
/** With fewer voxels, one volume's mean is noise. */
const LEAST_VOXELS = 10;
/** With fewer directions, a shell's mean depends on the fibres. */
const LEAST_DIRECTIONS = 6;
/** The share of the signal's variation that the table explains. Real scans reach 0.44 to 0.99, and 0.25 at most once their directions are shuffled. */
const LEAST_EXPLAINED = 0.3;
/** A bottle of water has a contrast under 0.02, and a brain at least 0.04. table-agreement.ts defines it. */
const LEAST_CONTRAST = 0.025;
/** A bottle of water has a randomness over 0.9, and a brain at most 0.6. */
const MOST_RANDOMNESS = 0.75;

const CHECK_THE_TABLE =
  "Check that the gradient table belongs to this scan, in the order of its volumes.";

function listVolumes(indices: number[]): string {
  const numbers = `${formatSome(indices.map(frameInFile))} (counting from 0)`;
  return indices.length > 1 ? `Volumes ${numbers} are` : `Volume ${numbers} is`;
}

function bOf({ bValue }: Shell): string {
  return `b = ${Math.round(bValue)}`;
}

/** Each volume's mean over the voxels, which are first made equally bright. */
function volumeLevels({ signals, scheme }: ScanSample): Float64Array {
  const levels = new Float64Array(scheme.length);
  for (const signal of signals) {
    let total = 0;
    for (let i = 0; i < signal.length; i++) total += Math.abs(signal[i]);
    for (let i = 0; i < signal.length; i++) levels[i] += signal[i] / total;
  }
  return levels;
}

function doubtOfEmptyVolumes({ emptyVolumes, scheme, tissue }: ScanSample): Doubt | undefined {
  if (emptyVolumes.length === 0 || tissue.length < LEAST_VOXELS) return undefined;
  const others = [...scheme.bValues.keys()].filter((i) => !emptyVolumes.includes(i));
  const remedy =
    others.length > 0
      ? ` To do without, ${keepingOnly(others, `![${emptyVolumes.join(", ")}].includes(i)`)}.`
      : "";
  return `${listVolumes(emptyVolumes)} zero or NaN in most of the tissue.${remedy}`;
}

function doubtOfVolumeLevels(sample: ScanSample): Doubt | undefined {
  const { scheme, signals } = sample;
  if (signals.length < LEAST_VOXELS) return undefined;
  const levels = volumeLevels(sample);
  for (const b0Shell of scheme.shells.filter(({ isB0 }) => isB0)) {
    const { indices } = b0Shell;
    const lowest = Math.min(...indices.map((i) => scheme.bValues[i]));
    const b0s = indices.filter((i) => scheme.bValues[i] <= lowest + SAME_B0);
    const brightest = Math.max(...b0s.map((i) => levels[i]));
    // A signal that an inversion has left negative rises with b.
    if (brightest < 0) continue;
    const brighter = scheme.shells
      .filter((shell) => !shell.isB0 && haveSameContrast(shell, b0Shell))
      .flatMap((shell) => shell.indices.filter((i) => levels[i] > MOST_RISE * brightest))
      .sort((a, b) => a - b);
    if (brighter.length > 0)
      return `${listVolumes(brighter)} brighter than the b0, but diffusion weighting only lowers the signal. ${CHECK_THE_TABLE}`;
    const dark = b0s.filter((i) => MOST_B0_SPREAD * levels[i] < brightest);
    if (dark.length === 0) continue;
    return (
      `${listVolumes(dark)} listed as b0, but only ${formatNumber(meanAt(levels, dark) / brightest, 2)} times as bright as another b0. ` +
      `${CHECK_THE_TABLE} If series of different gain or echo time were joined, scale each by its own b0.`
    );
  }
  return undefined;
}

/** Only then must the signal fall from one shell to the other. */
function areEncodedAlike(first: Shell, second: Shell): boolean {
  return (
    first.diffusionTime === second.diffusionTime &&
    first.waveform === second.waveform &&
    Math.abs(first.bDelta - second.bDelta) <= SAME_SHAPE
  );
}

function doubtOfRise({ decays, decay, scheme }: ScanSample): Doubt | undefined {
  const notFalling = (lower: Shell, higher: Shell, ratio: number): Doubt =>
    `The signal at ${bOf(higher)} is ${formatNumber(ratio, 2)} times that at ${bOf(lower)}, but it must fall as b rises. ` +
    `${CHECK_THE_TABLE} Series that were joined must also have one gain and echo time.`;
  const risen = decays.find(({ ratio }) => ratio > MOST_RISE) ?? decay;
  if (risen && risen.ratio >= 1) return notFalling(risen.from, risen.to, risen.ratio);
  if (!scheme.isShelled) return undefined;
  const isEven = ({ to }: Decay): boolean =>
    to.indices.length >= LEAST_DIRECTIONS ||
    isSpherical(to.bDelta) ||
    scheme.undirected.includes(to.indices[0]);
  const even = decays.filter(isEven);
  for (const [i, higher] of even.entries()) {
    const lower = even
      .slice(0, i)
      .findLast(({ from, to }) => from === higher.from && areEncodedAlike(to, higher.to));
    if (lower && higher.ratio > Math.max(FLOOR_RATIO, MOST_RISE * lower.ratio))
      return notFalling(lower.to, higher.to, higher.ratio / lower.ratio);
  }
  return undefined;
}

function doubtOfDiffusivity({ decay, isMasked }: ScanSample): Doubt | undefined {
  if (!decay) return undefined;
  const { diffusivity, to } = decay;
  const found = `The median diffusivity, at ${bOf(to)}, is ${formatNumber(diffusivity, 2)} mm²/s`;
  if (diffusivity > PLAUSIBLE_SCAN.fastest) {
    return (
      `${found}, far above the 0.003 of free water. ` +
      `The b-values are probably too small: check that they are this scan's, and in s/mm².`
    );
  }
  if (diffusivity >= PLAUSIBLE_SCAN.slowest) return undefined;
  const region = isMasked ? "the mask" : "the scan";
  return (
    `${found}, where a living brain has 0.0007 and a fixed one about 0.0002. ` +
    `The b-values are probably too large: check that they are this scan's, and in s/mm². Or else ${region} holds little but noise.`
  );
}

function doubtOfTable(sample: ScanSample): Doubt | undefined {
  const agreement = tableAgreement(sample);
  if (!agreement) return undefined;
  const { contrast, randomness, explained } = agreement;
  const hasPatterns = contrast > LEAST_CONTRAST && randomness < MOST_RANDOMNESS;
  if (!hasPatterns || explained >= LEAST_EXPLAINED) return undefined;
  return (
    `The signal varies from volume to volume, but not with the gradient directions. ` +
    `${CHECK_THE_TABLE} If it does, some volumes may be spoiled by motion.`
  );
}

/** It gives at most one doubt, since each fault here also sets off the checks after it. */
export function doubtsOfSignal(sample: ScanSample, usesDirections: boolean): Doubt[] {
  const doubt =
    doubtOfEmptyVolumes(sample) ??
    doubtOfVolumeLevels(sample) ??
    doubtOfRise(sample) ??
    doubtOfDiffusivity(sample) ??
    (usesDirections ? doubtOfTable(sample) : undefined);
  return doubt ? [doubt] : [];
}
