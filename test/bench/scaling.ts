// For each long job: its peak memory, its gain from a second thread, its growth with size, and its limit.
import * as ax from "@axonlab/lib";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { fileURLToPath, pathToFileURL } from "node:url";
import { join } from "node:path";
import { ROOT } from "../support/paths.js";
import { LONG_JOBS, type Work } from "./long-jobs.js";
import { measurePrograms, secondsOf } from "./measure.js";
import { saveStandardBrain } from "./standard-brain.js";

/** The first run compiles, and does not count. Of the others the best counts, since a shared machine only ever slows a run. */
const TURNS = [2, 1, 2, 1, 2, 1, 2, 1, 2];

const SCRIPT = fileURLToPath(new URL("./job-once.js", import.meta.url));

interface Workspace {
  tile(rows: number): Float32Array;
  floats(length: number): Float32Array;
  multiply(matrix: Float32Array, tile: Float32Array, product: Float32Array): void;
}

/** On one core, each second: the operations of our matrix product in the cache, and the bytes of a plain copy. */
async function measureLimits(): Promise<{ operations: number; bytes: number }> {
  const module = pathToFileURL(join(ROOT, "lib", "dist", "parallel", "workspace.js")).href;
  const { Workspace } = (await import(module)) as { Workspace: new (width: number) => Workspace };
  const workspace = new Workspace(24);
  const [matrix, tile, product] = [
    workspace.floats(48 * 96).fill(1),
    workspace.tile(96).fill(1),
    workspace.tile(48),
  ];
  const [source, target] = [1, 2].map((value) => new Float64Array(2 ** 24).fill(value));
  const rate = async (amount: number, work: () => void): Promise<number> => {
    const times: number[] = [];
    while (times.length < 9) times.push(await secondsOf(async () => work()));
    return amount / Math.min(...times);
  };
  return {
    operations: await rate(4000 * 2 * 48 * 96 * 24, () => {
      for (let i = 0; i < 4000; i++) workspace.multiply(matrix, tile, product);
    }),
    bytes: await rate(2 * source.byteLength, () => target.set(source)),
  };
}

export async function benchScaling(folder: string): Promise<void> {
  const [path, { fractions }] = await saveStandardBrain(folder);
  await ax.writeVolume(fractions.whiteMatter, path("wm.nii"));
  const run = (
    name: string,
    size: number,
    threads: number[],
  ): { seconds: number[]; work: Work; megabytes: number } => {
    const { output, peakMegabytes } = measurePrograms([
      process.execPath,
      SCRIPT,
      folder,
      name,
      ...[size, ...threads].map(String),
    ]);
    return {
      ...(JSON.parse(output) as { seconds: number[]; work: Work }),
      megabytes: peakMegabytes,
    };
  };
  const limits = { operations: 0, bytes: 0 };
  for (const name of Object.keys(LONG_JOBS)) {
    const now = await measureLimits();
    for (const kind of ["operations", "bytes"] as const)
      limits[kind] = Math.max(limits[kind], now[kind]);
    const { seconds, work } = run(name, 1, TURNS);
    const [one, two] = [1, 2].map((threads) =>
      Math.min(...seconds.filter((_, i) => i > 0 && TURNS[i] === threads)),
    );
    const [standard, large] = [1, 10].map((size) => run(name, size, [2]));
    const [done, limit, unit] =
      "bytes" in work
        ? [work.bytes, limits.bytes, "GB/s"]
        : [work.operations, limits.operations, "GFLOP/s"];
    console.log(
      [
        `${name.padEnd(14)}${two.toFixed(2)} s, ${standard.megabytes.toFixed(0)} MB`,
        `two threads ${(one / two).toFixed(2)}×`,
        `ten times the size: time ${(large.seconds[0] / standard.seconds[0]).toFixed(1)}×, memory ${(large.megabytes / standard.megabytes).toFixed(1)}×`,
        `one thread ${(done / one / 1e9).toFixed(1)} of ${(limit / 1e9).toFixed(1)} ${unit}, ${((100 * done) / one / limit).toFixed(0)}%`,
      ].join("; "),
    );
  }
}

/** What the machine itself gains from its second core: two processes that share nothing, against one. */
export async function benchCores(folder: string): Promise<void> {
  await saveStandardBrain(folder);
  const bestOf = async (): Promise<number> => {
    const { stdout } = await promisify(execFile)(process.execPath, [
      SCRIPT,
      folder,
      "noddi",
      "1",
      "1",
      "1",
      "1",
    ]);
    return Math.min(...(JSON.parse(stdout) as { seconds: number[] }).seconds);
  };
  const gains: string[] = [];
  while (gains.length < 3) {
    const alone = await bestOf();
    const [first, second] = await Promise.all([bestOf(), bestOf()]);
    gains.push((alone / first + alone / second).toFixed(2));
  }
  console.log(`Two processes of one thread do ${gains.join(", ")} times the work of one.`);
}
