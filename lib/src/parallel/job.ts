/** Does items `start` to `end` − 1. What it writes must not depend on the thread or on other chunks. */
export type ChunkRunner = (start: number, end: number) => void;

/** Work that any thread can do, given parameters that survive structured cloning. */
export interface Job<P> {
  /** A unique name, such as "density/count". A worker finds the job's module by the part before the slash, in `jobs.ts`. */
  name: string;
  /** The URL of its module, for a job that is no part of the library. */
  module?: string;
  /** Runs once on each thread, to set up that thread's scratch memory. */
  prepare(parameters: P): ChunkRunner;
}

const jobs = new Map<string, Job<never>>();

/** Registers a job on this thread. Call it at the top level of a module. */
export function defineJob<P>(name: string, prepare: Job<P>["prepare"]): Job<P> {
  // A worker finds a job by its name alone, and would run the wrong one.
  if (jobs.has(name)) throw new Error(`Two jobs are named ${name}. Give each a name of its own.`);
  const job = { name, prepare };
  jobs.set(name, job);
  return job;
}

export function findJob(name: string): Job<unknown> {
  const job = jobs.get(name);
  if (job) return job;
  throw new Error(`No job is registered as ${name}. Does jobs.ts lead to its module?`);
}

/** The names of the jobs whose modules this thread has loaded. */
export function jobNames(): string[] {
  return [...jobs.keys()];
}
