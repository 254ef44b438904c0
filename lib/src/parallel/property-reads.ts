// Which properties of its first argument a user's function reads, as far as its source shows. Unlike a trial call,
// this also finds those that are read only in a rare branch.
import { loadParser } from "#platform/parser";
import type { AnyNode } from "acorn";
import type { PortableFunction } from "./portable-function.js";

export interface PropertyReads {
  names: string[];
  /** False if the function may read others too, as it can by `p[key]` or by handing its argument on. */
  isComplete: boolean;
}

function nodesWithin(value: unknown): AnyNode[] {
  if (typeof value !== "object" || value === null) return [];
  const inner = Object.values(value).flatMap(nodesWithin);
  return "type" in value ? [value as AnyNode, ...inner] : inner;
}

/** The name of a property, unless it has to be computed. */
function nameOfKey(key: AnyNode, isComputed: boolean): string | undefined {
  if (key.type === "Literal") return String(key.value);
  return key.type === "Identifier" && !isComputed ? key.name : undefined;
}

/** The names that a pattern takes from an object. Undefined stands for those that its source does not show. */
function namesInPattern(pattern: AnyNode): (string | undefined)[] {
  if (pattern.type !== "ObjectPattern") return [undefined];
  return pattern.properties.map((property) =>
    property.type === "Property" ? nameOfKey(property.key, property.computed) : undefined,
  );
}

/** The same for one use of a variable. */
function namesInUse(use: unknown, nodes: AnyNode[]): (string | undefined)[] {
  for (const node of nodes) {
    if (node.type === "MemberExpression" && node.object === use)
      return [nameOfKey(node.property, node.computed)];
    if (node.type === "VariableDeclarator" && node.init === use) return namesInPattern(node.id);
  }
  return [undefined];
}

export function propertyReadsOf({ source }: PortableFunction): PropertyReads {
  const { parse, analyze } = loadParser();
  const tree = parse(source, { ecmaVersion: "latest", sourceType: "module", ranges: true });
  const { scopes } = analyze(tree as never, { ecmaVersion: 2022, sourceType: "module" });
  const scope = scopes.find(({ type }) => type === "function");
  const nodes = nodesWithin(tree);
  const usesOf = (variable: string): unknown[] =>
    scope?.set.get(variable)?.references.map(({ identifier }) => identifier) ?? [];
  const [first] = (scope?.block as { params?: AnyNode[] } | undefined)?.params ?? [];

  const found: (string | undefined)[] = usesOf("arguments").map(() => undefined);
  if (first?.type === "Identifier")
    found.push(...usesOf(first.name).flatMap((use) => namesInUse(use, nodes)));
  else if (first) found.push(...namesInPattern(first));
  return {
    names: [...new Set(found.filter((name) => name !== undefined))],
    isComplete: !found.includes(undefined),
  };
}
