import { InputError } from "./errors.js";

interface NumberRule {
  min?: number;
  max?: number;
  /** An exclusive lower bound. */
  above?: number;
  integer?: boolean;
}

export function checkNumber(name: string, value: number, rule: NumberRule = {}): number {
  const { min = -Infinity, max = Infinity, above = -Infinity, integer = false } = rule;
  const rightKind = integer ? Number.isInteger(value) : Number.isFinite(value);
  if (rightKind && value >= min && value <= max && value > above) return value;
  const bounds = [
    min > -Infinity && ` at least ${min}`,
    above > -Infinity && ` above ${above}`,
    max < Infinity && ` at most ${max}`,
  ].filter(Boolean);
  throw new InputError(
    "invalid-option",
    `${name} is ${describeValue(value)}, but must be a ${integer ? "whole" : "finite"} number` +
      `${bounds.length > 0 ? "," : ""}${bounds.join(" and")}.`,
  );
}

export function checkChoice<T extends string>(name: string, value: string, all: readonly T[]): T {
  if (all.includes(value as T)) return value as T;
  throw new InputError(
    "invalid-option",
    `${name} is ${describeValue(value)}, but must be one of: ${all.join(", ")}.`,
  );
}

/** For callers without type checking, whose commonest slip is a missing `await`. */
export function checkInstance(
  name: string,
  value: unknown,
  type: abstract new (...parameters: never[]) => unknown,
): void {
  if (value instanceof type) return;
  const hint = value instanceof Promise ? " Put `await` before the call that made it." : "";
  throw new InputError(
    "invalid-argument",
    `${name} is ${describeValue(value)}, but must be a ${type.name}.${hint}`,
  );
}

function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value);
  return `a value of type ${value.constructor?.name ?? "Object"}`;
}
