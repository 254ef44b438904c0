import { asksKernel, type MimeBundle, type Renderer } from "@axonlab/lib/host";
import { StringDecoder } from "node:string_decoder";
import type { CellChannel } from "../protocol/channel.js";
import type { Content, Header } from "../protocol/wire.js";
import { LiveViews } from "./live-views.js";
import { chartOf, printed } from "./printing.js";

/** An object with this method, which returns data by MIME type, draws itself. Deno's kernel agrees. */
const DISPLAY = Symbol.for("Jupyter.display");

/** Sends what cells print and draw to the cell that ran last. */
export class Outputs {
  readonly views: LiveViews = new LiveViews();
  private parent: Header | undefined;
  private silent: boolean = false;

  constructor(
    private readonly channel: CellChannel,
    private readonly render: Renderer,
  ) {}

  directTo(parent: Header, silent: boolean): void {
    this.parent = parent;
    this.silent = silent;
  }

  publish(type: string, content: Content): void {
    if (!this.silent) this.channel.send({ kind: "publish", type, content, parent: this.parent });
  }

  print(name: "stdout" | "stderr", text: string): void {
    if (text && !this.silent)
      this.channel.send({ kind: "stream", name, text, parent: this.parent });
  }

  display(bundle: MimeBundle, displayId?: string, isUpdate: boolean = false): void {
    const transient = displayId ? { display_id: displayId } : {};
    this.publish(isUpdate ? "update_display_data" : "display_data", { ...bundle, transient });
  }

  bundleOf(value: unknown): MimeBundle {
    const drawn = this.channel.shield(() => this.render(value));
    if (drawn) {
      if (asksKernel(value, drawn))
        drawn.metadata.axonlab = { view: this.views.add(value as object) };
      return drawn;
    }
    const method = (value as Record<symbol, unknown> | null | undefined)?.[DISPLAY];
    // Through JSON now, so that what cannot be sent is an error in the cell.
    const own =
      typeof method === "function"
        ? (JSON.parse(JSON.stringify(method.call(value))) as object)
        : {};
    return { data: { ...(chartOf(value) ?? printed(value)), ...own }, metadata: {} };
  }

  /** `console` and worker threads write through these two streams. */
  captureStandardStreams(): void {
    for (const name of ["stdout", "stderr"] as const) {
      const decoder = new StringDecoder();
      // Node makes a pipe non-blocking, also for the Jupyter that shares it, whose long writes would then be cut short.
      (process[name] as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(
        true,
      );
      process[name].isTTY = false;
      process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        this.print(name, typeof chunk === "string" ? chunk : decoder.write(chunk));
        const done = rest.at(-1);
        if (typeof done === "function") process.nextTick(done);
        return true;
      };
    }
  }
}
