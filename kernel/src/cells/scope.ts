import { runInThisContext } from "node:vm";

type Evaluate = (code: string) => unknown;

const EVALUATE = "($axonlabCode) => eval($axonlabCode)";

/**
 * The variables that cells share. Each is an ordinary `let` in a chain of closures, so that loops run
 * at full speed, and a cell's `performance` or `Map` does not replace the library's.
 */
export class Scope {
  private evaluate: Evaluate;
  readonly declared: Set<string> = new Set();

  constructor(globals: Record<string, unknown>) {
    const source = `(function (${Object.keys(globals).join()}) { "use strict"; return ${EVALUATE}; })`;
    const outermost = runInThisContext(source) as (...values: unknown[]) => Evaluate;
    this.evaluate = outermost(...Object.values(globals));
  }

  /** `body` starts on the second line of the file that stack traces call `filename`. */
  compile(body: string, names: string[], filename: string): () => Promise<unknown> {
    const fresh = names.filter((name) => !this.declared.has(name));
    if (fresh.length > 0)
      this.evaluate = this.evaluate(`let ${fresh.join()}; ${EVALUATE}`) as Evaluate;
    for (const name of fresh) this.declared.add(name);
    return this.evaluate(
      `async () => {\n${body}\n}\n//# sourceURL=${filename}`,
    ) as () => Promise<unknown>;
  }
}
