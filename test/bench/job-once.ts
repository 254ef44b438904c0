// Runs one of the long jobs on each listed number of threads, and prints the seconds and the work.
import { join } from "node:path";
import { LONG_JOBS, type Work } from "./long-jobs.js";

const [folder, name, size, ...threads] = process.argv.slice(2);
const run = await LONG_JOBS[name]((file) => join(folder, file), Number(size));
let work: Work | undefined;
const seconds: number[] = [];
for (const count of threads) {
  const start = performance.now();
  const done = await run(Number(count));
  seconds.push(done.seconds ?? (performance.now() - start) / 1000);
  work = done;
}
console.log(JSON.stringify({ seconds, work }));
