import { checkNumber } from "./checks.js";

export function checkSeed(seed: number): number {
  return checkNumber("seed", seed, { min: 0, max: 2 ** 32 - 1, integer: true });
}

const LAYERS = 128;
const TAIL_START = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;

function bell(x: number): number {
  return Math.exp(-0.5 * x * x);
}

/** Half-widths of layers of equal area stacked under the bell curve. The lowest includes the tail. */
const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([LAYER_AREA / bell(TAIL_START), TAIL_START]);
for (let layer = 2; layer < LAYERS; layer++) {
  const below = WIDTHS[layer - 1];
  WIDTHS[layer] = Math.sqrt(-2 * Math.log(bell(below) + LAYER_AREA / below));
}

/**
 * Random numbers keyed by a seed and an item, so that an item's numbers do not depend on the thread
 * that draws them. The generator is Doty-Humphrey's sfc32.
 */
export class RandomStream {
  private readonly state: Int32Array = new Int32Array(4);
  private readonly seed: number;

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
    // Enough rounds for neighbouring keys to give unrelated streams.
    for (let round = 0; round < 15; round++) this.nextWord();
  }

  /** Uniform in (0, 1). */
  uniform(): number {
    return (this.nextWord() + 0.5) / 2 ** 32 + 0.5;
  }

  /** Standard normal, by the ziggurat method (Marsaglia and Tsang 2000). */
  normal(): number {
    const word = this.nextWord();
    const layer = word & (LAYERS - 1);
    const x = ((word >> 7) + 0.5) * 2 ** -24 * WIDTHS[layer];
    return Math.abs(x) < WIDTHS[layer + 1] ? x : this.normalAtEdge(x, layer);
  }

  /** The 3% of draws that fall in the tail, or in the part of a layer that the curve cuts. */
  private normalAtEdge(x: number, layer: number): number {
    if (layer > 0) {
      const [bottom, top] = [bell(WIDTHS[layer]), bell(WIDTHS[layer + 1])];
      return bottom + this.uniform() * (top - bottom) < bell(x) ? x : this.normal();
    }
    for (;;) {
      const excess = -Math.log(this.uniform()) / TAIL_START;
      if (excess * excess < -2 * Math.log(this.uniform()))
        return Math.sign(x) * (TAIL_START + excess);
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
