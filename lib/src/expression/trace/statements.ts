// Runs JavaScript's statements on expressions. A branch whose condition varies runs both of its sides, and each
// assignment there becomes a choice between the new value and the old (if-conversion, Allen et al. 1983).
// Loops are unrolled, and functions are inlined.
import type * as Syntax from "acorn";
import { Untraceable, type Expression, type Graph } from "../graph.js";
import { ExpressionTracer } from "./expressions.js";
import { asCondition, choose, plain } from "./operators.js";
import { outlineCall, outlineLoop, outlineThrow } from "./outline.js";
import { Closure, refuse, type Scope } from "./scope.js";

type Loop =
  Syntax.ForStatement | Syntax.WhileStatement | Syntax.DoWhileStatement | Syntax.ForOfStatement;

/** What has been returned from the function at hand, and where the innermost loop has been left. */
interface Exits {
  scope: Scope;
  result: unknown;
  broken: Expression;
  continued: Expression;
  hasReturned: boolean;
}

/** A loop that may end early is unrolled this far. A longer one is likely to run until it converges. */
const MAX_UNCERTAIN_ROUNDS = 64;
/** Interpreting is slow, so a longer run is left to JavaScript. */
const MAX_STATEMENTS = 100_000;
const MAX_DEPTH = 100;

/** It is thrown once a loop or a function has been marked for outlining, so that the trace starts again. */
export class Restart extends Error {}

export class Tracer extends ExpressionTracer {
  /** Each is 0, unless it throws. They must be computed with the result. */
  readonly guards: Expression[] = [];
  private exits: Exits | undefined;
  private statementCount: number = 0;
  private depth: number = 0;

  /** `outlined` has the loops and functions that earlier traces could not follow. */
  constructor(
    graph: Graph,
    allText: string,
    private readonly outlined: Set<Syntax.Node>,
  ) {
    super(graph, allText);
  }

  /** Runs a function's body, and never outlines it. */
  inline({ node, scope: outer }: Closure, values: unknown[]): unknown {
    if (node.async || node.generator) throw new Untraceable("an async function or a generator");
    if (++this.depth > MAX_DEPTH) throw new Untraceable("recursion of unknown depth");
    const { active, exits } = this;
    const scope = outer.child();
    const never = this.graph.of(0);
    const own: Exits = {
      scope,
      result: undefined,
      broken: never,
      continued: never,
      hasReturned: false,
    };
    this.exits = own;
    if (node.id) this.assign(node.id, new Closure(node, outer), scope, true);
    this.assignAll(node.params, values, scope, true);
    if (node.body.type === "BlockStatement") this.run(node.body, scope);
    else own.result = this.evaluate(node.body, scope);
    this.active = active;
    this.exits = exits;
    this.depth--;
    return own.result;
  }

  protected callClosure(closure: Closure, values: unknown[]): unknown {
    if (this.outlined.has(closure.node)) return plain(outlineCall(this, closure, values));
    return this.orOutline(closure.node, () => this.inline(closure, values));
  }

