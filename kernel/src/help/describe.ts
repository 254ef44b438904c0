// What help says of a function, a class or a type.
import { ts, type TypeScript } from "../cells/tslab.js";
import type { Section } from "./layout.js";

type Checker = TypeScript.TypeChecker;
type Documented = TypeScript.Symbol | TypeScript.Signature;

const TYPE_FORMAT = ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const printer = ts.createPrinter({ removeComments: true });

function commentOf(checker: Checker, subject: Documented): string {
  return ts.displayPartsToString(subject.getDocumentationComment(checker)).trim();
}

/** Overloads often share their comments, which are then shown once. */
function commentsOf(checker: Checker, subjects: readonly Documented[]): Section[] {
  const texts = new Set(subjects.map((subject) => commentOf(checker, subject)));
  return [...texts].filter(Boolean).map((text) => ({ kind: "comment", text }));
}

function tagsOf(subjects: readonly Documented[]): Section[] {
  const tags = subjects.flatMap((subject) => subject.getJsDocTags());
  const texts = new Set(tags.map(({ name, text }) => `@${name} ${ts.displayPartsToString(text)}`));
  return [...texts].map((text) =>
    text.startsWith("@example ")
      ? {
          kind: "example",
          text: text
            .replace(/^@example /, "")
            .replace(/^```.*\n?/gm, "")
            .trim(),
        }
      : { kind: "comment", text },
  );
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
    .replace(/import\("[^"]*"\)\./g, "")
    .replace(/\s+/g, " ");
}

function isOptional(member: TypeScript.Symbol): boolean {
  return (member.flags & ts.SymbolFlags.Optional) !== 0;
}

function listMembers(checker: Checker, heading: string, type: TypeScript.Type): Section {
  const members = type.getProperties().map((member) => ({
    title: `${member.name}${isOptional(member) ? "?" : ""}: ${typeTextOf(checker, member)}`,
    comment: commentOf(checker, member),
  }));
  return { kind: "members", heading, members };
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

/** The signatures, summary, options and examples of a function or a class. Other values have none. */
export function describeCallable(
  checker: Checker,
  symbol: TypeScript.Symbol,
  type: TypeScript.Type,
): Section[] {
  const isClass = (symbol.flags & ts.SymbolFlags.Class) !== 0;
  const calls = type.getCallSignatures();
  const isCalled = calls.length > 0;
  const signatures = isCalled ? calls : type.getConstructSignatures().filter(isOffered);
  if (signatures.length === 0 && !isClass) return [];
  const start = isCalled ? symbol.name : `new ${symbol.name}`;
  const lines = signatures.map(
    (signature) => start + checker.signatureToString(signature, undefined, TYPE_FORMAT),
  );
  // A function's own comment is that of its signatures, all joined.
  const isFunction = (symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Method)) !== 0;
  const subjects = isFunction ? signatures : [symbol, ...signatures];
  const [options] = signatures.flatMap((signature) => optionsOf(checker, signature));
  return [
    { kind: "declaration", text: [...new Set(lines)].join("\n") || `class ${symbol.name}` },
    ...commentsOf(checker, subjects),
    ...(options ? [listMembers(checker, "Options", options)] : []),
    ...tagsOf(subjects),
  ];
}

/** The summary and the members of an interface, or what an alias stands for. */
export function describeType(checker: Checker, symbol: TypeScript.Symbol): Section[] {
  if (!(symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias))) return [];
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const isInterface = (symbol.flags & ts.SymbolFlags.Interface) !== 0;
  const hasMembers = isInterface || isRecord(type);
  const name = `${isInterface ? "interface" : "type"} ${symbol.name}`;
  const heading = symbol.name.endsWith("Options") ? "Options" : "Members";
  return [
    { kind: "declaration", text: hasMembers ? name : `${name} = ${spellOut(checker, type)}` },
    ...commentsOf(checker, [symbol]),
    ...(hasMembers ? [listMembers(checker, heading, type)] : []),
    ...tagsOf([symbol]),
  ];
}

/** The type and the comment of any other name, as the compiler gives them. */
export function describeBriefly(
  checker: Checker,
  symbol: TypeScript.Symbol,
  info: TypeScript.QuickInfo,
): Section[] {
  return [
    { kind: "declaration", text: ts.displayPartsToString(info.displayParts) },
    ...commentsOf(checker, [symbol]),
    ...tagsOf([symbol]),
  ];
}
