import type { Vec3 } from "../math/vector.js";

/** A binary image has 0 or 1 for each voxel, with x fastest. */
type Binary = Uint8Array;

/** Calls `visit` with the first index, the step and the length of every line along each axis. */
function forEachLine(
  shape: Vec3,
  visit: (first: number, step: number, length: number, axis: number) => void,
): void {
  const size = shape[0] * shape[1] * shape[2];
  for (let axis = 0, step = 1; axis < 3; step *= shape[axis++]) {
    for (let block = 0; block < size; block += step * shape[axis]) {
      for (let first = block; first < block + step; first++) visit(first, step, shape[axis], axis);
    }
  }
}

/** The median over 3×3×3 voxels, with the faces of the image repeated. */
export function majority(image: Binary, shape: Vec3): Binary {
  const sums = image.slice();
  forEachLine(shape, (first, step, length) => {
    for (let i = 0, at = first, before = sums[first]; i < length; i++, at += step) {
      const here = sums[at];
      sums[at] = before + here + (i + 1 < length ? sums[at + step] : here);
      before = here;
    }
  });
  return sums.map((sum) => Number(sum > 13));
}

/** Adds every voxel within `radius` millimetres, by a separable squared distance transform. */
export function dilate(image: Binary, shape: Vec3, voxelSize: Vec3, radius: number): Binary {
  const squared = new Float32Array(image).map((inside) => (inside ? 0 : Infinity));
  const line = new Float32Array(Math.max(...shape));
  forEachLine(shape, (first, step, length, axis) => {
    const side = voxelSize[axis];
    const reach = Math.floor(radius / side);
    for (let i = 0; i < length; i++) line[i] = squared[first + i * step];
    for (let i = 0; i < length; i++) {
      let nearest = line[i];
      if (nearest === 0) continue;
      for (let j = Math.max(0, i - reach); j <= Math.min(length - 1, i + reach); j++) {
        nearest = Math.min(nearest, line[j] + (side * (j - i)) ** 2);
      }
      squared[first + i * step] = nearest;
    }
  });
  return image.map((_, voxel) => Number(squared[voxel] <= radius * radius));
}

/** What lies beyond the image counts as inside, so a brain cut off by the field of view stays. */
export function erode(image: Binary, shape: Vec3, voxelSize: Vec3, radius: number): Binary {
  return invert(dilate(invert(image), shape, voxelSize, radius));
}

function invert(image: Binary): Binary {
  return image.map((inside) => 1 - inside);
}

/** Numbers the face-connected regions from 1. `sizes[0]` is 0. */
function labelRegions(image: Binary, shape: Vec3): { regions: Uint32Array; sizes: number[] } {
  const regions = new Uint32Array(image.length);
  const queue = new Uint32Array(image.length);
  const sizes = [0];
  let end = 0;
  const reach = (voxel: number): void => {
    if (!image[voxel] || regions[voxel]) return;
    regions[voxel] = sizes.length;
    queue[end++] = voxel;
  };
  for (let seed = 0; seed < image.length; seed++) {
    end = 0;
    reach(seed);
    for (let next = 0; next < end; next++) {
      const voxel = queue[next];
      for (let axis = 0, step = 1; axis < 3; step *= shape[axis++]) {
        const position = Math.floor(voxel / step) % shape[axis];
        if (position > 0) reach(voxel - step);
        if (position < shape[axis] - 1) reach(voxel + step);
      }
    }
    if (end > 0) sizes.push(end);
  }
  return { regions, sizes };
}

export function largestRegion(image: Binary, shape: Vec3): Binary {
  const { regions, sizes } = labelRegions(image, shape);
  const largest = sizes.reduce((best, size, region) => (size > sizes[best] ? region : best), 0);
  return image.map((inside, voxel) => (regions[voxel] === largest ? inside : 0));
}

/** Fills background regions that reach no edge of the image. One that reaches a face is a hole cut open. */
export function fillHoles(image: Binary, shape: Vec3): Binary {
  const { regions, sizes } = labelRegions(invert(image), shape);
  const facesTouched = new Uint8Array(sizes.length);
  forEachLine(shape, (first, step, length, axis) => {
    facesTouched[regions[first]] |= 1 << axis;
    facesTouched[regions[first + (length - 1) * step]] |= 1 << axis;
  });
  const isOutside = facesTouched.map((axes) => Number((axes & (axes - 1)) !== 0));
  return image.map((inside, voxel) => inside || 1 - isOutside[regions[voxel]]);
}

/** The mean over `reach` millimetres either way, three times over: nearly a Gaussian. Zero lies beyond. */
export function blur(
  image: Float32Array,
  shape: Vec3,
  voxelSize: Vec3,
  reach: number,
): Float32Array {
  const result = image.slice();
  const running = new Float64Array(Math.max(...shape) + 1);
  forEachLine(shape, (first, step, length, axis) => {
    const side = Math.round(reach / voxelSize[axis]);
    for (let pass = 0; pass < 3; pass++) {
      for (let i = 0; i < length; i++) running[i + 1] = running[i] + result[first + i * step];
      for (let i = 0; i < length; i++) {
        result[first + i * step] =
          (running[Math.min(length, i + side + 1)] - running[Math.max(0, i - side)]) /
          (2 * side + 1);
      }
    }
  });
  return result;
}
