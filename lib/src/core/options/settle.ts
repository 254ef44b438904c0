// From what a caller passed to what a method works with. No option is dropped in silence.
import { closestMatch } from "leven";
import { InputError } from "../errors.js";
import { warn, type TaskOptions } from "../task.js";
import { optionName } from "../wording.js";
import type { OptionsOf, OptionTable, SettingsOf } from "./option.js";

/** Programs pass one object of these to every call, so they are never unknown. */
const TASK_OPTIONS = ["signal", "onProgress", "onWarning", "threads"];

/**
 * Settings keep what the user passed under this key, and it survives spreading. So the library can
 * hand its settings to another of its functions, which then takes none of them for a user's slip.
 */
const GIVEN = Symbol("the options as the user gave them");

type Marked = { [GIVEN]?: Record<string, unknown> };

/** Marks options as the library's own, or a command's, whose further members need no warning. */
export function vouchedFor<Options extends object>(options: Options): Options {
  return GIVEN in options ? options : { ...options, [GIVEN]: options };
}

/** Whether the user passed an option, as against its default having been filled in. */
export function wasGiven<Options extends object>(
  options: Options,
  name: keyof Options & string,
): boolean {
  return ((options as Marked)[GIVEN] ?? options)[name as never] !== undefined;
}

/** The name that was most likely meant, if any is close. Case, dashes and underscores do not count. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const plain = (word: string): string => word.toLowerCase().replace(/[-_]/g, "");
  const candidates = known.map(plain);
  const wanted = plain(name);
  const maxDistance = Math.max(2, Math.floor(wanted.length / 3));
  const nearest =
    closestMatch(wanted, candidates, { maxDistance }) ??
    closestMatch(
      wanted,
      candidates.filter((word) => word.includes(wanted) || wanted.includes(word)),
    );
  return nearest === undefined ? undefined : known[candidates.indexOf(nearest)];
}

/** Warns of each member of `given` that is not `known`, and names the nearest that is. */
export function warnOfUnknown(
  caller: string,
  given: object,
  known: readonly string[],
  task: TaskOptions = given,
): void {
  if (GIVEN in given) return;
  const accepted = [...known, ...TASK_OPTIONS];
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || accepted.includes(name)) continue;
    const nearest = nearestName(name, accepted);
    const takes = known.length > 0 ? known : TASK_OPTIONS;
    const hint = nearest ? `Did you mean ${nearest}?` : `It takes: ${takes.join(", ")}.`;
    warn(`${caller} has no option ${name}, which is ignored. ${hint}`, task);
  }
}

/**
 * Checks the options that a public function was given against its declaration, warns of unknown
 * ones, and fills in the defaults. The signal, the callbacks and `threads` pass through.
 */
export function settle<Table extends OptionTable, Options extends OptionsOf<Table>>(
  caller: string,
  table: Table,
  options: Options,
): Omit<Options, keyof Table> & SettingsOf<Table> {
  if (typeof options !== "object" || options === null) {
    throw new InputError("invalid-argument", `The options of ${caller} must be an object.`);
  }
  warnOfUnknown(caller, options, Object.keys(table));
  const settings: Record<string, unknown> = { ...vouchedFor(options) };
  for (const [name, option] of Object.entries(table)) {
    const value = options[name];
    const isAbsent = value === undefined || value === null;
    settings[name] = isAbsent ? option.makeDefault() : option.check(name, value);
  }
  return settings as never;
}

/** Warns of those of `names` that the user gave. `reason` goes on from "has no effect". */
export function warnOfIdle<Options extends object>(
  options: Options,
  names: readonly (keyof Options & string)[],
  reason: string,
): void {
  const given = names.filter((name) => wasGiven(options, name)).map(optionName);
  if (given.length === 0) return;
  const verb = given.length > 1 ? "have" : "has";
  const joint = /^[,:]/.test(reason) ? "" : " ";
  warn(`${given.join(" and ")} ${verb} no effect${joint}${reason}.`, options);
}
