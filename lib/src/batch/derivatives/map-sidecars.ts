// The JSON files that tell other programs what a batch's masks and maps hold. Their fields are those of BIDS, and of
// its draft for diffusion models, BEP016.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { formatNumber } from "../../core/format.js";
import { absentContent, entryExists } from "../../io/bytes/links.js";
import { readJsonObject } from "../../io/bytes/text.js";
import { entityOf } from "../../io/volumes/bids-names.js";
import { readOdf } from "../../io/volumes/odf-files.js";
import { odfLayoutIn } from "../../io/volumes/odf-sidecar.js";
import {
  readVolume,
  readVolumeHeader,
  stemOf,
  volumeFormatOf,
  writeVolume,
} from "../../io/volumes/volume-files.js";
import type { VolumeHeader } from "../../io/volumes/volume-header.js";
import { voxelSizeOf } from "../../space/affine.js";
import { spatialShape } from "../../space/grid.js";
import { UPPER_ORDER, usualOrder, WORLD_ORDER } from "../../space/vector-axes.js";
import { frameCountOf, Volume, type VectorAxes } from "../../space/volume.js";
import type { BidsScan } from "../bids/bids-scans.js";
import type { Recipe } from "../method.js";
import { jsonText, writeJson } from "./layout.js";
import { sourceOf, type Provenance, type Setting } from "./provenance.js";

type Fields = Record<string, unknown>;

/** The method has read or written these files already, and has given their warnings. */
const QUIET = { onWarning(): void {} };
/** The draft's names for axes. It has none for LPS. */
const REFERENCES: Partial<Record<VectorAxes, string>> = { world: "xyz", fsl: "bvec", voxel: "ijk" };
/** Frames lie along the fourth axis, which the draft counts from 0. */
const EncodingAxis = 3;
/** Float32 holds a unit vector's length far better than this. */
const UNIT_TOLERANCE = 1e-4;

function uriOf(path: string, bidsFolder: string): string {
  return sourceOf(path, bidsFolder).split("/").map(encodeURI).join("/");
}

function maskFields({ affine }: VolumeHeader, scan: BidsScan, bidsFolder: string): Fields {
  const source = uriOf(scan.image, bidsFolder);
  const size = voxelSizeOf(affine).map((length) => formatNumber(length));
  return {
    Description: "The brain, as found in the diffusion scan",
    Type: "Brain",
    Sources: [source],
    SpatialReference: source,
    ...(entityOf(scan.name.split("_"), "res") && { Resolution: `${size.join(" x ")} mm` }),
  };
}

/** It has no `OrientationEncoding`, which would promise the draft's order. */
function tensorFields({ vectorAxes, niftiFields }: VolumeHeader): Fields | undefined {
  // NIfTI itself defines the order of a file with an intent.
  if (niftiFields?.intent_code) return undefined;
  const components = usualOrder(vectorAxes).map(([i, j]) => "xyz"[i] + "xyz"[j]);
  return {
    Description: `A symmetric tensor, whose six volumes are ${components.join(", ")}`,
    TensorComponents: components,
    TensorReference: REFERENCES[vectorAxes] ?? vectorAxes,
  };
}

/** Gives the sidecar of a mask or a tensor, in axonlab's own layout. Other maps have no sidecar there. */
function ownFields(header: VolumeHeader, scan: BidsScan, setting: Setting): Fields | undefined {
  if (setting.method.recipe.run === "mask") return maskFields(header, scan, setting.bidsFolder);
  return header.kind === "tensor" ? tensorFields(header) : undefined;
}

/** Rewrites the file. It is saved as plain frames, since axonlab's own record would promise axonlab's order. */
async function putInDraftOrder(path: string): Promise<void> {
  const tensor = await readVolume(path, QUIET);
  const { data, voxelCount, affine, name, unit } = tensor;
  const ordered = data.slice();
  UPPER_ORDER.forEach((pair, frame) => {
    const from = WORLD_ORDER.findIndex((each) => each.join() === pair.join());
    ordered.set(data.subarray(from * voxelCount, (from + 1) * voxelCount), frame * voxelCount);
  });
  const shape = [...spatialShape(tensor), UPPER_ORDER.length];
  await writeVolume(new Volume(ordered, { shape, affine, name, unit }), path, QUIET);
}

function holdsUnitVectors({ data, voxelCount }: Volume): boolean {
  for (let i = 0; i < voxelCount; i++) {
    const length = Math.hypot(data[i], data[i + voxelCount], data[i + 2 * voxelCount]);
    if (length > 0 && Math.abs(length - 1) > UNIT_TOLERANCE) return false;
  }
  return true;
}

