// Loads tslab's converter with our compiler options. These are tslab's internal modules, which is
// why its version is pinned exactly.
import type * as TypeScript from "@tslab/typescript-for-tslab";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Converter } from "tslab/dist/converter.js";

export type { TypeScript };

const require = createRequire(import.meta.url);
const requireAsTslab = createRequire(require.resolve("tslab/package.json"));
const COMPILER = "@tslab/typescript-for-tslab";

export const ts = requireAsTslab(COMPILER) as typeof TypeScript;

const OPTIONS: TypeScript.CompilerOptions = {
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  customConditions: ["node"],
  lib: ["lib.es2023.d.ts"],
  paths: { axonlab: [require.resolve("@axonlab/lib").replace(/\.js$/, ".d.ts")] },
  baseUrl: process.cwd(),
  // tslab's own copy of Node's types is old enough for its compiler.
  typeRoots: [dirname(dirname(requireAsTslab.resolve("@types/node/package.json")))],
  types: ["node"],
  checkJs: false,
  allowImportingTsExtensions: true,
  disableTopLevelAwait: false,
  // Of the converter's output we use the declarations; transform.ts makes the code.
  emitDeclarationOnly: true,
};

const GLOBALS = fileURLToPath(new URL("../../types/cell-globals.d.ts", import.meta.url));
const NO_WATCH: TypeScript.FileWatcher = { close() {} };

function createWatchCompilerHost(
  files: string[],
  options: TypeScript.CompilerOptions,
  system: TypeScript.System,
): unknown {
  // The converter's timers throw when files change beside the notebook, so watch only its own two.
  const cellSystem = Object.assign(Object.create(system) as TypeScript.System, {
    watchDirectory: () => NO_WATCH,
    watchFile: (path: string, callback: TypeScript.FileWatcherCallback) =>
      files.includes(path) ? system.watchFile?.(path, callback) : NO_WATCH,
  });
  const ignore = (): void => {};
  return ts.createWatchCompilerHost(
    [...files, GLOBALS],
    { ...options, ...OPTIONS },
    cellSystem,
    undefined,
    ignore,
    ignore,
  );
}

/** A cursor in a cell, which the compiler has read after the cells before it. */
export interface Place {
  file: TypeScript.SourceFile;
  checker: TypeScript.TypeChecker;
  position: number;
}

/** The converter keeps its program to itself, so its `inspect` is made to give the place instead. */
function getQuickInfoAtPosition(
  file: TypeScript.SourceFile,
  checker: TypeScript.TypeChecker,
  _cancellation: unknown,
  position: number,
): Place {
  return { file, checker, position };
}

export function locate(
  converter: Converter,
  declarations: string,
  source: string,
  position: number,
): Place {
  return converter.inspect(declarations, source, position) as unknown as Place;
}

function loadConverter(): typeof import("tslab/dist/converter.js") {
  const entry = require.cache[requireAsTslab.resolve(COMPILER)] as NodeJS.Module;
  entry.exports = {
    ...ts,
    createWatchCompilerHost,
    getQuickInfoAtPosition,
    transpileModule: () => ({ outputText: "" }),
  };
  try {
    return require("tslab/dist/converter.js") as typeof import("tslab/dist/converter.js");
  } finally {
    entry.exports = ts;
  }
}

export const { createConverter, isCompleteCode } = loadConverter();
