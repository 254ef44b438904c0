import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { formatNumber } from "../core/format.js";
import { findGradients, readSchemeFor, type ReadDwiOptions } from "../io/dwi-files.js";
import { readVolume, readVolumeHeader } from "../io/volume-files.js";
import type { VolumeHeader } from "../io/volume-header.js";
import { orientationOf, voxelSizeOf } from "../space/affine.js";
import type { Volume } from "../space/volume.js";
import { withWarnings } from "./shared-options.js";
import { say } from "./terminal.js";

interface ValueRange {
  min: number;
  max: number;
  nonFinite: number;
}

function rangeOf({ data }: Volume): ValueRange {
  let [min, max, nonFinite] = [Infinity, -Infinity, 0];
  for (let i = 0; i < data.length; i++) {
    const value = data[i];
    if (!Number.isFinite(value)) nonFinite++;
    else [min, max] = [Math.min(min, value), Math.max(max, value)];
  }
  return { min, max, nonFinite };
}

function asJson(header: VolumeHeader, range: ValueRange, scheme?: AcquisitionScheme): object {
  const { format, shape, affine, affineSource, storedType, slope, intercept, name, unit, kind } =
    header;
  return {
    ...{ format, shape, voxelSize: voxelSizeOf(affine), orientation: orientationOf(affine) },
    ...{ affine, affineSource, storedType, slope, intercept, name, unit, kind, ...range },
    byteOrder: header.littleEndian ? "little" : "big",
    description: header.description,
    shells: scheme?.shells.map(({ bValue, isB0, indices }) => ({
      bValue,
      isB0,
      count: indices.length,
    })),
    isShelled: scheme?.isShelled,
  };
}

function asLines(header: VolumeHeader, range: ValueRange, scheme?: AcquisitionScheme): string[] {
  const { affine, slope, intercept } = header;
  const scaling =
    slope === 1 && intercept === 0
      ? ""
      : `, × ${formatNumber(slope, 6)} + ${formatNumber(intercept, 6)}`;
  const matrix = affine
    .slice(0, 3)
    .map((row) => row.map((value) => value.toFixed(4).padStart(10)).join(""));
  const values = [
    range.min <= range.max &&
      `${formatNumber(range.min, 6)} to ${formatNumber(range.max, 6)} ${header.unit ?? ""}`.trim(),
    range.nonFinite > 0 && `${range.nonFinite} not finite`,
  ];
  const rows: [string, string | undefined][] = [
    ["Format", `${header.format}, ${header.littleEndian ? "little" : "big"}-endian`],
    ["Shape", header.shape.join(" × ")],
    [
      "Voxel size",
      `${voxelSizeOf(affine)
        .map((side) => formatNumber(side))
        .join(" × ")} mm`,
    ],
    [
      "Orientation",
      `${orientationOf(affine)} (${header.affineSource === "none" ? "assumed" : header.affineSource})`,
    ],
    ...matrix.map((row, i): [string, string] => [i === 0 ? "Affine" : "", row]),
    ["Stored as", header.storedType + scaling],
    ["Values", values.filter(Boolean).join(", ")],
    ["Description", header.description],
    ["Gradients", scheme?.toString()],
  ];
  return rows.filter(([, value]) => value).map(([key, value]) => key.padEnd(13) + value);
}

export async function runInfo(
  path: string,
  flags: ReadDwiOptions & { json?: boolean },
): Promise<void> {
  const options = withWarnings(flags);
  const header = await readVolumeHeader(path);
  const hasGradients = findGradients(path, options) ?? flags.bval ?? flags.bvec;
  const scheme = hasGradients ? await readSchemeFor(path, header, options) : undefined;
  const range = rangeOf(await readVolume(path, options));
  say(
    flags.json
      ? JSON.stringify(asJson(header, range, scheme), null, 2)
      : asLines(header, range, scheme).join("\n"),
  );
}
