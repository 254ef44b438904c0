// Holds the present declarations to those of a release, by the compiler.
import { dirname, join } from "node:path";
import {
  createProgram,
  errorsIn,
  exportsOf,
  exportsOfFile,
  hasModifier,
  ts,
} from "../support/compiler.js";
import { Uses, withPresentClasses } from "./calls.js";
import { MemberWalk } from "./members.js";

const { Class, Interface, TypeAlias, Value, ValueModule } = ts.SymbolFlags;
const BOTH_ROLES = new Set(["made", "got"]);

/** Each released export beside the present one, with the members of namespaces by their full names. */
function pairExports(checker, released, present, prefix = "") {
  return [...released].flatMap(([name, then]) => {
    const now = present.get(name);
    if (!(then.flags & ValueModule && now?.flags & ValueModule))
      return { name: prefix + name, then, now };
    return pairExports(checker, exportsOf(checker, then), exportsOf(checker, now), `${name}.`);
  });
}

function isStillThere({ then, now }) {
  const kinds = [Value, Class | Interface | TypeAlias];
  return now !== undefined && kinds.every((kind) => !(then.flags & kind) || now.flags & kind);
}

function walkPairs(checker, release, pairs) {
  const walk = new MemberWalk(checker, release);
  const declared = (symbol) => checker.getDeclaredTypeOfSymbol(symbol);
  for (const { name, then, now } of pairs.filter(({ then }) => then.flags & Value)) {
    const [before, after] = [then, now].map((symbol) => checker.getTypeOfSymbol(symbol));
    walk.compareMembers(name, before, [after], "got");
    if (then.flags & Class) walk.compareMembers(name, declared(then), [declared(now)], "got");
  }
  for (const { name, then, now } of pairs.filter(({ then }) => !(then.flags & Class))) {
    if (!(then.flags & (Interface | TypeAlias))) continue;
    for (const role of walk.roles.get(then) ?? BOTH_ROLES)
      walk.compare(name, declared(then), [declared(now)], role);
  }
  return walk;
}

/** A user's subclass of a class that could be constructed lacks any new abstract member. */
function newAbstractMembers(checker, { name, then, now }) {
  const isOpen = checker
    .getTypeOfSymbol(then)
    .getConstructSignatures()
    .some(({ declaration }) => declaration !== undefined);
  const abstractIn = (symbol) =>
    checker
      .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
      .filter(({ valueDeclaration }) => hasModifier(valueDeclaration, ts.ModifierFlags.Abstract))
      .map((member) => member.name);
  const added = isOpen ? abstractIn(now).filter((each) => !abstractIn(then).includes(each)) : [];
  return added.map((member) => `${name}.${member} is a new abstract member.`);
}

function usesOf(checker, release, pairs, roles) {
  const uses = new Uses(checker, release);
  for (const { name, then } of pairs) {
    if (then.flags & Class) uses.addClass(name, then);
    else if (then.flags & Value) uses.addValue(name, then);
    if (then.flags & (Interface | TypeAlias))
      uses.addType(name, then, roles.get(then) ?? BOTH_ROLES);
  }
  return uses.list;
}

/** Compiles the uses, followed by the released declarations that they name. */
function errorsOfUses(uses, release, classNames, presentPath, texts) {
  const path = join(dirname(presentPath), "released-uses.ts");
  const specifier = JSON.stringify(presentPath.replace(/\.d\.ts$/, ".js"));
  const lines = [
    ...uses.map(({ code }) => code),
    `import * as present from ${specifier};`,
    withPresentClasses(release, classNames, specifier),
  ];
  return errorsIn(createProgram([path], { ...texts, [path]: lines.join("\n") }), path);
}

/**
 * A sentence for each way in which a program that type-checked against the declarations at
 * `releasePath` would fail against those at `presentPath`. `texts` stands in for the disk.
 */
export function breaksOfTypes(releasePath, presentPath, texts = {}) {
  const program = createProgram([releasePath, presentPath], texts);
  const checker = program.getTypeChecker();
  const release = program.getSourceFile(releasePath);
  const released = exportsOfFile(program, releasePath);
  const all = pairExports(checker, released, exportsOfFile(program, presentPath));
  const pairs = all.filter(isStillThere);
  const classes = pairs.filter(({ then }) => then.flags & Class);
  const { breaks, roles } = walkPairs(checker, release, pairs);
  const uses = usesOf(checker, release, pairs, roles);
  const classNames = new Set(classes.map(({ name }) => name));
  const oldErrors = errorsIn(program, releasePath).map(({ text }) => text);
  const failures = errorsOfUses(uses, release, classNames, presentPath, texts)
    .filter(({ text }) => !oldErrors.includes(text))
    .map(({ line, text }) => `${uses[line]?.label ?? "A type"} fails as it was used: ${text}`);
  return [
    ...new Set([
      ...all.filter((pair) => !isStillThere(pair)).map(({ name }) => `${name} is gone.`),
      ...breaks,
      ...classes.flatMap((pair) => newAbstractMembers(checker, pair)),
      ...failures,
    ]),
  ];
}
