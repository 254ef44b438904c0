// A ZIP archive or a folder: header.json, and raw little-endian arrays named NAME[.COMPONENTS].TYPE.
import { paths } from "#platform/files";
import { encodeUtf8 } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import { dataTypeOf, sharedArray, type NumericArray } from "../../core/memory.js";
import { warn } from "../../core/task.js";
import { checkGrid, checkSameGrid, type Grid } from "../../space/grid.js";
import type { TractField, TractFields } from "../../space/tract-fields.js";
import { checkPointCount, mergeTractograms } from "../../space/tract-operations.js";
import { Tractogram } from "../../space/tractogram.js";
import { DENSE_DATA, readBytes, take } from "../bytes/byte-reader.js";
import { blocksOf } from "../bytes/byte-writer.js";
import { bytesPerElement, numberTypeNamed, readArrayOf, unscaled } from "../bytes/elements.js";
import { corrupt, namingSource, progressOf } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { decodeText, parseJsonObject } from "../bytes/text.js";
import { isZipStart, readZip, zipFile, type Member, type NewMember } from "../bytes/zip.js";
import { referenceFor } from "./record-writer.js";
import type { ReadTractogramOptions, TractFormat, WriteTractogramOptions } from "./tract-format.js";

const MAX_HEADER_BYTES = 1e6;
const HEADER_KEYS = ["DIMENSIONS", "VOXEL_TO_RASMM", "NB_VERTICES", "NB_STREAMLINES"];
const ARRAY_NAME = /^(?:(dpv|dps|groups|dpg\/[^/]+)\/)?([^./]+)(?:\.(\d+))?\.(\w+)$/;

async function folderMembers({ path: folder, store }: Input): Promise<Member[]> {
  return (await store.listDeep(folder)).map(({ name, size }) => ({
    name,
    size,
    read: (use) =>
      readBytes({ path: paths.join(folder, name), store }, { neverCompressed: true }, use),
  }));
}

/** Arrays by folder, then by name. */
async function readArrays(
  members: Member[],
  path: string,
  options: ReadTractogramOptions,
): Promise<Map<string, Map<string, TractField>>> {
  const folders = new Map<string, Map<string, TractField>>();
  const onRead = progressOf(
    "Reading",
    path,
    members.reduce((sum, { size }) => sum + size, 0),
    options,
  );
  for (const member of members) {
    const [, folder = "", name, components = "1", typeName = ""] =
      ARRAY_NAME.exec(member.name) ?? [];
    const type = numberTypeNamed(/^(bit|bool)$/.test(typeName) ? "uint8" : typeName);
    if (!type) {
      if (member.name !== "header.json")
        warn(`${path} holds ${member.name}, which is no TRX array and is left out.`, options);
      onRead(member.size);
      continue;
    }
    const size = bytesPerElement(type);
    if (member.size % size !== 0)
      throw corrupt(path, `${member.name} does not hold a whole number of values`);
    const values = await member.read((reader) =>
      readArrayOf(reader, unscaled(type), member.size / size, (count) => onRead(count * size)),
    );
    folders.set(
      folder,
      (folders.get(folder) ?? new Map<string, TractField>()).set(name, {
        values,
        components: Number(components),
      }),
    );
  }
  return folders;
}

/** Early files leave out the last offset, and some of those miscount their streamlines. */
function offsetsFrom(
  stored: NumericArray,
  declared: number,
  points: number,
  path: string,
): Uint32Array {
  const hasLast = stored.length !== declared && stored[stored.length - 1] === points;
  const offsets = sharedArray("uint32", stored.length + (hasLast ? 0 : 1)).fill(points, -1);
  offsets.set(stored);
  if (stored.some((offset, i) => offset !== offsets[i]))
    throw corrupt(path, "its offsets are not positions in its points");
  return offsets;
}

