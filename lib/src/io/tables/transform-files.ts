import { checkChoice, checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import {
  composeAffines,
  determinant,
  invertAffine,
  scalingAffine,
  voxelSizeOf,
  type Affine,
} from "../../space/affine.js";
import {
  affineFromCentre,
  checkGrid,
  checkSameGrid,
  freesurferGeometry,
  type Grid,
} from "../../space/grid.js";
import { gridsOf, Transform, type TransformGrids } from "../../space/transform.js";
import { corrupt, namingSource, textFile, writeAtomically } from "../bytes/files.js";
import { readText } from "../bytes/text.js";
import { formatNumberTable, parseNumberTable } from "./number-table.js";

export interface WriteTransformOptions extends TransformGrids {
  /** .lta: whether its matrix is from RAS to RAS, the default, or from voxel to voxel. */
  space?: "world" | "voxel";
}

const MAX_FILE_BYTES = 1e6;
const LTA_TYPES = { voxel: "0 # LINEAR_VOX_TO_VOX", world: "1 # LINEAR_RAS_TO_RAS" };

/** From voxel indices to FSL's millimetres, in which x is reversed when the determinant is positive. */
function fslAffine({ shape, affine }: Grid): Affine {
  const [dx, dy, dz] = voxelSizeOf(affine);
  return determinant(affine) > 0
    ? scalingAffine([-dx, dy, dz], [dx * (shape[0] - 1), 0, 0])
    : scalingAffine([dx, dy, dz]);
}

/** Files round the last row too. */
function parseMatrix(text: string, path: string): Affine {
  const rows = parseNumberTable(text, path);
  if (
    rows.length === 4 &&
    rows[0].length === 4 &&
    rows[3].every((value, k) => Math.abs(value - Number(k === 3)) < 1e-4)
  ) {
    return [...rows.slice(0, 3), [0, 0, 0, 1]];
  }
  throw new InputError(
    "invalid-table",
    `${path} must hold a 4×4 matrix that ends in 0 0 0 1, but has ${rows.length} rows of ${rows[0].length}.`,
  );
}

function valueIn(text: string, key: string): string {
  return new RegExp(`^[ \\t]*${key}[ \\t]*=([^#\\n]*)`, "m").exec(text)?.[1].trim() ?? "";
}

function ltaGrid(block: string | undefined, path: string): Grid | undefined {
  if (block === undefined || valueIn(block, "valid") === "0") return undefined;
  const triple = (key: string): Vec3 => {
    const values = valueIn(block, key).split(/\s+/).map(Number);
    if (values.length === 3 && values.every(Number.isFinite)) return vectorAt(values, 0);
    throw corrupt(path, `its volume info lacks the three numbers of "${key}"`);
  };
  const [shape, voxelSize] = [triple("volume"), triple("voxelsize")];
  const axes = ["xras", "yras", "zras"].map((key, axis) =>
    vec3((k) => triple(key)[k] * voxelSize[axis]),
  );
  const affine = affineFromCentre(shape, axes, triple("cras"));
  return namingSource(path, () => checkGrid("Its volume info", { shape, affine }));
}

function parseLta(text: string, path: string, given: TransformGrids): Transform {
  const [type, count] = [valueIn(text, "type"), valueIn(text, "nxforms")];
  if ((type !== "0" && type !== "1") || (count !== "" && count !== "1")) {
    throw new InputError(
      "unsupported-transform",
      `${path} has type "${type}" and ${count || "no"} transforms. Only one of type 0 (voxel to voxel) or 1 (RAS to RAS) can be read; lta_convert makes those.`,
    );
  }
  const lines = text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  const start = lines.findIndex((line) => /^1\s+4\s+4$/.test(line));
  if (start < 0) throw corrupt(path, 'it has no line "1 4 4" before its matrix');
  const matrix = parseMatrix(lines.slice(start + 1, start + 5).join("\n"), `The matrix in ${path}`);
  const blockAfter = (title: string): string | undefined =>
    text
      .split(new RegExp(`^[ \\t]*${title} volume info`, "m"))
      .at(1)
      ?.split(/^[ \t]*\w+ volume info/m)[0];
  const [source, target] = (["source", "target"] as const).map((role) => {
    const own = ltaGrid(blockAfter(role === "source" ? "src" : "dst"), path);
    const named = given[role] && checkGrid(role, given[role]);
    if (own && named)
      checkSameGrid(
        `The ${role} given`,
        named,
        `the one in ${path}`,
        own,
        "Are source and target swapped?",
      );
    return own ?? named;
  });
  return namingSource(path, () =>
    type === "1"
      ? new Transform(matrix, { source, target })
      : Transform.fromVoxelMatrix(matrix, gridsOf({ source, target })),
  );
}

function isLta(path: string): boolean {
  return /\.lta$/i.test(path);
}

/**
 * Reads FreeSurfer's .lta, or else an FSL matrix. FSL's means nothing without `source` and `target`,
 * the images given to FLIRT as -in and -ref.
 */
export async function readTransform(
  path: string,
  options: TransformGrids = {},
): Promise<Transform> {
  const text = (await readText(path, MAX_FILE_BYTES)).replace(/\r\n?/g, "\n");
  if (isLta(path) || valueIn(text, "nxforms")) return parseLta(text, path, options);
  const matrix = parseMatrix(text, path);
  return namingSource(path, () => {
    const { source, target } = gridsOf(options);
    const [from, to] = [checkGrid("source", source), checkGrid("target", target)].map(fslAffine);
    return Transform.fromVoxelMatrix(composeAffines(invertAffine(to), matrix, from), {
      source,
      target,
    });
  });
}

function ltaBlock(title: string, grid: Grid | undefined): string[] {
  const described = grid ?? { shape: [0, 0, 0], affine: scalingAffine([0, 0, 0]) };
  const { voxelSize, axes, centre } = freesurferGeometry(described);
  const rows = {
    volume: described.shape,
    voxelsize: voxelSize,
    "xras  ": axes[0],
    "yras  ": axes[1],
    "zras  ": axes[2],
    "cras  ": centre,
  };
  return [
    `${title} volume info`,
    grid ? "valid = 1  # volume info valid" : "valid = 0  # volume info invalid",
    "filename = unknown",
    ...Object.entries(rows).map(([key, values]) => `${key} = ${values.join(" ")}`),
  ];
}

/** Writes FreeSurfer's .lta, or for any other ending an FSL matrix, which needs both grids. */
export async function writeTransform(
  transform: Transform,
  path: string,
  options: WriteTransformOptions = {},
): Promise<void> {
  checkInstance("transform", transform, Transform);
  const full = new Transform(transform.matrix, {
    source: options.source ?? transform.source,
    target: options.target ?? transform.target,
  });
  if (!isLta(path)) {
    const { source, target } = gridsOf(full);
    return writeAtomically(
      textFile(
        path,
        formatNumberTable(
          composeAffines(fslAffine(target), full.voxelMatrix, invertAffine(fslAffine(source))),
        ),
      ),
    );
  }
  const space = checkChoice("space", options.space ?? "world", ["world", "voxel"]);
  const lines = [
    `type      = ${LTA_TYPES[space]}`,
    "nxforms   = 1",
    "mean      = 0.0000 0.0000 0.0000",
    "sigma     = 1.0000",
    "1 4 4",
    formatNumberTable(space === "world" ? full.matrix : full.voxelMatrix).trimEnd(),
    ...ltaBlock("src", full.source),
    ...ltaBlock("dst", full.target),
  ];
  await writeAtomically(textFile(path, `${lines.join("\n")}\n`));
}
