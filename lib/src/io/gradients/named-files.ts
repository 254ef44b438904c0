// A reader's options may name files where a scheme's have values.
import { shapeCalled } from "../../acquisition/b-tensors.js";
import { LONGEST_INVERSION } from "../../acquisition/columns.js";
import type { SchemeOptions } from "../../acquisition/scheme.js";
import { PLAUSIBLE_SECONDS, TIMING_NAMES } from "../../acquisition/timings.js";
import { InputError } from "../../core/errors.js";
import { vouchedFor, warnOfIdle } from "../../core/options/settle.js";
import { optionName } from "../../core/wording.js";
import { locate, type Input, type Store } from "../bytes/store.js";
import type { ReadSchemeOptions } from "./table-options.js";
import { readShapes, readTimes, readValues, readWaveform, type Wanted } from "./value-files.js";

/** The options and columns that are times, with the longest that each can be, in seconds. */
const LONGEST = new Map(Object.entries({ ...PLAUSIBLE_SECONDS, inversionTime: LONGEST_INVERSION }));

/** The text may as well be a mistyped number or shape as a mistyped path. */
function fileFor(name: string, text: string, store: Store): Input {
  const input = locate(text, store);
  if (input.store.hasEntry(input.path)) return input;
  const shapes = name === "bDelta" ? ", nor a shape such as LTE, PTE or STE" : "";
  throw new InputError(
    "file-not-found",
    `${optionName(name)} is ${JSON.stringify(text)}, which is no number${shapes}, and there is no such file.`,
  );
}

/** The options with what each file holds in place of its name. A name stands for a file of `store`, if it has one, and else for a path. */
export async function readNamedFiles(
  options: ReadSchemeOptions,
  store: Store,
  countVolumes: () => Promise<number> | number,
): Promise<SchemeOptions> {
  const { onWarning, timeUnit, columns, waveforms } = options;
  let hasTimeFile = false;
  const valuesOf = async <Values>(
    name: string,
    given: Values | string,
  ): Promise<Values | number | ArrayLike<number>> => {
    if (typeof given !== "string") return given;
    const shape = name === "bDelta" ? shapeCalled(given) : undefined;
    if (shape !== undefined) return shape;
    const input = fileFor(name, given, store);
    const wanted: Wanted = { name, count: await countVolumes(), onWarning };
    const longest = LONGEST.get(name);
    if (longest === undefined) return (name === "bDelta" ? readShapes : readValues)(input, wanted);
    hasTimeFile = true;
    return readTimes(input, { ...wanted, unit: timeUnit ?? "s", longest });
  };

  const read = { ...vouchedFor(options) } as SchemeOptions;
  for (const name of [...TIMING_NAMES, "bDelta", "oscillationFrequency"] as const)
    read[name] = (await valuesOf(name, options[name])) ?? undefined;
  // What is of another kind is left for the scheme to refuse.
  if (columns?.constructor?.name === "Object") {
    const entries = [];
    for (const [name, given] of Object.entries(columns))
      entries.push([name, await valuesOf(name, given)] as const);
    read.columns = Object.fromEntries(entries);
  }
  if (waveforms?.constructor?.name === "Array") {
    const samples = waveforms.map(async (each) =>
      typeof each === "string" ? readWaveform(locate(each, store), options) : each,
    );
    read.waveforms = await Promise.all(samples);
  }
  if (timeUnit && !hasTimeFile)
    warnOfIdle(options, ["timeUnit"], ": it is the unit of files of times, and none is named");
  return read;
}
