import { AcquisitionScheme, type SchemeOptions } from "../../acquisition/scheme.js";
import { bValueOf } from "../../acquisition/pulses.js";
import {
  SAME_TIME,
  TIMING_NAMES,
  TIMING_SYMBOLS,
  type Timings,
} from "../../acquisition/timings.js";
import {
  directionsInTable,
  TABLE_AXES_OPTIONS,
  tableToWorld,
  type TableAxesOptions,
} from "../../acquisition/table-axes.js";
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { advice } from "../../core/wording.js";
import { norm, normalize, vectorAt, type Vec3 } from "../../math/vector.js";
import { applyLinear } from "../../space/affine.js";
import { checkOptions } from "../bytes/check-options.js";
import { namingSource, textFile } from "../bytes/files.js";
import { endingIn, reading } from "../bytes/inputs.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import type { Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";
import { withFilesBeside } from "./files-beside.js";
import { readWithEncoding } from "./gather-encoding.js";
import { hasColumns } from "./gradients.js";
import { READ_SCHEME_OPTIONS, type ReadSchemeOptions } from "./table-options.js";
import { MAX_GRADIENT_FILE_BYTES } from "./value-files.js";
import { formatNumberTable, parseNumberTable } from "../text/number-table.js";

const READ_TABLE_OPTIONS = { ...READ_SCHEME_OPTIONS, ...TABLE_AXES_OPTIONS };

/** In s/mm², no scanner reaches this; in s/m², none stays below it. */
const SURELY_SI = 1e6;

/** A made-up TE is this many seconds longer than Δ + 2δ. */
const ECHO_MARGIN = 0.001;

const CAMINO_COLUMNS = [
  ["x", "y", "z", "G", "Δ", "δ", "TE"],
  ["x", "y", "z", "G", "Δ", "δ"],
  ["x", "y", "z", "b"],
] as const;
const B_TABLE_COLUMNS = [
  ["b", "x", "y", "z"],
  ["x", "y", "z"],
] as const;

function build(
  path: string,
  bValues: number[],
  vectors: Vec3[],
  options: SchemeOptions & TableAxesOptions,
): AcquisitionScheme {
  const matrix = tableToWorld(options);
  return namingSource(
    path,
    () =>
      new AcquisitionScheme(
        bValues,
        vectors.map((vector) => applyLinear(matrix, vector)),
        options,
      ),
  );
}

/** The b-values follow from the file's own timings, so others cannot take their place. */
function warnOfOverruled(path: string, own: Timings, options: SchemeOptions): void {
  const at = (timing: number | ArrayLike<number>, i: number): number =>
    typeof timing === "number" ? timing : timing[i];
  const overruled = TIMING_NAMES.filter((name) => {
    const [used, given] = [own[name], options[name]];
    if (given === undefined || typeof used !== "object") return false;
    // Some tables give their b0s no timings.
    return Array.from(used).some(
      (time, i) => time > 0 && Math.abs(time - at(given, i)) > SAME_TIME * time,
    );
  });
  if (overruled.length === 0) return;
  warn(
    `${path} has its own ${overruled.map((name) => TIMING_SYMBOLS[name]).join(" and ")}, which is used in place of ` +
      `the one given by an option or the sidecar. ${advice({ cell: "To replace it, call scheme.withTimings.", command: "To replace it, edit the file." })}`,
    options,
  );
}

