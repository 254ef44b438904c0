// Some fields of a BIDS sidecar speak of the voxel axes or of single volumes, and must follow them.
import type { AxisOrder } from "../space/volume.js";

export type Sidecar = Readonly<Record<string, unknown>>;

const AXIS_LETTERS = "ijk";
const DIRECTION_FIELDS = ["PhaseEncodingDirection", "PhaseEncodingAxis", "SliceEncodingDirection"];

/** These may be lists, with an entry for each volume. */
const FRAME_FIELDS = ["pe_scheme", "EchoTime", "InversionTime", "FlipAngle", "VolumeTiming"];

/** `pe_scheme` is MRtrix3's table of the phase encoding of each volume: rows of i, j, k and the readout time. */
export function speaksOfAxes(field: string): boolean {
  return /^(SliceTiming|pe_scheme|ImageOrientationPatientDICOM|.*Encoding(Direction|Axis).*)$/.test(
    field,
  );
}

export function withoutAxisFields(sidecar: Sidecar): Sidecar {
  return Object.fromEntries(Object.entries(sidecar).filter(([field]) => !speaksOfAxes(field)));
}

function phaseTableIn({ pe_scheme: table }: Sidecar): number[][] | undefined {
  const isRow = (row: unknown): boolean =>
    Array.isArray(row) && row.length >= 3 && row.every(Number.isFinite);
  return Array.isArray(table) && table.every(isRow) ? (table as number[][]) : undefined;
}

/** Turns a direction's code, such as "j-", to another axis order. The result is undefined for anything that is no such code. */
function turnCode(code: unknown, { order, flips }: AxisOrder): string | undefined {
  if (typeof code !== "string" || !/^[ijk]-?$/.test(code)) return undefined;
  const axis = order.indexOf(AXIS_LETTERS.indexOf(code[0]));
  return AXIS_LETTERS[axis] + (code.endsWith("-") === flips[axis] ? "" : "-");
}

/** The fields for the image in another axis order. Those that describe the DICOM images are dropped. */
export function turnAxisFields(sidecar: Sidecar, change: AxisOrder): Sidecar {
  const { order, flips } = change;
  if (order.every((axis, k) => axis === k && !flips[k])) return sidecar;
  const turned: Record<string, unknown> = { ...withoutAxisFields(sidecar) };
  // Slice times without a direction run along the third axis.
  const given: Sidecar = {
    ...(sidecar.SliceTiming !== undefined && { SliceEncodingDirection: "k" }),
    ...sidecar,
  };
  for (const field of DIRECTION_FIELDS) {
    const code = turnCode(given[field], change);
    if (code) turned[field] = field === "PhaseEncodingAxis" ? code[0] : code;
  }
  // The list stays as it is: a direction with a minus says that it starts from the last slice.
  if (turned.SliceEncodingDirection && sidecar.SliceTiming !== undefined)
    turned.SliceTiming = sidecar.SliceTiming;
  const table = phaseTableIn(sidecar);
  if (table)
    turned.pe_scheme = table.map((row) => [
      ...order.map((axis, k) => (flips[k] ? 0 - row[axis] : row[axis])),
      ...row.slice(3),
    ]);
  return turned;
}

/** The fields without the lists that have an entry for each volume. */
export function withoutFrameFields(sidecar: Sidecar): Sidecar {
  return Object.fromEntries(
    Object.entries(sidecar).filter(
      ([field, value]) => !(FRAME_FIELDS.includes(field) && Array.isArray(value)),
    ),
  );
}

/** The fields for these volumes alone, out of `frameCount`. */
export function selectFrameFields(
  sidecar: Sidecar,
  frames: ArrayLike<number>,
  frameCount: number,
): Sidecar {
  const selected = { ...sidecar };
  for (const field of FRAME_FIELDS) {
    const values = sidecar[field];
    if (Array.isArray(values) && values.length === frameCount)
      selected[field] = Array.from(frames, (frame): unknown => values[frame]);
  }
  return selected;
}
