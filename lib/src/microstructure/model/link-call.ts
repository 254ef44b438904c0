// Calls the function of a user's link, as one step of a formula (formula.ts). Its derivatives are central differences.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { revive, type PortableFunction } from "../../parallel/portable-function.js";

/** A parameter that a link reads. */
export interface LinkSource {
  /** The name by which the function knows it. */
  name: string;
  /** Its node of the formula, with that node's range, and whether it depends on a variable. */
  node: number;
  low: number;
  high: number;
  isFitted: boolean;
}

/** It can be posted to a worker. */
export interface LinkCall {
  /** The name of the parameter that it sets. */
  name: string;
  code: PortableFunction;
  sources: LinkSource[];
  /** The values that make sense for the parameter lie from `least` to `most`. Rounding may miss those by `slack`. */
  least: number;
  most: number;
  slack: number;
}

/** The step of a difference, as a share of the source's size. In float64, the slope then errs by about 10⁻¹⁰. */
const DIFFERENCE_STEP = 1e-6;
/** This share of a source's range is added to its size, so that a value of 0 still gets a step. */
const MIN_SIZE = 1e-3;
/** A source that rounding has put this share of its size outside its range is put back, so that √(1 − f) has a value. */
const ROUNDING = 1e-12;

/** It calls the function at a point, and writes what that returns to `result[0]`. */
type Caller = (point: Float64Array, result: Float64Array) => void;

function callerOf({ code, sources }: LinkCall): Caller {
  const link = revive<unknown>(code);
  // Only a name that is no source gets as far as the prototype.
  const guard = new Proxy(
    {},
    {
      get(_, missed): never {
        throw new Error(
          `it reads ${String(missed)}, which was not found among its sources. Spell that name out in the function itself`,
        );
      },
    },
  );
  const values = Object.fromEntries(sources.map((source) => [source.name, NaN]));
  Object.setPrototypeOf(values, guard);
  // With its names written out, the call allocates nothing.
  const settings = sources.map(
    (source, k) => `values[${JSON.stringify(source.name)}] = point[${k}];`,
  );
  const body = `return (point, result) => { ${settings.join(" ")}
    const value = link(values); result[0] = typeof value === "number" ? value : NaN; }`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The source holds only quoted names and indices.
  return (new Function("link", "values", body) as (...given: unknown[]) => Caller)(link, values);
}

export class LinkFunction {
  /** After `evaluate`, it holds the derivative by each source. */
  readonly slopes: Float64Array;
  private readonly point: Float64Array;
  /** What the function returned at the point, and one step from it. */
  private readonly here: Float64Array = new Float64Array(1);
  private readonly ahead: Float64Array = new Float64Array(1);
  private readonly behind: Float64Array = new Float64Array(1);
  private readonly caller: Caller;

  constructor(private readonly call: LinkCall) {
    this.caller = callerOf(call);
    this.point = new Float64Array(call.sources.length);
    this.slopes = new Float64Array(call.sources.length);
  }

  /** Sets the value of its node from those of its sources. It is NaN if the function gives none that makes sense. */
  evaluate(values: Float64Array, node: number): void {
    const { point, here } = this;
    const { sources, least, most, slack } = this.call;
    values[node] = NaN;
    for (let k = 0; k < point.length; k++) {
      const { low, high } = sources[k];
      const value = values[sources[k].node];
      if (Number.isNaN(value)) return;
      const within = Math.max(low, Math.min(high, value));
      point[k] = Math.abs(value - within) <= ROUNDING * Math.abs(high) ? within : value;
    }
    this.callInto(here);
    if (!(here[0] >= least - slack && here[0] <= most + slack && Number.isFinite(here[0]))) return;
    values[node] = Math.max(least, Math.min(most, here[0]));
    for (let k = 0; k < point.length; k++) if (sources[k].isFitted) this.differentiate(k);
  }

  /** Says what the function gave at the last point, where that made no sense. */
  describeFault(): string {
    const { name, least, most } = this.call;
    const [value] = this.here;
    const head = `The link of ${name} gives`;
    if (!Number.isFinite(value)) return `${head} no finite number${this.describePoint()}.`;
    const rule = least > 0 ? "must be positive" : "cannot be negative";
    return `${head} ${formatNumber(value)}${this.describePoint()}, but ${name} ${value > most ? `cannot exceed ${most}` : rule}.`;
  }

  private describePoint(): string {
    const settings = this.call.sources.map(
      ({ name }, k) => `${name} = ${formatNumber(this.point[k])}`,
    );
    return settings.length > 0 ? ` at ${settings.join(", ")}` : "";
  }

  private callInto(result: Float64Array): void {
    try {
      this.caller(this.point, result);
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      throw new InputError(
        "invalid-link",
        `The link of ${this.call.name} failed${this.describePoint()}: ${cause}`,
      );
    }
  }

  /** The difference is one-sided at an end of the source's range, and where the function has no value on one side. */
  private differentiate(k: number): void {
    const { point, here, ahead, behind } = this;
    const { low, high } = this.call.sources[k];
    const value = point[k];
    const step = DIFFERENCE_STEP * (Math.abs(value) + (low > 0 ? 0 : MIN_SIZE * (high - low)));
    let above = value <= high ? Math.min(high, value + step) : value + step;
    let below = value >= low ? Math.max(low, value - step) : value - step;
    point[k] = above;
    this.callInto(ahead);
    point[k] = below;
    this.callInto(behind);
    point[k] = value;
    if (!Number.isFinite(ahead[0])) {
      above = value;
      ahead[0] = here[0];
    }
    if (!Number.isFinite(behind[0])) {
      below = value;
      behind[0] = here[0];
    }
    this.slopes[k] = above > below ? (ahead[0] - behind[0]) / (above - below) : 0;
  }
}
