// The layers of a scene, blended on a plane.
import { blenderOf, nearestIndex } from "../../drawing/layer-colors.js";
import type { Plane } from "../../drawing/planes.js";
import { vec3 } from "../../math/vector.js";
import { applyAffine, composeAffines, invertAffine, nearestWorldAxes } from "../../space/affine.js";
import type { Picture } from "../output/photo.js";
import type { Viewport } from "../output/raster.js";
import { coloredLayer, type Scene } from "./layers.js";

/** An RGB picture with a pixel for each voxel, unless there are very many. */
export interface Slice extends Picture {
  /** The width and the height of the whole slice, in millimetres. */
  extent: [number, number];
}

/** The most pixels along a side of a slice, which is about what a still's panel shows. */
const MAX_SLICE_SIDE = 512;
/** The most pixels along a side of an anatomy, which is only a backdrop. */
const MAX_ANATOMY_SIDE = 400;

/** The scene on the base layer's plane of voxels that holds the cursor and is nearest to a plane of the world. */
export function sliceScene({ layers, cursor }: Scene, { across, up }: Plane): Slice {
  const base = layers[0].volume;
  const worldAxes = nearestWorldAxes(base.affine);
  const [u, v] = [across, up].map((world) => worldAxes.indexOf(world));
  const [width, height] = [u, v].map((axis) => Math.min(MAX_SLICE_SIDE, base.shape[axis]));
  const indexAt = (axis: number, share: number): number =>
    Math.floor(base.shape[axis] * (base.affine[worldAxes[axis]][axis] > 0 ? share : 1 - share));
  const [x, y, z] = applyAffine(invertAffine(base.affine), cursor).map(Math.round);
  const voxel: [number, number, number] = [x, y, z];
  const pixels = new Uint8ClampedArray(3 * width * height);

  for (const layer of layers) {
    const blend = blenderOf(coloredLayer(layer), pixels, 3);
    const toLayer = composeAffines(invertAffine(layer.volume.affine), base.affine);
    for (let row = 0; row < height; row++) {
      voxel[v] = indexAt(v, 1 - (row + 0.5) / height);
      for (let column = 0; column < width; column++) {
        voxel[u] = indexAt(u, (column + 0.5) / width);
        blend(
          column + row * width,
          nearestIndex(layer.volume.shape, ...applyAffine(toLayer, voxel)),
        );
      }
    }
  }
  const extent = [u, v].map((axis) => base.shape[axis] * base.voxelSize[axis]) as [number, number];
  return { width, height, extent, pixels };
}

/** The scene on any rectangle in the world, with about `density` pixels along each voxel's side. */
export function paintViewport({ layers }: Scene, viewport: Viewport, density: number): Picture {
  const { centre, right, up } = viewport;
  const spacing = Math.min(...layers[0].volume.voxelSize) / density;
  const [width, height] = [viewport.width, viewport.height].map((side) =>
    Math.max(1, Math.min(MAX_ANATOMY_SIDE, Math.round(side / spacing))),
  );
  const pixels = new Uint8ClampedArray(3 * width * height);
  for (const layer of layers) {
    const blend = blenderOf(coloredLayer(layer), pixels, 3);
    const toVoxel = invertAffine(layer.volume.affine);
    for (let row = 0; row < height; row++) {
      const upward = viewport.height * (0.5 - (row + 0.5) / height);
      for (let column = 0; column < width; column++) {
        const across = viewport.width * ((column + 0.5) / width - 0.5);
        const point = vec3((k) => centre[k] + across * right[k] + upward * up[k]);
        blend(
          column + row * width,
          nearestIndex(layer.volume.shape, ...applyAffine(toVoxel, point)),
        );
      }
    }
  }
  return { width, height, pixels };
}
