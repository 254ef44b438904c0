import { warn, type TaskOptions } from "../core/task.js";
import { optionName } from "../core/wording.js";

/** Tells of those of `names` that were given. `reason` follows "has no effect". */
export function warnOfIdleOptions<Options extends TaskOptions>(
  names: (keyof Options & string)[],
  reason: string,
  options: Options,
): void {
  const given = names.filter((name) => options[name] !== undefined).map(optionName);
  if (given.length === 0) return;
  warn(`${given.join(" and ")} ${given.length > 1 ? "have" : "has"} no effect ${reason}.`, options);
}
