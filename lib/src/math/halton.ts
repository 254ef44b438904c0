const primes: number[] = [2];

function primeAt(index: number): number {
  for (let next = primes[primes.length - 1] + 1; primes.length <= index; next++)
    if (primes.every((prime) => next % prime !== 0)) primes.push(next);
  return primes[index];
}

/** One coordinate, in (0, 1), of a point of Halton's sequence, which fills a cube evenly. */
export function halton(point: number, dimension: number): number {
  const base = primeAt(dimension);
  let value = 0;
  for (let rest = point + 1, digit = 1 / base; rest > 0; rest = Math.floor(rest / base)) {
    value += digit * (rest % base);
    digit /= base;
  }
  return value;
}