export function caminoVersionOf(text: string): string | undefined {
  return /^[ \t"']*VERSION[ \t]*:[ \t"',;]*(\w+)/im.exec(text)?.[1].toUpperCase();
}

export async function readCaminoSchemeAt(
  input: Input,
  options: SchemeOptions & TableAxesOptions,
): Promise<AcquisitionScheme> {
  const { path } = input;
  const text = await readText(input, MAX_GRADIENT_FILE_BYTES);
  const rows = parseNumberTable(text.replace(/^[ \t"']*VERSION[ \t]*:.*/im, ""), path, {
    onWarning: options.onWarning,
    fits: hasColumns(4, 6, 7),
    layouts: CAMINO_COLUMNS,
  });
  const columns = rows[0].length;
  const version = caminoVersionOf(text) ?? (columns === 4 ? "BVECTOR" : "STEJSKALTANNER");
  const column = (index: number): number[] => rows.map((row) => row[index]);
  const vectors = rows.map((row) => vectorAt(row, 0));
  if (["BVECTOR", "2"].includes(version) && columns === 4) {
    const units = options.units ?? (column(3).some((b) => b > SURELY_SI) ? "si" : "standard");
    return build(path, column(3), vectors, { ...options, units });
  }
  if (!["STEJSKALTANNER", "1"].includes(version) || columns < 6 || columns > 7) {
    throw new InputError(
      "invalid-table",
      `${path} is a ${version} scheme of ${columns} columns. BVECTOR has x y z b, and STEJSKALTANNER x y z G Δ δ TE; no other kind can be read.`,
    );
  }
  const timings = {
    pulseSeparation: column(4),
    pulseDuration: column(5),
    echoTime: columns === 7 ? column(6) : options.echoTime,
  };
  warnOfOverruled(path, timings, options);
  const bValues = rows.map(([, , , strength, separation, duration]) =>
    Math.max(0, bValueOf(strength, duration, separation)),
  );
  if (bValues.some((b) => b > SURELY_SI)) {
    throw new InputError(
      "implausible-unit",
      `${path} implies b-values over ${SURELY_SI} s/mm². G must be in T/m, and Δ and δ in s.`,
    );
  }
  return build(path, bValues, vectors, { ...options, ...timings, units: "standard" });
}

/** Reads a Camino scheme file: rows `x y z b`, or `x y z G Δ δ [TE]` in SI units. The VERSION line may be missing. */
export async function readCaminoScheme(
  source: Source,
  options: ReadSchemeOptions & TableAxesOptions = {},
): Promise<AcquisitionScheme> {
  const checked = checkOptions("readCaminoScheme", READ_TABLE_OPTIONS, options);
  return reading(
    source,
    checked,
    (input) => readWithEncoding(input, checked, (settings) => readCaminoSchemeAt(input, settings)),
    endingIn(/\.scheme$/i),
  );
}

function formatCaminoScheme(
  scheme: AcquisitionScheme,
  path: string,
  options: TableAxesOptions & TaskOptions,
): string {
  const directions = directionsInTable(scheme, options);
  const { bValues, pulseDuration, pulseSeparation, echoTime, gradientStrengths } = scheme;
  const isTimed = pulseDuration && pulseSeparation && gradientStrengths;
  if (!isTimed && (pulseDuration ?? pulseSeparation))
    warn(`A Camino scheme holds timings only with both δ and Δ, so ${path} has none.`, options);
  const rows = directions.map((direction, i) =>
    isTimed
      ? [
          ...direction,
          gradientStrengths[i],
          pulseSeparation[i],
          pulseDuration[i],
          echoTime?.[i] ?? pulseSeparation[i] + 2 * pulseDuration[i] + ECHO_MARGIN,
        ]
      : [...direction, bValues[i] * 1e6],
  );
  return `VERSION: ${isTimed ? "STEJSKALTANNER" : "BVECTOR"}\n${formatNumberTable(rows)}`;
}

/**
 * Writes a Camino scheme file in SI units: STEJSKALTANNER if δ and Δ are known, else BVECTOR.
 * The first must have a TE, so an unknown one is written as Δ + 2δ + 0.001 s.
 */
export async function writeCaminoScheme(
  scheme: AcquisitionScheme,
  destination: Destination,
  options: TableAxesOptions & TaskOptions = {},
): Promise<void> {
  const checked = checkOptions("writeCaminoScheme", TABLE_AXES_OPTIONS, options);
  await writeTo(destination, checked, (path, output) =>
    withFilesBeside(textFile(path, formatCaminoScheme(scheme, path, checked)), scheme, output),
  );
}

async function readBTableAt(
  input: Input,
  options: SchemeOptions & TableAxesOptions,
): Promise<AcquisitionScheme> {
  const { path } = input;
  const rows = parseNumberTable(await readText(input, MAX_GRADIENT_FILE_BYTES), path, {
    onWarning: options.onWarning,
    fits: hasColumns(3, 4),
    layouts: B_TABLE_COLUMNS,
  });
  const vectors = rows.map((row) => vectorAt(row.slice(-3), 0));
  if (rows[0].length === 4)
    return build(
      path,
      rows.map(([b]) => b),
      vectors,
      options,
    );
  if (rows[0].length === 3) return build(path, vectors.map(norm), vectors.map(normalize), options);
  throw new InputError(
    "invalid-table",
    `A b-table has rows b x y z, or x y z scaled by b, but ${path} has rows of ${rows[0].length}.`,
  );
}

/** Reads a b-table: rows `b x y z`, or rows `x y z` whose length is b, in s/mm². */
export async function readBTable(
  source: Source,
  options: ReadSchemeOptions & TableAxesOptions = {},
): Promise<AcquisitionScheme> {
  const checked = checkOptions("readBTable", READ_TABLE_OPTIONS, options);
  return reading(
    source,
    checked,
    (input) => readWithEncoding(input, checked, (settings) => readBTableAt(input, settings)),
    endingIn(/\.btable$/i),
  );
}

/** Writes a b-table with rows `b x y z`, where b is in s/mm². */
export async function writeBTable(
  scheme: AcquisitionScheme,
  destination: Destination,
  options: TableAxesOptions = {},
): Promise<void> {
  const checked = checkOptions("writeBTable", TABLE_AXES_OPTIONS, options);
  const rows = directionsInTable(scheme, checked).map((direction, i) => [
    scheme.bValues[i],
    ...direction,
  ]);
  await writeTo(destination, {}, (path, output) =>
    withFilesBeside(textFile(path, formatNumberTable(rows)), scheme, output),
  );
}
