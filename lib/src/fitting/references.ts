// The papers that methods cite in `methodsText()` and on their reference pages.

export interface Reference {
  /** How a text cites it, such as "Yeh et al. 2010". */
  citation: string;
  title: string;
  /** The journal, its volume and the pages. */
  source: string;
}

export function formatReference({ citation, title, source }: Reference): string {
  return `${citation}. ${title}. ${source}.`;
}

/** Both front ends of spherical deconvolution cite these. */
export const DECONVOLUTION_REFERENCES: readonly Reference[] = [
  {
    citation: "Tournier et al. 2007",
    title:
      "Robust determination of the fibre orientation distribution in diffusion MRI: non-negativity constrained super-resolved spherical deconvolution",
    source: "NeuroImage 35, 1459–1472",
  },
  {
    citation: "Jeurissen et al. 2014",
    title:
      "Multi-tissue constrained spherical deconvolution for improved analysis of multi-shell diffusion MRI data",
    source: "NeuroImage 103, 411–426",
  },
];
