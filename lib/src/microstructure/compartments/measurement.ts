// What a compartment is told of a measurement, and the form of the function that gives its signal.
import { gradientStrengthOf } from "../../acquisition/pulses.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { dephasingOf, type Waveform } from "../../acquisition/waveforms.js";
import { InputError } from "../../core/errors.js";
import { mapEntries } from "../../core/records.js";
import { advice } from "../../core/wording.js";
import { cross, longestOf, vec3, type Vec3 } from "../../math/vector.js";

/** The course in time of one measurement's gradient. */
export interface MeasurementWaveform {
  /** The time for which each sample holds, in s. */
  readonly timeStep: number;
  /** The gradient at each step, in T/m and with the refocusing pulse's sign applied. z lies along the b-tensor's axis. */
  readonly gradients: readonly Readonly<Vec3>[];
}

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
  /** The gradient's course in time, if the scheme gives one. A b0 usually has none. */
  readonly waveform: MeasurementWaveform | undefined;
  /** The wave number q = γGδ/2π, in 1/mm. Under a waveform, it is the largest that is reached. */
  readonly q: number;
  /** The gradient strength G, in T/m. Under a waveform, it is the largest that is reached. */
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

/** A measurement's b-value, shape, timings, waveform and columns, without its direction. It can be posted to a worker. */
export interface Pulse {
  b: number;
  bDelta: number;
  /** This is η in B = b·[(1 − bΔ)/3·I + bΔ·zzᵀ + η·(xxᵀ − yyᵀ)]. It is 0 if the b-tensor is symmetric about its axis. */
  asymmetry: number;
  columns: Readonly<Record<string, number>>;
  waveform?: Waveform;
  pulseDuration?: number;
  pulseSeparation?: number;
  echoTime?: number;
}

/**
 * Among waveforms, a b0 has neither one of its own nor δ and Δ. Its slight weighting is taken to come from a
 * pair of pulses that last as long as the first waveform.
 */
function standInTiming(
  { encodings, b0Mask }: AcquisitionScheme,
  index: number,
): number | undefined {
  if (!b0Mask[index] || encodings?.[index]?.waveform) return undefined;
  const waveform = encodings?.find((encoding) => encoding?.waveform)?.waveform;
  return waveform && (waveform.timeStep * waveform.gradient.length) / 3 / 2;
}

export function pulseAt(scheme: AcquisitionScheme, index: number): Pulse {
  const standIn = scheme.qValues ? undefined : standInTiming(scheme, index);
  return {
    b: scheme.bValues[index],
    bDelta: scheme.bDelta[index],
    asymmetry: scheme.encodings?.[index]?.asymmetry ?? 0,
    columns: mapEntries(scheme.columns, (values) => values[index]),
    waveform: scheme.encodings?.[index]?.waveform,
    pulseDuration: standIn ?? scheme.pulseDuration?.[index],
    pulseSeparation: standIn ?? scheme.pulseSeparation?.[index],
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
  return [bDelta, asymmetry, pulse.waveform?.id, ...timings, ...Object.values(columns)].join();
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

/** The x and y of some axes of a compartment, in a measurement's frame. Their z are the cosines. */
export interface Axes {
  x: Float64Array;
  y: Float64Array;
}

const SYMBOLS = { pulseDuration: "δ", pulseSeparation: "Δ", echoTime: "TE" };

/** The `Measurement` that one compartment is shown for a pulse. It knows the compartment's name, for its errors. */
export class Probe implements Measurement {
  readonly b: number;
  readonly bDelta: number;
  cosine: number = NaN;
  /** It completes a profile's cosines, where the attenuation depends on the azimuth of the compartment's axis too. */
  axes: Axes | undefined;
  /** The axes z and x of the b-tensor, in the frame of a compartment that has one. */
  private axis: Vec3 | undefined;
  private tangent: Vec3 | undefined;
  private guardedColumns: Pulse["columns"] | undefined;
  /** What follows from the waveform is kept, since it takes a pass over all samples. */
  private scaledWaveform: MeasurementWaveform | undefined;
  private peakQ: number | undefined;
  private peakStrength: number | undefined;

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

  get waveform(): MeasurementWaveform | undefined {
    if (!this.pulse.waveform) return undefined;
    const { timeStep, gradient } = this.pulse.waveform;
    this.scaledWaveform ??= {
      timeStep,
      gradients: Array.from({ length: gradient.length / 3 }, (_, step) =>
        vec3((axis) => Math.sqrt(this.b) * gradient[3 * step + axis]),
      ),
    };
    return this.scaledWaveform;
  }

  get q(): number {
    const { waveform } = this.pulse;
    if (waveform)
      return (this.peakQ ??=
        (Math.sqrt(this.b) * longestOf(dephasingOf(waveform))) / (2 * Math.PI));
    const { b, diffusionTime } = this;
    return b > 0 ? Math.sqrt(b / diffusionTime) / (2 * Math.PI) : 0;
  }

  get gradientStrength(): number {
    const { waveform } = this.pulse;
    if (waveform) return (this.peakStrength ??= Math.sqrt(this.b) * longestOf(waveform.gradient));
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

/** One profile for the pulses that have no waveform, and another for those that have. */
export function withWaveforms(underPulses: Profile, underWaveform: Profile): Profile {
  return (probe, values, cosines, out) =>
    (probe.pulse.waveform ? underWaveform : underPulses)(probe, values, cosines, out);
}
