// Whether the diffusivities that RUMBA-SD assumes suit the scan.
import { formatNumber } from "../../core/format.js";
import { advice, optionSetting } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { zonalCoefficients } from "../csd/response.js";

/** The diffusivities of a living brain, in mm²/s. */
export const LIVING_DIFFUSIVITIES = {
  axialDiffusivity: 1.7e-3,
  radialDiffusivity: 0.2e-3,
  greyMatterDiffusivity: 0.8e-3,
  csfDiffusivity: 3e-3,
};

export type Diffusivities = typeof LIVING_DIFFUSIVITIES;

/** No mixture of the tissues can fit a scan whose diffusivity is below this share of the slowest tissue's. */
const SLOWEST = 0.65;
/** In a scan whose diffusivity is above this multiple of a fibre's, fibres are taken for fluid. */
const FASTEST = 2.75;
/** The median voxel of a living brain has about this many times a fibre's apparent diffusivity. */
const USUAL = 1.2;

/** What the mean signal of fibres gives for a diffusivity, at this b. */
function apparentOfFibres(b: number, diffusivities: Diffusivities): number {
  const { axialDiffusivity: axial, radialDiffusivity: radial } = diffusivities;
  const [mean] = zonalCoefficients(
    (cosine) => Math.exp(-b * (radial + (axial - radial) * cosine ** 2)),
    0,
  );
  return -Math.log(mean / Math.sqrt(4 * Math.PI)) / b;
}

/** The factor on a living brain's diffusivities that gives its fibres this apparent one. */
function scaleFor(b: number, apparent: number): number {
  let scale = 1;
  // Scaling the diffusivities is the same as scaling b, and the apparent one changes slowly with b.
  for (let round = 0; round < 10; round++)
    scale = apparent / apparentOfFibres(scale * b, LIVING_DIFFUSIVITIES);
  return scale;
}

export function doubtsOfDiffusivities({ decay }: ScanSample, assumed: Diffusivities): Doubt[] {
  if (!decay) return [];
  const { diffusivity, to } = decay;
  const fibres = apparentOfFibres(to.bValue, assumed);
  const isSlow = diffusivity < SLOWEST * Math.min(fibres, assumed.greyMatterDiffusivity);
  if (!isSlow && diffusivity < FASTEST * fibres) return [];
  const scale = scaleFor(to.bValue, diffusivity / USUAL);
  const settings = (
    ["axialDiffusivity", "radialDiffusivity", "greyMatterDiffusivity"] as const
  ).map((name) => optionSetting(name, Number((scale * LIVING_DIFFUSIVITIES[name]).toPrecision(2))));
  const cause = isSlow
    ? "Fixed tissue diffuses more slowly than the living brain that the defaults are for."
    : "Most of the signal is then taken for CSF.";
  return [
    `The scan's median diffusivity, at b = ${Math.round(to.bValue)}, is ${formatNumber(diffusivity, 2)} mm²/s, ` +
      `where the fibres that are assumed have ${formatNumber(fibres, 2)}. ${cause} ` +
      `To scale them to this scan, pass ${settings.join(advice({ cell: ", ", command: " " }))}.`,
  ];
}
