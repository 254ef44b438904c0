// What a NIfTI header's intent says of the values. The codes are those of nifti1.h.
import type { NiftiIntent, VectorAxes, Volume, VolumeKind } from "../../space/volume.js";
import type { NiftiFields } from "./nifti-fields.js";

export const INTENT = { label: 1002, symmetricMatrix: 1005, displacement: 1006, vector: 1007 };

interface Declared {
  kind: VolumeKind;
  vectorAxes: VectorAxes;
  intent?: NiftiIntent;
}

export function decodeIntent(
  fields: NiftiFields | undefined,
  frames: number,
  isPacked: boolean,
): Declared {
  const code = Number(fields?.intent_code ?? 0);
  const name = String(fields?.intent_name ?? "");
  const parameters = [1, 2, 3].map((k) => Number(fields?.[`intent_p${k}`] ?? 0));
  // From here on, an intent says how the frames go together.
  const intent = { code, name, parameters, frames: code > INTENT.label ? frames : undefined };
  if (isPacked) return { kind: "rgb", vectorAxes: "world", intent: { ...intent, isPacked } };
  if (code === 0) return { kind: "scalar", vectorAxes: "world" };
  if (code === INTENT.label) return { kind: "labels", vectorAxes: "world" };
  // The standard names no axes, but DIPY and ANTs, which write these, both work in the voxel axes.
  if (code === INTENT.symmetricMatrix && frames === 6)
    return { kind: "tensor", vectorAxes: "voxel", intent };
  const isVector = (code === INTENT.displacement || code === INTENT.vector) && frames === 3;
  return { kind: isVector ? "vector" : "scalar", vectorAxes: "world", intent };
}

/** The intent to write: that of labels, or else the one that the volume was read with. */
export function intentOf({ kind, intent }: Volume): NiftiIntent {
  if (kind === "labels") return { code: INTENT.label, name: "", parameters: [0, 0, 0] };
  return intent ?? { code: 0, name: "", parameters: [0, 0, 0] };
}

/** The bytes of NIfTI's RGB24, for colours that were read from it and still fit it. */
export function packedColors({ kind, intent, data, voxelCount }: Volume): Uint8Array | undefined {
  if (kind !== "rgb" || !intent?.isPacked) return undefined;
  const bytes = new Uint8Array(data.length);
  for (let channel = 0; channel < 3; channel++) {
    for (let voxel = 0; voxel < voxelCount; voxel++) {
      const value = data[channel * voxelCount + voxel];
      if (!(value >= 0 && value <= 1)) return undefined;
      bytes[3 * voxel + channel] = Math.round(255 * value);
    }
  }
  return bytes;
}
