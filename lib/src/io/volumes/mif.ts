// MRtrix's image format. Its header describes the axes in one order, and `layout` gives each axis's
// rank in the file, with a minus sign if it is stored backward.
import { values } from "#platform/values";
import { Dwi } from "../../acquisition/dwi.js";
import { turnAxisFields } from "../../acquisition/sidecar-fields.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf } from "../../core/memory.js";
import { permuteAxes } from "../../math/arrays.js";
import { vec3 } from "../../math/vector.js";
import { composeAffines, isInvertible, scalingAffine } from "../../space/affine.js";
import { spatialShape } from "../../space/grid.js";
import { permuteGrid } from "../../space/reorient.js";
import { frameCountOf, type Volume } from "../../space/volume.js";
import { readBytes, verifyChecksum } from "../bytes/byte-reader.js";
import { corrupt, type PendingFile } from "../bytes/files.js";
import { encodeMrtrixHeader, readMrtrixHeader, startsAs } from "../bytes/mrtrix-header.js";
import type { Input } from "../bytes/store.js";
import { mrtrixRows, schemeFromMrtrixRows } from "../gradients/gradients.js";
import { evenRows } from "../text/number-table.js";
import { decodeMifFields, encodeMifFields } from "./mif-fields.js";
import { mrFieldsOf, mrParametersIn } from "./mr-fields.js";
import { decodeMeaning, encodeMeaning } from "./stored-meaning.js";
import type { OpenVolume, VolumeFormat, VolumeHeader, FormatOptions } from "./volume-header.js";
import { imageFile, readImage, selectInMemory, storeAs } from "./voxel-data.js";

const FORMAT = "mrtrix image";
const MAX_AXES = 16;

function numbersIn(text: string = ""): number[] {
  return text.split(",").map((field) => (field.trim() ? Number(field) : NaN));
}

/** A program wrote these lines, so a comma always parts two numbers and no row is a heading. */
function gradientRows(lines: string[], path: string): number[][] {
  const name = `The dw_scheme of ${path}`;
  const rows = lines.map((text, i) => {
    const cells = text.split(/[\s,]+/);
    const bad = cells.find(
      (cell) => !/^[-+]?nan$/i.test(cell) && (cell === "" || Number.isNaN(Number(cell))),
    );
    if (bad === undefined) return { line: i + 1, values: cells.map(Number) };
    throw new InputError(
      "invalid-table",
      `${name}, line ${i + 1}: ${JSON.stringify(bad.slice(0, 40))} is not a number.`,
    );
  });
  return evenRows(rows, name);
}

