// A loop or a function that has no form as a graph, such as a series that runs until it converges, is cut out of
// the code around it. It becomes an opaque function of the expressions that it reads, and the rest is still compiled.
import type { Node } from "acorn";
import { outsideNames, type OutsideNames } from "../../parallel/outside-names.js";
import { Expression, Untraceable, type Graph, type Opaque } from "../graph.js";
import { asNumber, isRecord } from "./operators.js";
import { Closure, type Scope } from "./scope.js";

/** Of the pieces that are outlined, only a loop with a `return` does not parse on its own. */
function namesAround(source: string): OutsideNames {
  const names = outsideNames(source);
  if (!names) throw new Untraceable("a loop of unknown length that is left by return");
  return names;
}

/** Writes the source of an opaque function. Expressions become its arguments, and other values are handed to it. */
class Outline {
  private readonly arguments: Expression[] = [];
  private readonly constants: unknown[] = [];
  private readonly closures: Closure[] = [];
  private readonly definitions: string[] = [];

  /** `allText` is all of the user's code. */
  constructor(
    private readonly graph: Graph,
    private readonly allText: string,
  ) {}

  /** The call of an expression in JavaScript. It is 0 where `active` fails, since the code need not end there. */
  call(source: string, active: Expression): Expression {
    const guard = this.describe(active.is(1) ? true : active);
    const body = `if (!${guard}) return 0; ${this.definitions.join("\n")} return ${source};`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Running the user's code is the purpose.
    const make = new Function("$constants", `"use strict"; return ($values) => { ${body} };`) as (
      constants: unknown[],
    ) => Opaque;
    return this.graph.call(make(this.constants), this.arguments);
  }

  /** Declares those of the names that a scope knows. */
  declare(keyword: "const" | "let", names: string[], scope: Scope): string {
    return names
      .filter((name) => scope.find(name))
      .map((name) => `${keyword} ${name} = ${this.describe(scope.read(name))};`)
      .join(" ");
  }

  describe(value: unknown): string {
    if (value instanceof Expression) {
      const place = this.arguments.push(asNumber(this.graph, value)) - 1;
      return value.isCondition ? `($values[${place}] !== 0)` : `$values[${place}]`;
    }
    if (value instanceof Closure) return this.describeClosure(value);
    // Records are frozen, since the code around would not see a change.
    if (Array.isArray(value) && value.every((entry) => typeof entry === "number"))
      return this.describeConstant(Object.freeze([...value]));
    if (Array.isArray(value))
      return `Object.freeze([${value.map((entry) => this.describe(entry)).join()}])`;
    return isRecord(value) ? this.describeRecord(value) : this.describeConstant(value);
  }

  private describeConstant(value: unknown): string {
    return `$constants[${this.constants.push(value) - 1}]`;
  }

  /** A measurement has members that a scheme may lack, so only those that the code names are read. */
  private describeRecord(record: Record<string, unknown>): string {
    const isNamed = (key: string): boolean => this.allText.split(/[^\w$]+/).includes(key);
    const members = Object.entries(Object.getOwnPropertyDescriptors(record))
      .filter(([key, member]) => "value" in member || isNamed(key))
      .map(([key]) => `[${JSON.stringify(key)}]: ${this.describe(record[key])}`);
    return `Object.freeze({${members.join()}})`;
  }

  /** Functions may call each other, so each is reached through a name. */
  private describeClosure(closure: Closure): string {
    if (!this.closures.includes(closure)) {
      const index = this.closures.push(closure) - 1;
      const { node, scope } = closure;
      const text = scope.sourceOf(node);
      // A method's text starts at its parameters.
      const isMethod = node.type === "FunctionExpression" && text.startsWith("(");
      const source = `(${isMethod ? "function " : ""}${text})`;
      const outside = this.declare("const", namesAround(source).used, scope);
      this.definitions.push(`const $f${index} = (() => { ${outside} return ${source}; })();`);
      return `((...$all) => $f${index}(...$all))`;
    }
    return `((...$all) => $f${this.closures.indexOf(closure)}(...$all))`;
  }
}

/** What outlining needs of the trace. */
export interface Site {
  graph: Graph;
  allText: string;
  active: Expression;
}

/** The result of calling a function, of the user's or a native one. It must be a number. */
export function outlineCall(
  { graph, allText, active }: Site,
  callee: unknown,
  values: unknown[],
): Expression {
  const outline = new Outline(graph, allText);
  const [name, ...given] = [callee, ...values].map((value) => outline.describe(value));
  return outline.call(`${name}(${given.join()})`, active);
}

/** The value that each outside variable which a loop assigns has after it. */
export function outlineLoop(
  { graph, allText, active }: Site,
  loop: Node,
  scope: Scope,
): Map<string, Expression> {
  const source = scope.sourceOf(loop);
  const { used, assigned } = namesAround(source);
  const outline = new Outline(graph, allText);
  const body = `${outline.declare("let", used, scope)} ${source}`;
  return new Map(
    assigned.map((name) => [name, outline.call(`(() => { ${body}; return ${name}; })()`, active)]),
  );
}

/** A call that runs a `throw` statement wherever it is reached, and is 0 elsewhere. */
export function outlineThrow(
  { graph, allText, active }: Site,
  node: Node,
  scope: Scope,
): Expression {
  const source = scope.sourceOf(node);
  const outline = new Outline(graph, allText);
  const outside = outline.declare("const", namesAround(source).used, scope);
  return outline.call(`(() => { ${outside} ${source} })()`, active);
}
