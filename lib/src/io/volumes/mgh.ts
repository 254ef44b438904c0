// FreeSurfer's format: a big-endian header of 284 bytes, the values, five MR parameters, then tags.
import { decodeUtf8, encodeUtf8, viewOf } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import type { DataType } from "../../core/memory.js";
import { warn } from "../../core/task.js";
import { rangeOf } from "../../math/arrays.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { isInvertible } from "../../space/affine.js";
import {
  affineFromCentre,
  freesurferGeometry,
  spatialShape,
  voxelCountOf,
} from "../../space/grid.js";
import { frameCountOf, type Volume } from "../../space/volume.js";
import { readBytes, take, verifyChecksum, type ByteReader } from "../bytes/byte-reader.js";
import { bytesPerElement, unscaled } from "../bytes/elements.js";
import { corrupt, truncated, type PendingFile } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { decodeMeaning, encodeMeaning, MAX_MEANING_BYTES } from "./stored-meaning.js";
import type {
  OpenVolume,
  VolumeFormat,
  VolumeHeader,
  WriteVolumeOptions,
} from "./volume-header.js";
import { imageFile, readImage, storeAs } from "./voxel-data.js";

const HEADER_BYTES = 284;
const GEOMETRY_AT = 30;
const PARAMETER_BYTES = 20;
/** A tag is a 32-bit code, a 64-bit length and its content. This one holds a command line. */
const COMMAND_TAG = 3;
/** This code marks labels in the middle bytes of the version, where FreeSurfer says what the values are for. */
const LABEL_INTENT = 1;
const TYPE_CODES: Partial<Record<DataType, number>> = {
  uint8: 0,
  int32: 1,
  float32: 3,
  int16: 4,
  uint16: 10,
};
/** What each type that FreeSurfer may not read is written as. */
const STAND_INS: Partial<Record<DataType, DataType>> = {
  int8: "int16",
  uint16: "int32",
  uint32: "int32",
  float64: "float32",
};
/** FreeSurfer's own assumption for a file without geometry. */
const LIA: Vec3[] = [
  [-1, 0, 0],
  [0, 0, -1],
  [0, 1, 0],
];
/** The MR parameters in the file's order, each with the size of its unit in ours. The file has times in ms. */
const PARAMETERS = [
  ["repetitionTime", 1e-3],
  ["flipAngle", 1],
  ["echoTime", 1e-3],
  ["inversionTime", 1e-3],
] as const;

/** The file starts with its version, 1, whose middle bytes may say what the values are for. */
function hasSignature(start: Uint8Array): boolean {
  return start[0] === 0 && start[3] === 1;
}

async function parseHeader(reader: ByteReader): Promise<VolumeHeader> {
  const { path } = reader;
  const bytes = await take(reader, HEADER_BYTES);
  const view = viewOf(bytes);
  if (!hasSignature(bytes)) {
    throw new InputError("unknown-format", `${path} does not start with an MGH header.`);
  }
  if (bytes.length < HEADER_BYTES)
    throw truncated(path, `it ends after ${bytes.length} bytes, within its header`);
  const [nx, ny, nz, frames, code] = [4, 8, 12, 16, 20].map((at) => view.getInt32(at));
  if (Math.min(nx, ny, nz, frames) < 1)
    throw corrupt(path, `its dimensions are ${nx} ${ny} ${nz} ${frames}`);
  const storedType = (Object.keys(TYPE_CODES) as DataType[]).find(
    (type) => TYPE_CODES[type] === code,
  );
  if (!storedType)
    throw new InputError(
      "unsupported-data-type",
      `${path} holds values of MGH type ${code}, which cannot be read.`,
    );

  const shape = frames > 1 ? [nx, ny, nz, frames] : [nx, ny, nz];
  const triple = (index: number): Vec3 =>
    vec3((k) => view.getFloat32(GEOMETRY_AT + 12 * index + 4 * k));
  const axes = triple(0).map((side, axis) => vec3((k) => side * triple(1 + axis)[k]));
  const affine = affineFromCentre(shape, axes, triple(4));
  const hasGeometry = view.getInt16(28) > 0 && isInvertible(affine);
  return {
    format: "MGH",
    shape,
    affine: hasGeometry ? affine : affineFromCentre(shape, LIA, [0, 0, 0]),
    affineSource: hasGeometry ? "header" : "none",
    ...unscaled(storedType, false),
    kind: view.getUint16(1) === LABEL_INTENT ? "labels" : "scalar",
    vectorAxes: "world",
    description: "",
  };
}

