// node write-out-options.js FOLDER rewrites the compiler's declarations in that folder. Each use of
// `OptionsOf<typeof TABLE>` becomes plain members, with the table's help as their comments, because
// editors and the reference can show neither a mapped type's members nor a value's text.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { describeOption } from "./dist/core/options/option.js";

// Imported as a module, its 9 MB would first be scanned for exports.
const ts = createRequire(import.meta.url)("typescript");

const FOLDER = resolve(process.argv[2]);
const MARK = "// The build has written out the options in this file.\n";
const COMPILER_OPTIONS = {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  lib: ["lib.es2023.d.ts"],
  types: ["node"],
  typeRoots: [fileURLToPath(new URL("../node_modules/@types", import.meta.url))],
};

/**
 * A table's help can change while the compiler sees no reason to write the declarations again.
 * So its own text of each rewritten file is kept, and every run starts from that.
 */
function originalPathOf(path) {
  return join(FOLDER, ".as-compiled", `${relative(FOLDER, path)}.txt`);
}

function readAsCompiled(path) {
  const text = ts.sys.readFile(path);
  return text?.startsWith(MARK) ? readFileSync(originalPathOf(path), "utf8") : text;
}

function writeIfChanged(path, text) {
  if (existsSync(path) && readFileSync(path, "utf8") === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const host = { ...ts.createCompilerHost(COMPILER_OPTIONS), readFile: readAsCompiled };
host.getSourceFile = (path, version) => ts.createSourceFile(path, readAsCompiled(path), version);
const program = ts.createProgram([join(FOLDER, "index.d.ts")], COMPILER_OPTIONS, host);
const checker = program.getTypeChecker();

/** The nodes `OptionsOf<typeof TABLE>` in a node, which may be one itself. */
function usesIn(node) {
  const name = node.typeName ?? node.qualifier ?? node.expression;
  const [table] = node.typeArguments ?? [];
  if (table && ts.isTypeQueryNode(table) && /\bOptionsOf$/.test(name?.getText())) return [node];
  const uses = [];
  ts.forEachChild(node, (child) => void uses.push(...usesIn(child)));
  return uses;
}

/** The table itself, from the built module that declares it. */
async function loadTable(query) {
  const [, ...members] = query.exprName.getText().split(".");
  let first = query.exprName;
  while (ts.isQualifiedName(first)) first = first.left;
  const local = checker.getSymbolAtLocation(first);
  const symbol = local.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(local) : local;
  const path = symbol.valueDeclaration.getSourceFile().fileName.replace(/\.d\.ts$/, ".js");
  const module = await import(pathToFileURL(path));
  const table = members.reduce((value, member) => value?.[member], module[symbol.name]);
  if (!table) throw new Error(`${path} must export ${symbol.name}, so that the build can read it.`);
  return table;
}

/** The compiler may name a type from another file by that file's absolute path. */
function printType(type, place) {
  const from = dirname(place.getSourceFile().fileName);
  return checker
    .typeToString(type, place, ts.TypeFormatFlags.NoTruncation)
    .replace(/import\("([^"]+)"(, \{[^)]*\})?\)/g, (_, path) => {
      if (!isAbsolute(path)) return `import("${path}")`;
      const steps = relative(from, path).replaceAll("\\", "/");
      return `import("${steps.startsWith(".") ? "" : "./"}${steps.replace(/\.js$/, "")}.js")`;
    });
}

/** Each option of a use, with its comment and its type as text. */
async function optionsOf(use) {
  const [query] = use.typeArguments;
  const table = await loadTable(query);
  const tableType = checker.getTypeFromTypeNode(query);
  const typeOf = (owner, name) => checker.getTypeOfSymbol(owner.getProperty(name));
  return Object.entries(table).flatMap(([name, option]) => {
    if (!tableType.getProperty(name)) return [];
    const [check] = typeOf(typeOf(tableType, name), "check").getCallSignatures();
    const type = check.getReturnType();
    // The compiler would put the choices in the order in which it first met each word.
    const isPlainChoice = option.choices?.length === (type.types?.length ?? 1);
    return {
      name,
      comment: `/** ${describeOption(option).replaceAll("*/", "*\\/")} */`,
      type: isPlainChoice
        ? option.choices.map((choice) => JSON.stringify(choice)).join(" | ")
        : printType(type, use),
    };
  });
}

function memberText({ name, comment, type }, mayBeAbsent = true) {
  const key = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
  return `\n    ${comment}\n    ${key}${mayBeAbsent ? "?" : ""}: ${type};`;
}

/** Moves the options that an interface inherits into its body. Members written there keep their types. */
async function editOfInterface(node) {
  const [clause] = node.heritageClauses;
  const written = new Map(node.members.map((member) => [member.name?.getText(), member]));
  const rest = new Set(node.members);
  let body = "";
  for (const base of clause.types) {
    // A base such as `Omit<OptionsOf<typeof TABLE>, "mask">` has only some of the options.
    const baseType = checker.getTypeAtLocation(base);
    for (const option of (await Promise.all(usesIn(base).map(optionsOf))).flat()) {
      const own = written.get(option.name);
      const inherited = baseType.getProperty(option.name);
      if (own) body += `\n    ${option.comment}\n    ${own.getText()}`;
      else if (inherited) body += memberText(option, isOptional(inherited));
      rest.delete(own);
    }
  }
  const bases = clause.types.filter((base) => usesIn(base).length === 0);
  const heritage = bases.length > 0 ? `extends ${bases.map((b) => b.getText()).join(", ")} ` : "";
  const others = [...rest].map((member) => member.getFullText()).join("");
  return { start: clause.getStart(), end: node.end, text: `${heritage}{${body}${others}\n}` };
}

function isOptional(symbol) {
  return (symbol.flags & ts.SymbolFlags.Optional) !== 0;
}

async function editOfUse(use) {
  const members = (await optionsOf(use)).map((option) => memberText(option));
  return { start: use.getStart(), end: use.end, text: `{${members.join("")}\n}` };
}

async function rewrite(file) {
  const edits = [];
  for (const statement of file.statements) {
    const inherits =
      ts.isInterfaceDeclaration(statement) &&
      statement.heritageClauses?.some((clause) => usesIn(clause).length > 0);
    if (inherits) edits.push(await editOfInterface(statement));
    else edits.push(...(await Promise.all(usesIn(statement).map(editOfUse))));
  }
  if (edits.length === 0) return;
  const text = edits.reduceRight(
    (result, edit) => result.slice(0, edit.start) + edit.text + result.slice(edit.end),
    file.text,
  );
  writeIfChanged(originalPathOf(file.fileName), file.text);
  writeIfChanged(file.fileName, MARK + text);
}

for (const file of program.getSourceFiles()) {
  const isOurs = !relative(FOLDER, file.fileName).startsWith("..");
  if (isOurs && file.text.includes("OptionsOf<")) await rewrite(file);
}
