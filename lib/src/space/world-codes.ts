// NIfTI says which world an affine leads to, such as the scanner's or MNI's. That belongs to the affine,
// not to one image's values, so it is kept beside the matrix and reaches every map made on the grid.

type Matrix = readonly (readonly number[])[];

export interface WorldCodes {
  /** The codes are those of nifti1.h: 0 unset, 1 scanner, 2 aligned, 3 Talairach, 4 MNI, 5 another template. */
  readonly sformCode: number;
  readonly qformCode: number;
  /** The matrix from this world to the qform's, where the header places the image in two worlds. */
  readonly toQformWorld?: Matrix;
}

const known = new WeakMap<Matrix, WorldCodes>();

export function worldCodesOf(affine: Matrix): WorldCodes | undefined {
  return known.get(affine);
}

/** Marks an affine, which must be the caller's own, and returns it. */
export function withWorldCodes(affine: Matrix, codes: WorldCodes | undefined): Matrix {
  if (codes) known.set(affine, codes);
  return affine;
}
