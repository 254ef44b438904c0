import { readFileSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import ts from "typescript";
import { checkImports, ROOT } from "./imports.js";

/** What each file imports, kept until the file changes. */
const known = new Map();

/** The source files that a specifier may stand for. A part of the seam has two. */
function targetsOf(file, specifier) {
  const [, part] = /^#platform\/(.+)/.exec(specifier) ?? [];
  if (part)
    return ["node", "web"].map((host) => join(ROOT, "lib/src/platform", host, `${part}.ts`));
  if (!specifier.startsWith(".")) return [];
  return [`${resolve(dirname(file), specifier).replace(/\.js$/, "")}.ts`];
}

function importsOf(file) {
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, "utf8"));
    const imports = importedFiles.flatMap(({ fileName }) => targetsOf(file, fileName));
    known.set(file, { changed, imports });
  }
  return known.get(file).imports;
}

/** A chain of imports that leads from `file` to `goal`. `seen` holds the files that are known to have none. */
function chainTo(goal, file, seen) {
  const chains = [[file]];
  const visited = new Set([file]);
  // Breadth first, so that the message shows the shortest cycle.
  for (const chain of chains) {
    if (seen.has(chain.at(-1))) continue;
    for (const next of importsOf(chain.at(-1))) {
      if (next === goal) return [...chain, goal];
      if (!visited.has(next)) chains.push([...chain, next]);
      visited.add(next);
    }
  }
  for (const each of visited) seen.add(each);
  return undefined;
}

/** The ESLint rule that refuses cycles among files. Imports of types alone and import() count too. */
export default {
  meta: { type: "problem", schema: [] },
  create(context) {
    const { filename } = context;
    const seen = new Set();
    return checkImports(context, (specifier) => {
      // A module may import itself, which is the only way to get hold of its own namespace.
      for (const target of targetsOf(filename, specifier).filter((each) => each !== filename)) {
        const chain = chainTo(filename, target, seen);
        if (!chain) continue;
        const names = [filename, ...chain].map((file) => relative(dirname(filename), file));
        return `These files import one another: ${names.join(" → ")}. Move what they share into a file of its own.`;
      }
      return undefined;
    });
  },
};
