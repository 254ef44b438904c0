// A NIfTI header's fields as they are stored. Both headers are packed, so their order gives the positions.
import { decodeUtf8 } from "../../core/bytes.js";

/** The fields of a NIfTI header, by their names in nifti1.h. */
export type NiftiFields = Readonly<Record<string, number | readonly number[] | string>>;

const NUMBERS = {
  u8: [1, "getUint8"],
  i16: [2, "getInt16"],
  i32: [4, "getInt32"],
  i64: [8, "getBigInt64"],
  f32: [4, "getFloat32"],
  f64: [8, "getFloat64"],
} as const;

type Run = [type: keyof typeof NUMBERS | "text" | "unused", names: string, length?: number];

const QUATERNION = "quatern_b quatern_c quatern_d qoffset_x qoffset_y qoffset_z";

const LAYOUTS: Record<1 | 2, Run[]> = {
  1: [
    ["i32", "sizeof_hdr"],
    ["unused", "", 35],
    ["u8", "dim_info"],
    ["i16", "dim", 8],
    ["f32", "intent_p1 intent_p2 intent_p3"],
    ["i16", "intent_code datatype bitpix slice_start"],
    ["f32", "pixdim", 8],
    ["f32", "vox_offset scl_slope scl_inter"],
    ["i16", "slice_end"],
    ["u8", "slice_code xyzt_units"],
    ["f32", "cal_max cal_min slice_duration toffset"],
    ["unused", "", 8],
    ["text", "descrip", 80],
    ["text", "aux_file", 24],
    ["i16", "qform_code sform_code"],
    ["f32", QUATERNION],
    ["f32", "srow_x srow_y srow_z", 4],
    ["text", "intent_name", 16],
    ["text", "magic", 4],
  ],
  2: [
    ["i32", "sizeof_hdr"],
    ["text", "magic", 8],
    ["i16", "datatype bitpix"],
    ["i64", "dim", 8],
    ["f64", "intent_p1 intent_p2 intent_p3"],
    ["f64", "pixdim", 8],
    ["i64", "vox_offset"],
    ["f64", "scl_slope scl_inter cal_max cal_min slice_duration toffset"],
    ["i64", "slice_start slice_end"],
    ["text", "descrip", 80],
    ["text", "aux_file", 24],
    ["i32", "qform_code sform_code"],
    ["f64", QUATERNION],
    ["f64", "srow_x srow_y srow_z", 4],
    ["i32", "slice_code xyzt_units intent_code"],
    ["text", "intent_name", 16],
    ["u8", "dim_info"],
  ],
};

export function niftiFieldsOf(view: DataView, version: 1 | 2, littleEndian: boolean): NiftiFields {
  const fields: Record<string, NiftiFields[string]> = {};
  let at = 0;
  for (const [type, names, length = 1] of LAYOUTS[version]) {
    for (const name of names.split(" ")) {
      if (type === "text" || type === "unused") {
        const text = decodeUtf8(new Uint8Array(view.buffer, view.byteOffset + at, length));
        if (type === "text") [fields[name]] = text.split("\0");
        at += length;
        continue;
      }
      const [bytes, get] = NUMBERS[type];
      const values = Array.from({ length }, (_, i) =>
        Number(view[get](at + i * bytes, littleEndian)),
      );
      fields[name] = length > 1 ? values : values[0];
      at += length * bytes;
    }
  }
  return fields;
}
