// Finds what Shift-Tab, or a cell such as `ax.track?`, asks about.
import { ts, type Place, type TypeScript } from "../cells/tslab.js";
import { describeBriefly, describeCallable, describeType } from "./describe.js";
import type { Section } from "./layout.js";

type Call = TypeScript.CallExpression | TypeScript.NewExpression;

const NEVER_CANCELLED: TypeScript.CancellationToken = {
  isCancellationRequested: () => false,
  throwIfCancellationRequested() {},
};

/** The name that the cursor is in or just after. */
function nameAt(node: TypeScript.Node, position: number): TypeScript.Node | undefined {
  if (position < node.getStart() || position > node.end) return undefined;
  const isName = ts.isMemberName(node) || node.kind === ts.SyntaxKind.ThisKeyword;
  if (isName) return node.getWidth() > 0 ? node : undefined;
  return ts.forEachChild(node, (child) => nameAt(child, position));
}

/** The innermost call whose brackets hold the cursor. The closing one may not be typed yet. */
function callAround({ file, position }: Place): Call | undefined {
  let call: Call | undefined;
  const visit = (node: TypeScript.Node): void => {
    if (node.pos > position) return;
    if ((ts.isCallExpression(node) || ts.isNewExpression(node)) && node.arguments) {
      const isClosed = node.getChildren().at(-1)?.kind === ts.SyntaxKind.CloseParenToken;
      const rest = file.text.slice(node.end, position);
      const reaches = isClosed ? position < node.end : rest.trim() === "";
      if (node.arguments.pos <= position && reaches) call = node;
    }
    ts.forEachChild(node, visit);
  };
  visit(file);
  return call;
}

function withoutAlias(
  checker: TypeScript.TypeChecker,
  symbol: TypeScript.Symbol | undefined,
): TypeScript.Symbol | undefined {
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** A type's name stands where a value should in `ax.TrackOptions?`, so it is looked up as a type too. */
function symbolOf({ checker }: Place, name: TypeScript.Node): TypeScript.Symbol | undefined {
  const found = withoutAlias(checker, checker.getSymbolAtLocation(name));
  if (found?.declarations) return found;
  const { parent } = name;
  let candidates: TypeScript.Symbol[];
  if (ts.isPropertyAccessExpression(parent) && parent.name === name) {
    const owner = checker.getTypeAtLocation(parent.expression).getSymbol();
    candidates =
      owner && owner.flags & ts.SymbolFlags.Module ? checker.getExportsOfModule(owner) : [];
  } else {
    candidates = checker.getSymbolsInScope(name, ts.SymbolFlags.Type | ts.SymbolFlags.Alias);
  }
  const named = candidates.find((candidate) => candidate.name === name.getText());
  return withoutAlias(checker, named) ?? found;
}

/** In `{ stepSize: 1 }`, the declared option that a name stands for. It is null if there is none. */
function optionOf({ checker }: Place, name: TypeScript.Node): TypeScript.Symbol | null | undefined {
  const member = name.parent;
  if (!ts.isObjectLiteralElementLike(member) || member.name !== name) return undefined;
  if (!ts.isObjectLiteralExpression(member.parent)) return undefined;
  const expected = checker.getContextualType(member.parent);
  return expected && (expected.getProperty(name.getText()) ?? null);
}

/** The full help of a function, a class or a type. Other names have none. */
function fullHelp(place: Place, name: TypeScript.Node): Section[] {
  const { checker } = place;
  const symbol = symbolOf(place, name);
  if (!symbol) return [];
  if (!(symbol.flags & ts.SymbolFlags.Value)) return describeType(checker, symbol);
  return describeCallable(checker, symbol, checker.getTypeOfSymbolAtLocation(symbol, name));
}

function helpOnCall(place: Place): Section[] {
  const callee = callAround(place)?.expression;
  const name = callee && ts.isPropertyAccessExpression(callee) ? callee.name : callee;
  return name ? fullHelp(place, name) : [];
}

/** Help on the name at the cursor. If that has no comment of its own, the call around it follows. */
export function helpAt(place: Place): Section[] {
  const { file, checker, position } = place;
  const name = nameAt(file, position);
  if (!name) return helpOnCall(place);
  const option = optionOf(place, name);
  const full = option === undefined ? fullHelp(place, name) : [];
  if (full.length > 0) return full;
  const symbol = option === undefined ? symbolOf(place, name) : option;
  const info = symbol && ts.getQuickInfoAtPosition(file, checker, NEVER_CANCELLED, name.getStart());
  const brief = info ? describeBriefly(checker, symbol, info) : [];
  return brief.some(({ kind }) => kind === "comment") ? brief : [...brief, ...helpOnCall(place)];
}
