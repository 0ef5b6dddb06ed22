import { computePipeline, device, peers, submit, USAGE, type Encoder, type GpuBuffer } from './dawn-device.js';
import { COUNT, KERNEL_FLOATS, KERNEL_GROUP, serve, type Workload } from './protocol.js';
import { atEverySize, CHAIN, DRAWS, MATERIALS, MESHES, newProcess, TEXTURE_SIDE } from './tasks.js';

const { queue } = device;
const storageOf = (size: number): GpuBuffer =>
  device.createBuffer({ size, usage: USAGE.storage | USAGE.copySrc | USAGE.copyDst });
const storages = (...names: string[]): string =>
  names.map((name, i) => `@group(0) @binding(${i}) var<storage, read_write> ${name}: u32;`).join('\n');

function submitted(record: (encoder: Encoder) => void): Workload {
  return {
    run(): Promise<void> {
      submit(record);
      return queue.onSubmittedWorkDone();
    },
  };
}

function dispatches(code: string, count: number, groupAt: (layout: object, index: number) => object): Workload {
  const pipeline = computePipeline(code);
  const layout = pipeline.getBindGroupLayout(0);
  return submitted((encoder) => {
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    for (let i = 0; i < count; i++) {
      pass.setBindGroup(0, groupAt(layout, i));
      pass.dispatchWorkgroups(1);
    }
    pass.end();
  });
}

function frame(): Workload {
  const buffer = storageOf(512);
  return dispatches(`${storages('a', 'b')} @compute @workgroup_size(1) fn main() { b = a + 1; }`, COUNT, (layout) => {
    const entries = [
      { binding: 0, resource: { buffer, offset: 0, size: 256 } },
      { binding: 1, resource: { buffer, offset: 256, size: 256 } },
    ];
    return device.createBindGroup({ layout, entries });
  });
}

/** WebGPU cannot submit compute work twice, so its quickest replay records again with the groups kept. */
function chain(keepsGroups: boolean): Workload {
  const [buffers, groups] = [Array.from({ length: CHAIN + 2 }, () => storageOf(256)), [] as object[]];
  const groupFor = (layout: object, i: number): object =>
    device.createBindGroup({
      layout,
      entries: [0, 1, 2].map((binding) => ({ binding, resource: { buffer: buffers[i + binding] } })),
    });
  const code = `${storages('a', 'b', 'c')} @compute @workgroup_size(1) fn main() { c = a + b; }`;
  return dispatches(code, CHAIN, keepsGroups ? (layout, i): object => (groups[i] ??= groupFor(layout, i)) : groupFor);
}

/** Reads back through buffers that are used again once they are unmapped. */
function reader(source: GpuBuffer, target: Float32Array, record?: (encoder: Encoder) => void): () => Promise<void> {
  const [spare, size] = [[] as GpuBuffer[], target.byteLength];
  return async () => {
    const readBack = spare.pop() ?? device.createBuffer({ size, usage: USAGE.mapRead | USAGE.copyDst });
    submit((encoder) => {
      record?.(encoder);
      encoder.copyBufferToBuffer(source, 0, readBack, 0, size);
    });
    await readBack.mapAsync(USAGE.mapRead);
    target.set(new Float32Array(readBack.getMappedRange()));
    readBack.unmap();
    spare.push(readBack);
  };
}

const scale = computePipeline(`@group(0) @binding(0) var<storage, read_write> values: array<f32>;
  @compute @workgroup_size(${KERNEL_GROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {
    if (id.x < arrayLength(&values)) { values[id.x] += 1; }
  }`);

/** An array to the device, through a kernel and back, with the buffers and the bind group reused. */
function roundTrip(size: number): () => Promise<void> {
  const [values, buffer] = [new Float32Array(size / 4).fill(1), storageOf(size)];
  const group = device.createBindGroup({
    layout: scale.getBindGroupLayout(0),
    entries: [{ binding: 0, resource: { buffer } }],
  });
  const read = reader(buffer, values, (encoder) => {
    const pass = encoder.beginComputePass();
    pass.setPipeline(scale);
    pass.setBindGroup(0, group);
    pass.dispatchWorkgroups(Math.ceil(values.length / KERNEL_GROUP));
    pass.end();
  });
  return () => {
    queue.writeBuffer(buffer, 0, values);
    return read();
  };
}

/** Usages for copying to, sampling, and drawing to. */
const textureOf = (side: number): { createView(): object } =>
  device.createTexture({ size: [side, side], format: 'rgba8unorm', usage: 0x2 | 0x4 | 0x10 });

