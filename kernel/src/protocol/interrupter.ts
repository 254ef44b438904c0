import { Session } from "node:inspector";
import { Flag } from "./link.js";

/** Library calls hear an interrupt within this time by themselves. */
const GRACE_MS = 300;
const POLL_MS = 20;

let watching = false;

/**
 * Asks the cell thread to stop its cell. If that thread is stuck in a loop and cannot hear, the
 * inspector breaks the loop off; variables survive. Node then needs --no-force-async-hooks-checks.
 */
export function interrupt(flags: Int32Array, notify: () => void): void {
  Atomics.store(flags, Flag.interruptPending, 1);
  notify();
  if (watching) return;
  watching = true;
  let deadline = performance.now() + GRACE_MS;
  const timer = setInterval(() => {
    if (Atomics.load(flags, Flag.interruptPending) === 0) {
      clearInterval(timer);
      watching = false;
    } else if (Atomics.load(flags, Flag.shielded) > 0) {
      // Leave time to hear the interrupt once the shielded code is done.
      deadline = Math.max(deadline, performance.now() + 5 * POLL_MS);
    } else if (performance.now() > deadline) {
      deadline = performance.now() + GRACE_MS;
      breakOffMainThread();
    }
  }, POLL_MS);
}

function breakOffMainThread(): void {
  const session = new Session();
  session.connectToMainThread();
  session.post("Runtime.terminateExecution", () => session.disconnect());
}
