import * as vk from 'vulkan-napi';
import { KERNEL_GROUP, serve, shaderCode, type Workload } from './protocol.js';
import { atEverySize, CHAIN, DRAWS, MATERIALS, MESHES, newProcess, TEXTURE_SIDE } from './tasks.js';

const { device, queue, commands } = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS });
const format = vk.Format.R8G8B8A8_UNORM;
const bufferOf = (size: number): vk.AllocatedBuffer =>
  vk.allocateBuffer(device, { size, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'device' });
const imageOf = (side: number): vk.AllocatedImage =>
  vk.allocateImage(device, { format, extent: { width: side, height: side } });

function chains(): Record<string, Workload> {
  const kernel = vk.createKernel(queue, shaderCode('link'));
  const buffers = Array.from({ length: CHAIN + 2 }, () => bufferOf(256));
  const bound = Array.from({ length: CHAIN }, (_, i) =>
    kernel.bind({ a: buffers[i], b: buffers[i + 1], c: buffers[i + 2] }),
  );
  const size = { groups: 1 };
  const recordBound = (cmd: vk.CommandBuffer): void => bound.forEach((each) => each.record(cmd, null, size));
  const recordByName = (cmd: vk.CommandBuffer): void => {
    for (let i = 0; i < CHAIN; i++) kernel.record(cmd, { a: buffers[i], b: buffers[i + 1], c: buffers[i + 2] }, size);
  };
  const sequence = commands.sequence(recordBound);
  return {
    chainByName: { run: () => commands.run(recordByName) },
    chainBound: { run: () => commands.run(recordBound) },
    chainReplayed: { run: () => sequence.run() },
  };
}

function scene(): Workload {
  const program = vk.createProgram(queue, { vertex: shaderCode('vertex'), fragment: shaderCode('fragment') });
  const [color, model] = [imageOf(64), new Float32Array(16)];
  const materials = Array.from({ length: MATERIALS }, () =>
    program.bind({ projection: new Float32Array(16), picture: imageOf(4) }),
  );
  const meshes = Array.from({ length: MESHES }, () =>
    [new Float32Array(9), Uint16Array.of(0, 1, 2)].map((data) => vk.allocateBuffer(device, { data })),
  );
  const drawAll = (pass: vk.Pass): void => {
    for (let i = 0; i < DRAWS; i++) {
      const mesh = meshes[i % MESHES];
      model[12] = i;
      pass.draw(materials[Math.floor(i / 10) % MATERIALS], { position: mesh[0], model }, { indices: mesh[1] });
    }
  };
  return { run: () => commands.run((cmd) => vk.render(cmd, { color, clear: [0, 0, 0, 1] }, drawAll)) };
}

const firstResult = (salt: number): string => `import * as vk from 'vulkan-napi';
  const source = '#version 450\\nlayout(binding = 0) buffer D { float values[]; }; void main() { values[0] += ${salt}.0; }';
  await vk.createKernel(vk.openDevice().queue, source).run({ values: new Float32Array(4) }, { threads: 1 });`;

const scale = vk.createKernel(queue, shaderCode('scale'));
const [texture, texels] = [imageOf(TEXTURE_SIDE), new Uint8Array(TEXTURE_SIDE ** 2 * 4)];
process.env.VULKAN_NAPI_CACHE = `${process.argv[2]}/cache`;

await serve({
  startCached: newProcess(firstResult, false, process.cwd()),
  startNew: newProcess(firstResult, true, process.cwd()),
  ...atEverySize({
    upload(size) {
      const [buffer, bytes] = [bufferOf(size), new Uint8Array(size).fill(1)];
      return () => commands.upload(buffer, bytes);
    },
    download(size) {
      const [buffer, bytes] = [bufferOf(size), new Uint8Array(size).fill(1)];
      return () => commands.download(buffer, bytes);
    },
    run(size) {
      const values = new Float32Array(size / 4).fill(1);
      return () => scale.run({ values }, { groups: Math.ceil(values.length / KERNEL_GROUP) });
    },
  }),
  texture: { run: () => commands.upload(texture, texels) },
  ...chains(),
  draw: scene(),
});
