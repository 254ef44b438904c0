import { threads } from "#platform/threads";
import { AxonlabError } from "../core/errors.js";
import type { WorkerHandle } from "../platform/interfaces.js";
import { unpackFailure } from "./failure.js";
import type { WorkOrder, WorkReport } from "./serve.js";

type Listener = (error?: unknown) => void;

/** A persistent worker. It never keeps the process alive by itself. */
export class PoolWorker {
  private readonly worker: WorkerHandle;
  private readonly listeners: Map<number, Listener> = new Map();
  private nextId: number = 0;
  private alive: boolean = true;

  constructor() {
    this.worker = threads.startWorker({
      onMessage: (message) => {
        const { id, failure } = message as WorkReport;
        this.listeners.get(id)?.(failure && unpackFailure(failure));
        this.listeners.delete(id);
      },
      onStop: (reason, cause) => this.retire(crash(reason, cause)),
    });
  }

  get isAlive(): boolean {
    return this.alive;
  }

  /** `onEnd` is called once the worker has left the job, with the error if it failed or crashed. */
  send(order: Omit<WorkOrder, "id">, onEnd: Listener): void {
    const id = this.nextId++;
    this.worker.post({ ...order, id });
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
