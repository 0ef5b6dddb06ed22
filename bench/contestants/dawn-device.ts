// The part of WebGPU that the workloads need. The package is installed by the benchmark, so its types are not at hand.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

interface Pass {
  setPipeline(pipeline: object): void;
  setBindGroup(index: number, group: object, offsets?: number[]): void;
  setVertexBuffer(slot: number, buffer: object): void;
  setIndexBuffer(buffer: object, format: 'uint16'): void;
  drawIndexed(count: number): void;
  dispatchWorkgroups(count: number): void;
  end(): void;
}

export interface GpuBuffer {
  mapAsync(mode: number): Promise<void>;
  getMappedRange(): ArrayBuffer;
  unmap(): void;
}

export interface Encoder {
  beginComputePass(): Pass;
  beginRenderPass(descriptor: object): Pass;
  copyBufferToBuffer(from: object, fromOffset: number, to: object, toOffset: number, size: number): void;
  finish(): object;
}

export interface Pipeline {
  getBindGroupLayout(index: number): object;
}

interface Device {
  createBuffer(descriptor: object): GpuBuffer;
  createTexture(descriptor: object): { createView(): object };
  createSampler(): object;
  createShaderModule(descriptor: object): object;
  createBindGroupLayout(descriptor: object): object;
  createPipelineLayout(descriptor: object): object;
  createComputePipeline(descriptor: object): Pipeline;
  createRenderPipeline(descriptor: object): Pipeline;
  createBindGroup(descriptor: object): object;
  createCommandEncoder(): Encoder;
  popErrorScope(): Promise<{ message: string } | null>;
  pushErrorScope(filter: 'validation'): void;
  queue: {
    writeBuffer(buffer: object, offset: number, data: ArrayBufferView): void;
    writeTexture(target: object, data: ArrayBufferView, layout: object, size: number[]): void;
    submit(buffers: object[]): void;
    onSubmittedWorkDone(): Promise<void>;
  };
}

interface WebGpu {
  create(flags: string[]): { requestAdapter(): Promise<{ requestDevice(): Promise<Device> } | null> };
}

export const USAGE = {
  mapRead: 0x1,
  copySrc: 0x4,
  copyDst: 0x8,
  index: 0x10,
  vertex: 0x20,
  uniform: 0x40,
  storage: 0x80,
};

/** The folder in which the package is installed. */
export const peers: string = process.argv[3];

const { create } = (await import(pathToFileURL(createRequire(`${peers}/`).resolve('webgpu')).href)) as WebGpu;
const gpu = create(['backend=vulkan']);
// Dawn crashes if this is collected.
Object.assign(globalThis, { gpu });
const adapter = await gpu.requestAdapter();
if (!adapter) throw new Error('Dawn does not run on this driver.');
export const device: Device = await adapter.requestDevice();

export function computePipeline(code: string): Pipeline {
  return device.createComputePipeline({ layout: 'auto', compute: { module: device.createShaderModule({ code }) } });
}

export function submit(record: (encoder: Encoder) => void): void {
  const encoder = device.createCommandEncoder();
  record(encoder);
  device.queue.submit([encoder.finish()]);
}
