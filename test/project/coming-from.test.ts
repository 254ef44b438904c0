import { beforeAll, describe, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { describeWith } from "../support/needs.js";
import { CLI, DATA, ROOT } from "../support/paths.js";

// Imported as a module, its 9 MB would first be scanned for exports.
const ts = createRequire(import.meta.url)("typescript");

const PAGE = readFileSync(join(ROOT, "docs", "coming-from.md"), "utf8");
const REFERENCE = join(DATA, "..", "reference");

const RE_EXPORTS = [
  "OrderedDict",
  "fcluster",
  "linkage",
  "optional_package",
  "partial",
  "time",
  "warn",
];
const WORKSPACES = ["ADCwork", "DSIwork", "DTIwork", "GQIwork", "RUMBAwork", "StreamWork"];

/** The cells of every table row, headings included. */
function rowsOf(text) {
  return text
    .split("\n")
    .filter((line) => line.startsWith("|"))
    .map((line) => line.split(/(?<!\\)\|/).slice(1, -1));
}

function codeIn(text, column) {
  return rowsOf(text).flatMap((row) =>
    [...row[column].matchAll(/`([^`]+)`/g)].map(([, code]) => code),
  );
}

describe("the Ours columns", () => {
  const helps = new Map();
  let checker, exported;

  beforeAll(() => {
    const index = join(ROOT, "lib", "dist", "index.d.ts");
    const program = ts.createProgram([index], {
      lib: ["lib.es2022.d.ts"],
      module: ts.ModuleKind.NodeNext,
      types: [],
    });
    checker = program.getTypeChecker();
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(index)),
    );
    exported = new Map(symbols.map((symbol) => [symbol.name, checker.getAliasedSymbol(symbol)]));
  });

  function helpOf(...command) {
    const key = command.join(" ");
    if (!helps.has(key))
      helps.set(
        key,
        execFileSync(process.execPath, [CLI, ...command, "--help"], { encoding: "utf8" }),
      );
    return helps.get(key);
  }

  function isCommand(name, flags) {
    const lists = (help, word) => help.split("\n").some((line) => line.startsWith(`  ${word} `));
    return lists(helpOf(), name) && flags.every((flag) => lists(helpOf(name), flag));
  }

  /** A public member: static, of an instance, or of a namespace. */
  function memberOf(owner, name) {
    const hidden = ts.ModifierFlags.NonPublicAccessibilityModifier;
    return [checker.getTypeOfSymbol(owner), checker.getDeclaredTypeOfSymbol(owner)]
      .flatMap((type) => checker.getPropertiesOfType(type))
      .filter(
        ({ valueDeclaration: node }) => !node || !(ts.getCombinedModifierFlags(node) & hidden),
      )
      .find((member) => member.name === name);
  }

  /** Options are the last parameter. `option` is a name, with or without a value. */
  function takes(signature, option) {
    const [name, value] = option.split(": ");
    const last = signature.parameters.at(-1);
    const property = last && checker.getTypeOfSymbol(last).getNonNullableType().getProperty(name);
    if (!property || value === undefined) return Boolean(property);
    const type = checker.getTypeOfSymbol(property);
    return (type.types ?? [type]).some((choice) => checker.typeToString(choice) === value);
  }

  function exists(code) {
    const [program, command, ...flags] = code.split(" ");
    if (program === "axonlab") return isCommand(command, flags);
    const match = /^(new )?(\w+)(?:\.(\w+))?(?:\(\{ (.+) \}\))?$/.exec(code);
    if (!match) return false;
    const [, isNew, name, member, options] = match;
    const owner = exported.get(name);
    const symbol = owner && member ? memberOf(owner, member) : owner;
    if (!symbol || !(isNew || options)) return Boolean(symbol);
    const type = checker.getTypeOfSymbol(symbol);
    return (isNew ? type.getConstructSignatures() : type.getCallSignatures()).some((signature) =>
      (options?.split(", ") ?? []).every((option) => takes(signature, option)),
    );
  }

  test("are the second of two in every table", () => {
    const headings = [...PAGE.matchAll(/\n\n(\|.*)/g)].map(([, line]) => line.replace(/ +/g, " "));
    expect(new Set(headings)).toEqual(new Set(["| Theirs | Ours |"]));
    expect(rowsOf(PAGE).filter((row) => row.length !== 2)).toEqual([]);
  });

  test("name only exports, members, options and commands that exist", () => {
    const names = codeIn(PAGE, 1);
    expect(names.length).toBeGreaterThan(300);
    expect(names.filter((name) => !exists(name))).toEqual([]);
  });

  test.each([
    "fitTensor",
    "fitDti(dwi)",
    "new fitDti",
    "compartments.rod",
    "DtiFit.ad",
    "SpookBase.take",
    "fitDti({ shape })",
    'fitDti({ method: "nlls" })',
    "axonlab tensor",
    "axonlab filter --lambda",
  ])("could not name %s", (name) => {
    expect(exists(name)).toBe(false);
  });
});

describeWith(["data"], "the Theirs columns", () => {
  test.each([
    ["dmipy", "dmipy", /^(?:class )?dmipy(?:\.\w+)*\.(\w+)(?:\(|$)/gm],
    ["Fibers.jl", "fibers", /^`(?:Fibers|Base)\.([\w!]+)`$/gm],
    ["talon", "talon", /\btalon(?:\.\w+)*\.(\w+)\(/g],
    ["spook", "spook", /^(?:class )?spook(?:\.\w+)*\.(\w+)\(/gm],
  ])("have every function and class of %s", (heading, prefix, declaration) => {
    const declared = readdirSync(REFERENCE)
      .filter((file) => file.startsWith(prefix) && file.endsWith(".txt"))
      .flatMap((file) => [...readFileSync(join(REFERENCE, file), "utf8").matchAll(declaration)])
      .map(([, name]) => name);
    const section = PAGE.split(/^## /m).find((part) => part.startsWith(`${heading}\n`));
    const listed = codeIn(section, 0).flatMap((code) => code.match(/[\w!]+/g) ?? []);
    const known = new Set([...listed, ...RE_EXPORTS, ...WORKSPACES]);
    expect(declared.length).toBeGreaterThan(15);
    expect(declared.filter((name) => !known.has(name))).toEqual([]);
  });
});
