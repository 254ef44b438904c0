import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { IS_TRIAL } from "./measure.js";

const TRIAL_SHAPE: ax.Vec3 = [24, 24, 15];

export type Path = (name: string) => string;

/** Simulates it, and saves it in the folder as dwi.nii and mask.nii. */
export async function saveStandardBrain(
  folder: string,
  options: ax.PhantomOptions = {},
): Promise<[Path, ax.Phantom]> {
  const path: Path = (name) => join(folder, name);
  const phantom = await ax.simulatePhantom({ ...(IS_TRIAL && { shape: TRIAL_SHAPE }), ...options });
  await ax.writeDwi(phantom.dwi, path("dwi.nii"));
  await ax.writeVolume(phantom.mask, path("mask.nii"));
  console.log(
    `The standard brain: ${countOf(phantom.mask)} voxels, ${phantom.dwi.frameCount} volumes`,
  );
  return [path, phantom];
}

export function countOf(mask: ax.Volume): number {
  return mask.data.filter(Boolean).length;
}
