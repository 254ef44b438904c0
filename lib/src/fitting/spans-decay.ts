/** Jitter within one shell must not pass for a second b-value. So the lower must be under this share of the higher. */
const MAX_RATIO = 0.8;

/** Whether two b-values are far enough apart to measure a decay between them. */
export function spansDecay(lowestB: number, highestB: number): boolean {
  return lowestB < MAX_RATIO * highestB;
}