/** WebGPU has no push constants, so the matrices lie in one buffer, at a dynamic offset for each draw. */
function scene(): Workload {
  const module = device.createShaderModule({
    code: `@group(0) @binding(0) var<uniform> projection: mat4x4f; @group(0) @binding(1) var picture: texture_2d<f32>;
      @group(0) @binding(2) var filtering: sampler; @group(1) @binding(0) var<uniform> model: mat4x4f;
      @vertex fn vertex(@location(0) position: vec3f) -> @builtin(position) vec4f { return projection * model * vec4f(position, 1); }
      @fragment fn fragment(@builtin(position) at: vec4f) -> @location(0) vec4f { return textureSample(picture, filtering, at.xy); }`,
  });
  const layoutOf = (...kinds: object[]): object =>
    device.createBindGroupLayout({ entries: kinds.map((kind, binding) => ({ binding, visibility: 3, ...kind })) });
  const groupOf = (layout: object, ...resources: object[]): object =>
    device.createBindGroup({ layout, entries: resources.map((resource, binding) => ({ binding, resource })) });
  const bindGroupLayouts = [
    layoutOf({ buffer: {} }, { texture: {} }, { sampler: {} }),
    layoutOf({ buffer: { hasDynamicOffset: true } }),
  ];
  const pipeline = device.createRenderPipeline({
    layout: device.createPipelineLayout({ bindGroupLayouts }),
    vertex: {
      module,
      buffers: [{ arrayStride: 12, attributes: [{ shaderLocation: 0, offset: 0, format: 'float32x3' }] }],
    },
    fragment: { module, targets: [{ format: 'rgba8unorm' }] },
  });
  const uniformOf = (size: number): GpuBuffer => device.createBuffer({ size, usage: USAGE.uniform | USAGE.copyDst });
  const [models, matrices, model] = [new Float32Array(DRAWS * 64), uniformOf(DRAWS * 256), new Float32Array(16)];
  const [perDraw, view, sampler] = [
    groupOf(bindGroupLayouts[1], { buffer: matrices, size: 64 }),
    textureOf(64).createView(),
    device.createSampler(),
  ];
  const materials = Array.from({ length: MATERIALS }, () =>
    groupOf(bindGroupLayouts[0], { buffer: uniformOf(64) }, textureOf(4).createView(), sampler),
  );
  const meshes = Array.from({ length: MESHES }, () =>
    [USAGE.vertex, USAGE.index].map((usage) => device.createBuffer({ size: 36, usage })),
  );
  return submitted((encoder) => {
    const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: 'clear', storeOp: 'store' }] });
    pass.setPipeline(pipeline);
    for (let i = 0; i < DRAWS; i++) {
      const mesh = meshes[i % MESHES];
      model[12] = i;
      models.set(model, i * 64);
      if (i % 10 === 0) pass.setBindGroup(0, materials[(i / 10) % MATERIALS]);
      pass.setBindGroup(1, perDraw, [i * 256]);
      pass.setVertexBuffer(0, mesh[0]);
      pass.setIndexBuffer(mesh[1], 'uint16');
      pass.drawIndexed(3);
    }
    pass.end();
    queue.writeBuffer(matrices, 0, models);
  });
}

const firstResult = (salt: number): string => `import { create } from 'webgpu';
  const device = await (await (globalThis.gpu = create(['backend=vulkan'])).requestAdapter()).requestDevice();
  const code = '@group(0) @binding(0) var<storage, read_write> values: array<f32>; @compute @workgroup_size(1) fn main() { values[0] += ${salt}; }';
  const pipeline = device.createComputePipeline({ layout: 'auto', compute: { module: device.createShaderModule({ code }) } });
  const [buffer, readBack] = [0x8c, 0x9].map((usage) => device.createBuffer({ size: 16, usage }));
  device.queue.writeBuffer(buffer, 0, new Float32Array(4));
  const encoder = device.createCommandEncoder(), pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries: [{ binding: 0, resource: { buffer } }] }));
  pass.dispatchWorkgroups(1);
  pass.end();
  encoder.copyBufferToBuffer(buffer, 0, readBack, 0, 16);
  device.queue.submit([encoder.finish()]);
  await readBack.mapAsync(1);
  new Float32Array(readBack.getMappedRange().slice(0));
  process.exit();`;

// Work that WebGPU refused would be timed as very fast.
device.pushErrorScope('validation');
const [texture, texels] = [textureOf(TEXTURE_SIDE), new Uint8Array(TEXTURE_SIDE ** 2 * 4)];
const workloads: Record<string, Workload> = {
  frame: frame(),
  smallKernel: { run: roundTrip(KERNEL_FLOATS.smallKernel * 4) },
  largeKernel: { run: roundTrip(KERNEL_FLOATS.largeKernel * 4) },
  ...atEverySize({
    upload(size) {
      const [buffer, bytes] = [storageOf(size), new Uint8Array(size).fill(1)];
      return () => {
        queue.writeBuffer(buffer, 0, bytes);
        return queue.onSubmittedWorkDone();
      };
    },
    download: (size) => reader(storageOf(size), new Float32Array(size / 4).fill(1)),
    run: roundTrip,
  }),
  texture: {
    run(): Promise<void> {
      queue.writeTexture({ texture }, texels, { bytesPerRow: TEXTURE_SIDE * 4 }, [TEXTURE_SIDE, TEXTURE_SIDE]);
      return queue.onSubmittedWorkDone();
    },
  },
  chainByName: chain(false),
  chainBound: chain(true),
  chainReplayed: chain(true),
  draw: scene(),
};
await Promise.all(Object.entries(workloads).map(([name, { run }]) => name.endsWith('Burst') || run()));
const refusal = await device.popErrorScope();
if (refusal) throw new Error(refusal.message);
await serve({
  ...workloads,
  startCached: newProcess(firstResult, false, peers),
  startNew: newProcess(firstResult, true, peers),
});
