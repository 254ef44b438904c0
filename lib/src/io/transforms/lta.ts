// FreeSurfer's linear transform arrays.
import { InputError } from "../../core/errors.js";
import { vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { scalingAffine } from "../../space/affine.js";
import {
  affineFromCentre,
  checkGrid,
  checkSameGrid,
  freesurferGeometry,
  type Grid,
} from "../../space/grid.js";
import { gridsOf, Transform, type TransformGrids } from "../../space/transform.js";
import { corrupt, namingSource } from "../bytes/files.js";
import { affineOfRows } from "./matrix-rows.js";
import { formatNumberTable, parseNumberTable } from "../text/number-table.js";

const LTA_TYPES = { voxel: "0 # LINEAR_VOX_TO_VOX", world: "1 # LINEAR_RAS_TO_RAS" };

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

export function isLtaText(text: string): boolean {
  return valueIn(text, "nxforms") !== "";
}

export function parseLta(text: string, path: string, given: TransformGrids): Transform {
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
  const name = `The matrix in ${path}`;
  const matrix = affineOfRows(
    parseNumberTable(lines.slice(start + 1, start + 5).join("\n"), name),
    name,
  );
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

export function formatLta(transform: Transform, space: "world" | "voxel"): string {
  const lines = [
    `type      = ${LTA_TYPES[space]}`,
    "nxforms   = 1",
    "mean      = 0.0000 0.0000 0.0000",
    "sigma     = 1.0000",
    "1 4 4",
    formatNumberTable(space === "world" ? transform.matrix : transform.voxelMatrix).trimEnd(),
    ...ltaBlock("src", transform.source),
    ...ltaBlock("dst", transform.target),
  ];
  return `${lines.join("\n")}\n`;
}
