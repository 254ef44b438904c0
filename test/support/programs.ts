import {
  execFileSync,
  spawnSync,
  type SpawnSyncOptions,
  type SpawnSyncReturns,
} from "node:child_process";
import { join } from "node:path";
import { CLI, PEER_PYTHON, ROOT } from "./paths.js";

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

/** Calls a function of test/peers/MODULE.py, with arguments and result as JSON. */
export function peer<T>(
  module: string,
  name: string,
  parameters: object,
  env: NodeJS.ProcessEnv = process.env,
): T {
  const code = `import json, sys, ${module}; print(json.dumps(${module}.${name}(**json.load(sys.stdin))))`;
  const settings = {
    cwd: join(ROOT, "test", "peers"),
    input: JSON.stringify(parameters),
    env,
    maxBuffer: 1 << 28,
  };
  return JSON.parse(
    execFileSync(PEER_PYTHON, ["-B", "-W", "ignore", "-c", code], {
      ...settings,
      encoding: "utf8",
    }),
  ) as T;
}
