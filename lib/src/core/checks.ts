import { InputError } from "./errors.js";
import { optionName } from "./wording.js";

export interface NumberRule {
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
    `${optionName(name)} is ${describeValue(value)}, but must be a ${integer ? "whole" : "finite"} number` +
      `${bounds.length > 0 ? "," : ""}${bounds.join(" and")}.`,
  );
}

/** This is far above free water's 3e-3 mm²/s, and far below the same in µm²/ms. */
const MAX_DIFFUSIVITY = 0.1;
/** This is above anything in m²/s, and below anything that a scan can measure in mm²/s. */
const MIN_DIFFUSIVITY = 1e-7;

export function checkDiffusivity(name: string, value: number): number {
  checkNumber(name, value, { min: 0 });
  if (value === 0 || (value >= MIN_DIFFUSIVITY && value <= MAX_DIFFUSIVITY)) return value;
  const advice = value > MAX_DIFFUSIVITY ? "µm²/ms: divide by 1000" : "m²/s: multiply by 1e6";
  throw new InputError(
    "implausible-unit",
    `${optionName(name)} of ${value} mm²/s is not plausible. It looks like ${advice}.`,
  );
}

export function checkChoice<T extends string>(name: string, value: string, all: readonly T[]): T {
  if (all.includes(value as T)) return value as T;
  throw new InputError(
    "invalid-option",
    `${optionName(name)} is ${describeValue(value)}, but must be one of: ${all.join(", ")}.`,
  );
}

/** This serves callers without type checking, whose commonest slip is a missing `await`. */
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