async function open(input: Input): Promise<OpenVolume> {
  const { path } = input;
  const entries = await readMrtrixHeader(input, FORMAT);
  const { all, layout: elements, dataOffset } = entries;
  const sides = numbersIn(all("dim")[0]);
  const layout = (all("layout")[0] ?? "").split(",").map((entry) => entry.trim());
  const ranks = layout.map((entry) => (/^[+-]?\d+$/.test(entry) ? Math.abs(Number(entry)) : NaN));
  if (sides.length > MAX_AXES || !sides.every((side) => Number.isSafeInteger(side) && side >= 1)) {
    throw corrupt(path, `its dimensions are "${all("dim").join()}"`);
  }
  if (
    new Set(ranks.filter(Number.isFinite)).size !== sides.length ||
    ranks.length !== sides.length
  ) {
    throw corrupt(path, `its layout "${layout.join()}" does not order ${sides.length} axes`);
  }
  for (let axis = sides.length; axis < 3; axis++)
    [sides[axis], ranks[axis], layout[axis]] = [1, Number.MAX_SAFE_INTEGER - 3 + axis, ""];

  const voxelSize = vec3((axis) => numbersIn(all("vox")[0])[axis] || 1);
  const rows = all("transform")
    .slice(0, 3)
    .map((row) => numbersIn(row));
  const centred = scalingAffine(
    [1, 1, 1],
    vec3((axis) => (voxelSize[axis] * (1 - sides[axis])) / 2),
  );
  if (rows.length > 0 && (rows.length < 3 || rows.some((row) => row.length !== 4)))
    throw corrupt(path, "its transform is not 3 rows of 4");
  const affine = composeAffines(
    rows.length > 0 ? [...rows, [0, 0, 0, 1]] : centred,
    scalingAffine(voxelSize),
  );
  if (!isInvertible(affine))
    throw corrupt(path, "its voxel-to-world matrix is singular or not finite");
  const [intercept, slope] = numbersIn(all("scaling")[0] ?? "0,1");
  if (!Number.isFinite(intercept + slope))
    throw corrupt(path, `its scaling is "${all("scaling").join()}"`);

  // The spatial axes keep the file's order, as they would in a NIfTI made from it. Frames go last.
  const stored = [...sides.keys()].sort((a, b) => ranks[a] - ranks[b]);
  const spatial = stored.filter((axis) => axis < 3);
  const order = [...spatial, ...[...sides.keys()].slice(3)];
  const isBackward = (axis: number): boolean => layout[axis].startsWith("-");
  const flips = order.map((axis) => axis >= 3 && isBackward(axis));
  const isInOrder = order.every((axis, k) => axis === stored[k] && !flips[k]);
  const grid = permuteGrid({ shape: sides, affine }, spatial, spatial.map(isBackward));
  const written = decodeMifFields(entries);
  const turned = turnAxisFields(written, { order: spatial, flips: spatial.map(isBackward) });
  const meaning = decodeMeaning(all("axonlab")[0] ?? "", frameCountOf(grid));
  const notes: string[] = [];
  const inFields = mrParametersIn(written, `The header of ${path}`, {
    onWarning: (note) => notes.push(note),
  });
  // Our record has every digit, but MRtrix3 may since have changed the fields.
  const isCurrent = values.isDeepEqual(mrFieldsOf(inFields), mrFieldsOf(meaning?.mrParameters));
  const mrParameters = { ...meaning?.mrParameters, ...(isCurrent ? {} : inFields) };
  const header: VolumeHeader = {
    format: "MRtrix",
    ...grid,
    affineSource: rows.length > 0 ? "header" : "none",
    ...elements,
    slope,
    intercept,
    kind: "scalar",
    vectorAxes: "world",
    description: all("comments").join("; "),
    ...meaning,
    mrParameters: Object.keys(mrParameters).length > 0 ? mrParameters : undefined,
    notes,
  };
  const gradients = all("dw_scheme");
  return {
    header,
    fields: { written, turned },
    scheme:
      gradients.length > 0
        ? (options) => schemeFromMrtrixRows(gradientRows(gradients, path), path, options)
        : undefined,
    read: (options) =>
      readBytes(input, { isLastPass: true }, async (reader) => {
        const data = await readImage(
          reader,
          header,
          dataOffset,
          isInOrder ? options : { ...options, frames: undefined, slices: undefined },
        );
        await verifyChecksum(reader);
        if (isInOrder) return { data };
        const ordered = permuteAxes(
          data,
          stored.map((axis) => sides[axis]),
          order.map((axis) => stored.indexOf(axis)),
          flips,
        );
        return { data: selectInMemory(ordered, header, options) };
      }),
  };
}

function files(volume: Volume, path: string, options: FormatOptions): PendingFile[] {
  const { voxelSize } = volume;
  // MRtrix3 looks for a scan's volumes along the fourth axis, and ITK puts them along the fifth.
  const shape = volume instanceof Dwi ? [...spatialShape(volume), volume.frameCount] : volume.shape;
  const { data, slope, intercept } = storeAs(volume, options.dataType);
  const typeName = dataTypeOf(data).replace(/^u?./, (start) => start.toUpperCase());
  const transform = volume.affine
    .slice(0, 3)
    .map((row) => row.map((value, axis) => value / (voxelSize[axis] ?? 1)));
  const lines = (key: string, rows: number[][]): [string, string][] =>
    rows.map((row) => [key, row.join()]);
  const header = encodeMrtrixHeader(FORMAT, [
    ["dim", shape.join()],
    ["vox", shape.map((_, axis) => voxelSize[axis] ?? 1).join()],
    ["layout", shape.map((_, axis) => `+${axis}`).join()],
    ["datatype", typeName + (data.BYTES_PER_ELEMENT > 1 ? "LE" : "")],
    ...lines("transform", transform),
    ...lines("scaling", slope === 1 && intercept === 0 ? [] : [[intercept, slope]]),
    ...lines("dw_scheme", volume instanceof Dwi ? mrtrixRows(volume.scheme) : []),
    ...encodeMifFields(options.fields ?? mrFieldsOf(volume.mrParameters)),
    ["axonlab", encodeMeaning(volume, options.vectorAxes)],
  ]);
  return [imageFile(path, { header: [header], data, littleEndian: true }, options)];
}

export const MIF: VolumeFormat = {
  ending: /\.mif(\.gz)?$/i,
  hasSignature: (start) => startsAs(start, FORMAT),
  open,
  files,
};
