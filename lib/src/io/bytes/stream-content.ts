import { InputError } from "../../core/errors.js";
import { unlessAborted } from "../../core/task.js";
import { streamFailure } from "./file-errors.js";

export type ByteStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

interface Tap {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  cancel(): unknown;
}

/** What Node's streams have beyond being iterable. */
interface NodeReadable {
  on?(event: "error", listener: () => void): unknown;
  destroy?(): unknown;
}

const DROPPED = new Uint8Array(0);

function tapOf(stream: ByteStream): Tap {
  if ("getReader" in stream) {
    const reader = stream.getReader();
    return { next: () => reader.read(), cancel: () => reader.cancel() };
  }
  const iterator = stream[Symbol.asyncIterator]();
  const node = stream as NodeReadable;
  // An iterator that waits for a chunk would not hear of its return until the chunk came.
  return {
    next: () => iterator.next(),
    cancel: () => (node.destroy ? node.destroy() : iterator.return?.()),
  };
}

/** A user's stream, read as far as it is needed. It can be read again, as when a header is looked at first. */
export class StreamContent {
  private readonly kept: Uint8Array[] = [];
  private tap: Tap | undefined;
  private pulling: Promise<void> | undefined;
  private hasEnded: boolean = false;

  constructor(
    private readonly stream: ByteStream,
    private readonly name: string,
    private readonly signal: AbortSignal,
  ) {
    // Unheard, a failure before the first read would end the program. That read reports it.
    (stream as NodeReadable).on?.("error", () => {});
  }

  /** The content from its start. The last pass keeps nothing, so that a large file need not fit in memory. */
  async *chunks(isLastPass: boolean = false): AsyncGenerator<Uint8Array> {
    for (let index = 0; ; index++) {
      while (index >= this.kept.length && !this.hasEnded) await (this.pulling ??= this.pull());
      if (index >= this.kept.length) return;
      const chunk = this.kept[index];
      if (chunk === DROPPED) throw new Error(`${this.name} is read after its last pass.`);
      if (isLastPass) this.kept[index] = DROPPED;
      yield chunk;
    }
  }

  /** Cancels the stream, if it was not read to its end. */
  release(): void {
    if (this.hasEnded) return;
    // A stream that has failed, or is locked, has nothing left to release.
    const cancel = async (): Promise<unknown> => await (this.tap ?? tapOf(this.stream)).cancel();
    cancel().catch(() => {});
  }

  /** A pull that fails stays in `pulling`, so that every pass meets the same error. */
  private async pull(): Promise<void> {
    const next = async (): ReturnType<Tap["next"]> => {
      try {
        this.tap ??= tapOf(this.stream);
        return await this.tap.next();
      } catch (error) {
        throw streamFailure(error, "read", this.name);
      }
    };
    const { done, value } = await unlessAborted(next(), this.signal);
    if (done) this.hasEnded = true;
    else this.kept.push(this.copyOf(value));
    this.pulling = undefined;
  }

  /** A source may fill the same buffer again for its next chunk. */
  private copyOf(chunk: unknown): Uint8Array {
    if (ArrayBuffer.isView(chunk))
      return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength).slice();
    throw new InputError(
      "invalid-argument",
      `${this.name} gives chunks of type ${typeof chunk}, but must give bytes. Open it without an encoding.`,
    );
  }
}
