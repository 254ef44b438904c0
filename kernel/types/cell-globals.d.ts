// What every cell sees. This file is read by tslab's TypeScript 5.0.

/** Draws each value in the cell's output, as if it were the cell's last. */
declare function display(...values: unknown[]): void;
declare namespace display {
  /** Clears the cell's output when the next one comes, for an animation. */
  function clear(): void;
}

// Newer TypeScript writes Float32Array<ArrayBuffer>, which 5.0 would silently take as `any`.
interface Int8Array<TBuffer = ArrayBufferLike> {}
interface Uint8Array<TBuffer = ArrayBufferLike> {}
interface Uint8ClampedArray<TBuffer = ArrayBufferLike> {}
interface Int16Array<TBuffer = ArrayBufferLike> {}
interface Uint16Array<TBuffer = ArrayBufferLike> {}
interface Int32Array<TBuffer = ArrayBufferLike> {}
interface Uint32Array<TBuffer = ArrayBufferLike> {}
interface Float32Array<TBuffer = ArrayBufferLike> {}
interface Float64Array<TBuffer = ArrayBufferLike> {}
interface BigInt64Array<TBuffer = ArrayBufferLike> {}
interface BigUint64Array<TBuffer = ArrayBufferLike> {}

// Node 20 has these, but the compiler's libraries do not.
interface Array<T> {
  toSorted(compare?: (a: T, b: T) => number): T[];
  toReversed(): T[];
  with(index: number, value: T): T[];
}
type File = import("node:buffer").File;
declare const File: typeof import("node:buffer").File;
interface AbortSignal {
  throwIfAborted(): void;
}
