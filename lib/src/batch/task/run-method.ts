// Runs the method on one scan, in a process and a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { AxonlabError } from "../../core/errors.js";
import type { BidsScan } from "../bids/bids-scans.js";
import { commandPath } from "../running/installation.js";
import { makeFolder, writeJson } from "../derivatives/layout.js";
import { commandArguments, type Method, type MethodPaths } from "../method.js";
import { stage, type StagedScan } from "./stage.js";
import { WARNING, warningsIn } from "../warnings.js";

/** The method writes into this folder of its work folder. */
export const RESULTS = "out";
/** The names of the method's files start with this. */
export const RESULT_PREFIX = "result";
/** A notebook is saved under this name among the results, with its outputs. */
export const EXECUTED_NOTEBOOK = "executed.ipynb";

/** The cause of a failure is sought in this much of the end of a log. */
const LOG_TAIL_BYTES = 1 << 16;

async function argumentsOf(method: Method, paths: MethodPaths, work: string): Promise<string[]> {
  if (method.kind === "command") return [commandPath(), ...commandArguments(method.recipe, paths)];
  const parameters = Object.entries({ ...method.recipe.parameters, ...paths }).map(
    ([name, value]) => `--parameter=${name}=${JSON.stringify(value)}`,
  );
  const copy = join(work, method.recipe.run);
  if (method.notebook) await writeJson(copy, method.notebook);
  const what = method.notebook
    ? [copy, "--cwd", method.folder, "--out", join(work, RESULTS, EXECUTED_NOTEBOOK)]
    : [method.files[0]];
  // With this flag, `run` need not start Node a second time.
  return [
    "--experimental-import-meta-resolve",
    commandPath(),
    "run",
    ...what,
    ...parameters,
    "--list-modules",
    join(work, "modules"),
  ];
}

async function lastLinesOf(log: string, staged: StagedScan): Promise<string[]> {
  const file = await open(log);
  try {
    const start = Math.max(0, (await file.stat()).size - LOG_TAIL_BYTES);
    const { buffer, bytesRead } = await file.read(
      Buffer.alloc(LOG_TAIL_BYTES),
      0,
      LOG_TAIL_BYTES,
      start,
    );
    const text = stripVTControlCharacters(buffer.toString("utf8", 0, bytesRead));
    return staged
      .withOriginalPaths(text)
      .split("\n")
      .filter((line) => line.trim());
  } finally {
    await file.close();
  }
}

function failureOf(status: number | null, signal: string | null, lines: string[]): AxonlabError {
  if (signal) {
    const hint = ["SIGKILL", "SIGABRT"].includes(signal)
      ? ", which often means that memory ran out"
      : "";
    return new AxonlabError("killed", `It was killed by ${signal}${hint}.`);
  }
  const at = lines.findLastIndex((line) => line.startsWith("axonlab: ") && !WARNING.test(line));
  if (at >= 0)
    return new AxonlabError(
      "method-failed",
      lines
        .slice(at, at + 3)
        .join(" ")
        .slice("axonlab: ".length),
    );
  const said =
    lines.findLast((line) => /^\w*Error\b/.test(line)) ?? lines.at(-1) ?? "it printed nothing";
  // Our commands turn SIGINT and SIGTERM into such a status.
  return new AxonlabError(
    status! > 128 ? "killed" : "method-failed",
    `It exited with status ${status}: ${said}`,
  );
}

/** Leaves the method's files in `work`/out. Resolves to its warnings, the user's own files that it imported, and those of its gradient table. */
export async function runMethod(
  method: Method,
  scan: BidsScan,
  work: string,
  log: string,
): Promise<{ warnings: string[]; modules: string[]; gradients?: string[] }> {
  const output = openSync(log, "w");
  const staged = await stage(scan, join(work, "in"));
  await makeFolder(join(work, RESULTS));
  const paths = {
    scan: staged.image,
    mask: scan.mask ?? null,
    out: join(work, RESULTS, RESULT_PREFIX),
  };
  const child = spawn(process.execPath, await argumentsOf(method, paths, work), {
    cwd: method.folder,
    stdio: ["ignore", output, output],
  });
  closeSync(output);
  const [status, signal] = (await once(child, "exit")) as [number | null, string | null];
  if (status !== 0) throw failureOf(status, signal, await lastLinesOf(log, staged));
  const list = join(work, "modules");
  return {
    warnings: (await warningsIn(log)).map(staged.withOriginalPaths),
    gradients: await staged.gradientFiles(method),
    modules: existsSync(list) ? (JSON.parse(readFileSync(list, "utf8")) as string[]) : [],
  };
}
