import { checkNumber } from "./checks.js";

export function checkSeed(seed: number): number {
  return checkNumber("seed", seed, { min: 0, max: 2 ** 32 - 1, integer: true });
}

/**
 * Random numbers keyed by a seed and an item, so that an item's numbers do not depend on the thread
 * that draws them. The generator is Doty-Humphrey's sfc32.
 */
export class RandomStream {
  private readonly state: Int32Array = new Int32Array(4);
  private readonly seed: number;
  private spare: number = NaN;

  constructor(seed: number, item: number = 0) {
    this.seed = seed;
    this.restart(item);
  }

  /** Moves to the start of an item's stream. */
  restart(item: number): void {
    const { state } = this;
    state[0] = item / 2 ** 32;
    state[1] = item;
    state[2] = this.seed;
    state[3] = 1;
    this.spare = NaN;
    // Enough rounds for neighbouring keys to give unrelated streams.
    for (let round = 0; round < 15; round++) this.nextWord();
  }

  /** Uniform in (0, 1). */
  uniform(): number {
    return (this.nextWord() + 0.5) / 2 ** 32 + 0.5;
  }

  /** Standard normal, by Marsaglia's polar method. */
  normal(): number {
    const { spare } = this;
    if (!Number.isNaN(spare)) {
      this.spare = NaN;
      return spare;
    }
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const radius2 = x * x + y * y;
      if (radius2 >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(radius2)) / radius2);
      this.spare = y * scale;
      return x * scale;
    }
  }

  private nextWord(): number {
    const { state } = this;
    const b = state[1];
    const c = state[2];
    const word = (((state[0] + b) | 0) + state[3]) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = (c + (c << 3)) | 0;
    state[2] = (((c << 21) | (c >>> 11)) + word) | 0;
    state[3] = (state[3] + 1) | 0;
    return word;
  }
}
