/** Why a streamline ends. A tractogram from `track` has two for each in `streamlineData.stopReason`: at its first point, and at its last. */
export const StopReason = Object.freeze({
  /** The next point is outside the image. */
  leftImage: 1,
  /** The next point is outside `mask`. */
  leftMask: 2,
  /** `anisotropy` is under `minAnisotropy` ahead. */
  lowAnisotropy: 3,
  /** No peak, or no lobe within the cone, reaches `minAmplitude` ahead. */
  noDirection: 4,
  /** The next direction is more than `maxAngle` away. */
  sharpTurn: 5,
  /** It has reached `maxLength` or `maxPoints`. */
  tooLong: 6,
  /** The local connectivity matrix has no way on from the edge by which it entered. */
  noConnection: 7,
} as const);

/** One of the values of `StopReason`. */
export type StopReason = (typeof StopReason)[keyof typeof StopReason];

/** This stands in place of a reason where nothing stops a streamline. */
export const GO_ON = 0;
