// What a compartment is told of a measurement, and the form of the function that gives its signal.
import { gradientStrengthOf } from "../../acquisition/pulses.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { InputError } from "../../core/errors.js";
import { mapEntries } from "../../core/records.js";
import { advice } from "../../core/wording.js";
import { cross, type Vec3 } from "../../math/vector.js";

/** What a compartment knows of one measurement. Reading a timing or a column that the scheme lacks is an error that names it. */
export interface Measurement {
  /** The b-value, in s/mm². */
  readonly b: number;
  /** The shape of the b-tensor: 1 if it is linear, 0 if spherical and −0.5 if planar. */
  readonly bDelta: number;
  /** The cosine of the angle between the gradient, or the b-tensor's axis, and the compartment's axis, from 0 to 1. */
  readonly cosine: number;
  /**
   * The gradient, or the b-tensor's axis, as a unit vector in the compartment's frame: z lies along `axis`, x along
   * `secondAxis`, and y = z × x. Only a compartment with `symmetry: "none"` has it.
   */
  readonly direction: Readonly<Vec3>;
  /** The three rows of the b-tensor in the frame of `direction`, in s/mm². Only a compartment with `symmetry: "none"` has it. */
  readonly bTensor: readonly [Readonly<Vec3>, Readonly<Vec3>, Readonly<Vec3>];
  /** This measurement's value in each of the scheme's named columns, such as an inversion time. */
  readonly columns: Readonly<Record<string, number>>;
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

/** A measurement's b-value, shape, timings and columns, without its direction. It can be posted to a worker. */
export interface Pulse {
  b: number;
  bDelta: number;
  /** This is η in B = b·[(1 − bΔ)/3·I + bΔ·zzᵀ + η·(xxᵀ − yyᵀ)]. It is 0 if the b-tensor is symmetric about its axis. */
  asymmetry: number;
  columns: Readonly<Record<string, number>>;
  pulseDuration?: number;
  pulseSeparation?: number;
  echoTime?: number;
}

export function pulseAt(scheme: AcquisitionScheme, index: number): Pulse {
  return {
    b: scheme.bValues[index],
    bDelta: scheme.bDelta[index],
    asymmetry: scheme.encodings?.[index]?.asymmetry ?? 0,
    columns: mapEntries(scheme.columns, (values) => values[index]),
    pulseDuration: scheme.pulseDuration?.[index],
    pulseSeparation: scheme.pulseSeparation?.[index],
    echoTime: scheme.echoTime?.[index],
  };
}

/** The pulse that stands for a shell, with its mean b-value and shape. */
export function pulseOfShell(scheme: AcquisitionScheme, shell: Shell): Pulse {
  const { indices, bValue: b, bDelta, asymmetry = 0 } = shell;
  return { ...pulseAt(scheme, indices[0]), b, bDelta, asymmetry };
}

/** It is equal for pulses of one scheme that differ only in b. */
export function pulseKey(pulse: Pulse): string {
  const { bDelta, asymmetry, pulseDuration, pulseSeparation, echoTime, columns } = pulse;
  const timings = [pulseDuration, pulseSeparation, echoTime];
  return [bDelta, asymmetry, ...timings, ...Object.values(columns)].join();
}

/** The columns as an object that refuses other names. The trap is its prototype, so a column that exists is read at full speed. */
function guardColumns(columns: Pulse["columns"], compartment: string): Pulse["columns"] {
  const get = (target: object, name: string | symbol): unknown => {
    // Printing an object looks these up.
    if (typeof name === "symbol" || name in target || name === "toJSON")
      return Reflect.get(target, name);
    const names = Object.keys(columns).join(", ");
    throw new InputError(
      "missing-column",
      `The ${compartment} needs the column ${name}, but the scheme has ${names ? `only ${names}` : "no columns"}. ` +
        `Add it with withEncoding({ columns: { ${name}: values } }).`,
    );
  };
  const trap = new Proxy({}, { get });
  return Object.create(trap, Object.getOwnPropertyDescriptors(columns)) as Pulse["columns"];
}

const SYMBOLS = { pulseDuration: "δ", pulseSeparation: "Δ", echoTime: "TE" };

/** The `Measurement` that one compartment is shown for a pulse. It knows the compartment's name, for its errors. */
export class Probe implements Measurement {
  readonly b: number;
  readonly bDelta: number;
  cosine: number = NaN;
  /** The axes z and x of the b-tensor, in the frame of a compartment that has one. */
  private axis: Vec3 | undefined;
  private tangent: Vec3 | undefined;
  private guardedColumns: Pulse["columns"] | undefined;

  constructor(
    readonly pulse: Pulse,
    private readonly compartment: string,
  ) {
    this.b = pulse.b;
    this.bDelta = pulse.bDelta;
  }

  /** Turns the b-tensor in the compartment's frame. The tangent matters only if the pulse has an asymmetry. */
  aim(direction: Vec3, tangent: Vec3): void {
    this.axis = direction;
    this.tangent = tangent;
  }

  get direction(): Vec3 {
    return this.axis ?? this.refuseFrame("direction");
  }

  get bTensor(): [Vec3, Vec3, Vec3] {
    const { b, bDelta, asymmetry } = this.pulse;
    const z = this.axis ?? this.refuseFrame("bTensor");
    const x = this.tangent!;
    const y = cross(z, x);
    const entry = (i: number, j: number): number =>
      b *
      ((i === j ? (1 - bDelta) / 3 : 0) +
        bDelta * z[i] * z[j] +
        asymmetry * (x[i] * x[j] - y[i] * y[j]));
    const xy = entry(0, 1);
    const xz = entry(0, 2);
    const yz = entry(1, 2);
    return [
      [entry(0, 0), xy, xz],
      [xy, entry(1, 1), yz],
      [xz, yz, entry(2, 2)],
    ];
  }

  get columns(): Pulse["columns"] {
    this.guardedColumns ??= guardColumns(this.pulse.columns, this.compartment);
    return this.guardedColumns;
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

  private refuseFrame(member: string): never {
    throw new InputError(
      "invalid-attenuation",
      `The ${this.compartment} reads ${member}, which only a compartment with a frame has. Define it with symmetry: "none", or use cosine and bDelta.`,
    );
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

/** What is left of a compartment at the echo time, under each of these T2s. */
export function relaxationOf(probe: Probe, t2s: readonly number[]): number {
  return t2s.reduce((left, t2) => left * Math.exp(-probe.echoTime / t2), 1);
}

/** Writes a compartment's attenuation at each cosine, given the values of its scalar parameters. An asymmetric one gets one cosine, and an aimed probe. */
export type Profile = (
  probe: Probe,
  values: Float64Array,
  cosines: Float64Array,
  out: Float64Array,
) => void;
