import { Worker } from "node:worker_threads";
import { AxonlabError } from "../core/errors.js";
import { unpackFailure } from "./failure.js";
import { kernelModule, type WorkerStart } from "./kernel-module.js";
import type { WorkOrder, WorkReport } from "./worker.js";

type Listener = (error?: unknown) => void;

/** A persistent worker. It never keeps the process alive by itself. */
export class PoolWorker {
  private readonly worker: Worker;
  private readonly listeners: Map<number, Listener> = new Map();
  private nextId: number = 0;
  private alive: boolean = true;

  constructor() {
    const workerData: WorkerStart = { axonlabKernels: kernelModule() };
    // The parent's flags, such as --eval's --input-type, need not suit a worker.
    this.worker = new Worker(new URL("./worker.js", import.meta.url), { execArgv: [], workerData });
    this.worker.on("message", ({ id, failure }: WorkReport) => {
      this.listeners.get(id)?.(failure && unpackFailure(failure));
      this.listeners.delete(id);
    });
    this.worker.on("error", (cause) => this.retire(crash(cause.message, cause)));
    this.worker.on("exit", (code) => this.retire(crash(`it exited with code ${code}`)));
    this.worker.unref();
  }

  get isAlive(): boolean {
    return this.alive;
  }

  /** `onEnd` is called once the worker has left the job, with the error if it failed or crashed. */
  send(order: Omit<WorkOrder, "id">, onEnd: Listener): void {
    const id = this.nextId++;
    this.worker.postMessage({ ...order, id });
    this.listeners.set(id, onEnd);
  }

  /** Other jobs waiting for this worker have claimed nothing yet, so they go on without it. */
  async terminate(): Promise<void> {
    this.retire();
    await this.worker.terminate();
  }

  private retire(error?: AxonlabError): void {
    this.alive = false;
    for (const listener of this.listeners.values()) listener(error);
    this.listeners.clear();
  }
}

function crash(reason: string, cause?: unknown): AxonlabError {
  return new AxonlabError("worker-crashed", `A worker thread stopped: ${reason}.`, { cause });
}

let pool: PoolWorker[] = [];

/** The first `count` workers of the pool, started or replaced as needed. */
export function poolWorkers(count: number): PoolWorker[] {
  pool = pool.filter((worker) => worker.isAlive);
  while (pool.length < count) pool.push(new PoolWorker());
  return pool.slice(0, count);
}
