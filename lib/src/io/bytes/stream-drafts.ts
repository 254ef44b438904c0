// Writing one file into a user's stream. What has been sent cannot be taken back, so a failure aborts the stream.
import { unlessAborted } from "../../core/task.js";
import type { Draft } from "../../platform/interfaces.js";
import { streamFailure } from "./file-errors.js";
import type { ByteSink, NodeWritable } from "./source.js";

interface Sink {
  write(chunk: Uint8Array): Promise<void>;
  close(): Promise<void>;
  abort(reason: unknown): Promise<void> | void;
}

export function isSink(value: unknown): value is ByteSink {
  if (typeof value !== "object" || value === null) return false;
  return "getWriter" in value || ("write" in value && "end" in value && "on" in value);
}

function nodeSink(stream: NodeWritable): Sink {
  // The program goes on using its standard output and error.
  const isStandard = [1, 2].includes((stream as { fd?: number }).fd ?? 0);
  let failure: Error | undefined;
  let reject: ((error: Error) => void) | undefined;
  const fail = (error?: Error): void => {
    failure ??= error ?? new Error("it was closed early");
    reject?.(failure);
  };
  stream.on("error", fail);
  // A socket's "close" carries a flag, and no error.
  stream.on("close", () => fail());
  // A stream that is destroyed meanwhile may never call back.
  const step = (start: (done: (error?: Error | null) => void) => void): Promise<void> =>
    new Promise((resolve, rejectStep) => {
      reject = rejectStep;
      if (failure) fail();
      else start((error) => (error ? fail(error) : resolve()));
    });
  return {
    write: (chunk) => step((done) => stream.write(chunk, done)),
    close: () => (isStandard ? Promise.resolve() : step((done) => stream.end(done))),
    abort(reason) {
      if (!isStandard) stream.destroy(reason as Error);
    },
  };
}

export function streamDraft(stream: ByteSink, name: string, signal: AbortSignal): Draft {
  let sink: Sink | undefined;
  let isClosed = false;
  const attempt = (action: (sink: Sink) => Promise<void>): Promise<void> => {
    const run = async (): Promise<void> => {
      try {
        sink ??= "getWriter" in stream ? stream.getWriter() : nodeSink(stream);
        await action(sink);
      } catch (error) {
        throw streamFailure(error, "write", name);
      }
    };
    return unlessAborted(run(), signal);
  };
  return {
    // A stream may keep a chunk, which must then not be a view of a volume's own shared memory.
    append: (bytes) => attempt((open) => open.write(new Uint8Array(bytes))),
    async close() {
      await attempt((open) => open.close());
      isClosed = true;
    },
    commit: () => Promise.resolve(),
    discard(reason) {
      // This is not awaited, since a web stream that is stuck in a write would never finish aborting.
      if (!isClosed) attempt(async (open) => open.abort(reason)).catch(() => {});
      return Promise.resolve();
    },
  };
}
