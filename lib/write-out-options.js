// node write-out-options.js FOLDER rewrites the compiler's declarations in that folder. Each use of
// `OptionsOf<typeof TABLE>` becomes plain members, with the table's help as their comments, because
// editors and the reference can show neither a mapped type's members nor a value's text. Choices
// and members whose types are taken from a constant are written out too, so that it stays private.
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

/** Whether a node is `OptionsOf<typeof TABLE>`. */
function isUse(node) {
  const name = node.typeName ?? node.qualifier ?? node.expression;
  const [table] = node.typeArguments ?? [];
  return table !== undefined && ts.isTypeQueryNode(table) && /\bOptionsOf$/.test(name?.getText());
}

function usesIn(node) {
  if (isUse(node)) return [node];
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
      type: isPlainChoice ? unionOf(option.choices) : printType(type, use),
    };
  });
}

function memberText({ name, comment, type }, mayBeAbsent = true) {
  const key = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
  return `\n    ${comment}\n    ${key}${mayBeAbsent ? "?" : ""}: ${type};`;
}

/** Moves the options that an interface inherits into its body. Members written there keep their types. */
async function interfaceWrittenOut(node) {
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
      if (own) body += `\n    ${option.comment}\n    ${await writtenOut(own)}`;
      else if (inherited) body += memberText(option, isOptional(inherited));
      rest.delete(own);
    }
  }
  const bases = clause.types.filter((base) => usesIn(base).length === 0);
  const heritage = bases.length > 0 ? `extends ${bases.map((b) => b.getText()).join(", ")} ` : "";
  const { text } = node.getSourceFile();
  for (const member of rest)
    body += text.slice(member.pos, member.getStart()) + (await writtenOut(member));
  return `${text.slice(node.getStart(), clause.getStart())}${heritage}{${body}\n}`;
}

function isOptional(symbol) {
  return (symbol.flags & ts.SymbolFlags.Optional) !== 0;
}

/** The words of `(typeof LIST)[number]` or `keyof typeof RECORD`, in their own order. */
function wordsOf(node) {
  const isKeys = ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.KeyOfKeyword;
  if (isKeys && ts.isTypeQueryNode(node.type)) {
    const record = checker.getTypeFromTypeNode(node.type);
    return record.getStringIndexType() ? [] : record.getProperties().map(({ name }) => name);
  }
  if (!ts.isIndexedAccessTypeNode(node) || !/^\(typeof \w+\)\[number\]$/.test(node.getText()))
    return [];
  const list = checker.getTypeFromTypeNode(node.objectType);
  const items = checker.isTupleType(list) ? checker.getTypeArguments(list) : [];
  return items.every((item) => item.isStringLiteral()) ? items.map(({ value }) => value) : [];
}

function isPrivate(declaration) {
  return (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export) === 0;
}

function unionOf(words) {
  return words.map((word) => JSON.stringify(word)).join(" | ");
}

/** The text of a node, with its options and its choices written out. */
async function writtenOut(node) {
  if (isUse(node)) return `{${(await optionsOf(node)).map((each) => memberText(each)).join("")}\n}`;
  const inherits = node.heritageClauses?.some((clause) => usesIn(clause).length > 0);
  if (ts.isInterfaceDeclaration(node) && inherits) return interfaceWrittenOut(node);
  const isTypeOfMember = ts.isTypeQueryNode(node) && ts.isPropertySignature(node.parent);
  const constant = isTypeOfMember && checker.getSymbolAtLocation(node.exprName)?.valueDeclaration;
  if (constant && ts.isVariableDeclaration(constant) && constant.type && isPrivate(constant))
    return writtenOut(constant.type);
  const words = wordsOf(node);
  if (words.length > 0) {
    const bindsTighter = ts.isArrayTypeNode(node.parent) || ts.isIntersectionTypeNode(node.parent);
    return bindsTighter ? `(${unionOf(words)})` : unionOf(words);
  }
  const { text } = node.getSourceFile();
  const children = [];
  ts.forEachChild(node, (child) => void children.push(child));
  let result = "";
  let done = ts.isSourceFile(node) ? 0 : node.getStart();
  for (const child of children) {
    result += text.slice(done, child.getStart()) + (await writtenOut(child));
    done = child.end;
  }
  return result + text.slice(done, node.end);
}

async function rewrite(file) {
  const text = await writtenOut(file);
  // An earlier run may have had something to write out here.
  if (text === file.text) return writeIfChanged(file.fileName, text);
  writeIfChanged(originalPathOf(file.fileName), file.text);
  writeIfChanged(file.fileName, MARK + text);
}

for (const file of program.getSourceFiles()) {
  const isOurs = !relative(FOLDER, file.fileName).startsWith("..");
  if (isOurs && file.text.includes("typeof ")) await rewrite(file);
}