async function odfEncoding(path: string): Promise<Fields> {
  const { sphere, order } = await readOdf(path, QUIET);
  const form = sphere
    ? { Type: "amplitudes", AmplitudesDirections: sphere.axes }
    : { Type: "sh", SphericalHarmonicBasis: "mrtrix3", SphericalHarmonicDegree: order };
  return { ...form, EncodingAxis, Reference: "xyz" };
}

/** Brings the file into a form that the draft can describe, and gives the description. */
async function encodeForDraft(
  path: string,
  header: VolumeHeader,
  given: Fields,
): Promise<Fields | undefined> {
  if (odfLayoutIn(given, path)) return odfEncoding(path);
  if (frameCountOf(header) === 1) return undefined;
  const { kind, vectorAxes } = header;
  if (kind === "directionColor") return { Type: "dec", EncodingAxis, Reference: "xyz" };
  if (kind !== "tensor" && kind !== "vector") return { Type: "scalar" };
  const isPlain = !header.niftiFields?.intent_code;
  if (kind === "tensor") {
    // FSL's order is the draft's.
    const isReady = isPlain && vectorAxes === "fsl";
    if (!isReady) await putInDraftOrder(path);
    return { Type: "tensor", TensorRank: 2, EncodingAxis, Reference: isReady ? "bvec" : "xyz" };
  }
  const vectors = await readVolume(path, QUIET);
  const kept = isPlain ? REFERENCES[vectorAxes] : undefined;
  if (!kept) await writeVolume(vectors, path, { ...QUIET, vectorAxes: "world" });
  const Type = holdsUnitVectors(vectors) ? "unit3vector" : "3vector";
  return { Type, EncodingAxis, Reference: kept ?? "xyz", FillValue: 0 };
}

function modelFields({ run, version, flags, parameters }: Recipe): Fields {
  return {
    Description: `${run}, run by axonlab ${version}`,
    Parameters: flags.length > 0 ? { Flags: flags } : parameters,
  };
}

async function draftFields(
  path: string,
  given: Fields,
  scan: BidsScan,
  { bidsFolder, method }: Setting,
): Promise<Fields> {
  const header = await readVolumeHeader(path);
  return {
    Description: header.name || undefined,
    Units:
      header.unit?.replaceAll("²", "^2").replaceAll("³", "^3").replaceAll("µ", "u") || undefined,
    Model: modelFields(method.recipe),
    OrientationEncoding: await encodeForDraft(path, header, given),
    Sources: [uriOf(scan.image, bidsFolder)],
  };
}

/** Gives sidecars to the volumes in a folder of results. The fields of one that the method wrote stay. */
export async function describeMaps(
  folder: string,
  scan: BidsScan,
  setting: Setting,
): Promise<void> {
  const { run, layout } = setting.method.recipe;
  for (const file of readdirSync(folder)) {
    if (!volumeFormatOf(file) || /\.img(\.gz)?$/.test(file)) continue;
    const path = join(folder, file);
    const sidecar = `${stemOf(path)}.json`;
    const given = existsSync(sidecar) ? await readJsonObject(sidecar) : {};
    // A method that states an encoding has laid its file out to match.
    if (given.OrientationEncoding && given.Model) continue;
    let fields: Fields | undefined;
    if (!layout || run === "mask") fields = ownFields(await readVolumeHeader(path), scan, setting);
    else if (given.OrientationEncoding) fields = { Model: modelFields(setting.method.recipe) };
    else fields = await draftFields(path, given, scan, setting);
    if (fields) await writeJson(sidecar, { ...fields, ...given });
  }
}

/** Gives the masks and tensors of the first release their sidecars, and adds them to the record. Returns whether it did. */
export async function completeSidecars(
  record: Provenance,
  scan: BidsScan,
  setting: Setting,
): Promise<boolean> {
  const { outputs } = record;
  const count = outputs.length;
  for (const { path } of outputs.filter((file) => /_(mask|param-tensor_.*)\./.test(file.path))) {
    const sidecar = `${stemOf(path)}.json`;
    const [image, place] = [path, sidecar].map((name) => join(setting.outFolder, name));
    if (!volumeFormatOf(path) || entryExists(place) || absentContent(image)) continue;
    const fields = ownFields(await readVolumeHeader(image), scan, setting);
    if (!fields) continue;
    await writeJson(place, fields);
    outputs.push({ path: sidecar, bytes: Buffer.byteLength(jsonText(fields)) });
  }
  return outputs.length > count;
}
