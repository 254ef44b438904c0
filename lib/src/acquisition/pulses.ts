// Stejskal and Tanner 1965: b = (γ·G·δ)²·(Δ − δ/3), for two rectangular pulses.

/** Of protons in water, in rad/(s·T). */
const GYROMAGNETIC_RATIO = 2.675153194e8;

/** In s/mm², from G in T/m and δ and Δ in s. */
export function bValueOf(strength: number, duration: number, separation: number): number {
  return 1e-6 * (GYROMAGNETIC_RATIO * strength * duration) ** 2 * (separation - duration / 3);
}

/** In T/m. */
export function gradientStrengthOf(bValue: number, duration: number, separation: number): number {
  return bValue > 0 ? Math.sqrt(bValue / bValueOf(1, duration, separation)) : 0;
}
