import { AxonlabError, InputError } from "../core/errors.js";

/** What a job threw, in a form that can be posted: cloning an error drops its class and its code. */
export interface Failure {
  thrown: unknown;
  own?: { isInput: boolean; code: string };
}

/** A user's function may throw anything, and a function or a symbol cannot be cloned. */
function clonable(thrown: unknown): unknown {
  try {
    return structuredClone(thrown);
  } catch {
    return new Error(thrown instanceof Error ? thrown.message : String(thrown));
  }
}

export function packFailure(thrown: unknown): Failure {
  return {
    thrown: clonable(thrown ?? new Error("A job failed.")),
    own:
      thrown instanceof AxonlabError
        ? { isInput: thrown instanceof InputError, code: thrown.code }
        : undefined,
  };
}

export function unpackFailure({ thrown, own }: Failure): unknown {
  if (!own) return thrown;
  const { message, cause } = thrown as Error;
  return new (own.isInput ? InputError : AxonlabError)(own.code, message, { cause });
}
