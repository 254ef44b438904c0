// Every method that a command, a batch or a saved fit can name.
import { declaredMethods, type DeclaredMethod, type Method } from "../fitting/method.js";
import "./index.js";
import { MODEL_METHODS } from "./model-methods.js";

/** The methods that have a command of their own. The ready models share the command `fit`. */
export const METHODS: readonly DeclaredMethod[] = declaredMethods();

export { MODEL_METHODS };

export function findMethod(name: string): Method | undefined {
  return [...METHODS, ...MODEL_METHODS].find((method) => method.name === name);
}

/** The words of the command that runs a method, such as "dti" or "fit noddi". */
export function commandOf(method: Method): string[] {
  return MODEL_METHODS.some((model) => model === method) ? ["fit", method.name] : [method.name];
}
