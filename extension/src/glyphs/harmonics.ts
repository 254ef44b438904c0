/** The real harmonics of even degree at a unit vector, in MRtrix3's basis and order. */
export function harmonicsAt([x, y, z]: Iterable<number>, order: number): number[] {
  const values: number[] = [];
  const [sine, azimuth] = [Math.hypot(x, y), Math.atan2(y, x)];
  const factor = (l: number, m: number): number => Math.sqrt((4 * l * l - 1) / (l * l - m * m));
  for (let m = 0, diagonal = Math.sqrt(1 / (4 * Math.PI)); m <= order; m++) {
    // Normalised associated Legendre functions, upwards in l from l = m.
    for (let l = m, legendre = diagonal, behind = 0; l <= order; l++) {
      if (l % 2 === 0) {
        const centre = (l * (l + 1)) / 2;
        values[centre - m] = Math.SQRT2 * legendre * Math.sin(m * azimuth);
        values[centre + m] = (m > 0 ? Math.SQRT2 : 1) * legendre * Math.cos(m * azimuth);
      }
      [legendre, behind] = [
        factor(l + 1, m) * (z * legendre - behind),
        legendre / factor(l + 1, m),
      ];
    }
    diagonal *= -sine * Math.sqrt((2 * m + 3) / (2 * m + 2));
  }
  return values;
}
