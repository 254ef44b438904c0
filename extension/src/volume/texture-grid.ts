import type { Layer } from "./layer.js";

/** Voxels on which layers are painted. */
export interface Grid {
  shape: number[];
  toWorld: DOMMatrix;
}

/** The longest side of a 3D texture that graphics cards commonly allow. */
const LONGEST_SIDE = 2048;
/** This number is odd, so that the middle of the slice remains the centre of a voxel. */
const COPIES_OF_ONE_SLICE = 3;

/**
 * The grid on which NiiVue gets a layer. It would take a single slice, or a volume with a very long
 * side, for a photograph and draw it without its affine. So the same box is cut into other voxels.
 */
export function textureGridOf({ payload, toWorld }: Layer): Grid {
  const shape = payload.shape.map((side, axis) =>
    axis === 2 && side === 1 ? COPIES_OF_ONE_SLICE : Math.min(side, LONGEST_SIDE),
  );
  const [x, y, z] = shape.map((side, axis) => payload.shape[axis] / side);
  return {
    shape,
    toWorld: toWorld.translate((x - 1) / 2, (y - 1) / 2, (z - 1) / 2).scale(x, y, z),
  };
}
