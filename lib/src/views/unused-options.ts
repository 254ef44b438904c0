// A view that cannot use an option still draws, and says so.
import { warn } from "../core/task.js";

/** Programs pass one object of these to every call, so they are never unknown. */
const TASK_OPTIONS = ["signal", "onProgress", "onWarning", "threads"];

function givenIn(options: object): string[] {
  return Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : name));
}

/** For callers without type checking, where a misspelt option would pass unseen. */
export function warnOfUnknown<Options extends object>(
  caller: string,
  options: Options,
  known: readonly (keyof Options & string)[],
): void {
  const accepted: string[] = [...known, ...TASK_OPTIONS];
  const unknown = givenIn(options).filter((name) => !accepted.includes(name));
  if (unknown.length > 0)
    warn(
      `${caller} has no option ${unknown.join(" or ")}. It takes: ${known.join(", ")}.`,
      options,
    );
}

/** Warns if any of these options is given. `reason` completes "… has no effect, since". */
export function warnOfUnused<Options extends object>(
  options: Options,
  names: readonly (keyof Options & string)[],
  reason: string,
): void {
  const given = names.filter((name) => options[name] !== undefined);
  if (given.length > 0)
    warn(
      `${given.join(" and ")} ${given.length > 1 ? "have" : "has"} no effect, since ${reason}.`,
      options,
    );
}
