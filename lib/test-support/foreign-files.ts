// Files as other programs write them: without our record, and with any header.
import { readFileSync, writeFileSync } from "node:fs";
import * as ax from "../src/index.js";

/** The positions in a NIfTI-1 header of the fields that tests set. */
const INT16_AT = {
  intent_code: 68,
  datatype: 70,
  bitpix: 72,
  qform_code: 252,
  sform_code: 254,
  rank: 40,
};
const FLOAT_AT = {
  intent_p1: 56,
  pixdim1: 80,
  pixdim4: 92,
  scl_slope: 112,
  scl_inter: 116,
  qoffset_x: 268,
};
const EXTENSION_FLAG_AT = 348;

/** Writes a .nii with these fields changed. */
export async function writeForeign(volume, path, fields = {}) {
  await ax.writeVolume(volume, path);
  const bytes = readFileSync(path);
  bytes[EXTENSION_FLAG_AT] = 0;
  for (const [name, value] of Object.entries(fields)) {
    if (name in INT16_AT) bytes.writeInt16LE(value, INT16_AT[name]);
    else bytes.writeFloatLE(value, FLOAT_AT[name]);
  }
  writeFileSync(path, bytes);
  return path;
}

/** What `action` gives when it is handed options that collect warnings, and the warnings. */
export async function heard(action) {
  const warnings = [];
  const result = await action({ onWarning: (text) => warnings.push(text) });
  return [result, warnings];
}
