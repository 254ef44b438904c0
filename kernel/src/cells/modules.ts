import { statSync } from "node:fs";
import Module, { createRequire, register } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { MessageChannel, receiveMessageOnPort, type MessagePort } from "node:worker_threads";
import type { HookSetup } from "./module-hooks-thread.js";
import { createHooks, EDITION, RELATIVE, type Hooks } from "./module-hooks.js";

/** Modules are found as they would be from a file beside the notebook. */
const NOTEBOOK = pathToFileURL(join(process.cwd(), "[notebook]")).href;
const requireBesideNotebook = createRequire(NOTEBOOK);

/** "axonlab" is always the kernel's own copy: only that one draws itself and hears interrupts. */
const LIBRARY = createRequire(import.meta.url).resolve("@axonlab/lib");

/** The notebook's own files that have been loaded, and how each was then. */
const stamps = new Map<string, string>();
let edition = 1;
let hasHooks = false;
/** Where hooks that run on a thread of their own name the files that they load. */
let loaded: MessagePort | undefined;

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.mtimeMs} ${stats?.size}`;
}

/** If an own file has changed, later imports load them all afresh. Gives whether one has. */
export function forgetEditedModules(): boolean {
  if ([...stamps].every(([path, stamp]) => stampOf(path) === stamp)) return false;
  for (const path of stamps.keys()) delete requireBesideNotebook.cache[path];
  stamps.clear();
  edition++;
  return true;
}

/** The user's own files that were imported, or undefined if one has been edited since it was loaded. */
export function ownFiles(): string[] | undefined {
  forgetEditedModules();
  return edition === 1 ? [...stamps.keys()] : undefined;
}

export function requireModule(specifier: string): unknown {
  if (RELATIVE.test(specifier)) remember(requireBesideNotebook.resolve(specifier));
  return requireBesideNotebook(specifier === "axonlab" ? LIBRARY : specifier);
}

/** The module, or one of its exports. */
export async function importModule(specifier: string, member?: string): Promise<unknown> {
  const namespace = await load(specifier);
  if (member === undefined) return namespace;
  // Node cannot list every export of a CommonJS module.
  return member in namespace
    ? namespace[member]
    : (namespace.default as typeof namespace | undefined)?.[member];
}

function remember(path: string): void {
  if (!stamps.has(path)) stamps.set(path, stampOf(path));
}

/** The hooks slow every import, so they wait for the first own file. */
function startHooks(): void {
  hasHooks = true;
  process.setSourceMapsEnabled(true);
  const library = pathToFileURL(LIBRARY).href;
  // It came with Node 22.15, and Node 26 warns of each use of `register`.
  const { registerHooks } = Module as { registerHooks?: (hooks: Hooks) => void };
  if (registerHooks) return void registerHooks(createHooks(library, remember));
  const { port1, port2 } = new MessageChannel();
  const data: HookSetup = { library, loaded: port2 };
  register("./module-hooks-thread.js", import.meta.url, { data, transferList: [port2] });
  loaded = port1;
}

async function load(specifier: string): Promise<Record<string, unknown>> {
  if (specifier.endsWith(".json")) return { default: requireModule(specifier) };
  if (RELATIVE.test(specifier) && !hasHooks) startHooks();
  // The second argument needs --experimental-import-meta-resolve.
  const url =
    specifier === "axonlab"
      ? pathToFileURL(LIBRARY).href
      : import.meta.resolve(specifier, `${NOTEBOOK}?${EDITION}=${edition}`);
  try {
    return (await import(url)) as Record<string, unknown>;
  } finally {
    for (let next; loaded && (next = receiveMessageOnPort(loaded));)
      remember(next.message as string);
  }
}
