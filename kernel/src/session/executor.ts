import { setTaskHost } from "@axonlab/lib/host";
import type { Checker } from "../cells/checker.js";
import { forgetEditedModules, importModule, requireModule } from "../cells/modules.js";
import { Scope } from "../cells/scope.js";
import { cellFilename, Tracebacks, type ErrorReport, type Site } from "../cells/traceback.js";
import { RUNTIME, transformCell } from "../cells/transform.js";
import type { CellChannel } from "../protocol/channel.js";
import type { Outputs } from "./outputs.js";
import { ProgressBar } from "./progress-bar.js";

/** The functions that the transformed code of a cell calls. */
interface CellRuntime {
  import: typeof importModule;
  /** Stands in for each awaited value. After an interrupt it never settles, so the code stops there. */
  guard(value: unknown, cell: number, offset: number): Promise<unknown>;
}

interface Run {
  stopper: AbortController;
  bars: ProgressBar[];
  lastAwait?: Site;
  /** The first error that nothing awaited. */
  stray?: ErrorReport;
  /** Gets the last value, which is undefined if there is none. */
  onValue(value: unknown): void;
  onEnd(failure?: ErrorReport): void;
}

class Interrupted extends Error {
  override readonly name: string = "Interrupted";
  override readonly message: string = "The cell was stopped. Variables are kept.";
}

/**
 * Runs one cell at a time. Its end is announced by a callback, since breaking off a loop discards
 * the promise reactions that are waiting their turn.
 */
export class Executor {
  private readonly tracebacks: Tracebacks = new Tracebacks();
  private readonly scope: Scope;
  private run: Run | undefined;

  constructor(
    private readonly checker: Checker,
    private readonly channel: CellChannel,
    private readonly outputs: Outputs,
  ) {
    const runtime: CellRuntime = {
      import: importModule,
      guard: (value, cell, offset) => this.guard(value, { cell, offset }),
    };
    const display = (...values: unknown[]): void => values.forEach((value) => this.display(value));
    display.clear = (): void => outputs.publish("clear_output", { wait: true });
    this.scope = new Scope({ [RUNTIME]: runtime, display, require: requireModule });
  }

  execute(source: string, executionCount: number, handlers: Pick<Run, "onValue" | "onEnd">): void {
    const run: Run = { stopper: new AbortController(), bars: [], ...handlers };
    this.run = run;
    setTaskHost({ signal: run.stopper.signal, watch: () => this.watch(run) });
    this.evaluate(source, executionCount, run).then(
      // Node reports a rejection that nothing handles only once the promises have run.
      (failure) => setImmediate(() => this.end(run, failure ?? run.stray)),
      (error: unknown) => this.end(run, this.tracebacks.ofError(error, run.lastAwait)),
    );
  }

  interrupt(): void {
    const { run } = this;
    if (!run) return;
    const reason = new Interrupted();
    run.stopper.abort(reason);
    this.end(run, this.tracebacks.ofError(reason, run.lastAwait));
  }

  /** Reports an error that no cell is waiting for, such as one thrown in a timer. It fails the running cell when that ends. */
  reportStray(error: unknown): void {
    if (error instanceof Interrupted) return;
    const report = this.tracebacks.ofError(error);
    if (this.run && !this.run.stray) this.run.stray = report;
    else this.outputs.publish("error", report);
  }

  private async evaluate(
    source: string,
    count: number,
    run: Run,
  ): Promise<ErrorReport | undefined> {
    const cell = this.tracebacks.add(source, count);
    const diagnostics = this.channel.shield(() => {
      if (forgetEditedModules()) this.checker.forgetFiles();
      return this.checker.check(source);
    });
    if (diagnostics.length > 0) return this.tracebacks.ofDiagnostics(cell, diagnostics);
    const { body, names, sourceMap } = this.channel.shield(() =>
      transformCell(source, cell, this.scope.declared),
    );
    this.tracebacks.setSourceMap(cell, sourceMap);
    const code = this.scope.compile(body, names, cellFilename(cell));
    // From here on the stack holds the cell alone, so breaking it off harms nothing else.
    await Promise.resolve();
    this.throwIfInterrupted();
    const value = await code();
    if (this.run === run) run.onValue(value);
    return undefined;
  }

  private end(run: Run, failure?: ErrorReport): void {
    if (this.run !== run) return;
    this.run = undefined;
    setTaskHost({});
    if (failure) for (const bar of run.bars) bar.stop();
    if (run.stray && run.stray !== failure) this.outputs.publish("error", run.stray);
    run.onEnd(failure);
  }

  private guard(value: unknown, site: Site): Promise<unknown> {
    const { run } = this;
    if (run) run.lastAwait = site;
    const never = new Promise<never>(() => {});
    const stopped = (): boolean => run?.stopper.signal.aborted === true;
    return Promise.resolve(value).then(
      (result) => (stopped() ? never : result),
      (error: unknown) => {
        if (stopped()) return never;
        if (run) run.lastAwait = site;
        throw error;
      },
    );
  }

  private display(value: unknown): void {
    // Drawing is shielded from interrupts, so a loop of it has to look for them.
    this.throwIfInterrupted();
    this.outputs.display(this.outputs.bundleOf(value));
  }

  private throwIfInterrupted(): void {
    if (this.channel.interruptPending) throw new Interrupted();
  }

  private watch(run: Run): ProgressBar["update"] {
    const bar = new ProgressBar(
      (bundle, id, isUpdate) => this.outputs.display(bundle, id, isUpdate),
      (value) => this.outputs.bundleOf(value),
    );
    run.bars.push(bar);
    return (progress) => bar.update(progress);
  }
}
