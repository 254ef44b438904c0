// Runs a notebook's cells in this process, with no Jupyter.
import { AxonlabError } from "@axonlab/lib/errors";
import {
  isRunnable,
  loadRenderer,
  mayFail,
  parametersCellOf,
  sourceOf,
  type Cell,
  type Notebook,
} from "@axonlab/lib/host";
import type { CellChannel } from "../protocol/channel.js";
import { LANGUAGE_INFO } from "../protocol/language.js";
import type { ToSockets } from "../protocol/link.js";
import type { Content, Request } from "../protocol/wire.js";
import { Session } from "../session/session.js";

type Print = (stream: "stdout" | "stderr", text: string) => void;

/** Stands in for Jupyter: it keeps the outputs of the running cell, as a saved notebook has them. */
class Recorder implements CellChannel {
  readonly interruptPending: boolean = false;
  outputs: Content[] = [];
  onReply: (reply: Content) => void = () => {};
  private readonly displays: Map<unknown, Content> = new Map();
  private clearsOnNext: boolean = false;

  constructor(private readonly print: Print) {}

  shield<T>(run: () => T): T {
    return run();
  }

  send(message: ToSockets): void {
    if (message.kind === "reply") return this.onReply(message.content);
    if (message.kind === "publish") return this.record(message.type, message.content);
    const { name, text } = message;
    this.print(name, text);
    const last = this.outputs.at(-1);
    if (last?.name === name && !this.clearsOnNext) last.text = (last.text as string) + text;
    else this.record("stream", { name, text });
  }

  private record(type: string, { transient, ...content }: Content): void {
    const id = (transient as Content | undefined)?.display_id;
    if (type === "update_display_data") Object.assign(this.displays.get(id) ?? {}, content);
    if (type === "clear_output") this.clearsOnNext = true;
    if (!["stream", "display_data", "execute_result", "error"].includes(type)) return;
    if (this.clearsOnNext) this.outputs.length = 0;
    this.clearsOnNext = false;
    const output = { output_type: type, ...content };
    this.outputs.push(output);
    if (id) this.displays.set(id, output);
  }
}

export function injectParameters(
  notebook: Notebook,
  parameters: Record<string, unknown>,
  path: string,
): void {
  const lines = Object.entries(parameters).map(
    ([name, value]) => `let ${name} = ${JSON.stringify(value)};`,
  );
  if (lines.length === 0) return;
  const at = parametersCellOf(notebook, path);
  const cell: Cell = {
    cell_type: "code",
    id: notebook.cells[at].id && "injected-parameters",
    metadata: { tags: ["injected-parameters"] },
    source: lines.join("\n"),
    execution_count: null,
    outputs: [],
  };
  notebook.cells.splice(at + 1, 0, cell);
}

/** Fills in the outputs, up to the first cell that fails and may not. */
export async function runCells(notebook: Notebook, print: Print): Promise<void> {
  notebook.metadata = { ...notebook.metadata, language_info: LANGUAGE_INFO };
  const recorder = new Recorder(print);
  const session = new Session(recorder, await loadRenderer());
  for (const cell of notebook.cells.filter(isRunnable)) {
    cell.outputs = recorder.outputs = [];
    const reply = await new Promise<Content>((resolve) => {
      recorder.onReply = resolve;
      const request = {
        header: { msg_type: "execute_request" },
        content: { code: sourceOf(cell), stop_on_error: false },
        receivedAt: Date.now(),
      };
      session.enqueue(request as unknown as Request);
    });
    cell.execution_count = reply.execution_count as number;
    if (reply.status === "ok" || mayFail(cell)) continue;
    print("stderr", `${(reply.traceback as string[]).join("\n")}\n`);
    throw new AxonlabError(
      "method-failed",
      `In [${cell.execution_count}]: ${String(reply.ename)}: ${String(reply.evalue)}`,
    );
  }
}
