// What a compartment is told of a measurement, and the form of the function that gives its signal.
import { gradientStrengthOf } from "../../acquisition/pulses.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { advice } from "../../core/wording.js";

/** What a compartment knows of one measurement. Reading a timing that the scheme lacks is an error that names it. */
export interface Measurement {
  /** The b-value, in s/mm². */
  readonly b: number;
  /** The cosine of the angle between the gradient and the compartment's axis, from 0 to 1. */
  readonly cosine: number;
  /** The wave number q = γGδ/2π, in 1/mm. */
  readonly q: number;
  /** The gradient strength G, in T/m. */
  readonly gradientStrength: number;
  /** The duration δ of each gradient pulse, in s. */
  readonly pulseDuration: number;
  /** The time Δ from the start of one pulse to the start of the next, in s. */
  readonly pulseSeparation: number;
  /** The effective diffusion time Δ − δ/3, in s. */
  readonly diffusionTime: number;
  /** The echo time, in s. */
  readonly echoTime: number;
}

/** A measurement's b-value and timings, without its direction. It can be posted to a worker. */
export interface Pulse {
  b: number;
  pulseDuration?: number;
  pulseSeparation?: number;
  echoTime?: number;
}

export function pulseAt(scheme: AcquisitionScheme, index: number): Pulse {
  return {
    b: scheme.bValues[index],
    pulseDuration: scheme.pulseDuration?.[index],
    pulseSeparation: scheme.pulseSeparation?.[index],
    echoTime: scheme.echoTime?.[index],
  };
}

const SYMBOLS = { pulseDuration: "δ", pulseSeparation: "Δ", echoTime: "TE" };

/** The `Measurement` that one compartment is shown for a pulse. It knows the compartment's name, for its errors. */
export class Probe implements Measurement {
  readonly b: number;
  cosine: number = NaN;

  constructor(
    private readonly pulse: Pulse,
    private readonly compartment: string,
  ) {
    this.b = pulse.b;
  }

  get q(): number {
    const { b, diffusionTime } = this;
    return b > 0 ? Math.sqrt(b / diffusionTime) / (2 * Math.PI) : 0;
  }

  get gradientStrength(): number {
    return gradientStrengthOf(this.b, this.pulseDuration, this.pulseSeparation);
  }

  get pulseDuration(): number {
    return this.pulse.pulseDuration ?? this.refuse("pulseDuration", "pulseSeparation");
  }

  get pulseSeparation(): number {
    return this.pulse.pulseSeparation ?? this.refuse("pulseDuration", "pulseSeparation");
  }

  get diffusionTime(): number {
    return this.pulseSeparation - this.pulseDuration / 3;
  }

  get echoTime(): number {
    return this.pulse.echoTime ?? this.refuse("echoTime");
  }

  private refuse(...timings: (keyof typeof SYMBOLS)[]): never {
    const lacking = timings.filter((name) => this.pulse[name] === undefined);
    throw new InputError(
      "missing-timing",
      `The ${this.compartment} needs ${lacking.map((name) => `${name} (${SYMBOLS[name]})`).join(" and ")}, ` +
        `which the scheme lacks. ${advice({ cell: "Add that with scheme.withTimings,", command: "Give that with --pulse-duration and --pulse-separation," })} in the sidecar, or in a Camino scheme file.`,
    );
  }
}

/** Writes a compartment's attenuation at each cosine, given the values of its scalar parameters. */
export type Profile = (
  probe: Probe,
  values: Float64Array,
  cosines: Float64Array,
  out: Float64Array,
) => void;
