// A user's function may call axonlab itself. The library is not copied to other threads: each loads its own,
// and only once some function has asked for it, since that takes a moment.

type Library = Readonly<Record<string, unknown>>;

/** Stands for the whole library, in place of the name of one export. */
const WHOLE = "*";

let library: Library = {};
let isUsed = false;

/** The package's entry module calls this on every thread that loads it. */
export function offerLibrary(exports: Library): void {
  library = exports;
}

/** The name under which the library exports a value. Undefined if the value is none of its own. */
export function nameInLibrary(value: unknown): string | undefined {
  if (typeof value !== "function" && (typeof value !== "object" || value === null))
    return undefined;
  const entries = Object.entries(library);
  // A package that re-exports the library has a namespace of its own, with the same members.
  if (entries.length > 0 && entries.every(([name, member]) => (value as Library)[name] === member))
    return WHOLE;
  return entries.find(([, member]) => member === value)?.[0];
}

export function fromLibrary(name: string): unknown {
  isUsed = true;
  return name === WHOLE ? library : library[name];
}

/** Whether workers must load the library before a job. */
export function isLibraryUsed(): boolean {
  return isUsed;
}
