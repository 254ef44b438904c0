// Products on WebGPU. Each output has one thread, which gathers its entries, so sums keep their order.
import { AxonlabError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { orderBy } from "../../math/counting-sort.js";
import type { Leaf, Multiplier } from "../operators/blocks.js";
import { gpuDevice } from "./gpu-device.js";

/** Every adapter runs a workgroup of this many threads well. */
const GROUP_SIZE = 64;
/** WebGPU allows under 65,536 workgroups along one axis, so more are laid out in rows of this many. */
const GROUPS_ACROSS = 32768;
// These are the values of GPUBufferUsage, which is not a global outside browsers.
const MAP_READ = 1;
const COPY_SOURCE = 4;
const COPY_TARGET = 8;
const STORAGE = 128;

function shader(length: number, isTransposed: boolean): string {
  const owner = isTransposed ? "id" : "id / LENGTH";
  const term = isTransposed
    ? "for (var k = 0u; k < LENGTH; k++) { term += generators[entry.index * LENGTH + k] * vector[entry.other * LENGTH + k]; }"
    : "term = generators[entry.index * LENGTH + id % LENGTH] * vector[entry.other];";
  return `
    const LENGTH = ${length}u;
    struct Entry { other: u32, index: u32, weight: f32 }
    @group(0) @binding(0) var<storage, read> starts: array<u32>;
    @group(0) @binding(1) var<storage, read> entries: array<Entry>;
    @group(0) @binding(2) var<storage, read> generators: array<f32>;
    @group(0) @binding(3) var<storage, read> vector: array<f32>;
    @group(0) @binding(4) var<storage, read_write> product: array<f32>;

    @compute @workgroup_size(${GROUP_SIZE})
    fn main(@builtin(global_invocation_id) thread: vec3u) {
      let id = thread.x + thread.y * ${GROUP_SIZE * GROUPS_ACROSS}u;
      if (id >= arrayLength(&product)) { return; }
      var sum = 0.0;
      for (var i = starts[${owner}]; i < starts[${owner} + 1u]; i++) {
        let entry = entries[i];
        var term = 0.0;
        ${term}
        sum += entry.weight * term;
      }
      product[id] = sum;
    }`;
}

function packEntries(
  operator: Leaf,
  isTransposed: boolean,
): [starts: Uint32Array, entries: Uint32Array] {
  const { rows, columns, indices, weights } = operator;
  const [order, starts] = isTransposed
    ? orderBy(columns, operator.atomCount)
    : orderBy(rows, operator.dataCount);
  const entries = new Uint32Array(3 * order.length);
  const floats = new Float32Array(entries.buffer);
  order.forEach((entry, at) => {
    entries[3 * at] = (isTransposed ? rows : columns)[entry];
    entries[3 * at + 1] = indices[entry];
    floats[3 * at + 2] = weights[entry];
  });
  return [starts, entries];
}

function createBuffer(device: GPUDevice, size: number, usage: number): GPUBuffer {
  const limit = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize);
  if (size <= limit) return device.createBuffer({ size, usage });
  throw new AxonlabError(
    "out-of-memory",
    `The operator needs a buffer of ${formatBytes(size)}, but this adapter allows ${formatBytes(limit)}. Use the fast back end, or concatenate smaller operators.`,
  );
}

/** WebGPU reports failures apart from the calls that cause them, and would otherwise give zeros. */
async function checked<T>(device: GPUDevice, work: () => T): Promise<T> {
  const kinds = ["validation", "out-of-memory"] as const;
  for (const kind of kinds) device.pushErrorScope(kind);
  let result: T;
  let errors: Promise<(GPUError | null)[]>;
  try {
    result = work();
  } finally {
    errors = Promise.all(kinds.map(() => device.popErrorScope()));
  }
  const error = (await errors).find(Boolean);
  if (error) throw new AxonlabError("gpu-failed", `WebGPU failed: ${error.message}`);
  return result;
}

type Product = (input: Float64Array) => Promise<Float32Array>;

function prepare(device: GPUDevice, operator: Leaf, isTransposed: boolean): Product {
  const [height, width] = isTransposed ? operator.shape.toReversed() : operator.shape;
  const constants = [
    ...packEntries(operator, isTransposed),
    Float32Array.from(operator.generators.data),
  ].map((values) => {
    const buffer = createBuffer(device, values.byteLength, STORAGE | COPY_TARGET);
    device.queue.writeBuffer(buffer, 0, values);
    return buffer;
  });
  const vector = createBuffer(device, 4 * width, STORAGE | COPY_TARGET);
  const product = createBuffer(device, 4 * height, STORAGE | COPY_SOURCE);
  const module = device.createShaderModule({
    code: shader(operator.generatorLength, isTransposed),
  });
  const pipeline = device.createComputePipeline({ layout: "auto", compute: { module } });
  const entries = [...constants, vector, product].map((buffer, binding) => ({
    binding,
    resource: { buffer },
  }));
  const bindings = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
  const groups = Math.ceil(height / GROUP_SIZE);
  const submit = (input: Float64Array): GPUBuffer => {
    const result = createBuffer(device, 4 * height, MAP_READ | COPY_TARGET);
    device.queue.writeBuffer(vector, 0, new Float32Array(input));
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindings);
    pass.dispatchWorkgroups(Math.min(groups, GROUPS_ACROSS), Math.ceil(groups / GROUPS_ACROSS));
    pass.end();
    encoder.copyBufferToBuffer(product, 0, result, 0, 4 * height);
    device.queue.submit([encoder.finish()]);
    return result;
  };
  return async (input) => {
    const result = await checked(device, () => submit(input));
    await result.mapAsync(MAP_READ);
    const values = new Float32Array(result.getMappedRange()).slice();
    result.destroy();
    return values;
  };
}

export function gpuMultiplier(operator: Leaf): Multiplier {
  const products: (Product | undefined)[] = [];
  return async (input, output, isTransposed, { signal }) => {
    signal?.throwIfAborted();
    const device = await gpuDevice();
    const multiply = (products[Number(isTransposed)] ??= await checked(device, () =>
      prepare(device, operator, isTransposed),
    ));
    const values = await multiply(input);
    for (let i = 0; i < values.length; i++) output[i] += values[i];
  };
}
