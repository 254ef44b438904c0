// Lays out the help of a function, a class or an interface as plain text.
import { ts, type TypeScript } from "./tslab.js";

type Checker = TypeScript.TypeChecker;
type Documented = TypeScript.Symbol | TypeScript.Signature;

/** JupyterLab's tooltip holds lines of this length without breaking them. */
const WIDTH = 88;
const INDENT = "  ";
const TYPE_FORMAT = ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const printer = ts.createPrinter({ removeComments: true });

/** Breaks a paragraph into lines. Those after the first start with `hanging`. */
function wrap(text: string, indent: string = "", hanging: string = indent): string {
  const lines: string[] = [];
  let line = indent;
  for (const word of text.trim().split(/\s+/)) {
    const isEmpty = line.trim() === "";
    if (isEmpty || line.length + 1 + word.length <= WIDTH) {
      line += isEmpty ? word : ` ${word}`;
    } else {
      lines.push(line);
      line = hanging + word;
    }
  }
  return [...lines, line].join("\n");
}

/** A comment's prose is wrapped afresh. Its lists, tables and code keep their lines. */
function commentOf(checker: Checker, subject: Documented, indent: string = ""): string {
  const text = ts.displayPartsToString(subject.getDocumentationComment(checker)).trim();
  if (text === "") return "";
  const lay = (paragraph: string): string =>
    text.includes("```") || /^\s*([-*|]|\d+\.) /m.test(paragraph)
      ? paragraph.replace(/^/gm, indent)
      : wrap(paragraph, indent);
  return text
    .split(/\n\s*\n/)
    .map(lay)
    .join("\n\n");
}

function tagsOf(subject: Documented): string[] {
  return subject.getJsDocTags().map(({ name, text }) => {
    const body = ts.displayPartsToString(text);
    if (name !== "example") return wrap(`@${name} ${body}`, "", INDENT);
    const code = body.replace(/^```.*\n?/gm, "").trim();
    return `Example:\n${code.replace(/^(?=.)/gm, INDENT)}`;
  });
}

/** What a type is, even if it has a name. */
function spellOut(checker: Checker, type: TypeScript.Type): string {
  return checker.typeToString(type, undefined, TYPE_FORMAT | ts.TypeFormatFlags.InTypeAlias);
}

/** A member's type as it was written, but with the choices that a name stands for. */
function typeTextOf(checker: Checker, member: TypeScript.Symbol): string {
  const type = checker.getTypeOfSymbol(member);
  const [declaration] = member.declarations ?? [];
  if (!declaration || !ts.isPropertySignature(declaration) || !declaration.type)
    return checker.typeToString(type, undefined, TYPE_FORMAT);
  const isChoice = type.isUnion() && type.types.every((each) => each.isStringLiteral());
  if (isChoice && !ts.isUnionTypeNode(declaration.type)) return spellOut(checker, type);
  return printer
    .printNode(ts.EmitHint.Unspecified, declaration.type, declaration.getSourceFile())
    .replace(/import\("[^"]*"\)\./g, "");
}

function isOptional(member: TypeScript.Symbol): boolean {
  return (member.flags & ts.SymbolFlags.Optional) !== 0;
}

function listMembers(checker: Checker, heading: string, type: TypeScript.Type): string {
  const entries = type.getProperties().flatMap((member) => {
    const title = `${member.name}${isOptional(member) ? "?" : ""}: ${typeTextOf(checker, member)}`;
    return [wrap(title, INDENT, INDENT.repeat(2)), commentOf(checker, member, INDENT.repeat(3))];
  });
  return [`${heading}:`, ...entries].filter(Boolean).join("\n");
}

/** Whether a type is a record of named values, as against a class, a list or a function. */
function isRecord(type: TypeScript.Type): boolean {
  if (type.isIntersection()) return type.types.every(isRecord);
  const isClass = ((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) !== 0;
  const isPlain = !isClass && !type.getNumberIndexType() && type.getCallSignatures().length === 0;
  return isPlain && (type.flags & ts.TypeFlags.Object) !== 0 && type.getProperties().length > 0;
}

/** Options are a record in the last parameter, with some member that may be left out. */
function optionsOf(checker: Checker, { parameters }: TypeScript.Signature): TypeScript.Type[] {
  const last = parameters.at(-1);
  if (!last) return [];
  const declared = checker.getTypeOfSymbol(last);
  const type = checker.getBaseConstraintOfType(declared) ?? declared;
  return isRecord(type) && type.getProperties().some(isOptional) ? [type] : [];
}

/** A constructor that is private or that the declarations leave out is not for callers. */
function isOffered({ declaration }: TypeScript.Signature): boolean {
  const hidden = ts.ModifierFlags.NonPublicAccessibilityModifier;
  return declaration !== undefined && !(ts.getCombinedModifierFlags(declaration) & hidden);
}

function joinSections(sections: string[]): string {
  return [...new Set(sections)].filter(Boolean).join("\n\n");
}

/** The summary, signatures, options and examples of a function or a class. Other values have none. */
export function describeCallable(
  checker: Checker,
  symbol: TypeScript.Symbol,
  type: TypeScript.Type,
): string | undefined {
  const isClass = (symbol.flags & ts.SymbolFlags.Class) !== 0;
  const calls = type.getCallSignatures();
  const isCalled = calls.length > 0;
  const signatures = isCalled ? calls : type.getConstructSignatures().filter(isOffered);
  if (signatures.length === 0 && !isClass) return undefined;
  const start = isCalled ? symbol.name : `new ${symbol.name}`;
  const headings = signatures.map((signature) =>
    wrap(
      start + checker.signatureToString(signature, undefined, TYPE_FORMAT),
      "",
      INDENT.repeat(2),
    ),
  );
  // A function's own comment is that of its signatures, all joined.
  const isFunction = (symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Method)) !== 0;
  const subjects = isFunction ? signatures : [symbol, ...signatures];
  const [options] = signatures.flatMap((signature) => optionsOf(checker, signature));
  return joinSections([
    headings.join("\n") || `class ${symbol.name}`,
    ...subjects.map((subject) => commentOf(checker, subject)),
    options ? listMembers(checker, "Options", options) : "",
    ...subjects.flatMap(tagsOf),
  ]);
}

/** The summary and the members of an interface, or what an alias stands for. */
export function describeType(checker: Checker, symbol: TypeScript.Symbol): string | undefined {
  if (!(symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias))) return undefined;
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const keyword = symbol.flags & ts.SymbolFlags.Interface ? "interface" : "type";
  const heading = `${keyword} ${symbol.name}`;
  if (keyword === "type" && !isRecord(type)) {
    const text = spellOut(checker, type);
    return joinSections([wrap(`${heading} = ${text}`, "", INDENT), commentOf(checker, symbol)]);
  }
  const members = listMembers(checker, /Options$/.test(symbol.name) ? "Options" : "Members", type);
  return joinSections([heading, commentOf(checker, symbol), members, ...tagsOf(symbol)]);
}
