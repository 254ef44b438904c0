import { writeSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { Flag, type ChannelSetup, type ToCells, type ToSockets } from "./link.js";

/** A cell that prints faster than the sockets send is made to wait. */
const MAX_BACKLOG = 2000;

/** What running cells needs of it. */
export type CellChannel = Pick<Channel, "send" | "shield" | "interruptPending">;

/** The cell thread's end of the connection to Jupyter. */
export class Channel {
  private readonly flags: Int32Array = new Int32Array(new SharedArrayBuffer(4 * Flag.count));
  private readonly thread: Worker;
  private readonly early: ToCells[] = [];
  private handle: (message: ToCells) => void = (message) => this.early.push(message);

  constructor(setup: Omit<ChannelSetup, "flags">) {
    // Until `listen`, the kernel is still loading.
    Atomics.store(this.flags, Flag.shielded, 1);
    const workerData: ChannelSetup = { ...setup, flags: this.flags };
    this.thread = new Worker(new URL("./socket-thread.js", import.meta.url), {
      workerData,
      execArgv: [],
    });
    this.thread.on("error", (error) => {
      writeSync(2, `axonlab kernel: ${error.message}\n`);
      process.exit(1);
    });
    this.thread.on("message", (message: ToCells) => {
      if (message.kind === "interrupt") Atomics.store(this.flags, Flag.interruptPending, 0);
      this.handle(message);
    });
  }

  listen(handle: (message: ToCells) => void): void {
    Atomics.store(this.flags, Flag.shielded, 0);
    this.handle = handle;
    this.early.splice(0).forEach(handle);
  }

  send(message: ToSockets): void {
    const backlog = Atomics.load(this.flags, Flag.backlog);
    if (backlog > MAX_BACKLOG) Atomics.wait(this.flags, Flag.backlog, backlog, 100);
    this.thread.postMessage(message);
    Atomics.add(this.flags, Flag.backlog, 1);
  }

  /** Whether an interrupt is on its way. */
  get interruptPending(): boolean {
    return Atomics.load(this.flags, Flag.interruptPending) === 1;
  }

  /** Runs code that an interrupt must not break off, such as the compiler. */
  shield<T>(run: () => T): T {
    const outer = Atomics.exchange(this.flags, Flag.shielded, 1);
    try {
      return run();
    } finally {
      Atomics.store(this.flags, Flag.shielded, outer);
    }
  }
}
