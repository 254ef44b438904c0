import type { Runtime } from "../interfaces.js";

declare const navigator: { hardwareConcurrency: number };

/** A message to oneself comes back at once, where nested timers are held for 4 ms or more. */
function yieldToEvents(): Promise<void> {
  return new Promise((resume) => {
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener("message", () => {
      port1.close();
      resume();
    });
    port1.start();
    port2.postMessage(undefined);
  });
}

export const runtime: Runtime = {
  environment: () => undefined,
  coreCount: () => navigator.hardwareConcurrency,
  yieldToEvents,
  // A page has no way to ask for a collection.
  collectGarbage() {},
  mayBlock: !("document" in globalThis),
};
