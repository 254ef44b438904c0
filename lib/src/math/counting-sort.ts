/** Turns counts, each one place after its key, into the keys' starts. */
export function accumulate(counts: Uint32Array): Uint32Array {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
  return counts;
}

/** The entries in the order of their keys, which are below `end`. */
export function orderBy(
  keys: ArrayLike<number>,
  end: number,
): [order: Uint32Array, starts: Uint32Array] {
  const starts = new Uint32Array(end + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  const next = accumulate(starts).slice();
  const order = new Uint32Array(keys.length);
  for (let i = 0; i < keys.length; i++) order[next[keys[i]]++] = i;
  return [order, starts];
}
