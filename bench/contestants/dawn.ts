import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { COUNT, serve } from './protocol.js';

/** The part of WebGPU that a frame needs. The package is installed by the benchmark, so its types are not at hand. */
interface Pass {
  setPipeline(pipeline: object): void;
  setBindGroup(index: number, group: object): void;
  dispatchWorkgroups(count: number): void;
  end(): void;
}

interface Device {
  createBuffer(descriptor: object): object;
  createShaderModule(descriptor: object): object;
  createComputePipeline(descriptor: object): { getBindGroupLayout(index: number): object };
  createBindGroup(descriptor: object): object;
  createCommandEncoder(): { beginComputePass(): Pass; finish(): object };
  popErrorScope(): Promise<{ message: string } | null>;
  pushErrorScope(filter: 'validation'): void;
  queue: { submit(buffers: object[]): void; onSubmittedWorkDone(): Promise<void> };
}

interface WebGpu {
  create(flags: string[]): { requestAdapter(): Promise<{ requestDevice(): Promise<Device> } | null> };
}

const STORAGE_USAGE = 0x80;
const code = `@group(0) @binding(0) var<storage, read_write> a: u32;
  @group(0) @binding(1) var<storage, read_write> b: u32;
  @compute @workgroup_size(1) fn main() { b = a + 1; }`;

const { create } = (await import(pathToFileURL(createRequire(`${process.argv[3]}/`).resolve('webgpu')).href)) as WebGpu;
const gpu = create(['backend=vulkan']);
// Dawn crashes if this is collected.
Object.assign(globalThis, { gpu });
const adapter = await gpu.requestAdapter();
if (!adapter) throw new Error('Dawn does not run on this driver.');
const device = await adapter.requestDevice();
const buffer = device.createBuffer({ size: 512, usage: STORAGE_USAGE });
const pipeline = device.createComputePipeline({
  layout: 'auto',
  compute: { module: device.createShaderModule({ code }) },
});
const layout = pipeline.getBindGroupLayout(0);

async function frame(): Promise<void> {
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  for (let i = 0; i < COUNT; i++) {
    const entries = [
      { binding: 0, resource: { buffer, offset: 0, size: 256 } },
      { binding: 1, resource: { buffer, offset: 256, size: 256 } },
    ];
    pass.setBindGroup(0, device.createBindGroup({ layout, entries }));
    pass.dispatchWorkgroups(1);
  }
  pass.end();
  device.queue.submit([encoder.finish()]);
  await device.queue.onSubmittedWorkDone();
}

// A frame that WebGPU refused would be timed as a very fast one.
device.pushErrorScope('validation');
await frame();
const refusal = await device.popErrorScope();
if (refusal) throw new Error(refusal.message);
await serve({ frame: { run: frame } });
