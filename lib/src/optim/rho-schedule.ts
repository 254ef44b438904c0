/** Decides when ADMM's ρ may change. ADMM converges only if ρ settles, so each change of direction makes the wait longer. */
export class RhoSchedule {
  private waited: number = 0;
  private direction: number = 0;

  constructor(private interval: number) {}

  /** Counts an iteration, and gives how many have passed if ρ is due, or else 0. */
  tick(): number {
    if (++this.waited < this.interval) return 0;
    const { waited } = this;
    this.waited = 0;
    return waited;
  }

  /** Notes the factor by which ρ has just been multiplied. */
  record(factor: number): void {
    const direction = Math.sign(factor - 1);
    if (direction * this.direction < 0) this.interval *= 2;
    this.direction = direction || this.direction;
  }
}
