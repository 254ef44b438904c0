// Stejskal and Tanner 1965, for two rectangular pulses: q = γ·G·δ/2π, τ = Δ − δ/3, b = (2π·q)²·τ.
// b is in s/mm², q in 1/mm, G in T/m, and δ and Δ in s. Nothing here checks its input.

/** The gyromagnetic ratio of protons in water, in rad/(s·T). */
export const GYROMAGNETIC_RATIO = 2.675153194e8;

export function diffusionTimeOf(duration: number, separation: number): number {
  return separation - duration / 3;
}

/** The q of a gradient of 1 T/m. */
export function qPerStrength(duration: number, ratio: number = GYROMAGNETIC_RATIO): number {
  return (1e-3 * ratio * duration) / (2 * Math.PI);
}

export function bValueOfQ(qValue: number, duration: number, separation: number): number {
  return (2 * Math.PI * qValue) ** 2 * diffusionTimeOf(duration, separation);
}

/** The q of a b-value. It is 0 without pulses, since some tables give their b0s δ = Δ = 0. */
export function qValueOf(bValue: number, duration: number, separation: number): number {
  return bValue > 0 && duration > 0 ? Math.sqrt(bValue / bValueOfQ(1, duration, separation)) : 0;
}

export function bValueOf(
  strength: number,
  duration: number,
  separation: number,
  ratio: number = GYROMAGNETIC_RATIO,
): number {
  return bValueOfQ(strength * qPerStrength(duration, ratio), duration, separation);
}

export function gradientStrengthOf(
  bValue: number,
  duration: number,
  separation: number,
  ratio: number = GYROMAGNETIC_RATIO,
): number {
  const qValue = qValueOf(bValue, duration, separation);
  return qValue && qValue / qPerStrength(duration, ratio);
}
