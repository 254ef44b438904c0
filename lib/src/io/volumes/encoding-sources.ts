// Where a scan's shapes, columns and waveforms may be, and the files of timings that cannot be read unasked.
import type { Sidecar } from "../../acquisition/sidecar-fields.js";
import { LONGEST_INVERSION } from "../../acquisition/columns.js";
import { waveformsOf } from "../../acquisition/encodings.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { StoredEncoding } from "../../acquisition/stored-encoding.js";
import type { TimingName } from "../../acquisition/timings.js";
import { warn } from "../../core/task.js";
import { optionSetting } from "../../core/wording.js";
import { frameCountOf } from "../../space/volume.js";
import { findBeside, type Input } from "../bytes/store.js";
import { prefixOf, SHAPE_ENDINGS } from "../gradients/files-beside.js";
import type { Found, Places } from "../gradients/gather-encoding.js";
import type { ReadSchemeOptions } from "../gradients/table-options.js";
import { inheritedFiles } from "./bids-inheritance.js";
import { stemOf } from "./volume-files.js";
import type { Opened } from "./volume-header.js";

/** The key of a .mif header that holds the shapes, since such a file often travels alone. */
export const SHAPE_KEY = "axonlab_bdelta";

/** Endings that others give their files of timings, with what each most likely holds. None says its unit. */
export const TIMING_FILES: Readonly<Record<string, TimingName>> = {
  ".delta": "pulseSeparation",
  ".big_delta": "pulseSeparation",
  ".small_delta": "pulseDuration",
  ".echotime": "echoTime",
};

/** Our entry in the sidecar, an inversion time for each volume, and the shapes in a .mif header. */
function storedIn({ path, header }: Opened, sidecar: Sidecar, own: StoredEncoding): Found[] {
  const { InversionTime: times, [SHAPE_KEY]: shapes } = sidecar;
  const isList =
    Array.isArray(times) &&
    times.length === frameCountOf(header) &&
    times.every((time) => typeof time === "number" && time >= 0 && time <= LONGEST_INVERSION);
  const source = `the sidecar of ${path}`;
  const found: Found[] = Object.keys(own).length > 0 ? [{ ...own, source }] : [];
  if (isList) found.push({ columns: { inversionTime: times as number[] }, source });
  if (shapes !== undefined)
    found.push({ bDelta: shapes as number[], source: `the header of ${path}` });
  return found;
}

/** `table` is the file that has the scan's b-values, if any has. */
export function placesOf(
  opened: Opened,
  table: Input | undefined,
  sidecar: Sidecar,
  own: StoredEncoding,
): Places {
  const { store, header } = opened;
  const stem = stemOf(opened.path);
  const besideTable = table ? [{ ...table, path: prefixOf(table.path) }] : [];
  return {
    prefixes: [{ path: `${stem}.`, store }, { path: `${stem}_`, store }, ...besideTable],
    shapeFiles: SHAPE_ENDINGS.flatMap((ending) =>
      inheritedFiles(stem, `.${ending}`, store).slice(-1),
    ).map((path) => ({ path, store })),
    stored: storedIn(opened, sidecar, own),
    store,
    countVolumes: () => frameCountOf(header),
  };
}

/** Tells of files of timings beside a scan whose scheme has no such timing for each volume. */
export function warnOfTimingFiles(
  { path, store }: Opened,
  scheme: AcquisitionScheme,
  options: ReadSchemeOptions,
): void {
  if (waveformsOf(scheme).length > 0) return;
  for (const [ending, name] of Object.entries(TIMING_FILES)) {
    const values = scheme[name];
    if (options[name] !== undefined || values?.some((value) => value !== values[0])) continue;
    const file = findBeside(stemOf(path), [ending], store);
    if (file === undefined || file === options.pulseDuration) continue;
    warn(
      `${file} is not read, since it does not say what it holds or in which unit. If it is each volume's ${name}, ` +
        `pass ${optionSetting(name, file)}, and ${optionSetting("timeUnit", "ms")} if it is in ms.`,
      options,
    );
  }
}
