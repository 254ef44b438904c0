// TypeScript's compiler, for tests that ask about the published declarations.
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

// Imported as a module, its 9 MB would first be scanned for exports.
export const ts = createRequire(import.meta.url)("typescript");

const OPTIONS = {
  strict: true,
  noEmit: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2023,
  lib: ["lib.es2023.d.ts"],
  types: ["node"],
  typeRoots: [fileURLToPath(new URL("../../node_modules/@types", import.meta.url))],
};

/** A program of the files at `paths`. `texts` stands in for the disk, by path, and `changes` alters the compiler's options. */
export function createProgram(paths, texts = {}, changes = {}) {
  const options = { ...OPTIONS, ...changes };
  const host = ts.createCompilerHost(options);
  const { fileExists, readFile } = host;
  host.fileExists = (path) => path in texts || fileExists(path);
  host.readFile = (path) => texts[path] ?? readFile(path);
  return ts.createProgram(paths, options, host);
}

/** What a module or a namespace exports, by name. */
export function exportsOf(checker, module) {
  const resolve = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  return new Map(checker.getExportsOfModule(module).map((each) => [each.name, resolve(each)]));
}

export function exportsOfFile(program, path) {
  const checker = program.getTypeChecker();
  return exportsOf(checker, checker.getSymbolAtLocation(program.getSourceFile(path)));
}

export function hasModifier(declaration, flags) {
  return declaration !== undefined && (ts.getCombinedModifierFlags(declaration) & flags) !== 0;
}

/** The members of a type that a caller can name. */
export function publicMembersOf(checker, type) {
  return checker
    .getPropertiesOfType(type)
    .filter(({ name }) => name !== "prototype" && !/^(#|__@)/.test(name))
    .filter(
      ({ valueDeclaration }) =>
        !hasModifier(valueDeclaration, ts.ModifierFlags.NonPublicAccessibilityModifier),
    );
}

/** The compiler's complaints about one file, each with its line, counted from 0. */
export function errorsIn(program, path) {
  const file = program.getSourceFile(path);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start, messageText }) => ({
      line: file.getLineAndCharacterOfPosition(start).line,
      text: ts.flattenDiagnosticMessageText(messageText, "\n"),
    }),
  );
}
