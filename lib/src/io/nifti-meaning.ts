// A volume's name, unit, kind and labels travel as JSON in a NIfTI comment extension, which other
// programs skip. docs/formats.md describes the record.
import { kindFits, VOLUME_KINDS, type VolumeMeaning } from "../space/volume.js";

const COMMENT_CODE = 6;
const VERSION = 1;

export interface StoredMeaning extends VolumeMeaning {
  vectorAxes?: "world" | "fsl";
}

/** The four flag bytes that follow the header, and the extension. */
export function encodeMeaning(meaning: StoredMeaning, littleEndian: boolean): Uint8Array {
  const { name, unit, kind, labels, vectorAxes } = meaning;
  const record = { axonlab: VERSION, name, unit, kind, labels, vectorAxes };
  const text = new TextEncoder().encode(JSON.stringify(record));
  const size = Math.ceil((8 + text.length) / 16) * 16;
  const bytes = new Uint8Array(4 + size);
  const view = new DataView(bytes.buffer);
  bytes[0] = 1;
  view.setInt32(4, size, littleEndian);
  view.setInt32(8, COMMENT_CODE, littleEndian);
  bytes.set(text, 12);
  return bytes;
}

/** From the bytes between the header and the data. Anything unknown or malformed is passed over. */
export function decodeMeaning(
  bytes: Uint8Array,
  littleEndian: boolean,
  frameCount: number,
): StoredMeaning {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 4; bytes[0] && at + 8 <= bytes.length;) {
    const size = view.getInt32(at, littleEndian);
    if (size < 16 || at + size > bytes.length) break;
    if (view.getInt32(at + 4, littleEndian) === COMMENT_CODE) {
      const record = parseRecord(bytes.subarray(at + 8, at + size));
      if (record?.axonlab === VERSION) return validFields(record, frameCount);
    }
    at += size;
  }
  return {};
}

function parseRecord(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    return JSON.parse(new TextDecoder().decode(bytes).replaceAll("\0", "")) as Record<
      string,
      unknown
    >;
  } catch {
    return undefined;
  }
}

/** Other tools copy extensions to derived images, so a kind may no longer fit the frames. */
function validFields(record: Record<string, unknown>, frameCount: number): StoredMeaning {
  const text = (value: unknown): string | undefined =>
    typeof value === "string" ? value : undefined;
  const labels = Object.entries(record.labels ?? {}).filter(
    ([value, name]) => /^-?\d+$/.test(value) && typeof name === "string",
  );
  return {
    name: text(record.name),
    unit: text(record.unit),
    kind: VOLUME_KINDS.find((kind) => kind === record.kind && kindFits(kind, frameCount)),
    labels: labels.length > 0 ? Object.fromEntries(labels as [string, string][]) : undefined,
    vectorAxes: record.vectorAxes === "fsl" ? "fsl" : "world",
  };
}
