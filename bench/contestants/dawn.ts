import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { COUNT, KERNEL_FLOATS, KERNEL_GROUP, serve, type Workload } from './protocol.js';

/** The part of WebGPU that the workloads need. The package is installed by the benchmark, so its types are not at hand. */
interface Pass {
  setPipeline(pipeline: object): void;
  setBindGroup(index: number, group: object): void;
  dispatchWorkgroups(count: number): void;
  end(): void;
}

interface GpuBuffer {
  mapAsync(mode: number): Promise<void>;
  getMappedRange(): ArrayBuffer;
  unmap(): void;
}

interface Encoder {
  beginComputePass(): Pass;
  copyBufferToBuffer(from: object, fromOffset: number, to: object, toOffset: number, size: number): void;
  finish(): object;
}

interface Device {
  createBuffer(descriptor: object): GpuBuffer;
  createShaderModule(descriptor: object): object;
  createComputePipeline(descriptor: object): { getBindGroupLayout(index: number): object };
  createBindGroup(descriptor: object): object;
  createCommandEncoder(): Encoder;
  popErrorScope(): Promise<{ message: string } | null>;
  pushErrorScope(filter: 'validation'): void;
  queue: {
    writeBuffer(buffer: object, offset: number, data: Float32Array): void;
    submit(buffers: object[]): void;
    onSubmittedWorkDone(): Promise<void>;
  };
}

interface WebGpu {
  create(flags: string[]): { requestAdapter(): Promise<{ requestDevice(): Promise<Device> } | null> };
}

const [MAP_READ, COPY_SRC, COPY_DST, STORAGE_USAGE] = [0x1, 0x4, 0x8, 0x80];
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

const SCALE = `@group(0) @binding(0) var<storage, read_write> values: array<f32>;
  @compute @workgroup_size(${KERNEL_GROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {
    if (id.x < arrayLength(&values)) { values[id.x] += 1; }
  }`;
const scale = device.createComputePipeline({
  layout: 'auto',
  compute: { module: device.createShaderModule({ code: SCALE }) },
});

/** An array to the device, through a kernel and back, with the buffers and the bind group reused. */
function roundTrip(count: number): Workload {
  const [values, size] = [new Float32Array(count), count * 4];
  const storage = device.createBuffer({ size, usage: STORAGE_USAGE | COPY_SRC | COPY_DST });
  const readBack = device.createBuffer({ size, usage: MAP_READ | COPY_DST });
  const group = device.createBindGroup({
    layout: scale.getBindGroupLayout(0),
    entries: [{ binding: 0, resource: { buffer: storage } }],
  });
  return {
    async run(): Promise<void> {
      device.queue.writeBuffer(storage, 0, values);
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      pass.setPipeline(scale);
      pass.setBindGroup(0, group);
      pass.dispatchWorkgroups(count / KERNEL_GROUP);
      pass.end();
      encoder.copyBufferToBuffer(storage, 0, readBack, 0, size);
      device.queue.submit([encoder.finish()]);
      await readBack.mapAsync(MAP_READ);
      values.set(new Float32Array(readBack.getMappedRange()));
      readBack.unmap();
    },
  };
}

// Work that WebGPU refused would be timed as very fast.
device.pushErrorScope('validation');
const [smallKernel, largeKernel] = [KERNEL_FLOATS.smallKernel, KERNEL_FLOATS.largeKernel].map(roundTrip);
await Promise.all([frame(), smallKernel.run(), largeKernel.run()]);
const refusal = await device.popErrorScope();
if (refusal) throw new Error(refusal.message);
await serve({ frame: { run: frame }, smallKernel, largeKernel });
