// Calls of JavaScript's own functions, and of axonlab's, from the code that is being traced.
import { RULES } from "../functions.js";
import { Expression, Untraceable } from "../graph.js";
import { asNumber, isRecord, plain } from "./operators.js";
import { outlineCall, type Site } from "./outline.js";
import { Closure } from "./scope.js";

export type Native = (...values: unknown[]) => unknown;

/** These only move values about, so they work on expressions as they are. */
const MOVERS =
  /^(map|flatMap|forEach|reduce|reduceRight|from|of|slice|concat|flat|at|keys|values|entries|fromEntries|toReversed|isArray|freeze)$/;
/** These do too, but change their array. */
const CHANGERS = /^(push|pop|shift|unshift|fill|reverse)$/;

/** A typed array could not hold expressions, so a plain one stands in for it. */
export function construct(constructor: unknown, values: unknown[]): unknown {
  if (constructor === Array) return new Array<unknown>(...values);
  if (constructor !== Float64Array) throw new Untraceable("an object made with new");
  const [source = 0] = values;
  if (source instanceof Expression) throw new Untraceable("an array of varying length");
  return typeof source === "number"
    ? new Array<unknown>(source).fill(0)
    : Array.from(source as ArrayLike<unknown>);
}

function isKnown(value: unknown): boolean {
  if (value instanceof Expression || value instanceof Closure) return false;
  return !isRecord(value) || Object.values(value).every(isKnown);
}

/** What a native call needs of the trace. */
export interface Caller extends Site {
  call(callee: unknown, values: unknown[]): unknown;
  /** Whether an array was made under the condition that holds now, so that it may be changed outright. */
  owns(array: object): boolean;
}

export function callNative(
  caller: Caller,
  callee: Native,
  receiver: unknown,
  values: unknown[],
): unknown {
  const { graph } = caller;
  const { name } = callee;
  const isVarying = values.some((value) => value instanceof Expression);
  const rule = RULES.get(callee);
  if (rule && isVarying)
    return plain(rule(graph, ...values.map((value) => asNumber(graph, value))));

  const isOfArrays = Array.isArray(receiver) || ArrayBuffer.isView(receiver);
  const isChanger = isOfArrays && CHANGERS.test(name);
  if (isChanger && !caller.owns(receiver)) throw new Untraceable(`${name} in a branch`);
  const isStatic = receiver === Array || receiver === Object || receiver === Float64Array;
  if (isChanger || ((isOfArrays || isStatic) && MOVERS.test(name))) {
    const given = values.map((value) =>
      value instanceof Closure || typeof value === "function"
        ? (...inner: unknown[]) => caller.call(value, inner)
        : value,
    );
    let own = receiver === Float64Array ? Array : receiver;
    if (ArrayBuffer.isView(own) && !isChanger) own = Array.from(own as Float64Array);
    return (own as Record<string, Native>)[name](...given);
  }

  if (callee === Math.random || receiver === console || receiver === Date)
    throw new Untraceable(`${name}, which is no function of its arguments`);
  if (values.every(isKnown) && (!isOfArrays || isKnown(receiver)))
    return callee.apply(receiver, values);
  if (isOfArrays) throw new Untraceable(`${name} on an array`);
  // A function of Math does no harm in a branch that is not taken.
  if (receiver === Math && values.length === 1)
    return graph.call(opaqueOf(callee), [asNumber(graph, values[0])]);
  return plain(outlineCall(caller, callee.bind(receiver), values));
}

const opaques = new WeakMap<Native, (values: Float64Array) => number>();

/** One function always gets the same wrapper, so that the graph sees equal calls as one. */
function opaqueOf(native: Native): (values: Float64Array) => number {
  if (!opaques.has(native)) opaques.set(native, (values) => native(values[0]) as number);
  return opaques.get(native)!;
}
