// resvg takes seconds to scale a large picture smoothly, so pictures are brought to their final pixels here.

/** A picture is RGB, or RGBA that is black where it is clear. Its top row comes first. */
export interface Picture {
  width: number;
  height: number;
  pixels: Uint8ClampedArray;
}

/** Colours are rounded to multiples of this, which the eye misses and which makes a PNG a third smaller. */
const STEP = 5;

/** Gives for each of `count` pixels the source pixels before and after its centre, and the share of the second. */
function taps(side: number, count: number): [Int32Array, Int32Array, Float32Array] {
  const places = new Float32Array(count).map((_, i) =>
    Math.max(0, ((i + 0.5) * side) / count - 0.5),
  );
  const before = Int32Array.from(places);
  return [
    before,
    before.map((index) => Math.min(side - 1, index + 1)),
    places.map((place) => place % 1),
  ];
}

function lay(source: Picture, target: Picture): void {
  const { pixels, width } = source;
  const channels = pixels.length / (width * source.height);
  const [lefts, rights, across] = taps(width, target.width);
  const [tops, bottoms, down] = taps(source.height, target.height);
  const blended = new Float32Array(4).fill(255);
  for (let y = 0, at = 0; y < target.height; y++) {
    for (let x = 0; x < target.width; x++, at += 3) {
      const a = channels * (lefts[x] + width * tops[y]);
      const b = channels * (rights[x] + width * tops[y]);
      const c = channels * (lefts[x] + width * bottoms[y]);
      const d = channels * (rights[x] + width * bottoms[y]);
      for (let k = 0; k < channels; k++) {
        const top = pixels[a + k] + across[x] * (pixels[b + k] - pixels[a + k]);
        const bottom = pixels[c + k] + across[x] * (pixels[d + k] - pixels[c + k]);
        blended[k] = top + down[y] * (bottom - top);
      }
      for (let k = 0; k < 3; k++)
        target.pixels[at + k] =
          STEP * (((blended[k] + target.pixels[at + k] * (1 - blended[3] / 255)) / STEP + 0.5) | 0);
    }
  }
}

/** The pictures, each stretched to this size, one over the other. */
export function superimpose(layers: Picture[], width: number, height: number): Picture {
  const result = { width, height, pixels: new Uint8ClampedArray(3 * width * height) };
  for (const layer of layers) lay(layer, result);
  return result;
}
