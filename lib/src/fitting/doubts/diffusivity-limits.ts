// The limits against which a scan's median apparent diffusivity is held, in mm²/s. There are two sets, because
// they answer two questions.

/** Outside these, the scan alone is reason to doubt its b-values, whatever is fitted to it (signal-doubts.ts). */
export const PLAUSIBLE_SCAN = {
  /** Fixed tissue at room temperature has 0.00015 or more. */
  slowest: 1e-4,
  /** Free water has 0.003 at body temperature, and pulsing CSF appears a third faster. */
  fastest: 4.5e-3,
};

/** Outside these, no water could give a model's values. They judge a finished model fit. */
export const POSSIBLE_FOR_WATER = {
  /** Even fixed white matter is several times faster. */
  slowest: 1e-5,
  /** Free water has 0.003 at body temperature, and flow adds a little. */
  fastest: 4e-3,
};

/** Below this, a model that is set for living tissue will not suit. Living brain still has 0.00045 at b = 3000. */
export const SLOWEST_IN_VIVO = 0.4e-3;