  /** If the attempt fails, the innermost loop or function around the failure is outlined in the next trace. */
  private orOutline<T>(node: Syntax.Node, attempt: () => T): T {
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof Untraceable)) throw error;
      this.outlined.add(node);
      throw new Restart();
    }
  }

  private run(node: Syntax.Statement, scope: Scope): void {
    if (this.active.is(0)) return;
    if (++this.statementCount > MAX_STATEMENTS) throw new Untraceable("a very long loop");
    switch (node.type) {
      case "EmptyStatement":
      case "FunctionDeclaration":
        return;
      case "ExpressionStatement":
        return void this.evaluate(node.expression, scope);
      case "VariableDeclaration":
        return this.declare(node, scope);
      case "BlockStatement":
        return this.runBlock(node, scope.child());
      case "IfStatement":
        return this.runIf(node, scope);
      case "ReturnStatement":
      case "BreakStatement":
      case "ContinueStatement":
        return this.leave(node, scope);
      case "ThrowStatement":
        this.guards.push(outlineThrow(this, node, scope));
        this.active = this.graph.of(0);
        return;
      case "ForStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        if (!this.outlined.has(node)) return this.orOutline(node, () => this.runLoop(node, scope));
        for (const [name, value] of outlineLoop(this, node, scope))
          this.setVariable(name, plain(value), scope);
        return;
      default:
        return refuse(node);
    }
  }

  private runBlock({ body }: Syntax.BlockStatement, scope: Scope): void {
    for (const node of body)
      if (node.type === "FunctionDeclaration")
        this.assign(node.id, new Closure(node, scope), scope, true);
    for (const node of body) this.run(node, scope);
  }

  private declare({ kind, declarations }: Syntax.VariableDeclaration, scope: Scope): void {
    for (const { id, init } of declarations) {
      const value = init ? this.evaluate(init, scope) : undefined;
      if (kind !== "var") this.assign(id, value, scope, true);
      // A `var` belongs to its function, and may be declared again.
      else if (id.type !== "Identifier") refuse(id);
      else if (!this.exits!.scope.has(id.name)) this.assign(id, value, this.exits!.scope, true);
      else if (init) this.assign(id, value, scope, false);
    }
  }

  private runIf({ test, consequent, alternate }: Syntax.IfStatement, scope: Scope): void {
    const { graph, active } = this;
    const condition = asCondition(graph, this.evaluate(test, scope));
    const entries = [graph.and(active, condition), graph.and(active, graph.not(condition))];
    const ends = [consequent, alternate].map((side, i) => {
      this.active = entries[i];
      if (side) this.run(side, scope);
      return this.active;
    });
    const isRejoined = ends.every((end, i) => end === entries[i]);
    this.active = isRejoined ? active : graph.or(ends[0], ends[1]);
  }

  private leave(
    node: Syntax.ReturnStatement | Syntax.BreakStatement | Syntax.ContinueStatement,
    scope: Scope,
  ): void {
    const { graph, active } = this;
    const exits = this.exits!;
    if (node.type === "ReturnStatement") {
      const value = node.argument ? this.evaluate(node.argument, scope) : undefined;
      exits.result = choose(graph, active, value, exits.result);
      exits.hasReturned = true;
    } else if (node.label) refuse(node.label);
    else if (node.type === "BreakStatement") exits.broken = graph.or(exits.broken, active);
    else exits.continued = graph.or(exits.continued, active);
    this.active = graph.of(0);
  }

  private runLoop(node: Loop, outer: Scope): void {
    const { graph, active } = this;
    const exits = this.exits!;
    const before = { ...exits };
    exits.broken = graph.of(0);
    exits.hasReturned = false;
    let uncertainRounds = 0;
    for (const scope of this.roundsOf(node, outer)) {
      if (this.active.is(0)) break;
      if (this.active !== active && ++uncertainRounds > MAX_UNCERTAIN_ROUNDS)
        throw new Untraceable("a loop of unknown length");
      const [entry, broken] = [this.active, exits.broken];
      exits.continued = graph.of(0);
      this.run(node.body, scope);
      const isWhole = exits.broken === broken && !exits.hasReturned;
      this.active = isWhole ? entry : graph.or(this.active, exits.continued);
    }
    this.active = exits.hasReturned ? graph.or(this.active, exits.broken) : active;
    exits.broken = before.broken;
    exits.continued = before.continued;
    exits.hasReturned ||= before.hasReturned;
  }

  /** Gives the scope of each round. A test that fails for some points breaks the loop for those. */
  private *roundsOf(node: Loop, outer: Scope): Generator<Scope> {
    const { graph } = this;
    let scope = outer.child();
    if (node.type === "ForOfStatement") {
      if (node.left.type !== "VariableDeclaration") return refuse(node.left);
      for (const value of this.evaluate(node.right, outer) as Iterable<unknown>) {
        scope = outer.child();
        this.assign(node.left.declarations[0].id, value, scope, true);
        yield scope;
      }
      return;
    }
    const { init, update } = node as Partial<Syntax.ForStatement>;
    if (init?.type === "VariableDeclaration") this.declare(init, scope);
    else if (init) this.evaluate(init, scope);
    if (node.type === "DoWhileStatement") yield scope;
    for (;;) {
      const goesOn = asCondition(graph, node.test ? this.evaluate(node.test, scope) : true);
      this.exits!.broken = graph.or(this.exits!.broken, graph.and(this.active, graph.not(goesOn)));
      this.active = graph.and(this.active, goesOn);
      yield scope;
      if (this.active.is(0)) return;
      // The loop's own variables end with it, so they go on counting where it has been left.
      scope = scope.copy();
      for (const variable of scope.own) variable.declaredUnder = this.active;
      if (update) this.evaluate(update, scope);
    }
  }
}
