import type { Content, Header } from "./wire.js";

type Send = (type: string, content: Content, parent?: Header) => void;

const FLUSH_MS = 50;
const FLUSH_CHARACTERS = 1 << 18;

/** Joins printed text into few messages, in order with the rest: Jupyter's server drops floods. */
export class Publisher {
  private pending: { name: string; text: string; parent?: Header } | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly send: Send) {}

  publish(type: string, content: Content, parent?: Header): void {
    this.flush();
    this.send(type, content, parent);
  }

  stream(name: string, text: string, parent?: Header): void {
    if (this.pending?.name !== name || this.pending.parent?.msg_id !== parent?.msg_id) this.flush();
    this.pending ??= { name, text: "", parent };
    this.pending.text += text;
    if (this.pending.text.length > FLUSH_CHARACTERS) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), FLUSH_MS);
  }

  private flush(): void {
    clearTimeout(this.timer);
    const { pending } = this;
    this.timer = this.pending = undefined;
    if (pending) this.send("stream", { name: pending.name, text: pending.text }, pending.parent);
  }
}
