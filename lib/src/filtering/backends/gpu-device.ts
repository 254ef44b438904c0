// The one WebGPU device that all operators share.
/// <reference types="@webgpu/types" />
import { loadGpu } from "#platform/gpu";
import { AxonlabError } from "../../core/errors.js";

/** The device lives only while its `gpu` does. */
let opened: Promise<{ gpu: GPU; device: GPUDevice }> | undefined;

async function open(): NonNullable<typeof opened> {
  const gpu = await loadGpu();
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
