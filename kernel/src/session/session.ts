import { answerViewer, type Renderer } from "@axonlab/lib/host";
import { Checker } from "../cells/checker.js";
import { helpAsText } from "../help/layout.js";
import type { CellChannel } from "../protocol/channel.js";
import type { Content, Request } from "../protocol/wire.js";
import { Executor } from "./executor.js";
import { History } from "./history.js";
import { Outputs } from "./outputs.js";
import { QUERIES } from "./queries.js";

/** After an error, the rest of a "Run All" gets this long to arrive and be dropped. */
const STRAGGLER_MS = 50;

/** Answers the shell's requests, one at a time and in order. */
export class Session {
  private readonly checker: Checker = new Checker();
  private readonly history: History = new History();
  private readonly outputs: Outputs;
  private readonly executor: Executor;
  private readonly waiting: Request[] = [];
  private busy: boolean = false;
  /** Cells received before this time followed one that failed. */
  private abortBefore: number = 0;

  constructor(
    private readonly channel: CellChannel,
    render: Renderer,
  ) {
    this.outputs = new Outputs(channel, render);
    this.executor = new Executor(this.checker, channel, this.outputs);
    this.outputs.captureStandardStreams();
    process.on("uncaughtException", (error) => this.executor.reportStray(error));
    process.on("unhandledRejection", (error) => this.executor.reportStray(error));
  }

  enqueue(request: Request): void {
    this.waiting.push(request);
    this.startNext();
  }

  interrupt(): void {
    this.executor.interrupt();
  }

  private startNext(): void {
    const request = this.busy ? undefined : this.waiting.shift();
    if (!request) return;
    this.busy = true;
    this.publish(request, "status", { execution_state: "busy" });
    if (request.header.msg_type === "execute_request") this.execute(request);
    else if (request.header.msg_type === "comm_open") void this.answerComm(request);
    else this.finish(request, this.answer(request));
  }

  private finish(request: Request, reply?: Content): void {
    if (reply) this.channel.send({ kind: "reply", request, content: reply });
    this.publish(request, "status", { execution_state: "idle" });
    this.busy = false;
    setImmediate(() => this.startNext());
  }

  private answer(request: Request): Content | undefined {
    const { header, content } = request;
    if (header.msg_type === "history_request")
      return { status: "ok", ...this.history.answer(content) };
    const query = QUERIES.get(header.msg_type);
    try {
      return query && { status: "ok", ...this.channel.shield(() => query(content, this.checker)) };
    } catch (error) {
      return { status: "error", ename: "KernelError", evalue: String(error), traceback: [] };
    }
  }

  /** A viewer opens a comm with its question, and the answer closes it. Any other comm is just closed. */
  private async answerComm(request: Request): Promise<void> {
    const { comm_id, target_name, data } = request.content;
    let reply = {};
    try {
      const { view, question } = (data ?? {}) as Content;
      if (target_name === "axonlab.view")
        reply = { answer: await answerViewer(this.outputs.views.get(view), question) };
    } catch (error) {
      reply = { error: (error as Error).message };
    }
    this.publish(request, "comm_close", { comm_id, data: reply });
    this.finish(request);
  }

  /** The pager's content for a cell such as `ax.fitDti?`. */
  private helpFor(code: string): Content | undefined {
    const name = /^\s*([\w$.]+)\?{1,2}\s*$/.exec(code)?.[1];
    if (!name) return undefined;
    const text = helpAsText(this.channel.shield(() => this.checker.describe(name, name.length)));
    return { source: "page", start: 0, data: { "text/plain": text || `${name} is not known.` } };
  }

  private execute(request: Request): void {
    // The reply has no count, which clients would show as that of a cell that has run.
    if (request.receivedAt < this.abortBefore) return this.finish(request, { status: "aborted" });
    const { code, silent = false, store_history = true, stop_on_error = true } = request.content;
    if (store_history && !silent) this.history.add(String(code));
    const execution_count = this.history.count;
    this.outputs.directTo(request.header, silent === true);
    this.outputs.publish("execute_input", { code, execution_count });
    const succeed = (payload: Content[]): void =>
      this.evaluateExpressions(request, (user_expressions) =>
        this.finish(request, { status: "ok", execution_count, payload, user_expressions }),
      );
    const help = this.helpFor(String(code));
    if (help) return succeed([help]);
    this.executor.execute(String(code), execution_count, {
      onValue: (value) => {
        if (value === undefined) return;
        const bundle = this.outputs.bundleOf(value);
        this.outputs.publish("execute_result", { ...bundle, execution_count });
      },
      onEnd: (failure) => {
        if (!failure) return succeed([]);
        this.outputs.publish("error", failure);
        setTimeout(() => {
          if (stop_on_error && !silent) this.abortBefore = Date.now();
          this.finish(request, { status: "error", execution_count, ...failure });
        }, STRAGGLER_MS);
      },
    });
  }

  /** A request's `user_expressions`, in turn. Each gives a value or an error of its own. */
  private evaluateExpressions({ content }: Request, onEnd: (results: Content) => void): void {
    const expressions = Object.entries((content.user_expressions ?? {}) as Content);
    const results = new Map<string, Content>();
    const evaluateNext = (): void => {
      if (results.size === expressions.length) return onEnd(Object.fromEntries(results));
      const [name, expression] = expressions[results.size];
      let bundle = {};
      // The brackets admit only an expression, and the line break ends a comment in it.
      this.executor.execute(`(${String(expression)}\n)`, this.history.count, {
        onValue: (value) => (bundle = this.outputs.bundleOf(value)),
        onEnd: (failure) => {
          results.set(
            name,
            failure ? { status: "error", ...failure } : { status: "ok", ...bundle },
          );
          evaluateNext();
        },
      });
    };
    evaluateNext();
  }

  private publish({ header }: Request, type: string, content: Content): void {
    this.channel.send({ kind: "publish", type, content, parent: header });
  }
}
