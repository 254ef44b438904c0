// A notebook can come from anywhere, so every payload is checked before use.

/** Throws, naming the path, unless the value is of the right form. */
export type Check = (value: unknown, path: string) => void;

export function rule(expected: string, holds: (value: unknown) => boolean): Check {
  return (value, path) => {
    if (!holds(value)) throw new Error(`${path} is not ${expected}.`);
  };
}

export function list(item: Check, min: number = 0, max: number = Infinity): Check {
  const hasLength = (value: unknown): boolean =>
    Array.isArray(value) && value.length >= min && value.length <= max;
  return (value, path) => {
    rule("a list of the right length", hasLength)(value, path);
    (value as unknown[]).forEach((entry, index) => item(entry, `${path}[${index}]`));
  };
}

export const object = rule("an object", (value) => typeof value === "object" && value !== null);

export function record(fields: Record<string, Check>): Check {
  return (value, path) => {
    object(value, path);
    for (const [key, check] of Object.entries(fields))
      check((value as Record<string, unknown>)[key], `${path}.${key}`);
  };
}

export const text = rule("text", (value) => typeof value === "string");
export const number = rule("a number", Number.isFinite);
export const count = rule(
  "a positive whole number",
  (value) => Number.isInteger(value) && (value as number) > 0,
);
export const triple = list(number, 3, 3);
export const flag = rule("true or false", (value) => typeof value === "boolean");
export const positive = rule(
  "a positive number",
  (value) => Number.isFinite(value) && (value as number) > 0,
);
export const affine = list(list(number, 4, 4), 4, 4);

export function whole(max: number): Check {
  return rule(
    `a whole number from 0 to ${max}`,
    (value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= max,
  );
}

export function oneOf(...choices: string[]): Check {
  return rule(`one of ${choices.join(", ")}`, (value) => choices.includes(value as string));
}

export function optional(check: Check): Check {
  return (value, path) => value === undefined || check(value, path);
}

export const colormaps: Check = (value, path) => {
  object(value, path);
  for (const [name, stops] of Object.entries(value as object))
    list(triple, 2)(stops, `colour map ${name}`);
};

export function checkColormapName(name: string, all: object): void {
  if (!Object.hasOwn(all, name)) throw new Error(`the colour map ${name} is missing.`);
}
