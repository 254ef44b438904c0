// The comments of the published declarations.
import { join } from "node:path";
import { createProgram, exportsOf, exportsOfFile, publicMembersOf, ts } from "./compiler.js";
import { ROOT } from "./paths.js";

export interface Entry {
  /** Such as "fitDti", "models.noddi" or "Volume.frame". */
  name: string;
  kind: "function" | "class" | "method" | "other";
  /** The first paragraph of its comment, on one line. */
  summary: string;
  /** The text after each `@example`. */
  examples: string[];
}

const FOLDER = join(ROOT, "lib", "dist");
const { Class, Interface, Method, Value, ValueModule } = ts.SymbolFlags;

/** Every export, and the members of namespaces, classes and interfaces. Each is listed once. */
export function publicEntries(): Entry[] {
  const index = join(FOLDER, "index.d.ts");
  const program = createProgram([index]);
  const checker = program.getTypeChecker();
  const entries = new Map<unknown, Entry>();

  function add(name, kind, declaration, documented) {
    if (entries.has(declaration) || !declaration?.getSourceFile().fileName.startsWith(FOLDER))
      return;
    const comment = ts.displayPartsToString(documented.getDocumentationComment(checker));
    const examples = ts
      .getJSDocTags(declaration)
      .filter(({ tagName }) => tagName.text === "example");
    entries.set(declaration, {
      name,
      kind,
      summary: comment.split(/\n\s*\n/)[0].replace(/\s+/g, " "),
      examples: examples.map((tag) => ts.getTextOfJSDocComment(tag.comment) ?? ""),
    });
  }

  /** Only the first of several overloads must have a summary. */
  function addSymbol(name, kind, symbol) {
    symbol.declarations?.forEach((node, i) => add(name, i === 0 ? kind : "other", node, symbol));
  }

  function addExport(name, symbol) {
    if (symbol.flags & ValueModule) {
      for (const [member, each] of exportsOf(checker, symbol)) addExport(`${name}.${member}`, each);
      return;
    }
    const value = symbol.flags & Value ? checker.getTypeOfSymbol(symbol) : undefined;
    const kind = value?.getCallSignatures().length ? "function" : "other";
    addSymbol(name, symbol.flags & Class ? "class" : kind, symbol);
    if (!(symbol.flags & (Class | Interface))) return;
    for (const signature of value?.getConstructSignatures() ?? [])
      add(`new ${name}`, "other", signature.declaration, signature);
    for (const type of [checker.getDeclaredTypeOfSymbol(symbol), ...(value ? [value] : [])])
      for (const member of publicMembersOf(checker, type))
        addSymbol(`${name}.${member.name}`, member.flags & Method ? "method" : "other", member);
  }

  for (const [name, symbol] of exportsOfFile(program, index)) addExport(name, symbol);
  return [...entries.values()];
}
