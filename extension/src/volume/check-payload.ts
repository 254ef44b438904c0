import type { VolumePayload } from "@axonlab/lib/payloads";

/** Throws, naming the path, unless the value is of the right form. */
type Check = (value: unknown, path: string) => void;

const MAX_VOXELS = 2 ** 24;

function rule(expected: string, holds: (value: unknown) => boolean): Check {
  return (value, path) => {
    if (!holds(value)) throw new Error(`${path} is not ${expected}.`);
  };
}

function list(item: Check, min: number = 0, max: number = Infinity): Check {
  const hasLength = (value: unknown): boolean =>
    Array.isArray(value) && value.length >= min && value.length <= max;
  return (value, path) => {
    rule("a list of the right length", hasLength)(value, path);
    (value as unknown[]).forEach((entry, index) => item(entry, `${path}[${index}]`));
  };
}

const object = rule("an object", (value) => typeof value === "object" && value !== null);

function record(fields: Record<string, Check>): Check {
  return (value, path) => {
    object(value, path);
    for (const [key, check] of Object.entries(fields))
      check((value as Record<string, unknown>)[key], `${path}.${key}`);
  };
}

const text = rule("text", (value) => typeof value === "string");
const number = rule("a number", Number.isFinite);
const count = rule(
  "a positive whole number",
  (value) => Number.isInteger(value) && (value as number) > 0,
);
const triple = list(number, 3, 3);
const labels = list(record({ value: number, name: text, color: triple }));

const layer = record({
  name: text,
  unit: text,
  style: rule("a known style", (value) => ["scalar", "labels", "color"].includes(value as string)),
  shape: list(count, 3, 3),
  affine: list(list(number, 4, 4), 4, 4),
  stride: count,
  digits: count,
  frameCount: count,
  frames: list(record({ index: number, caption: text, window: list(number, 2, 2), data: text }), 1),
  colormap: text,
  opacity: number,
  labels: (value, path) => value === undefined || labels(value, path),
});

const payload = record({
  title: text,
  layers: list(layer, 1, 8),
  colormaps: object,
  cursor: triple,
  notes: list(text),
});

/** A notebook can come from anywhere. */
export function checkPayload(value: unknown): VolumePayload {
  payload(value, "payload");
  const checked = value as VolumePayload;
  for (const [name, stops] of Object.entries(checked.colormaps))
    list(triple, 2)(stops, `colour map ${name}`);
  for (const { colormap, shape } of checked.layers) {
    if (!Object.hasOwn(checked.colormaps, colormap))
      throw new Error(`the colour map ${colormap} is missing.`);
    if (shape[0] * shape[1] * shape[2] > MAX_VOXELS)
      throw new Error(`${shape.join("×")} voxels are too many.`);
  }
  return checked;
}
