import { constants } from "node:os";
import { formatCount } from "../../core/format.js";
import { interruptedSolution, type Solution } from "../../filtering/solver/solve.js";
import { complain } from "../terminal.js";

export interface Interrupt {
  signal: AbortSignal;
  /** Gives the last iterate of a solve that the signal has stopped, and rethrows any other failure. */
  recover: (error: unknown) => Solution;
}

/** From now on a first SIGINT or SIGTERM stops the solver and sets the exit code, so that the weights can still be written. A second ends the program. */
export function catchInterrupt(): Interrupt {
  const stopper = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    process.on(name, () => {
      if (stopper.signal.aborted) process.exit();
      process.exitCode = 128 + constants.signals[name];
      stopper.abort();
    });
  }
  const recover = (error: unknown): Solution => {
    if (!stopper.signal.aborted) throw error;
    const last = interruptedSolution();
    if (!last) {
      complain("axonlab: interrupted before the solver's first iteration; no weights are written.");
      process.exit();
    }
    complain(
      `axonlab: interrupted after ${formatCount(last.iterations, "iteration")}; the weights are those of the last.`,
    );
    return last;
  };
  return { signal: stopper.signal, recover };
}
