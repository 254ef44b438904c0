// A table for each public type of options that no method's page has.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { METHODS } from "../../lib/dist/methods/catalogue.js";
import { MODEL_FIT_OPTIONS } from "../../lib/dist/microstructure/fit/fit-options.js";
import { ROOT } from "../setup.js";
import { code, optionsTable } from "./tables.js";

const SOURCE = join(ROOT, "lib", "src");
/** An exported interface that extends a declared table, with the comment above it. */
const INTERFACE =
  /\/\*\*((?:(?!\*\/).)*)\*\/\nexport interface (\w+)[^{;]*?(?<!Omit<)OptionsOf<typeof (\w+)>/gs;

function readSources() {
  const names = readdirSync(SOURCE, { recursive: true }).filter(
    (name) => /(?<!\.test)\.ts$/.test(name) && !name.startsWith("cli"),
  );
  return names.sort().map((name) => ({ name, text: readFileSync(join(SOURCE, name), "utf8") }));
}

async function tableNamed(constant, sources) {
  const { name } = sources.find(({ text }) => text.includes(`export const ${constant} =`));
  const built = join(ROOT, "lib", "dist", name.replace(/ts$/, "js"));
  return (await import(pathToFileURL(built)))[constant];
}

export async function optionsPage() {
  const sources = readSources();
  const elsewhere = [MODEL_FIT_OPTIONS, ...METHODS.map(({ options }) => options)];
  const sections = new Map();
  for (const source of sources) {
    for (const [, comment, type, constant] of source.text.matchAll(INTERFACE)) {
      const options = await tableNamed(constant, [source, ...sources]);
      if (elsewhere.includes(options)) continue;
      const summary = comment.replace(/^\s*\* ?/gm, "").trim();
      sections.set(type, [`## ${code(type)}`, summary, optionsTable(options)]);
    }
  }
  return [
    "# Options of the functions",
    "The options of a voxelwise method are on [its own page](index.md). Every long call also takes `signal`, `onProgress` and `onWarning`, and one that uses several cores takes `threads`.",
    ...[...sections.keys()].sort().flatMap((type) => sections.get(type)),
  ];
}
