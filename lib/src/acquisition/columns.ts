// Named columns hold whatever else differs between measurements, such as an inversion time.
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { optionName } from "../core/wording.js";
import { oneForEach } from "./scheme-checks.js";
import { TIMING_NAMES } from "./timings.js";

/** A scheme's columns, by name. Each has a value for each measurement. */
export type Columns = Readonly<Record<string, Float64Array>>;

/** A column of one of these names would be taken for the option, and yet no built-in method would read it. */
const OPTION_NAMES: readonly string[] = [...TIMING_NAMES, "bDelta"];

/** In s, no inversion time is longer than this, and in ms none is shorter. */
export const LONGEST_INVERSION = 15;

function checkName(name: string): void {
  if (OPTION_NAMES.includes(name)) {
    throw new InputError(
      "invalid-column",
      `A column cannot be called ${name}, since a scheme has that already. Give the values as ${optionName(name)}.`,
    );
  }
  if (name === "" || name !== name.trim() || /\p{Cc}/u.test(name) || name in Object.prototype) {
    throw new InputError(
      "invalid-column",
      `A column cannot be called ${JSON.stringify(name)}. Give it a plain name, such as inversionTime.`,
    );
  }
}

/** The columns as arrays of `count` finite numbers, in the order of their names. */
export function checkColumns(
  given: Readonly<Record<string, number | ArrayLike<number>>>,
  count: number,
): Columns {
  if (typeof given !== "object" || Symbol.iterator in given) {
    throw new InputError(
      "invalid-column",
      "columns must be an object of names and values, such as { inversionTime: [0.2, 0.8, 1.6] }.",
    );
  }
  const entries = Object.keys(given)
    .sort()
    .map((name) => {
      checkName(name);
      const values = oneForEach(`the column ${name}`, given[name], count);
      const bad = values.findIndex((value) => !Number.isFinite(value));
      if (bad < 0) return [name, values] as const;
      throw new InputError(
        "invalid-column",
        `The column ${name} is ${values[bad]} for volume ${bad} (counting from 0), but must be a finite number.`,
      );
    });
  return Object.fromEntries(entries);
}

/** The warning for inversion times in the wrong unit. It is no error, since only the user's own compartments read a column. */
export function doubtOfColumns({ inversionTime }: Columns): string | undefined {
  const long = inversionTime?.find((time) => time > LONGEST_INVERSION);
  if (long === undefined) return undefined;
  return (
    `The column inversionTime holds ${formatNumber(long)}, which looks like ms. ` +
    `Every other time is in seconds, as is a BIDS sidecar's InversionTime: divide it by 1000.`
  );
}
