/** An error that axonlab raises on purpose. `code` is stable; the message may be reworded. */
export class AxonlabError extends Error {
  override readonly name: string = "AxonlabError";
  readonly code: string;

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** The error that bad input causes. Its message names the value, the cause and the fix. */
export class InputError extends AxonlabError {
  override readonly name: string = "InputError";
}
