// A bare matrix does not say which labels its rows are for. The streamlines' own labels give clues.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { optionSetting } from "../../core/wording.js";
import type { NdArray } from "../../math/arrays.js";
import { Connectome } from "../../tracking/measures/connectome.js";
import type { GroupingSettings } from "./grouping-options.js";

type Pair = readonly [number, number];
/** Gives the entry of a row and a column, or 0 where there is no such row. */
type Entries = (row: number, column: number) => number;

/** Without direction, a triangular matrix stands for the symmetric one. */
function entriesOf({ data, shape: [side] }: NdArray, options: GroupingSettings): Entries {
  let hasUpper = false;
  let hasLower = false;
  let isSymmetric = true;
  for (let row = 0; row < side; row++) {
    for (let column = row + 1; column < side; column++) {
      const upper = data[row * side + column];
      const lower = data[column * side + row];
      hasUpper ||= Boolean(upper);
      hasLower ||= Boolean(lower);
      // A file's rounding may differ between the two.
      if (Math.abs(upper - lower) > 1e-6 * Math.abs(upper)) isSymmetric = false;
    }
  }
  if (!options.directed && hasUpper && hasLower && !isSymmetric)
    warn(
      "The connectome is not symmetric, and only its upper triangle is used. To use both, give the sum of the matrix and its transpose.",
      options,
    );
  return (row, column) => {
    if (Math.min(row, column) < 0) return 0;
    const isSwapped = !options.directed && (hasUpper ? row > column : row < column);
    return isSwapped ? data[column * side + row] : data[row * side + column];
  };
}

function chooseFirstLabel(
  entry: Entries,
  side: number,
  pairs: readonly Pair[],
  highest: number,
  options: GroupingSettings,
): number {
  const assigned = pairs.filter((pair) => !pair.includes(0));
  const knownFrom = (first: number): number =>
    assigned.filter(([a, b]) => Boolean(entry(a - first, b - first))).length;
  const say = (message: string): void =>
    warn(`The connectome's first row is taken as ${message}`, options);
  if (highest === side) {
    say(
      `label 1, since it has as many rows as the highest label, ${highest}. ${optionSetting("firstLabel", 1)} confirms that.`,
    );
    return 1;
  }
  const fromZero = knownFrom(0);
  const fromOne = knownFrom(1);
  const isFirstRowUsed = Array.from({ length: side }, (_, column) => entry(0, column)).some(
    Boolean,
  );
  const evidence = `${fromOne} of the streamlines' ${assigned.length} bundles have an entry if it is label 1, and ${fromZero} if it is label 0`;
  if (fromOne > fromZero && (isFirstRowUsed || fromOne === assigned.length)) {
    say(
      `label 1, as tck2connectome writes it: ${evidence}. Give ${optionSetting("firstLabel", 0)} if it is 0, or ${optionSetting("firstLabel", 1)} to confirm.`,
    );
    return 1;
  }
  const coversLabels = assigned.length < pairs.length && side === highest + 1;
  if (fromOne > fromZero || (fromOne === fromZero && isFirstRowUsed && !coversLabels))
    say(
      `label 0, but may be label 1, as tck2connectome writes it: ${evidence}. Give ${optionSetting("firstLabel", 1)} if so, or ${optionSetting("firstLabel", 0)} to confirm.`,
    );
  return 0;
}

/** The label of each row of a bare matrix. */
function labelsOfRows(
  entry: Entries,
  side: number,
  pairs: readonly Pair[],
  options: GroupingSettings,
): number[] {
  const present = [...new Set(pairs.flat())].filter((label) => label > 0).sort((a, b) => a - b);
  const highest = present.at(-1) ?? 0;
  const { firstLabel } = options;
  if (highest < side + (firstLabel ?? 1)) {
    const first = firstLabel ?? chooseFirstLabel(entry, side, pairs, highest, options);
    return Array.from({ length: side }, (_, row) => first + row);
  }
  const isKnown = ([a, b]: Pair): boolean => Boolean(entry(present.indexOf(a), present.indexOf(b)));
  const isByRank =
    present.length === side && side > 2 && 2 * pairs.filter(isKnown).length > pairs.length;
  if (firstLabel === undefined && isByRank) {
    warn(
      `The connectome's ${side} rows are taken as the streamlines' ${side} labels in ascending order, from ${present[0]} to ${highest}, as buildConnectome has them.`,
      options,
    );
    return present;
  }
  throw new InputError(
    "shape-mismatch",
    `A streamline has the label ${highest}, but the connectome has ${side} rows. Give one with a row and a column for every label from 0 or 1 up, ` +
      `as tck2connectome writes, or a table with the labels as the names of its rows and columns.`,
  );
}

/** The known connectivity of each pair of labels. */
export function connectivityOf(pairs: readonly Pair[], options: GroupingSettings): number[] {
  const { connectome } = options;
  if (!connectome || connectome.labels)
    warnOfIdle(options, ["firstLabel"], "without a connectome that lacks labels of its own");
  if (!connectome) return pairs.map(() => 0);
  const matrix = connectome instanceof Connectome ? connectome.matrix : connectome;
  const { shape = [] } = matrix;
  if (shape.length !== 2 || shape[0] !== shape[1])
    throw new InputError(
      "shape-mismatch",
      `A connectome must be square, but this one is ${shape.join("×") || "no matrix"}.`,
    );
  const entry = entriesOf(matrix, options);
  const labels = connectome.labels ?? labelsOfRows(entry, shape[0], pairs, options);
  checkNumber("The number of the connectome's labels", labels.length, {
    min: shape[0],
    max: shape[0],
  });
  const rows = new Map(labels.map((label, row) => [label, row]));
  if (
    connectome.labels &&
    pairs.length > 0 &&
    !pairs.some((pair) => pair.every((label) => rows.has(label)))
  )
    warn(
      "No bundle joins two of the connectome's labels, so it has no effect. Are both from the same parcellation?",
      options,
    );
  return pairs.map(([a, b]) => entry(rows.get(a) ?? -1, rows.get(b) ?? -1));
}
