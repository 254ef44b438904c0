// From what a user passes to a writer, to the place where its files go.
import { files as disk } from "#platform/files";
import { joinBytes } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { signalOf, warn, type TaskOptions } from "../../core/task.js";
import type { Draft } from "../../platform/interfaces.js";
import { writeDrafts, type PendingFile, type PlacedFile } from "./files.js";
import { entryExists } from "./links.js";
import type { Destination, NamedDestination } from "./source.js";
import { checkPath } from "./store.js";
import { isSink, streamDraft } from "./stream-drafts.js";

/** The place of a file and of those that go with it. */
export interface Output {
  /** The file's path, or its name outside the disk. */
  path: string;
  /** Whether a file of this name is there already. */
  has(path: string): boolean;
  draft(path: string): Promise<Draft> | Draft;
  /** A stream has no room for the files that go with the first. */
  holdsOneFile?: boolean;
}

const UNNAMED_STREAM = "<stream>";

/** Gathers a file in memory, and hands it over at the commit. */
function memoryDraft(deliver: (pieces: Uint8Array[]) => void): Draft {
  const pieces: Uint8Array[] = [];
  return {
    append: (bytes) => Promise.resolve(void pieces.push(new Uint8Array(bytes))),
    overwriteStart(bytes) {
      let done = 0;
      for (const piece of pieces) {
        piece.set(bytes.subarray(done, done + piece.length));
        done += piece.length;
      }
      return Promise.resolve();
    },
    close: () => Promise.resolve(),
    commit: () => Promise.resolve(deliver(pieces)),
    discard: () => Promise.resolve(),
  };
}

/** As in a folder, a new file replaces one of the same name. */
function putFile(list: File[], file: File): void {
  const index = list.findIndex(({ name }) => name === file.name);
  if (index < 0) list.push(file);
  else list[index] = file;
}

function isMap(value: unknown): value is Map<string, Uint8Array> {
  return Object.prototype.toString.call(value) === "[object Map]";
}

function namedOutput({ name: path, to }: NamedDestination, task: TaskOptions): Output {
  if (isMap(to)) {
    const draft = (name: string): Draft => memoryDraft((pieces) => to.set(name, joinBytes(pieces)));
    return { path, has: (name) => to.has(name), draft };
  }
  if (Array.isArray(to)) {
    const draft = (name: string): Draft =>
      memoryDraft((pieces) => putFile(to, new File(pieces, name)));
    return { path, has: (name) => to.some((file) => file.name === name), draft };
  }
  const holdsOneFile = typeof to !== "function";
  const draft = async (name: string): Promise<Draft> => {
    const stream = holdsOneFile ? to : await to(name);
    if (isSink(stream)) return streamDraft(stream, name, signalOf(task));
    throw new InputError(
      "invalid-argument",
      `Cannot write ${name}: \`to\` must be a Map, an array, a writable stream, or a function that gives one.`,
    );
  };
  return { path, has: () => false, draft, holdsOneFile };
}

export function outputOf(destination: Destination, task: TaskOptions): Output {
  if (typeof destination === "string")
    return { path: checkPath(destination), has: entryExists, draft: disk.draft };
  if (isSink(destination)) return namedOutput({ name: UNNAMED_STREAM, to: destination }, task);
  if (typeof destination?.name === "string" && destination.name && "to" in destination)
    return namedOutput(destination, task);
  throw new InputError(
    "invalid-argument",
    "A file must be written to a path, to a stream, or to { name, to }, where `to` is a Map, an array or a stream.",
  );
}

/** The error of a writer of several formats, for a name that has none of their `endings`. */
export function formatNotInName(path: string, endings: string): InputError {
  const message =
    path === UNNAMED_STREAM
      ? `Cannot tell which format to write into a stream. Pass { name, to: stream }, with a name that ends in ${endings}.`
      : `Cannot tell a format from the name ${path}. End it in ${endings}.`;
  return new InputError("unknown-format", message);
}

/** The files that fit. Without its .json a file can still be read, so that alone may be left out. */
function fitting(files: PendingFile[], output: Output, task: TaskOptions): PendingFile[] {
  if (!output.holdsOneFile || files.length === 1) return files;
  const names = (some: PendingFile[]): string => some.map(({ path }) => path).join(", ");
  const remedy = "Let `to` be a Map, an array, or a function that gives a stream for each name";
  const sidecars = files.filter(({ path }) => path.endsWith(".json"));
  const needed = files.filter((file) => !sidecars.includes(file));
  if (needed.length !== 1) {
    throw new InputError(
      "several-files",
      `A stream takes one file, but ${output.path} needs ${names(files)}. ${remedy}.`,
    );
  }
  warn(`A stream takes one file, so ${names(sidecars)} is not written. ${remedy}.`, task);
  return needed;
}

/** Writes the files that `build` makes for the destination's name, and returns their paths. */
export async function writeTo(
  destination: Destination,
  task: TaskOptions,
  build: (path: string, output: Output) => PendingFile | PendingFile[],
): Promise<string[]> {
  const output = outputOf(destination, task);
  const files = fitting([build(output.path, output)].flat(), output, task);
  await writeDrafts(files.map((file) => ({ file, draft: output.draft })));
  return files.map(({ path }) => path);
}

/** The same for files that each have a destination of their own. `build` gives the files of each, in their order. */
export async function writeToEach(
  destinations: Destination[],
  task: TaskOptions,
  build: (outputs: Output[]) => PendingFile[][],
): Promise<void> {
  const outputs = destinations.map((destination) => outputOf(destination, task));
  const placed = build(outputs).flatMap((files, i) =>
    fitting(files, outputs[i], task).map((file): PlacedFile => ({ file, draft: outputs[i].draft })),
  );
  await writeDrafts(placed);
}
