// Exact derivatives of an expression, as further expressions (Griewank and Walther 2008).
//
// The part that is computed at every point is differentiated in reverse, at a cost that hardly grows with the
// number of parameters. It reads values that are computed once in a run, and those are differentiated forward.
import { expressionsUnder, Stage, type Expression, type Graph, type Operand } from "./graph.js";

/** Gives `change` times the derivative of an expression by the operand at `place`. */
function chain(graph: Graph, result: Expression, place: number, change: Operand): Expression {
  const [a, b] = result.operands;
  switch (result.kind) {
    case "add":
      return graph.of(change);
    case "subtract":
      return place === 0 ? graph.of(change) : graph.negate(change);
    case "negate":
      return graph.negate(change);
    case "multiply":
      return graph.multiply(change, place === 0 ? b : a);
    case "divide": {
      const quotient = graph.multiply(change, graph.divide(1, b));
      return place === 0 ? quotient : graph.negate(graph.multiply(quotient, result));
    }
    case "abs":
      return graph.select(graph.apply("less", a, 0), graph.negate(change), change);
    case "sqrt": {
      // The infinite slope at 0 is mostly met at b = 0, where the argument cannot change.
      const slope = graph.select(graph.apply("less", 0, a), graph.divide(1, result), 0);
      return graph.product(change, 0.5, slope);
    }
    case "exp":
      return graph.multiply(change, result);
    case "log":
      return graph.multiply(change, graph.divide(1, a));
    case "call":
      return graph.multiply(change, graph.slope(result, place));
    case "select":
      return graph.select(conditionOf(graph, result, place), change, 0);
    default:
      return graph.of(0);
  }
}

/** Where an expression's value depends on the operand at `place`. */
function conditionOf(graph: Graph, { kind, operands }: Expression, place: number): Expression {
  if (kind !== "select" || place === 0) return graph.of(1);
  return place === 1 ? operands[0] : graph.not(operands[0]);
}

/** The expressions that change smoothly with the variables, each after its operands. */
function changingUnder(output: Expression, variables: readonly Expression[]): Set<Expression> {
  const changing = new Set<Expression>();
  for (const expression of expressionsUnder([output])) {
    const isSmooth = !expression.isCondition && expression.kind !== "floor";
    const follows = isSmooth && expression.operands.some((operand) => changing.has(operand));
    if (follows || variables.includes(expression)) changing.add(expression);
  }
  return changing;
}

/** The derivative by one variable of each expression that is computed once in a run. */
function forwardPass(
  graph: Graph,
  changing: Set<Expression>,
  variable: Expression,
): Map<Expression, Expression> {
  const tangents = new Map([[variable, graph.of(1)]]);
  for (const expression of changing) {
    if (expression.stage !== Stage.run || expression === variable) continue;
    const parts = expression.operands.flatMap((operand, place) =>
      tangents.has(operand) ? chain(graph, expression, place, tangents.get(operand)!) : [],
    );
    if (parts.length > 0) tangents.set(expression, graph.sum(parts));
  }
  return tangents;
}

/**
 * Where each expression counts for the output. Both sides of a branch are always computed, and the side that is
 * not taken may be NaN, as in `b > 0 ? f(b) / b : 1`. So what it adds to a derivative must be masked.
 */
function livenessOf(graph: Graph, reversed: Expression[]): Map<Expression, Expression> {
  const liveness = new Map([[reversed[0], graph.of(1)]]);
  for (const expression of reversed) {
    const own = liveness.get(expression);
    if (!own) continue;
    for (const [place, operand] of expression.operands.entries()) {
      const through = graph.and(own, conditionOf(graph, expression, place));
      liveness.set(operand, graph.or(liveness.get(operand) ?? 0, through));
    }
  }
  return liveness;
}

/** The derivative of `output` by each of `variables`, none of which may depend on another. */
export function gradientOf(
  graph: Graph,
  output: Expression,
  variables: readonly Expression[],
): Expression[] {
  const changing = changingUnder(output, variables);
  if (!changing.has(output)) return variables.map(() => graph.of(0));
  const reversed = [...changing].reverse();
  const liveness = livenessOf(graph, reversed);

  // An adjoint is the derivative of the output by an expression.
  const adjoints = new Map([[output, graph.of(1)]]);
  const ends: Expression[] = [];
  for (const expression of reversed) {
    if (!adjoints.has(expression)) continue;
    if (expression.stage === Stage.run || variables.includes(expression)) {
      ends.push(expression);
      continue;
    }
    const live = liveness.get(expression)!;
    for (const [place, operand] of expression.operands.entries()) {
      if (!changing.has(operand)) continue;
      let part = chain(graph, expression, place, adjoints.get(expression)!);
      if (liveness.get(operand) !== live) part = graph.select(live, part, 0);
      adjoints.set(operand, graph.add(adjoints.get(operand) ?? 0, part));
    }
  }

  return variables.map((variable) => {
    const tangents = forwardPass(graph, changing, variable);
    const parts = ends
      .filter((end) => tangents.has(end))
      .map((end) =>
        graph.select(liveness.get(end)!, graph.multiply(adjoints.get(end)!, tangents.get(end)!), 0),
      );
    return graph.sum(parts);
  });
}
