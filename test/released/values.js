// Records what a build exports at run time, and holds a later build to that record.
import { inspect } from "node:util";

function isClass(value) {
  return typeof value === "function" && /^class\b/.test(Function.prototype.toString.call(value));
}

/** An object and its prototypes, without the language's own. */
function chainOf(object) {
  const parent = Object.getPrototypeOf(object);
  if (parent === null || object === Function.prototype) return [];
  return [object, ...chainOf(parent)];
}

/** Whether each of `names` that is found along the chain is a method, a getter or a value. */
function kindsOfMembers(object, names) {
  const kinds = {};
  for (const name of names.toSorted()) {
    const holder = chainOf(object).find((link) => Object.hasOwn(link, name));
    if (!holder) continue;
    const { get, value } = Object.getOwnPropertyDescriptor(holder, name);
    if (get) kinds[name] = "getter";
    else kinds[name] = typeof value === "function" ? "method" : "value";
  }
  return kinds;
}

/** `publicMembers` gives the declared members of a class, since the others are no promise. */
export function recordValues(library, publicMembers) {
  const recordOf = (name, value) => {
    if (isClass(value)) {
      const { instance, statics } = publicMembers(name);
      return {
        kind: "class",
        bases: Object.keys(library).filter(
          (other) => isClass(library[other]) && value.prototype instanceof library[other],
        ),
        statics: kindsOfMembers(value, statics),
        members: kindsOfMembers(value.prototype, instance),
      };
    }
    if (typeof value === "function") return { kind: "function" };
    if (typeof value !== "object") return { kind: "constant", value };
    return { kind: "object", members: recordValues(value, publicMembers) };
  };
  return Object.fromEntries(
    Object.entries(library).map(([name, value]) => [name, recordOf(name, value)]),
  );
}

/** A getter may become a field, which only the text of its class shows without an instance. */
function hasField(constructor, name) {
  const field = new RegExp(`^ {4}${name}(;| =)`, "m");
  return chainOf(constructor).some((link) => field.test(String(link)));
}

function breaksOfClass(name, { bases, statics, members }, library) {
  const constructor = library[name];
  const has = (holder, member, kind) =>
    kind === "method" ? typeof holder[member] === "function" : member in holder;
  const lost = [
    ...Object.entries(statics).filter(([member, kind]) => !has(constructor, member, kind)),
    ...Object.entries(members).filter(
      ([member, kind]) =>
        !has(constructor.prototype, member, kind) && !hasField(constructor, member),
    ),
  ];
  return [
    ...lost.map(([member]) => `${name}.${member} is gone.`),
    ...bases
      .filter((base) => library[base] && !(constructor.prototype instanceof library[base]))
      .map((base) => `${name} no longer extends ${base}.`),
  ];
}

/** A sentence for each recorded value that the library no longer has. */
export function breaksOfValues(record, library) {
  return Object.entries(record).flatMap(([name, entry]) => {
    const value = library[name];
    if (value === undefined) return `${name} is gone.`;
    if (entry.kind === "constant")
      return value === entry.value ? [] : `${name} was ${entry.value}, and is ${inspect(value)}.`;
    if (entry.kind === "object")
      return breaksOfValues(entry.members, value).map((text) => `${name}.${text}`);
    const isSameKind = typeof value === "function" && isClass(value) === (entry.kind === "class");
    if (!isSameKind) return `${name} is no longer a ${entry.kind}.`;
    return entry.kind === "class" ? breaksOfClass(name, entry, library) : [];
  });
}
