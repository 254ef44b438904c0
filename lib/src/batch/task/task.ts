// One scan, from its inputs to its outcome. It is the same here and on a cluster's node.
import { existsSync } from "node:fs";
import { mkdtemp, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { AxonlabError } from "../../core/errors.js";
import { fileError } from "../../io/bytes/files.js";
import type { BidsScan } from "../bids/bids-scans.js";
import { installedVersion } from "../running/installation.js";
import { logPath, makeFolder } from "../derivatives/layout.js";
import { describeMaps } from "../derivatives/map-sidecars.js";
import {
  checksumOf,
  firstChanged,
  inputsOf,
  PROVENANCE_VERSION,
  readProvenance,
  sourceOf,
  type Checksum,
} from "../derivatives/provenance.js";
import { publish } from "./publish.js";
import type { Outcome, RunFolder, RunRecord } from "../running/run-folder.js";
import { EXECUTED_NOTEBOOK, RESULTS, runMethod } from "./run-method.js";
import { summarize } from "../cohort/summary.js";

async function produce(scan: BidsScan, record: RunRecord, work: string): Promise<void> {
  const { bidsFolder, outFolder, method } = record;
  const start = performance.now();
  const checksums = (paths: string[]): Promise<Checksum[]> =>
    Promise.all(paths.map((path) => checksumOf(path, bidsFolder)));
  const log = join(outFolder, logPath(scan, method.label));
  await makeFolder(dirname(log));
  await rm(log, { force: true });
  const inputs = await checksums(inputsOf(scan, method));
  const { warnings, modules, gradients } = await runMethod(method, scan, work, log);
  const changed = await firstChanged(inputs, bidsFolder);
  if (changed)
    throw new AxonlabError("input-changed", `${changed} changed while the scan was running.`);
  const summary = await summarize(join(work, RESULTS), scan.mask);
  await describeMaps(join(work, RESULTS), scan, record);
  await publish(join(work, RESULTS), scan, record, {
    axonlabProvenance: PROVENANCE_VERSION,
    recipe: { ...method.recipe, version: installedVersion() },
    runId: record.id,
    inputs,
    gradients: gradients?.map((path) => sourceOf(path, bidsFolder)),
    modules: await checksums(modules.filter((path) => !method.files.includes(path))),
    ...summary,
    warnings: [...warnings, ...summary.warnings],
    finished: new Date().toISOString(),
    seconds: Math.round(performance.now() - start) / 1000,
  });
}

/** Runs one scan of a run and saves its outcome. Resolves to whether it succeeded. */
export async function runTask(run: RunFolder, index: number): Promise<boolean> {
  const { record } = run;
  const scan = record.toRun[index];
  const work = await mkdtemp(run.file("work-"));
  const executed = join(work, RESULTS, EXECUTED_NOTEBOOK);
  const kept = join(record.outFolder, logPath(scan, record.method.label, ".ipynb"));
  let outcome: Outcome = {};
  try {
    await rm(kept, { force: true });
    // Slurm starts a task again from its beginning after a node fails.
    if (readProvenance(scan, record)?.runId !== record.id) await produce(scan, record, work);
  } catch (thrown) {
    const error = fileError(thrown, "write", record.outFolder) as AxonlabError;
    outcome = { cause: error.message, wasKilled: error.code === "killed" };
    if (existsSync(executed)) await rename(executed, kept);
  }
  await rm(work, { recursive: true, force: true });
  await run.saveOutcome(index, outcome);
  return outcome.cause === undefined;
}
