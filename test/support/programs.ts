import {
  execFileSync,
  spawnSync,
  type SpawnSyncOptions,
  type SpawnSyncReturns,
} from "node:child_process";
import { join } from "node:path";
import { CLI, DMIPY_FIT_PYTHON, DMIPY_PYTHON, PEER_PYTHON, ROOT } from "./paths.js";

const OWN_PYTHONS: Record<string, string> = {
  dmipy_models: DMIPY_PYTHON,
  tissues: DMIPY_PYTHON,
  newer_dmipy: DMIPY_FIT_PYTHON,
};

export function axonlab(
  parameters: string[],
  options: SpawnSyncOptions = {},
): SpawnSyncReturns<string> {
  return spawnSync(process.execPath, [CLI, ...parameters], { ...options, encoding: "utf8" });
}

export function mrtrix(command: string, ...parameters: string[]): string {
  return execFileSync(command, ["-quiet", "-force", ...parameters], {
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
}

/** Calls a function of test/peers/MODULE.py, with arguments and result as JSON. What it prints is dropped. */
export function peer<T>(
  module: string,
  name: string,
  parameters: object,
  env: NodeJS.ProcessEnv = process.env,
): T {
  const code = [
    "import json, os, sys",
    "result = os.fdopen(os.dup(1), 'w')",
    "os.dup2(os.open(os.devnull, os.O_WRONLY), 1)",
    `import ${module}`,
    `print(json.dumps(${module}.${name}(**json.load(sys.stdin))), file=result, flush=True)`,
  ].join("; ");
  const python = OWN_PYTHONS[module] ?? PEER_PYTHON;
  const settings = {
    cwd: join(ROOT, "test", "peers"),
    input: JSON.stringify(parameters),
    env,
    maxBuffer: 1 << 28,
  };
  return JSON.parse(
    execFileSync(python, ["-B", "-W", "ignore", "-c", code], {
      ...settings,
      encoding: "utf8",
    }),
  ) as T;
}
