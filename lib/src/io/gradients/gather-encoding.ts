// Gathers what a gradient table leaves unsaid: from the options, the files that they name, the files beside it and the sidecar.
import { checkBDelta, SAME_SHAPE, shapeName } from "../../acquisition/b-tensors.js";
import { checkColumns } from "../../acquisition/columns.js";
import type { EncodingOptions } from "../../acquisition/encodings.js";
import { AcquisitionScheme, type SchemeOptions } from "../../acquisition/scheme.js";
import { framesFor, type StoredEncoding } from "../../acquisition/stored-encoding.js";
import { InputError } from "../../core/errors.js";
import { vouchedFor } from "../../core/options/settle.js";
import { mapEntries } from "../../core/records.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { namingSource } from "../bytes/files.js";
import type { Input, Store } from "../bytes/store.js";
import { readJsonObject } from "../bytes/text.js";
import {
  ENCODING_ENDING,
  ENCODING_VERSION,
  findAfter,
  prefixOf,
  SHAPE_ENDINGS,
  spellingsOf,
} from "./files-beside.js";
import { readNamedFiles } from "./named-files.js";
import type { ReadSchemeOptions } from "./table-options.js";
import { readShapes } from "./value-files.js";

/** Stored shapes, columns and waveforms, with the words for where they were found. */
export interface Found extends StoredEncoding {
  source: string;
}

/** Where to look. */
export interface Places {
  /** The starts of the names of the files beside the table or the image. */
  prefixes: Input[];
  /** Further files of shapes, such as those that a BIDS image inherits. */
  shapeFiles?: Input[];
  /** What the sidecar and the header say. They count for less than the files. */
  stored?: Found[];
  /** A name in an option stands for a file of this store, if it has one, and else for a path. */
  store: Store;
  /** The number of volumes. */
  countVolumes: () => Promise<number> | number;
}

export interface Gathered {
  /** What the table is to be read with. The reader's own options, such as `affine`, are still among them. */
  options: SchemeOptions;
  /** Gives the table's scheme its waveforms, which must wait for its directions and timings. */
  finish: (scheme: AcquisitionScheme) => AcquisitionScheme;
}

async function readEncodingFile(input: Input): Promise<Found> {
  const { version, ...stored } = await readJsonObject(input);
  if (version === ENCODING_VERSION) return { ...stored, source: input.path };
  throw new InputError(
    "unsupported-version",
    `${input.path} has version ${JSON.stringify(version)}, but this axonlab reads ${ENCODING_VERSION}. Update axonlab.`,
  );
}

function distinct(inputs: (Input | undefined)[]): Input[] {
  const all = inputs.filter((input) => input !== undefined);
  const place = ({ path, store }: Input): string => store.resolve(path);
  return all.filter((input, i) => all.findIndex((other) => place(other) === place(input)) === i);
}

/** All that is stored, the most trusted first. Shapes that an option gives spare reading the files of shapes. */
async function findStored(given: SchemeOptions, places: Places): Promise<Found[]> {
  const { prefixes, shapeFiles = [], stored = [] } = places;
  const found: Found[] = [];
  if (given.bDelta === undefined) {
    const beside = prefixes.flatMap((prefix) =>
      SHAPE_ENDINGS.map((ending) => findAfter(prefix, spellingsOf(ending))),
    );
    const own = distinct(beside);
    for (const input of own.length > 0 ? own : shapeFiles) {
      const shapes = await readShapes(input, {
        count: await places.countVolumes(),
        onWarning: given.onWarning,
      });
      found.push({ bDelta: [...shapes], source: input.path });
    }
  }
  for (const input of distinct(prefixes.map((prefix) => findAfter(prefix, [ENCODING_ENDING]))))
    found.push(await readEncodingFile(input));
  return [...found, ...stored];
}

/** Says where two lists of shapes first differ, or gives undefined if they agree. Of stored frames, only those in use count. */
function differenceOf(
  first: Float64Array,
  second: Float64Array,
  { frames }: Found,
): string | undefined {
  const index = first.findIndex(
    (shape, i) => frames?.[i] !== null && Math.abs(shape - second[i]) > SAME_SHAPE,
  );
  if (index < 0) return undefined;
  return `volume ${index} (counting from 0) is ${shapeName(first[index])} in the first and ${shapeName(second[index])} in the second`;
}

