// Node's module hooks for a notebook's own files.
import { existsSync, readFileSync } from "node:fs";
import {
  createRequire,
  type LoadFnOutput,
  type LoadHookContext,
  type ResolveFnOutput,
  type ResolveHookContext,
} from "node:module";
import { fileURLToPath } from "node:url";
import type * as TypeScript from "@tslab/typescript-for-tslab";

/** This goes in the URL of a notebook's own file. A new value makes Node load it afresh, with all that it imports. */
export const EDITION = "axonlab-edition";
export const RELATIVE = /^(\.\.?\/|\/|file:)/;

/** Where the links of a DataLad or git-annex data set lead. */
const ANNEX = "/annex/objects/";

type Eventual<T> = T | Promise<T>;
type Hook<Context, Output> = (
  name: string,
  context: Context,
  next: (name: string, context: Context) => Eventual<Output>,
) => Eventual<Output>;

/** Each returns a promise only if `next` does, so they serve both of Node's kinds of hook. */
export interface Hooks {
  resolve: Hook<ResolveHookContext, ResolveFnOutput>;
  load: Hook<LoadHookContext, LoadFnOutput>;
}

/** TypeScript lets an import leave the ending out, or say .js for .ts. */
function existing(url: URL): URL {
  const { pathname } = url;
  const candidates = [
    pathname.replace(/\.(m?)js$/, ".$1ts"),
    `${pathname}.ts`,
    `${pathname}/index.ts`,
  ];
  const isFile = /\.\w+$/.test(pathname) && existsSync(url);
  return (
    (isFile
      ? undefined
      : candidates
          .map((path) => new URL(path, url))
          .find((each) => /\.m?ts$/.test(each.pathname) && existsSync(each))) ?? url
  );
}

function editionOf(url: string = ""): string | null {
  return URL.canParse(url) ? new URL(url).searchParams.get(EDITION) : null;
}

function transpiled(path: string): string {
  const requireAsTslab = createRequire(
    createRequire(import.meta.url).resolve("tslab/package.json"),
  );
  const ts = requireAsTslab("@tslab/typescript-for-tslab") as typeof TypeScript;
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    inlineSourceMap: true,
  };
  return ts.transpileModule(readFileSync(path, "utf8"), { fileName: path, compilerOptions })
    .outputText;
}

/** `library` is the URL that "axonlab" stands for. `onLoad` gets the path of each own file that is loaded. */
export function createHooks(library: string, onLoad: (path: string) => void): Hooks {
  return {
    resolve(specifier, context, next) {
      if (specifier === "axonlab") return { url: library, shortCircuit: true };
      // `import` resolves once more what `import.meta.resolve` has given.
      if (editionOf(specifier)) return { url: specifier, shortCircuit: true };
      const edition = editionOf(context.parentURL);
      if (!edition || !RELATIVE.test(specifier)) return next(specifier, context);
      const { href } = existing(new URL(specifier, context.parentURL));
      const marked = (found: ResolveFnOutput): ResolveFnOutput => {
        // An annexed file's neighbours lie beside its link, and not beside its content.
        const url = new URL(found.url.includes(ANNEX) ? href : found.url);
        url.search = `?${EDITION}=${edition}`;
        return { ...found, url: url.href };
      };
      const found = next(href, context);
      return found instanceof Promise ? found.then(marked) : marked(found);
    },
    load(url, context, next) {
      if (!editionOf(url)) return next(url, context);
      const path = fileURLToPath(url);
      onLoad(path);
      if (!/\.m?ts$/.test(path)) return next(url, context);
      return { format: "module", source: transpiled(path), shortCircuit: true };
    },
  };
}