async function readMembers(
  members: Member[],
  path: string,
  options: ReadTractogramOptions,
): Promise<Tractogram> {
  const headerMember = members.find(({ name }) => name === "header.json");
  if (!headerMember || headerMember.size > MAX_HEADER_BYTES)
    throw new InputError("unknown-format", `${path} has no header.json of a TRX file.`);
  const header = parseJsonObject(
    decodeText(await headerMember.read((reader) => take(reader, MAX_HEADER_BYTES))),
    `The header.json of ${path}`,
  );
  const [streamlines, points] = [header.NB_STREAMLINES, header.NB_VERTICES] as number[];
  if (![streamlines, points].every((count) => Number.isSafeInteger(count) && count >= 0))
    throw corrupt(path, "its header lacks the numbers of streamlines and points");
  checkPointCount(points, path);
  const isMatrix = [header.DIMENSIONS, header.VOXEL_TO_RASMM].every(Array.isArray);
  if (!isMatrix) throw corrupt(path, "its header lacks DIMENSIONS or VOXEL_TO_RASMM");
  const reference = namingSource(path, () =>
    checkGrid("Its grid", { shape: header.DIMENSIONS, affine: header.VOXEL_TO_RASMM } as Grid),
  );
  if (options.reference)
    checkSameGrid(
      "The reference",
      options.reference,
      path,
      reference,
      "Give the image that they were tracked in, or none.",
    );

  const folders = await readArrays(members, path, options);
  const fieldsIn = (folder: string): TractFields => Object.fromEntries(folders.get(folder) ?? []);
  const valuesIn = (folder: string): [string, NumericArray][] =>
    [...(folders.get(folder) ?? [])].map(([name, { values }]) => [name, values]);
  const [positions, offsets] = ["positions", "offsets"].map(
    (name) => folders.get("")?.get(name)?.values ?? new Float32Array(0),
  );
  if (positions.length !== 3 * points)
    throw corrupt(path, `it declares ${points} points, but has ${positions.length / 3}`);
  const unused = [
    ...Object.keys(header).filter((key) => !HEADER_KEYS.includes(key)),
    ...Object.keys(fieldsIn("")).filter((name) => name !== "positions" && name !== "offsets"),
    ...[...folders.keys()].filter(
      (folder) => folder.startsWith("dpg/") && !folders.get("groups")?.has(folder.slice(4)),
    ),
  ];
  if (unused.length > 0)
    warn(
      `${path} holds ${formatSome(unused)}, for which TRX defines no meaning. That is left out.`,
      options,
    );
  const groups = valuesIn("groups").map(([name, indices]) => [
    name,
    { indices, data: Object.fromEntries(valuesIn(`dpg/${name}`)) },
  ]);
  const contents = {
    pointData: fieldsIn("dpv"),
    streamlineData: fieldsIn("dps"),
    groups: Object.fromEntries(groups) as Tractogram["groups"],
    reference,
  };
  const coordinates =
    dataTypeOf(positions) === "float32" ? (positions as Float32Array) : new Float32Array(positions);
  const starts = offsetsFrom(offsets, streamlines, points, path);
  if (starts.length - 1 !== streamlines)
    warn(`${path} declares ${streamlines} streamlines, but holds ${starts.length - 1}.`, options);
  return namingSource(path, () => new Tractogram(coordinates, starts, contents));
}

function membersOf(
  tractogram: Tractogram,
  { shape, affine }: Grid,
  path: string,
  options: WriteTractogramOptions,
): NewMember[] {
  const entry = (
    folder: string,
    name: string,
    values: NumericArray,
    components: number = 1,
  ): [string, NumericArray] => {
    if (!/^[^./\\:\p{Cc}]+$/u.test(name)) {
      throw new InputError(
        "values-do-not-fit",
        `TRX makes a file name of ${JSON.stringify(name)}, so it must have no dot, slash or colon.`,
      );
    }
    return [
      `${folder}${name}${components > 1 ? `.${components}` : ""}.${dataTypeOf(values)}`,
      values,
    ];
  };
  const fields = (folder: string, all: TractFields): [string, NumericArray][] =>
    Object.entries(all).map(([name, { values, components }]) =>
      entry(folder, name, values, components),
    );
  const header = {
    DIMENSIONS: shape,
    VOXEL_TO_RASMM: affine,
    NB_VERTICES: tractogram.pointCount,
    NB_STREAMLINES: tractogram.length,
  };
  const arrays: [string, NumericArray][] = [
    ["header.json", encodeUtf8(JSON.stringify(header))],
    entry("", "positions", tractogram.points, 3),
    entry("", "offsets", tractogram.offsets),
    ...fields("dpv/", tractogram.pointData),
    ...fields("dps/", tractogram.streamlineData),
    ...Object.entries(tractogram.groups).flatMap(([group, { indices, data = {} }]) => [
      entry("groups/", group, indices),
      ...Object.entries(data).map(([name, values]) =>
        entry(`dpg/${group}/`, name, values, values.length),
      ),
    ]),
  ];
  const onWritten = progressOf(
    "Writing",
    path,
    arrays.reduce((sum, [, values]) => sum + values.byteLength, 0),
    options,
  );
  return arrays.map(([name, values]) => ({
    name,
    size: values.byteLength,
    blocks: blocksOf(values, onWritten),
  }));
}

export const TRX: TractFormat = {
  name: "TRX",
  ending: /\.trx[\\/]?$/i,
  hasSignature: isZipStart,
  // Its arrays lie one after another, so no streamline is whole before the last is read.
  async *read(input, options) {
    const { path, store } = input;
    const use = (members: Member[]): Promise<Tractogram> => readMembers(members, path, options);
    yield store.isFolder(path)
      ? await use(await folderMembers(input))
      : await readZip(input, DENSE_DATA, use);
  },
  file(batches, path, options) {
    const reference = referenceFor(batches, path, options);
    return {
      path,
      async write(file) {
        const parts: Tractogram[] = [];
        for await (const batch of batches.all) parts.push(batch);
        const whole = parts.length === 1 ? parts[0] : mergeTractograms(parts);
        await zipFile(
          path,
          membersOf(whole, reference, path, options),
          Boolean(options.compress),
        ).write(file);
      },
    };
  },
};
