// A batch's warnings: those of its plan, and those that the method gave for each scan.
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { formatCount, formatSome } from "../core/format.js";
import { warn, type TaskOptions } from "../core/task.js";
import { advice, optionSetting } from "../core/wording.js";
import type { BatchResult } from "./cohort/cohort.js";

export const WARNING = /^(?:axonlab: warning|Warning): (.*)/;

const NAMING_A_TABLE = /, pass (?:--|\{ )(bval|grad|scheme):? .*$/;
const TABLE_FORMATS: Record<string, string> = { bval: "fsl", grad: "mrtrix", scheme: "camino" };

/** A script may warn in a loop, so only this many warnings are kept for a scan. The log has the rest. */
const MOST_FOR_A_SCAN = 100;
/** Only this many kinds of warning are repeated when a batch ends. The report has the rest. */
const MOST_KINDS_TOLD = 5;

/** The distinct warnings of a whole log. Indented lines continue a warning. */
export async function warningsIn(log: string): Promise<string[]> {
  const warnings = new Set<string>();
  let current: string | undefined;
  for await (const raw of createInterface(createReadStream(log))) {
    const line = stripVTControlCharacters(raw);
    if (current !== undefined && /^\s+\S/.test(line)) {
      current += ` ${line.trim()}`;
      continue;
    }
    if (current !== undefined) warnings.add(current);
    if (warnings.size === MOST_FOR_A_SCAN)
      return [...warnings, `The log may have more than these ${MOST_FOR_A_SCAN}.`];
    current = WARNING.exec(line)?.[1];
  }
  if (current !== undefined) warnings.add(current);
  return [...warnings];
}

/** A method advises as if it ran alone. This adds how its advice is followed in a batch. */
export function withBatchAdvice(message: string, isCommand: boolean): string {
  // Following this advice would give one scan's table to all.
  const table = NAMING_A_TABLE.exec(message);
  if (table)
    return `${message.slice(0, table.index)}, run the batch with ${optionSetting("gradients", TABLE_FORMATS[table[1]])}.`;
  if (!isCommand) return message;
  const flags: string[] = message.match(/(?<=[\s(])--[a-z][\w-]*/g) ?? [];
  const notes = [
    flags.includes("--mask") &&
      `masks are found in derivatives, and ${optionSetting("run", "mask")} makes them`,
    flags.some((flag) => flag !== "--mask") &&
      advice({
        cell: "a command's flags go in the option flags",
        command: "a command's flags go last, after --",
      }),
  ].filter(Boolean);
  return notes.length > 0 ? `${message} In a batch, ${notes.join("; ")}.` : message;
}

/** Gives one warning of each kind, however many scans have it. Those of a kind differ only in numbers and paths. */
export function warnOfScans({ scans, report }: BatchResult, options: TaskOptions): void {
  const kinds = new Map<string, { example: string; names: Set<string> }>();
  for (const { name, warnings } of scans) {
    for (const warning of warnings) {
      const kind = warning.replace(/\S*(sub-|\d)\S*/g, "");
      if (!kinds.has(kind)) kinds.set(kind, { example: warning, names: new Set() });
      kinds.get(kind)!.names.add(name);
    }
  }
  for (const { example, names } of [...kinds.values()].slice(0, MOST_KINDS_TOLD)) {
    const [first, ...others] = names;
    const likewise = others.length > 0 ? ` (and likewise ${formatSome(others)})` : "";
    warn(`${first}${likewise}: ${example}`, options);
  }
  if (kinds.size > MOST_KINDS_TOLD)
    warn(
      `${report} has ${formatCount(kinds.size - MOST_KINDS_TOLD, "more kind")} of warning.`,
      options,
    );
}
