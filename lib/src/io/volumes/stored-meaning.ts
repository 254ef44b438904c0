// A volume's name, unit, kind and labels travel as JSON, in a place of each format that other programs
// pass over. docs/formats.md describes the record.
import type { Vec3 } from "../../math/vector.js";
import {
  kindFits,
  VECTOR_AXES,
  VOLUME_KINDS,
  type VectorAxes,
  type VolumeMeaning,
} from "../../space/volume.js";

const VERSION = 1;
const MR_PARAMETERS = ["repetitionTime", "echoTime", "inversionTime", "flipAngle"];

export const MAX_MEANING_BYTES = 4 << 20;

export interface StoredMeaning extends VolumeMeaning {
  vectorAxes?: VectorAxes;
}

/** One line. MRtrix would take a # for the start of a comment. */
export function encodeMeaning(meaning: VolumeMeaning, vectorAxes: VectorAxes = "world"): string {
  const { name, unit, kind, labels, colors, mrParameters } = meaning;
  return JSON.stringify({
    axonlab: VERSION,
    name,
    unit,
    kind,
    labels,
    colors,
    mrParameters,
    vectorAxes,
  }).replaceAll("#", "\\u0023");
}

/** Reads our record of a volume's meaning, or gives undefined for other text. Fields that are malformed are left out. */
export function decodeMeaning(text: string, frameCount: number): StoredMeaning | undefined {
  let record: Record<string, unknown> | null;
  try {
    record = JSON.parse(text.replaceAll("\0", "")) as typeof record;
  } catch {
    return undefined;
  }
  if (record?.axonlab !== VERSION) return undefined;
  const isText = (value: unknown): value is string => typeof value === "string";
  const isLabel = (key: string): boolean => /^-?\d+$/.test(key);
  const isColor = (value: unknown): boolean =>
    Array.isArray(value) && value.length === 3 && value.every(Number.isFinite);
  const fields: StoredMeaning = {
    name: [record.name].find(isText),
    unit: [record.unit].find(isText),
    // Other tools copy the record to derived images, whose frames may no longer fit the kind.
    kind: VOLUME_KINDS.find((kind) => kind === record.kind && kindFits(kind, frameCount)),
    labels: keep<string>(record.labels, isLabel, isText),
    colors: keep<Vec3>(record.colors, isLabel, isColor),
    mrParameters: keep<number>(
      record.mrParameters,
      (key) => MR_PARAMETERS.includes(key),
      Number.isFinite,
    ),
    vectorAxes: VECTOR_AXES.find((axes) => axes === record.vectorAxes) ?? "world",
  };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

function keep<T>(
  table: unknown,
  isKey: (key: string) => boolean,
  isValue: (value: unknown) => boolean,
): Record<string, T> | undefined {
  const entries = Object.entries(table ?? {}).filter(
    ([key, value]) => isKey(key) && isValue(value),
  );
  return entries.length > 0 ? Object.fromEntries(entries as [string, T][]) : undefined;
}
