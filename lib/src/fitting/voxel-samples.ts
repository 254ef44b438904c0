// Two ways to choose a sample that is spread evenly over a list of voxels. Both cut the list into equal runs and
// take one voxel from each. They vary its place in the run, since a regular stride could follow the image's rows.
// They choose different voxels, so swapping one for the other changes the estimates that are made from the sample.
import { sharedArray } from "../core/memory.js";
import { RandomStream } from "../core/random.js";

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Up to `size` of the `count` voxels that `voxelAt` gives, each at a random place in its run. The sample is in shared memory. */
export function sampleAtRandom(
  count: number,
  size: number,
  voxelAt: (index: number) => number,
): Uint32Array {
  const sample = sharedArray("uint32", Math.min(count, size));
  const random = new RandomStream(0);
  for (let run = 0; run < sample.length; run++) {
    const first = Math.floor((run * count) / sample.length);
    const end = Math.floor(((run + 1) * count) / sample.length);
    sample[run] = voxelAt(first + Math.floor(random.uniform() * (end - first)));
  }
  return sample;
}

/** Up to `size` of the voxels. Their places in the runs are the fractional parts of the golden ratio's multiples. */
export function sampleByGoldenRatio(voxels: Uint32Array, size: number): number[] {
  if (voxels.length <= size) return Array.from(voxels);
  const runLength = voxels.length / size;
  return Array.from({ length: size }, (_, run) => {
    const place = (run * GOLDEN_RATIO) % 1;
    return voxels[Math.floor((run + place) * runLength)];
  });
}
