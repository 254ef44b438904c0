import { spawn, type ChildProcessByStdio } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { LAB_PYTHON, ROOT } from "./paths.js";

export interface Outcome {
  reply: Record<string, unknown>;
  outputs: ({ type: string } & Record<string, unknown>)[];
  secondsSinceStart: number;
  secondsToStop: number | null;
}

/** The registered kernel, started in `folder` and driven by Jupyter's own client. */
export class KernelClient {
  private readonly bridge: ChildProcessByStdio<Writable, Readable, null>;
  private readonly lines: AsyncIterator<string, undefined>;

  constructor(folder: string) {
    const script = join(ROOT, "test", "support", "kernel_bridge.py");
    this.bridge = spawn(LAB_PYTHON, [script, folder], { stdio: ["pipe", "pipe", "inherit"] });
    this.lines = createInterface(this.bridge.stdout)[Symbol.asyncIterator]();
  }

  /** Sends all at once. The kernel is interrupted when an output contains `interruptOn`. */
  send(type: string, contents: object[], interruptOn?: string): Promise<Outcome[]> {
    this.bridge.stdin.write(`${JSON.stringify({ type, contents, interruptOn })}\n`);
    return this.next();
  }

  async run(code: string, interruptOn?: string): Promise<Outcome> {
    return (await this.send("execute_request", [{ code }], interruptOn))[0];
  }

  /** Resolves to the kernel's exit status. */
  shutDown(): Promise<number> {
    this.bridge.stdin.end();
    return this.next();
  }

  private async next<T>(): Promise<T> {
    const { value } = await this.lines.next();
    if (value === undefined) throw new Error("The kernel's client has ended.");
    return JSON.parse(value) as T;
  }
}