/** The shapes of the option, or else of the most trusted source, and the sources that agree with them. */
function chooseShapes(
  given: SchemeOptions,
  found: Found[],
  count: number,
): { bDelta?: Float64Array; agreeing: Found[] } {
  const shapesIn = ({ bDelta = 1, source }: Found): Float64Array =>
    namingSource(source, () => checkBDelta(bDelta, count));
  // An option overrules the shapes of a source, unless its waveforms depend on them.
  const sources = found.filter(
    ({ bDelta, frames }) => frames ?? (bDelta !== undefined && given.bDelta === undefined),
  );
  const chosen =
    given.bDelta === undefined
      ? sources.at(0)
      : { bDelta: given.bDelta as number[], source: optionName("bDelta") };
  if (!chosen) return { agreeing: [] };
  const bDelta = given.bDelta === undefined ? shapesIn(chosen) : checkBDelta(given.bDelta, count);
  const agreeing = sources.filter((other) => {
    const difference = differenceOf(bDelta, shapesIn(other), other);
    const loss = other.frames ? ", and the second's waveforms and b-tensors are left out" : "";
    if (difference)
      warn(
        `${chosen.source} and ${other.source} disagree on the b-tensors' shapes: ${difference}. The first is used${loss}.`,
        given,
      );
    return !difference;
  });
  return { bDelta, agreeing };
}

/** The options' columns, and the stored ones of other names. */
function chooseColumns(
  given: SchemeOptions,
  found: Found[],
  count: number,
): SchemeOptions["columns"] {
  const own = checkColumns(given.columns ?? {}, count);
  const taken = new Map<string, { values: Float64Array; source: string }>();
  for (const { columns, source } of found) {
    const others = Object.entries(columns ?? {}).filter(([name]) => !Object.hasOwn(own, name));
    const checked = namingSource(source, () => checkColumns(Object.fromEntries(others), count));
    for (const [name, values] of Object.entries(checked)) {
      const first = taken.get(name);
      if (!first) taken.set(name, { values, source });
      else if (values.some((value, i) => value !== first.values[i]))
        warn(
          `${first.source} and ${source} disagree on the column ${name}. The first is used.`,
          given,
        );
    }
  }
  return { ...mapEntries(Object.fromEntries(taken), ({ values }) => values), ...own };
}

export async function gatherEncoding(
  options: ReadSchemeOptions,
  places: Places,
): Promise<Gathered> {
  const given = await readNamedFiles(options, places.store, places.countVolumes);
  const found = await findStored(given, places);
  const { waveforms, timeStep, refocusingTime, oscillationFrequency, oscillationShape, ...plain } =
    given;
  const late: EncodingOptions = {
    waveforms,
    timeStep,
    refocusingTime,
    oscillationFrequency,
    oscillationShape,
  };
  let framed: Found | undefined;
  if (found.length > 0) {
    const count = await places.countVolumes();
    const { bDelta, agreeing } = chooseShapes(given, found, count);
    Object.assign(plain, { bDelta, columns: chooseColumns(given, found, count) });
    framed = agreeing.find(({ frames }) => frames !== undefined);
  }
  if (waveforms || oscillationFrequency !== undefined)
    return {
      options: plain,
      finish: (scheme) =>
        scheme.withEncoding(
          vouchedFor({ ...late, bDelta: plain.bDelta, onWarning: options.onWarning }),
        ),
    };
  const finish = (scheme: AcquisitionScheme): AcquisitionScheme => {
    if (!framed) return scheme;
    return namingSource(framed.source, () => {
      const { directions, encodings, bDelta } = framesFor(scheme, framed);
      return new AcquisitionScheme(scheme.bValues, directions, {
        ...scheme,
        bDelta,
        encodings,
        onWarning() {},
      });
    });
  };
  return { options: { ...plain, ...late }, finish };
}

/** Runs the reader of a table, with all that the options and the files beside the table add. */
export async function readWithEncoding(
  table: Input,
  options: ReadSchemeOptions,
  read: (options: SchemeOptions) => Promise<AcquisitionScheme>,
): Promise<AcquisitionScheme> {
  // Only a file of values needs the count, for which the table is read once more.
  const forCounting = vouchedFor({
    units: options.units,
    nonUnitDirections: "normalize",
    onWarning() {},
  } as const);
  let count: number | undefined;
  const countVolumes = async (): Promise<number> => (count ??= (await read(forCounting)).length);
  const { store } = table;
  const prefixes = [{ path: prefixOf(table.path), store }];
  const gathered = await gatherEncoding(options, { prefixes, store, countVolumes });
  return gathered.finish(await read(gathered.options));
}
