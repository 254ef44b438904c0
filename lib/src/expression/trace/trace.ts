// Makes a graph of a user's function, by running its source with expressions in place of numbers.
//
// Whatever is known, such as a quadrature's nodes or a loop's counter, is computed on the spot. Arithmetic on
// an expression adds to the graph. A loop or a function that cannot be followed is outlined (outline.ts).
import type * as Syntax from "acorn";
import { loadParser } from "#platform/parser";
import { fromLibrary } from "../../parallel/library.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import { Untraceable, type Expression, type Graph } from "../graph.js";
import { asNumber } from "./operators.js";
import { Scope, type Closure } from "./scope.js";
import { Restart, Tracer } from "./statements.js";

interface Parsed {
  /** The function, and then each helper, by name. */
  pieces: { name: string; text: string; tree: Syntax.AnyNode }[];
  outlined: Set<Syntax.Node>;
}

const parsed = new WeakMap<PortableFunction, Parsed>();

function parsedOf(code: PortableFunction): Parsed {
  if (!parsed.has(code)) {
    const { parse } = loadParser();
    const pieces = [["", code.source], ...Object.entries(code.helpers)].map(([name, text]) => {
      const [statement] = parse(text, { ecmaVersion: "latest", sourceType: "module" }).body;
      return { name, text, tree: (statement as Syntax.ExpressionStatement).expression };
    });
    parsed.set(code, { pieces, outlined: new Set() });
  }
  return parsed.get(code)!;
}

function traceOnce(graph: Graph, code: PortableFunction, values: unknown[]): Expression {
  const { pieces, outlined } = parsedOf(code);
  const tracer = new Tracer(graph, pieces.map(({ text }) => text).join("\n"), outlined);
  const root = new Scope("");
  const declare = (name: string, value: unknown): void =>
    root.declare(name, { value, declaredUnder: graph.of(1) });
  // The function may use one of its arrays as scratch space.
  for (const [name, value] of Object.entries(code.values)) declare(name, structuredClone(value));
  for (const [name, exported] of Object.entries(code.library ?? {}))
    declare(name, fromLibrary(exported));
  for (const { name, text, tree } of pieces)
    declare(name, tracer.evaluate(tree, new Scope(text, root)));
  const result = asNumber(graph, tracer.inline(root.read("") as Closure, values));
  return graph.add(result, graph.sum(tracer.guards));
}

/**
 * The function's result for these arguments, which may hold expressions. It throws `Untraceable` if the function's
 * own body cannot be followed.
 */
export function trace(graph: Graph, code: PortableFunction, values: unknown[]): Expression {
  if (code.isUntrusted) throw new Untraceable("code that is not trusted");
  for (;;) {
    const { size } = graph;
    try {
      return traceOnce(graph, code, values);
    } catch (error) {
      graph.forgive(size);
      if (!(error instanceof Restart)) throw error;
    }
  }
}
