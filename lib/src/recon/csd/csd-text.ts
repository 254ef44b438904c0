// How a deconvolution with measured responses is described in a paper.
import type { FitSettings } from "../../fitting/declaration.js";
import { DECONVOLUTION_REFERENCES, type Reference } from "../../fitting/references.js";
import { describePeaks } from "../odf/odf-fit.js";

export const CSD_REFERENCES: Reference[] = [
  ...DECONVOLUTION_REFERENCES,
  {
    citation: "Tournier et al. 2013",
    title:
      "Determination of the appropriate b value and number of gradient directions for high-angular-resolution diffusion-weighted imaging",
    source: "NMR in Biomedicine 26, 1775–1786",
  },
];

function describeSolver({ tissues, alternations }: FitSettings): string {
  if (tissues === 1) return "constrained spherical deconvolution (Tournier et al. 2007)";
  const multiTissue = "multi-tissue constrained spherical deconvolution (Jeurissen et al. 2014)";
  if (alternations === undefined) return `${multiTissue} of ${tissues} tissues`;
  return `${multiTissue} of one shell, fitting two of its three tissues at a time`;
}

function describeResponses({ responses, fibresBy, tissues }: FitSettings): string {
  if (responses === "given") return "The responses were supplied.";
  const fibres =
    fibresBy === "fa"
      ? "the voxels of highest fractional anisotropy"
      : "voxels with a single fibre population, found iteratively (after Tournier et al. 2013)";
  const others = tissues === 1 ? "" : " The other tissues were told apart by their decay with b.";
  return `The white-matter response was estimated from ${fibres}.${others}`;
}

export function describeCsd(settings: FitSettings): string {
  return (
    `Each voxel's fibre orientation distribution was estimated by ${describeSolver(settings)}, ` +
    `as spherical harmonics up to degree ${settings.order}. ${describePeaks(settings)} ${describeResponses(settings)}`
  );
}
