// Node's module hooks for a notebook's own files. They run on a thread of their own.
import { existsSync, readFileSync } from "node:fs";
import { createRequire, type InitializeHook, type LoadHook, type ResolveHook } from "node:module";
import { fileURLToPath } from "node:url";
import type { MessagePort } from "node:worker_threads";
import type * as TypeScript from "@tslab/typescript-for-tslab";

export interface HookSetup {
  library: string;
  /** Gets the path of each own file that is loaded. */
  loaded: MessagePort;
}

/** In the URL of an own file. A new value makes Node load it afresh, with all that it imports. */
export const EDITION = "axonlab-edition";
export const RELATIVE = /^(\.\.?\/|\/|file:)/;

let setup: HookSetup;

export const initialize: InitializeHook<HookSetup> = (data) => {
  setup = data;
};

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

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (specifier === "axonlab") return { url: setup.library, shortCircuit: true };
  const edition = context.parentURL && new URL(context.parentURL).searchParams.get(EDITION);
  if (!edition || !RELATIVE.test(specifier)) return next(specifier, context);
  const found = await next(existing(new URL(specifier, context.parentURL)).href, context);
  return { ...found, url: `${found.url}?${EDITION}=${edition}` };
};

export const load: LoadHook = (url, context, next) => {
  if (!url.includes(`?${EDITION}=`)) return next(url, context);
  const path = fileURLToPath(url);
  setup.loaded.postMessage(path);
  if (!/\.m?ts$/.test(path)) return next(url, context);
  const requireAsTslab = createRequire(
    createRequire(import.meta.url).resolve("tslab/package.json"),
  );
  const ts = requireAsTslab("@tslab/typescript-for-tslab") as typeof TypeScript;
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    inlineSourceMap: true,
  };
  const { outputText } = ts.transpileModule(readFileSync(path, "utf8"), {
    fileName: path,
    compilerOptions,
  });
  return { format: "module", source: outputText, shortCircuit: true };
};
