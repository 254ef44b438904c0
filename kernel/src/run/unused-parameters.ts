import { parseExpressionAt, type Expression } from "acorn";

function parsed(source: string): Expression | undefined {
  try {
    return parseExpressionAt(source, 0, { ecmaVersion: "latest", sourceType: "module" });
  } catch {
    // A bound function, or an object's method, is not an expression.
    return undefined;
  }
}

/** The names that a function of one object is sure to ignore, since its pattern lacks them. */
export function namesIgnoredBy(method: unknown, names: string[]): string[] {
  const source = String(method);
  const node = parsed(source);
  if (!node || !("params" in node) || /\barguments\b/.test(source)) return [];
  const [first] = node.params;
  if (!first) return names;
  const pattern = first.type === "AssignmentPattern" ? first.left : first;
  if (pattern.type !== "ObjectPattern") return [];
  const taken: string[] = [];
  for (const property of pattern.properties) {
    if (property.type === "RestElement" || property.computed || property.key.type !== "Identifier")
      return [];
    taken.push(property.key.name);
  }
  return names.filter((name) => !taken.includes(name));
}