async function parseFooter(
  reader: ByteReader,
  header: VolumeHeader,
): Promise<Partial<VolumeHeader>> {
  const bytes = await take(reader, PARAMETER_BYTES + 12);
  const view = viewOf(bytes);
  const known = PARAMETERS.flatMap(([name, unit], i): [string, number][] => {
    const value = bytes.length >= 4 * (i + 1) ? view.getFloat32(4 * i) : 0;
    return value > 0 && value < Infinity ? [[name, Number((value * unit).toPrecision(7))]] : [];
  });
  const hasCommand =
    bytes.length === PARAMETER_BYTES + 12 && view.getInt32(PARAMETER_BYTES) === COMMAND_TAG;
  const command =
    hasCommand &&
    (await take(reader, Math.min(view.getUint32(PARAMETER_BYTES + 8), MAX_MEANING_BYTES)));
  const meaning = command && decodeMeaning(decodeUtf8(command), frameCountOf(header));
  return { ...meaning, mrParameters: known.length > 0 ? Object.fromEntries(known) : undefined };
}

async function open(input: Input): Promise<OpenVolume> {
  const header = await readBytes(input, { startOnly: true }, parseHeader);
  return {
    header,
    read: (options) =>
      readBytes(input, { isLastPass: true }, async (reader) => {
        const data = await readImage(reader, header, HEADER_BYTES, options);
        const footer = await parseFooter(reader, header);
        await verifyChecksum(reader);
        return { data, ...footer };
      }),
    readFooter: () =>
      readBytes(input, { isLastPass: true }, async (reader) => {
        const end =
          HEADER_BYTES +
          voxelCountOf(header) * frameCountOf(header) * bytesPerElement(header.storedType);
        if (end > reader.capacity) return {};
        reader.checkExpansion(end);
        await reader.skip(end);
        return parseFooter(reader, header);
      }),
  };
}

function files(volume: Volume, path: string, options: WriteVolumeOptions): PendingFile[] {
  const isWhole = volume.dataType === "float64" && fitsInt32(volume);
  const dataType =
    options.dataType ?? (isWhole ? "int32" : STAND_INS[volume.dataType]) ?? volume.dataType;
  const code = TYPE_CODES[dataType];
  if (code === undefined) {
    throw new InputError(
      "unsupported-data-type",
      `MGH holds ${Object.keys(TYPE_CODES).join(", ")}, but not ${dataType}.`,
    );
  }
  if (!options.dataType && volume.dataType === "float64" && !isWhole)
    warn(`MGH has no float64, so ${path} holds float32.`, options);

  const { voxelSize, axes, centre } = freesurferGeometry(volume);
  const header = new Uint8Array(HEADER_BYTES);
  const headerView = viewOf(header);
  [1, ...spatialShape(volume), volume.frameCount, code].forEach((value, i) =>
    headerView.setInt32(4 * i, value),
  );
  headerView.setInt16(28, 1);
  [voxelSize, ...axes, centre]
    .flat()
    .forEach((value, i) => headerView.setFloat32(GEOMETRY_AT + 4 * i, value));

  const command = encodeUtf8(
    `${encodeMeaning({ ...volume, mrParameters: undefined }, options.vectorAxes)}\0`,
  );
  const footer = new Uint8Array(PARAMETER_BYTES + 12);
  const footerView = viewOf(footer);
  PARAMETERS.forEach(([name, unit], i) =>
    footerView.setFloat32(4 * i, (volume.mrParameters?.[name] ?? 0) / unit),
  );
  footerView.setFloat32(16, Math.max(...voxelSize.map((side, axis) => side * volume.shape[axis])));
  footerView.setInt32(PARAMETER_BYTES, COMMAND_TAG);
  footerView.setUint32(PARAMETER_BYTES + 8, command.length);
  const { data } = storeAs(volume, dataType, false);
  return [
    imageFile(
      path,
      { header: [header], data, littleEndian: false, footer: [footer, command] },
      options,
    ),
  ];
}

function fitsInt32({ data }: Volume): boolean {
  const { min, max, nonFinite, areWhole } = rangeOf(data);
  return areWhole && nonFinite === 0 && Math.max(-min, max) < 2 ** 31;
}

export const MGH: VolumeFormat = { ending: /\.(mgz|mgh(\.gz)?)$/i, hasSignature, open, files };
