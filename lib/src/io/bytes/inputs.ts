// From what a user passes to a reader, to the input that the formats read.
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import { signalOf, type TaskOptions } from "../../core/task.js";
import { GivenFiles, kindOfContent } from "./given-files.js";
import type { ByteSource, FileSet, NamedSource, Source } from "./source.js";
import { checkPath, DISK, type Input } from "./store.js";

/** Given the names in a set of files, returns those of the files or folders that a reader could take. */
export type Candidates = (names: string[]) => string[];

/** Content without a name is called as in `<bytes>`, `<Blob>` or `<stream>`. */
export function isUnnamed(path: string): boolean {
  return /^<[\w ]+>$/.test(path);
}

/** The candidates of a reader whose files are known by their ending. */
export function endingIn(ending: RegExp): Candidates {
  return (names) => names.filter((name) => ending.test(name));
}

/** A File from a chosen folder also has its path in that folder. */
function nameOfFile(value: unknown): string | undefined {
  if (kindOfContent(value) !== "Blob") return undefined;
  const { name, webkitRelativePath } = value as { name?: string; webkitRelativePath?: string };
  return webkitRelativePath || name || undefined;
}

function isFileSet(value: unknown): value is FileSet {
  return typeof value === "object" && value !== null && Symbol.iterator in value;
}

function addAll(store: GivenFiles, set: FileSet): void {
  for (const item of set) {
    const isEntry = Array.isArray(item) && typeof item[0] === "string";
    const [name, content] = isEntry ? item : [nameOfFile(item), item];
    if (name === undefined) {
      throw new InputError(
        "invalid-argument",
        "Each of a set of files needs a name. Give a list of Files, or a Map from names to contents.",
      );
    }
    store.add(name, content as ByteSource);
  }
}

function onlyCandidate(names: string[], candidates: Candidates): string {
  const fitting = [...new Set(candidates(names))];
  const choices = fitting.length > 0 ? fitting : names;
  if (choices.length === 1) return choices[0];
  if (choices.length === 0) throw new InputError("file-not-found", "The set of files is empty.");
  throw new InputError(
    "ambiguous-name",
    `Cannot tell which of ${formatSome(choices)} to read. ` +
      `Name it, as in { name: ${JSON.stringify(choices[0])}, from: files }.`,
  );
}

/** The inputs of one call of a reader. Streams must be released when that call ends. */
export class Inputs {
  private readonly stores: GivenFiles[] = [];

  constructor(private readonly task: TaskOptions) {}

  /** `role` tells unnamed content from that of the call's other inputs, as in `<bval bytes>`. */
  of(source: Source, choice: { candidates?: Candidates; role?: string } = {}): Input {
    if (typeof source === "string") return { path: checkPath(source), store: DISK };
    const { candidates = () => [], role } = choice;
    const isNamed = typeof source === "object" && source !== null && "from" in source;
    const { name, from } = isNamed ? source : ({ from: source } as Partial<NamedSource>);
    if (isNamed && (typeof name !== "string" || name === ""))
      throw new InputError("invalid-argument", "{ name, from } needs a name, as a text.");
    const store = new GivenFiles(signalOf(this.task));
    this.stores.push(store);

    const kind = kindOfContent(from);
    if (kind) {
      const path = name ?? nameOfFile(from) ?? `<${role ? `${role} ` : ""}${kind}>`;
      store.add(path, from as ByteSource);
      return { path, store };
    }
    if (!isFileSet(from)) throw notASource(from, isNamed);
    addAll(store, from);
    return { path: name ?? onlyCandidate(store.names, candidates), store };
  }

  release(): void {
    for (const store of this.stores) store.release();
  }
}

function notASource(value: unknown, isNamed: boolean): InputError {
  const type = value === null ? "null" : typeof value;
  const found =
    type === "object" ? `a value of type ${value!.constructor?.name ?? "Object"}` : type;
  const hint = found.endsWith("Promise") ? " Put `await` before the call that made it." : "";
  const wanted = isNamed ? "`from` must be" : "A file must be given as a path, or as";
  return new InputError(
    "invalid-argument",
    `${wanted} bytes, a Blob, a stream or a set of files, not ${found}.${hint}`,
  );
}

/** Runs a reader of several sources, and releases their streams after. */
export async function readingAll<T>(
  task: TaskOptions,
  read: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  const inputs = new Inputs(task);
  try {
    return await read(inputs);
  } finally {
    inputs.release();
  }
}

/** Runs a reader of one source, and releases its streams after. */
export function reading<T>(
  source: Source,
  task: TaskOptions,
  read: (input: Input) => Promise<T>,
  candidates?: Candidates,
): Promise<T> {
  return readingAll(task, (inputs) => read(inputs.of(source, { candidates })));
}
