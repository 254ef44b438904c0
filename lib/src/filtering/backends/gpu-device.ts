// The optional package `webgpu`, and the one device that all operators share.
/// <reference types="@webgpu/types" />
import { AxonlabError } from "../../core/errors.js";

/** The import does not name the package directly, so that neither the compiler nor a bundler needs it. */
const PACKAGE = "webgpu";

/** The device lives only while its `gpu` does. */
let opened: Promise<{ gpu: GPU; device: GPUDevice }> | undefined;

async function open(): NonNullable<typeof opened> {
  const { create } = (await import(PACKAGE).catch((cause: unknown) => {
    throw new AxonlabError(
      "no-gpu",
      'The gpu back end needs the optional package webgpu, which could not be loaded. Run "npm install webgpu", or use the fast back end.',
      { cause },
    );
  })) as { create: (flags: string[]) => GPU };
  const gpu = create([]);
  const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter)
    throw new AxonlabError(
      "no-gpu",
      "WebGPU found no graphics adapter. On Linux it needs libvulkan and a Vulkan driver, which VK_ICD_FILENAMES can name. The fast back end needs neither.",
    );
  const { maxStorageBufferBindingSize, maxBufferSize } = adapter.limits;
  return {
    gpu,
    device: await adapter.requestDevice({
      requiredLimits: { maxStorageBufferBindingSize, maxBufferSize },
    }),
  };
}

export async function gpuDevice(): Promise<GPUDevice> {
  try {
    return (await (opened ??= open())).device;
  } catch (error) {
    opened = undefined;
    throw error;
  }
}
