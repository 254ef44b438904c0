// Evaluates the expressions of JavaScript's syntax, and assigns to its patterns.
import type * as Syntax from "acorn";
import { Expression, Untraceable, type Graph } from "../graph.js";
import { callNative, construct, type Caller, type Native } from "./natives.js";
import { asCondition, asNumber, binary, choose, plain, unary } from "./operators.js";
import { outlineCall } from "./outline.js";
import { Closure, refuse, type Scope } from "./scope.js";

type Members = Record<string | number, unknown>;

export abstract class ExpressionTracer implements Caller {
  /** The condition under which the code at hand runs. */
  active: Expression;
  /** The condition under which each array and record was made. */
  private readonly origins: WeakMap<object, Expression> = new WeakMap();

  constructor(
    readonly graph: Graph,
    readonly allText: string,
  ) {
    this.active = graph.of(1);
  }

  protected abstract callClosure(closure: Closure, values: unknown[]): unknown;

  call(callee: unknown, values: unknown[], receiver?: unknown): unknown {
    if (callee instanceof Closure) return this.callClosure(callee, values);
    if (typeof callee !== "function") throw new Untraceable("a call of what is no function");
    const result = callNative(this, callee as Native, receiver, values);
    return result === receiver ? result : this.made(result);
  }

  owns(array: object): boolean {
    return this.active === (this.origins.get(array) ?? this.graph.of(1));
  }

  evaluate(node: Syntax.AnyNode, scope: Scope): unknown {
    const { graph } = this;
    switch (node.type) {
      case "Literal":
        return node.value;
      case "Identifier":
        return scope.read(node.name);
      case "ArrowFunctionExpression":
      case "FunctionExpression":
        return new Closure(node, scope);
      case "ArrayExpression":
        return this.made(this.evaluateAll(node.elements, scope));
      case "ObjectExpression":
        return this.made(this.evaluateRecord(node, scope));
      case "MemberExpression":
        return this.member(this.evaluate(node.object, scope), this.keyOf(node, scope), node);
      case "ChainExpression":
        return this.evaluate(node.expression, scope);
      case "SequenceExpression":
        return this.evaluateAll(node.expressions, scope).at(-1);
      case "UnaryExpression":
        return unary(graph, node.operator, this.evaluate(node.argument, scope));
      case "BinaryExpression": {
        const left = this.evaluate(node.left, scope);
        return binary(graph, node.operator, left, this.evaluate(node.right, scope));
      }
      case "LogicalExpression":
        return this.evaluateLogical(node, scope);
      case "ConditionalExpression":
        return this.branch(
          this.evaluate(node.test, scope),
          () => this.evaluate(node.consequent, scope),
          () => this.evaluate(node.alternate, scope),
        );
      case "AssignmentExpression":
        return this.evaluateAssignment(node, scope);
      case "UpdateExpression": {
        const before = this.evaluate(node.argument, scope);
        const after = binary(graph, node.operator[0], before, 1);
        this.assign(node.argument as Syntax.Pattern, after, scope, false);
        return node.prefix ? after : before;
      }
      case "CallExpression":
        return this.evaluateCall(node, scope);
      case "NewExpression": {
        const constructor = this.evaluate(node.callee, scope);
        return this.made(construct(constructor, this.evaluateAll(node.arguments, scope)));
      }
      default:
        return refuse(node);
    }
  }

  /** Gives a value to a name, a member or a destructuring pattern. */
  protected assign(target: Syntax.Pattern, value: unknown, scope: Scope, isNew: boolean): void {
    switch (target.type) {
      case "Identifier":
        if (isNew) return scope.declare(target.name, { value, declaredUnder: this.active });
        return this.setVariable(target.name, value, scope);
      case "MemberExpression":
        return this.setMember(target, value, scope);
      case "AssignmentPattern": {
        const given = value === undefined ? this.evaluate(target.right, scope) : value;
        return this.assign(target.left, given, scope, isNew);
      }
      case "ArrayPattern":
        return this.assignAll(target.elements, [...(value as unknown[])], scope, isNew);
      case "ObjectPattern":
        for (const property of target.properties) {
          if (property.type === "RestElement") return refuse(property);
          const member = this.member(value, this.keyOf(property, scope));
          this.assign(property.value, member, scope, isNew);
        }
        return;
      default:
        return refuse(target);
    }
  }

