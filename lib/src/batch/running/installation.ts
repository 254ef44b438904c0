import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { AxonlabError } from "../../core/errors.js";

/** Node runs it with a run's folder, the first scan, and optionally the step to the next. */
export const TASK_SCRIPT: string = fileURLToPath(
  new URL("../../batch/task/task-main.js", import.meta.url),
);

/** The `axonlab` command. The library lies inside its package, in a clone and when installed. */
export function commandPath(): string {
  for (let folder = dirname(TASK_SCRIPT); folder !== dirname(folder); folder = dirname(folder)) {
    const path = join(folder, "bin", "axonlab.js");
    if (existsSync(path)) return path;
  }
  throw new AxonlabError(
    "broken-installation",
    "The axonlab command is missing. Install axonlab again.",
  );
}

export function installedVersion(): string {
  const manifest = join(dirname(commandPath()), "..", "package.json");
  return (JSON.parse(readFileSync(manifest, "utf8")) as { version: string }).version;
}
