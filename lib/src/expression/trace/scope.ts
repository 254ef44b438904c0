// The variables and functions of the code that is being traced.
import type { Function as FunctionNode } from "acorn";
import { Untraceable, type Expression } from "../graph.js";

export interface Variable {
  value: unknown;
  /** The condition under which it was declared. An assignment under any other is a choice between two values. */
  declaredUnder: Expression;
}

export class Scope {
  private readonly variables: Map<string, Variable> = new Map();

  /** `text` is the source that the code in this scope was parsed from. */
  constructor(
    readonly text: string,
    private readonly parent?: Scope,
  ) {}

  child(): Scope {
    return new Scope(this.text, this);
  }

  /** A scope beside this one, with its own copies of the variables. Each round of a `for` loop has one. */
  copy(): Scope {
    const copy = new Scope(this.text, this.parent);
    for (const [name, variable] of this.variables) copy.declare(name, { ...variable });
    return copy;
  }

  get own(): Variable[] {
    return [...this.variables.values()];
  }

  declare(name: string, variable: Variable): void {
    this.variables.set(name, variable);
  }

  has(name: string): boolean {
    return this.variables.has(name);
  }

  find(name: string): Variable | undefined {
    return this.variables.get(name) ?? this.parent?.find(name);
  }

  read(name: string): unknown {
    const variable = this.find(name);
    if (variable) return variable.value;
    if (name in globalThis) return (globalThis as Record<string, unknown>)[name];
    throw new Untraceable(`the name ${name}`);
  }

  sourceOf({ start, end }: { start: number; end: number }): string {
    return this.text.slice(start, end);
  }
}

export class Closure {
  constructor(
    readonly node: FunctionNode,
    readonly scope: Scope,
  ) {}
}

/** What an unsupported piece of syntax is called in a message, such as "a try statement". */
export function refuse({ type }: { type: string }): never {
  const words = type.replace(/(?<=.)[A-Z]/g, " $&").toLowerCase();
  throw new Untraceable(`${/^[aeiou]/.test(words) ? "an" : "a"} ${words}`);
}