  protected assignAll(
    targets: readonly (Syntax.Pattern | null)[],
    values: unknown[],
    scope: Scope,
    isNew: boolean,
  ): void {
    for (const [i, target] of targets.entries()) {
      if (target?.type === "RestElement")
        this.assign(target.argument, this.made(values.slice(i)), scope, isNew);
      else if (target) this.assign(target, values[i], scope, isNew);
    }
  }

  protected setVariable(name: string, value: unknown, scope: Scope): void {
    const variable = scope.find(name);
    if (!variable) throw new Untraceable(`an assignment to ${name}`);
    const isOutright = variable.declaredUnder === this.active;
    variable.value = isOutright ? value : choose(this.graph, this.active, value, variable.value);
  }

  private setMember(target: Syntax.MemberExpression, value: unknown, scope: Scope): void {
    const object = this.evaluate(target.object, scope) as Members;
    const key = this.keyOf(target, scope) as string;
    object[key] = this.owns(object) ? value : choose(this.graph, this.active, value, object[key]);
  }

  private made<T>(value: T): T {
    if (typeof value === "object" && value !== null && !this.origins.has(value))
      this.origins.set(value, this.active);
    return value;
  }

  /** A condition that varies takes both sides, each under its part of the active condition. */
  private branch(test: unknown, whenTrue: () => unknown, otherwise: () => unknown): unknown {
    if (!(test instanceof Expression)) return test ? whenTrue() : otherwise();
    const { graph, active } = this;
    const condition = asCondition(graph, test);
    this.active = graph.and(active, condition);
    const first = whenTrue();
    this.active = graph.and(active, graph.not(condition));
    const second = otherwise();
    this.active = active;
    return choose(graph, condition, first, second);
  }

  private evaluateLogical(node: Syntax.LogicalExpression, scope: Scope): unknown {
    const left = this.evaluate(node.left, scope);
    const right = (): unknown => this.evaluate(node.right, scope);
    if (node.operator === "??") return left ?? right();
    // Where a condition decides the result, its own value is known.
    const isCondition = left instanceof Expression && left.isCondition;
    if (node.operator === "&&") return this.branch(left, right, () => !isCondition && left);
    return this.branch(left, () => isCondition || left, right);
  }

  private evaluateAssignment(node: Syntax.AssignmentExpression, scope: Scope): unknown {
    const operator = node.operator.slice(0, -1);
    const before = operator ? this.evaluate(node.left, scope) : undefined;
    const right = this.evaluate(node.right, scope);
    const value = operator ? binary(this.graph, operator, before, right) : right;
    this.assign(node.left, value, scope, false);
    return value;
  }

  private evaluateCall({ callee, arguments: given }: Syntax.CallExpression, scope: Scope): unknown {
    if (callee.type !== "MemberExpression")
      return this.call(this.evaluate(callee, scope), this.evaluateAll(given, scope));
    const receiver = this.evaluate(callee.object, scope);
    const method = this.member(receiver, this.keyOf(callee, scope));
    return this.call(method, this.evaluateAll(given, scope), receiver);
  }

  private evaluateAll(nodes: readonly (Syntax.AnyNode | null)[], scope: Scope): unknown[] {
    return nodes.flatMap((node) => {
      if (node?.type !== "SpreadElement") return [node ? this.evaluate(node, scope) : undefined];
      return [...(this.evaluate(node.argument, scope) as unknown[])];
    });
  }

  private evaluateRecord({ properties }: Syntax.ObjectExpression, scope: Scope): Members {
    const record: Members = {};
    for (const property of properties) {
      if (property.type === "SpreadElement")
        Object.assign(record, this.evaluate(property.argument, scope));
      else if (property.kind !== "init") throw new Untraceable("a getter or a setter");
      else record[this.keyOf(property, scope) as string] = this.evaluate(property.value, scope);
    }
    return record;
  }

  private keyOf(
    node: Syntax.MemberExpression | Syntax.Property | Syntax.AssignmentProperty,
    scope: Scope,
  ): unknown {
    const key = node.type === "MemberExpression" ? node.property : node.key;
    return key.type === "Identifier" && !node.computed ? key.name : this.evaluate(key, scope);
  }

  private member(object: unknown, key: unknown, node?: Syntax.MemberExpression): unknown {
    if (node?.optional && (object === undefined || object === null)) return undefined;
    if (object instanceof Expression || object instanceof Closure)
      throw new Untraceable(`${String(key)} of a number or a function`);
    if (!(key instanceof Expression)) return (object as Members)[key as string];
    const lookUp = (table: Members, index: number): unknown => table[index];
    return plain(outlineCall(this, lookUp, [object, asNumber(this.graph, key)]));
  }
}
