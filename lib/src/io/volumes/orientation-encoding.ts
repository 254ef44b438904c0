// The BIDS draft for diffusion derivatives (BEP016) says in a sidecar's OrientationEncoding what an image's frames are.
import { InputError } from "../../core/errors.js";
import { frameCountOf, type VectorAxes } from "../../space/volume.js";
import { DISK, findBeside, type Store } from "../bytes/store.js";
import { readJsonObject } from "../bytes/text.js";
import type { VolumeHeader } from "./volume-header.js";

interface Encoding {
  type: string;
  axes: VectorAxes;
  basis: string;
}

const AXES = new Map<unknown, VectorAxes>([
  ["xyz", "world"],
  ["bvec", "fsl"],
  ["ijk", "voxel"],
]);

/** A sidecar's encoding, in lower case. It is undefined if the sidecar has none, or does not name its axes. */
export function encodingIn(sidecar: Record<string, unknown>): Encoding | undefined {
  const fields = (sidecar.OrientationEncoding ?? {}) as Record<string, unknown>;
  const lower = (value: unknown): string => (typeof value === "string" ? value.toLowerCase() : "");
  const axes = AXES.get(fields.Reference);
  return axes && { type: lower(fields.Type), axes, basis: lower(fields.SphericalHarmonicBasis) };
}

/** What the sidecar declares of an image of vectors or tensors whose header declares nothing. */
export async function encodingBeside(
  stem: string,
  header: VolumeHeader,
  store: Store = DISK,
): Promise<Partial<VolumeHeader>> {
  const frames = frameCountOf(header);
  const path =
    header.kind === "scalar" && [3, 6].includes(frames) && findBeside(stem, [".json"], store);
  if (!path) return {};
  const sidecar = await readJsonObject({ path, store }).catch((error: unknown) => {
    // Those who need the sidecar itself report a bad one.
    if (error instanceof InputError) return {};
    throw error;
  });
  const encoding = encodingIn(sidecar);
  if (encoding?.type === "tensor" && frames === 6)
    return { kind: "tensor", vectorAxes: encoding.axes, isUpperTriangle: true };
  return encoding?.type.endsWith("3vector") && frames === 3
    ? { kind: "vector", vectorAxes: encoding.axes }
    : {};
}
