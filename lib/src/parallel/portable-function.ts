// A user's function reaches other threads, and saved files, as its source. What it takes from outside
// itself has to travel with it.
import { InputError } from "../core/errors.js";
import { fromLibrary, nameInLibrary } from "./library.js";
import { outsideNames } from "./outside-names.js";

/** Values and helper functions that a function takes from outside itself, such as `{ gamma, sinc }`, or axonlab itself: `{ ax }`. */
export type Uses = Readonly<Record<string, unknown>>;

/** A function as data, which survives structured cloning. */
export interface PortableFunction {
  source: string;
  helpers: Record<string, string>;
  values: Record<string, unknown>;
  /** The variables that stand for axonlab or one of its exports, with their names there. */
  library?: Record<string, string>;
  /** It is set for code from a file that the user has not vouched for, which never runs. */
  isUntrusted?: boolean;
}

/** These globals are the same on every thread, and unlikely to be the name of a user's own variable. */
const BUILT_IN =
  /^(Math|Number|BigInt|Boolean|String|Symbol|Object|Array|Map|Set|JSON|RegExp|Date|(Range|Type)?Error|(Float(32|64)|(Ui|I)nt(8|16|32)|Uint8Clamped)Array|ArrayBuffer|DataView|NaN|Infinity|undefined|isNaN|isFinite|parse(Int|Float)|console)$/;

/** An expression for the function, and the names that it does not declare. */
function analyze(label: string, given: unknown): [source: string, outside: string[]] {
  const text = typeof given === "function" ? Function.prototype.toString.call(given) : "";
  // A method's text is an expression only inside an object.
  for (const source of text ? [`(${text})`, `Object.values({ ${text} })[0]`] : []) {
    const outside = outsideNames(source);
    if (outside) return [source, outside.used];
  }
  throw new InputError(
    "invalid-function",
    `${label} must be a function written in plain code, not a built-in or bound one. Wrap those, as in (x) => Math.exp(x).`,
  );
}

function isPlainData(value: unknown, parents: unknown[] = []): boolean {
  if (typeof value === "function" || typeof value === "symbol") return false;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return true;
  if (parents.includes(value)) return true;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const isRecord = Array.isArray(value) || !prototype || !Object.getPrototypeOf(prototype);
  return isRecord && Object.values(value).every((item) => isPlainData(item, [...parents, value]));
}

/** Refuses, by name, any outside variable that `uses` lacks. */
export function makePortable(label: string, given: unknown, uses: Uses = {}): PortableFunction {
  const helpers: Record<string, string> = {};
  const values: Record<string, unknown> = {};
  const library: Record<string, string> = {};
  const gather = (owner: string, code: unknown): string => {
    const [source, outside] = analyze(owner, code);
    for (const name of outside) {
      if (Object.hasOwn(helpers, name) || Object.hasOwn(values, name)) continue;
      if (!Object.hasOwn(uses, name)) {
        if (BUILT_IN.test(name)) continue;
        throw new InputError(
          "outside-variable",
          `${owner} uses "${name}", a variable from outside itself, which other threads cannot see. ` +
            `Add uses: { ${name} } to the options, or declare it inside the function. ` +
            `Of a volume or a fit, put the part that is needed, such as its data, in a variable of its own first.`,
        );
      }
      const exported = nameInLibrary(uses[name]);
      if (exported !== undefined) library[name] = exported;
      else if (typeof uses[name] === "function") {
        // Marked first, so that helpers may call each other.
        helpers[name] = "";
        helpers[name] = gather(`The helper ${name}`, uses[name]);
      } else if (isPlainData(uses[name])) values[name] = structuredClone(uses[name]);
      else
        throw new InputError(
          "outside-variable",
          `${owner} uses "${name}", which cannot be sent to other threads. Only functions, numbers, ` +
            `text, arrays, plain objects and axonlab itself can: pass the part that is needed, such as a volume's data.`,
        );
    }
    return source;
  };
  const source = gather(label, given);
  return { source, helpers, values, ...(Object.keys(library).length > 0 && { library }) };
}

/** The function's source on one line, with the numbers that it takes from outside. */
export function oneLineOf({ source, values }: PortableFunction): string {
  const text = source
    .replace(/^\((.*)\)$/s, "$1")
    .replace(/(^|\s)\/\/.*$/gm, "")
    .replace(/\s+/g, " ");
  const numbers = Object.entries(values).filter(([, value]) => typeof value === "number");
  return text + numbers.map(([name, value]) => `, with ${name} = ${String(value)}`).join("");
}

export function revive<F>(code: PortableFunction): F {
  const { source, helpers, library = {}, isUntrusted } = code;
  if (isUntrusted) {
    throw new InputError(
      "untrusted-code",
      "This fit has a user-written compartment, link or prior, whose code came from a file. If you trust its author, read it with { trustCode: true }.",
    );
  }
  const values = { ...code.values };
  for (const [name, exported] of Object.entries(library)) values[name] = fromLibrary(exported);
  const declarations = Object.entries(helpers).map(([name, text]) => `const ${name} = ${text};`);
  const body = `"use strict"; ${declarations.join("\n")}\nreturn ${source};`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Running the user's code is the purpose.
  const make = new Function(...Object.keys(values), body) as (...given: unknown[]) => F;
  return make(...Object.values(values));
}
