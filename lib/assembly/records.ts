// Reading the lists and records of 32-bit integers that the routines are given (src/parallel/simd-records.ts).

/** An entry of a list, or a field of a record. It is a count, an index or an address. */
export function integerAt(list: usize, place: usize): usize {
  return load<usize>(list + (place << 2));
}

export function setInteger(list: usize, place: usize, value: usize): void {
  store<usize>(list + (place << 2), value);
}
