import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber, formatSome } from "../../core/format.js";
import { dataTypeOf } from "../../core/memory.js";
import { readMrtrixHeader } from "../../io/bytes/mrtrix-header.js";
import { readJsonObject } from "../../io/bytes/text.js";
import { readArray, readArrays } from "../../io/arrays/array-files.js";
import { readColorTable } from "../../io/labels/color-table.js";
import { readSparseMatrix } from "../../io/arrays/sparse-files.js";
import { readTransform } from "../../io/transforms/transform-files.js";
import { streamTractogram, tractFormatOf } from "../../io/tracts/tract-files.js";
import { TSF_FORMAT } from "../../io/tracts/tsf.js";
import type { NdArray } from "../../math/arrays.js";
import { formatAffine } from "../../space/affine.js";
import { describeGrid } from "../../space/grid.js";
import type { Tractogram } from "../../space/tractogram.js";
import type { InfoFlags } from "./file-flags.js";
import { kindOfFile, readGradientFile, type FileKind } from "./file-kinds.js";
import { describeScheme, describeVolume } from "./info-volume.js";
import { gridOf, NEUTRAL_AFFINE } from "./inputs.js";
import { describeValues, rowsOf, type Report } from "./report.js";
import { withWarnings } from "../shared-options.js";
import { say } from "../terminal.js";
import { warnOfForeignFlags } from "./unused-flags.js";

/** The flags as they are parsed, where --no-slice makes `slice` false. */
type ParsedFlags = Omit<InfoFlags, "slice" | "showsSlice"> & { slice?: number | false };

async function describeTractogram(path: string, flags: InfoFlags): Promise<Report> {
  let streamlines = 0;
  let points = 0;
  let total = 0;
  let shortest = Infinity;
  let longest = 0;
  let last: Tractogram | undefined;
  for await (last of streamTractogram(path, {
    ...flags,
    reference: await gridOf(flags.reference, flags),
  })) {
    streamlines += last.length;
    points += last.pointCount;
    for (const length of last.lengths()) {
      total += length;
      shortest = Math.min(shortest, length);
      longest = Math.max(longest, length);
    }
  }
  const [pointData, streamlineData, groups] = [
    last?.pointData,
    last?.streamlineData,
    last?.groups,
  ].map((named) => Object.keys(named ?? {}));
  const format = tractFormatOf(path)?.name;
  const reference = last?.reference;
  const lengths =
    streamlines > 0 ? { min: shortest, mean: total / streamlines, max: longest } : undefined;
  return {
    facts: { format, streamlines, points, lengths, pointData, streamlineData, groups, reference },
    rows: [
      ["Format", format],
      ["Holds", `${formatCount(streamlines, "streamline")} of ${formatCount(points, "point")}`],
      [
        "Lengths",
        lengths &&
          `${formatNumber(shortest)} to ${formatNumber(longest)} mm, mean ${formatNumber(lengths.mean)}`,
      ],
      ["Reference", reference && describeGrid(reference)],
      ["By point", pointData.join(", ")],
      ["By line", streamlineData.join(", ")],
      ["Groups", formatSome(groups, 20)],
    ],
  };
}

async function describeTransform(path: string, flags: InfoFlags): Promise<Report> {
  const { matrix, source, target } = await readTransform(path, {
    ...flags,
    source: await gridOf(flags.source, flags),
    target: await gridOf(flags.reference, flags),
  });
  return {
    facts: { matrix, source, target },
    rows: [
      ...rowsOf("RAS to RAS", formatAffine(matrix)),
      ["Source", source && describeGrid(source)],
      ["Target", target && describeGrid(target)],
    ],
  };
}

function describeArray({ data, shape }: NdArray): Report {
  const { facts, rows } = describeValues(data);
  return {
    facts: { shape, dataType: dataTypeOf(data), ...facts },
    rows: [["Array", `${shape.join(" × ") || "1"} ${dataTypeOf(data)}`], ...rows],
  };
}

async function describe(path: string, kind: FileKind, flags: InfoFlags): Promise<Report> {
  switch (kind) {
    case "volume":
      return describeVolume(path, flags);
    case "tractogram":
      return describeTractogram(path, flags);
    case "track-scalars": {
      const streamlines = Number((await readMrtrixHeader(path, TSF_FORMAT)).all("count")[0]);
      return {
        facts: { streamlines },
        rows: [["Holds", `values along ${formatCount(streamlines, "streamline")}`]],
      };
    }
    case "fsl-matrix":
      return describeTransform(path, flags).catch(async (error: unknown) => {
        // Without its two images, FSL's matrix is only a table.
        const isBare =
          error instanceof InputError &&
          error.code === "reference-needed" &&
          !(flags.source ?? flags.reference);
        if (!isBare) throw error;
        return describeArray(await readArray(path, flags));
      });
    case "lta":
      return describeTransform(path, flags);
    case "array":
      return describeArray(await readArray(path, flags));
    case "arrays": {
      const reports = Object.entries(await readArrays(path)).map(([name, array]) => ({
        name,
        ...describeArray(array),
      }));
      return {
        facts: { arrays: reports.map(({ name, facts }) => ({ name, ...facts })) },
        rows: reports.map(({ name, rows }) => [
          name,
          rows
            .map(([, text]) => text)
            .filter(Boolean)
            .join(", "),
        ]),
      };
    }
    case "sparse": {
      const { shape, values } = await readSparseMatrix(path);
      const { facts, rows } = describeValues(values);
      return {
        facts: { shape, entries: values.length, ...facts },
        rows: [["Sparse", `${shape.join(" × ")}, ${values.length} stored`], ...rows],
      };
    }
    case "color-table": {
      const table = await readColorTable(path, flags);
      const names = Object.entries(table.labels).map((entry) => entry.join(" "));
      return { facts: table, rows: [["Labels", `${names.length}: ${formatSome(names)}`]] };
    }
    case "sidecar": {
      const fields = await readJsonObject(path);
      return {
        facts: { fields },
        rows: Object.entries(fields).map(([key, value]) => [
          key,
          JSON.stringify(value).slice(0, 100),
        ]),
      };
    }
    default:
      return describeScheme(
        await readGradientFile(path, kind, { ...flags, affine: NEUTRAL_AFFINE }),
      );
  }
}

export async function runInfo(path: string, { slice, ...flags }: ParsedFlags): Promise<void> {
  const type = flags.as ?? (flags.format ? "fsl-matrix" : await kindOfFile(path));
  const options = withWarnings({
    ...flags,
    showsSlice: slice !== false,
    slice: slice === false ? undefined : slice,
  });
  warnOfForeignFlags(options, path, type);
  const { facts, rows, picture } = await describe(path, type, options);
  if (flags.json) return say(JSON.stringify({ type, ...facts }, null, 2));
  say(rows.flatMap(([label, text]) => (text ? `${label.padEnd(12)} ${text}` : [])).join("\n"));
  if (picture) process.stdout.write(`\n${picture}\n`);
}
