import { unlessLinear } from "../../acquisition/b-tensors.js";
import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkNumber } from "../../core/checks.js";
import { formatNumber } from "../../core/format.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { PLANES } from "../../drawing/planes.js";
import { readColorTable } from "../../io/labels/color-table.js";
import { readVolume } from "../../io/volumes/volume-files.js";
import { vec3 } from "../../math/vector.js";
import { applyAffine, formatAffine, nearestWorldAxes } from "../../space/affine.js";
import { guessLabels } from "../../space/labels.js";
import { alignedMask } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { looksLikeDirections } from "../../space/vector-axes.js";
import { worldCodesOf } from "../../space/world-codes.js";
import { TEXT_SLICE_OPTIONS } from "../../views/volumes/terminal-options.js";
import { sliceAsText } from "../../views/volumes/terminal-slice.js";
import type { InfoFlags } from "./file-flags.js";
import { readVolumeOrScan } from "./inputs.js";
import { describeValues, rowsOf, type Report } from "./report.js";
import { PICTURE_FLAGS } from "./unused-flags.js";

/** A picture is drawn this wide even in a narrower terminal, since its marks need the room. */
const MIN_COLUMNS = 8;

/** The names of the worlds that an affine can lead to, by NIfTI's code. */
const WORLDS = [undefined, "scanner", "aligned", "Talairach", "MNI", "template"];

export function describeScheme(scheme: AcquisitionScheme): Report {
  const shells = scheme.shells.map(({ bValue, isB0, indices, bDelta, columns }) => ({
    bValue,
    isB0,
    count: indices.length,
    ...(unlessLinear(scheme.bDelta) && { bDelta }),
    ...(Object.keys(columns).length > 0 && { columns }),
  }));
  return {
    facts: { shells, isShelled: scheme.isShelled, undirected: scheme.undirected },
    rows: [["Gradients", scheme.toString()]],
  };
}

/** Guesses a kind for the picture alone. Unit vectors look like directions, and a few FreeSurfer numbers like labels. */
async function withGuessedKind(volume: Volume): Promise<Volume> {
  const { data, frameCount, kind } = volume;
  if (kind !== "scalar") return volume;
  if (looksLikeDirections(volume)) return volume.with({ kind: "vector" });
  const { colors } = await readColorTable();
  return frameCount === 1 && data.every((value) => value in colors)
    ? volume.with({ kind: "labels", colors })
    : volume.with({ kind: guessLabels(volume) ? "labels" : "scalar" });
}

async function pictureOf(volume: Volume, flags: InfoFlags): Promise<string> {
  const { slice, plane = TEXT_SLICE_OPTIONS.plane.makeDefault()!, frame, modulate } = flags;
  let shown = flags.kind ? volume : await withGuessedKind(volume);
  if (modulate !== undefined) {
    const { data } = alignedMask(
      modulate,
      await readVolume(modulate, { onWarning: flags.onWarning }),
      volume.name,
      volume,
    );
    shown = shown.map((value, i) => value * data[i % volume.voxelCount], {
      kind: shown.kind === "labels" ? "scalar" : shown.kind,
    });
  }
  const axis = nearestWorldAxes(volume.affine).indexOf(PLANES[plane].through);
  const index =
    typeof slice === "number"
      ? checkNumber("--slice", slice, { min: 0, max: volume.shape[axis] - 1, integer: true })
      : undefined;
  const cursor =
    index === undefined
      ? undefined
      : applyAffine(
          volume.affine,
          vec3((k) => (k === axis ? index : 0)),
        );
  const { stdout } = process;
  const color = stdout.isTTY && stdout.hasColors(256);
  const widest = TEXT_SLICE_OPTIONS.columns.makeDefault()!;
  return sliceAsText(shown, {
    plane,
    frame,
    cursor,
    color: color === true,
    columns: Math.max(MIN_COLUMNS, Math.min(widest, stdout.columns || widest)),
  });
}

export async function describeVolume(path: string, flags: InfoFlags): Promise<Report> {
  const { opened, volume } = await readVolumeOrScan(path, flags);
  const { header } = opened;
  warnOfIdle(flags, ["reference"], `: ${path} has its own geometry`);
  const showsSlice = flags.showsSlice && !flags.json;
  if (!showsSlice) warnOfIdle(flags, PICTURE_FLAGS, ": no slice is shown");
  const { format, affineSource, storedType, slope, intercept, description } = header;
  const { shape, affine, voxelSize, orientation, name, unit, kind, mrParameters } = volume;
  const byteOrder = header.littleEndian ? "little" : "big";
  const parts = [
    describeValues(volume.data, unit),
    ...(volume instanceof Dwi ? [describeScheme(volume.scheme)] : []),
  ];
  const scaling =
    slope === 1 && intercept === 0
      ? ""
      : `, × ${formatNumber(slope, 6)} + ${formatNumber(intercept, 6)}`;
  const settings = Object.entries<number>({ ...mrParameters }).map(
    ([key, value]) => `${key} ${formatNumber(value)} ${key === "flipAngle" ? "rad" : "s"}`,
  );
  const codes = worldCodesOf(affine);
  const world = codes && WORLDS[codes.sformCode || codes.qformCode];
  const intent = header.intent?.code || undefined;
  const facts = {
    world,
    intent,
    format,
    shape,
    voxelSize,
    orientation,
    affine,
    affineSource,
    storedType,
    byteOrder,
    slope,
    intercept,
  };
  return {
    facts: Object.assign(
      { ...facts, name, unit, kind, description, mrParameters },
      ...parts.map((part) => part.facts),
    ) as object,
    rows: [
      ["Format", `${format}, ${byteOrder}-endian`],
      ["Shape", shape.join(" × ")],
      ["Voxel size", `${voxelSize.map((side) => formatNumber(side)).join(" × ")} mm`],
      ["Orientation", `${orientation} (${affineSource === "none" ? "assumed" : affineSource})`],
      ...rowsOf("Affine", formatAffine(affine)),
      ["World", world],
      [
        "Holds",
        [kind !== "scalar" && kind, intent && `NIfTI intent ${intent}`].filter(Boolean).join(", "),
      ],
      ["Stored as", storedType + scaling],
      ["Description", description],
      ["Sequence", settings.join(", ")],
      ...parts.flatMap((part) => part.rows),
    ],
    picture: showsSlice ? await pictureOf(volume, flags) : undefined,
  };
}
