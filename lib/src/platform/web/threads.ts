import type { Threads } from "../interfaces.js";

// The library is compiled without the DOM's types, so the little that it uses of them is declared here.
interface Port {
  onmessage: ((event: { data: unknown }) => void) | null;
  postMessage(message: unknown): void;
}

interface WebWorker extends Port {
  onerror: ((event: { message?: string }) => void) | null;
  terminate(): void;
}

declare const Worker: new (url: URL, options: { type: "module" }) => WebWorker;
declare const self: Port;

/** A worker loses the messages that come while its modules are still loading, so it says when it listens. */
const LISTENING = "listening";

export const threads: Threads = {
  startWorker({ onMessage, onStop }) {
    // Bundlers find a worker's entry by this exact form.
    const worker = new Worker(new URL("../../worker.js", import.meta.url), { type: "module" });
    let held: unknown[] | undefined = [];
    worker.onmessage = ({ data }) => {
      if (data !== LISTENING) return onMessage(data);
      for (const message of held ?? []) worker.postMessage(message);
      held = undefined;
    };
    worker.onerror = ({ message }) => {
      worker.terminate();
      onStop(message ?? "its script, worker.js, could not be loaded");
    };
    return {
      post(message) {
        if (held) held.push(message);
        else worker.postMessage(message);
      },
      terminate: () => Promise.resolve(worker.terminate()),
    };
  },
  listenToParent(onMessage) {
    self.onmessage = ({ data }) => onMessage(data);
    self.postMessage(LISTENING);
  },
  postToParent: (message) => self.postMessage(message),
};
