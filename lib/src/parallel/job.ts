/** Does items `start` to `end` − 1. What it writes must not depend on the thread or on other chunks. */
export type ChunkRunner = (start: number, end: number) => void;

/** Work that any thread can do, given parameters that survive structured cloning. */
export interface Job<P> {
  name: string;
  /** The URL of the module that defines the job; workers import it. */
  module: string;
  /** Runs once on each thread, to set up that thread's scratch memory. */
  prepare(parameters: P): ChunkRunner;
}

const jobs = new Map<string, Job<never>>();

/** Call it at the top level of a module, with that module's `import.meta.url`. */
export function defineJob<P>(module: string, name: string, prepare: Job<P>["prepare"]): Job<P> {
  const job = { name, module, prepare };
  jobs.set(`${module}#${name}`, job);
  return job;
}

export function findJob(module: string, name: string): Job<unknown> {
  const job = jobs.get(`${module}#${name}`);
  if (!job) throw new Error(`${module} defines no job named ${name}.`);
  return job;
}
