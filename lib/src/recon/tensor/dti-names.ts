export const DTI_MAP_NAMES = [
  "s0",
  "fa",
  "md",
  "rd",
  "eigval1",
  "eigval2",
  "eigval3",
  "eigvec1",
  "eigvec2",
  "eigvec3",
  "tensor",
  "status",
] as const;

/** The names of a tensor fit's maps. */
export type DtiMapName = (typeof DTI_MAP_NAMES)[number];
