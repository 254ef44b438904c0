import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Modules are found as they would be from a file beside the notebook. */
const NOTEBOOK = pathToFileURL(join(process.cwd(), "[notebook]")).href;
const requireBesideNotebook = createRequire(NOTEBOOK);

/** "axonlab" is always the kernel's own copy: only that one draws itself and hears interrupts. */
const LIBRARY = createRequire(import.meta.url).resolve("@axonlab/lib");

export function requireModule(specifier: string): unknown {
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

async function load(specifier: string): Promise<Record<string, unknown>> {
  if (specifier.endsWith(".json")) return { default: requireModule(specifier) };
  // The second argument needs --experimental-import-meta-resolve.
  const url =
    specifier === "axonlab"
      ? pathToFileURL(LIBRARY).href
      : import.meta.resolve(specifier, NOTEBOOK);
  return (await import(url)) as Record<string, unknown>;
}
