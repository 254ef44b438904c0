import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { PEER_PYTHON, ROOT } from "../support/paths.js";

/**
 * Old-OpenBLAS settings would slow the peers. Extra certificates, which some networks need, are
 * parsed at each start of Node, and are no part of the work.
 */
export const BENCH_ENV: NodeJS.ProcessEnv = {
  ...process.env,
  OPENBLAS_CORETYPE: undefined,
  OPENBLAS_L2_SIZE: undefined,
  NODE_EXTRA_CA_CERTS: undefined,
};

/** For a peer that is set against one thread of ours. */
export const ONE_CORE: NodeJS.ProcessEnv = {
  ...BENCH_ENV,
  OPENBLAS_NUM_THREADS: "1",
  OMP_NUM_THREADS: "1",
  MKL_NUM_THREADS: "1",
};

/** `--trial` shrinks the brain and the tractograms, to see that a benchmark runs. Its figures mean nothing. */
export const IS_TRIAL = process.argv.includes("--trial");

/** A number of streamlines, which a trial cuts to a hundredth. */
export function sized(count: number): number {
  return IS_TRIAL ? count / 100 : count;
}

export interface Cost {
  seconds: number;
  peakMegabytes: number;
  /** What the last program printed. */
  output: string;
}

/** Wall time and peak resident memory of programs run one after another. */
export function measurePrograms(...commands: string[][]): Cost {
  const script = join(ROOT, "test", "bench", "measure.py");
  const run = spawnSync(PEER_PYTHON, [script], {
    input: JSON.stringify(commands),
    env: BENCH_ENV,
    encoding: "utf8",
  });
  if (run.status !== 0) throw new Error(run.stderr);
  return JSON.parse(run.stdout) as Cost;
}

export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Of three runs. */
export async function medianSeconds(work: () => Promise<unknown>): Promise<number> {
  return median([await secondsOf(work), await secondsOf(work), await secondsOf(work)]);
}

export function printRow(job: string, ours: number, peer: string, theirs: number): void {
  const ratio = theirs / ours;
  console.log(
    `${job.padEnd(46)}${ours.toFixed(3)} s  ${peer.padEnd(14)}${theirs.toFixed(3).padStart(7)} s ${ratio.toFixed(2).padStart(6)}×`,
  );
}

/** A fast wrong answer must fail the benchmark. */
export function requireAgreement(what: string, difference: number, limit: number): void {
  console.log(`  ${what}: ${difference.toPrecision(2)}`);
  if (!(difference < limit) && !IS_TRIAL)
    throw new Error(`${what} is ${difference}, over the limit of ${limit}.`);
}
