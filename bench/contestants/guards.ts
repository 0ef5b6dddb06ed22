// Prints, as JSON, how long shaders that do little but index take with `safety` on, over their time with it off.
import * as vk from 'vulkan-napi';
import { ratio } from '../statistics.js';

export type GuardCosts = Record<string, number>;

const HEAD = `#version 450
  #extension GL_EXT_nonuniform_qualifier : require
  layout(local_size_x = 8, local_size_y = 8) in;
  layout(binding = 0) buffer Data { uint words[]; };
  #define OWN gl_LocalInvocationIndex
  #define AT (gl_WorkGroupID.x * 64 + OWN)
`;

const SHADERS = {
  'A product of tiles in shared memory': `shared uint a[8][8], b[8][8];
    void main() {
      uvec2 own = gl_LocalInvocationID.xy;
      uint sum = 0;
      for (uint k = 0; k < 16; k++) {
        a[own.y][own.x] = words[AT + k];
        b[own.y][own.x] = words[AT + k * 64];
        barrier();
        for (uint i = 0; i < 8; i++) sum += a[own.y][i] * b[i][own.x];
        barrier();
      }
      words[65536 + AT] = sum;
    }`,
  'A sum by halves in shared memory': `shared uint sums[64];
    void main() {
      sums[OWN] = words[AT];
      for (uint step = 32; step > 0; step /= 2) {
        barrier();
        if (OWN < step) sums[OWN] += sums[OWN + step];
      }
      if (OWN == 0) words[65536 + AT] = sums[0];
    }`,
  'A histogram by atomics on a buffer':
    'void main() { for (uint k = 0; k < 16; k++) atomicAdd(words[65536 + (words[AT + k] + AT * k) % 4096], 1); }',
};
const FEATURE = 'shaderStorageBufferArrayNonUniformIndexing';
const SHADERS_WITH_FEATURE = {
  'A sum from buffers that neighbours differ on': `layout(binding = 1) readonly buffer Entry { uint own[]; } table[4];
    void main() { for (uint k = 0; k < 16; k++) words[AT] += table[nonuniformEXT((OWN + k) % 4)].own[AT + k]; }`,
};
const [WORDS, GROUPS] = [2 ** 17, 1000];

function timerOf({ device, queue }: vk.DeviceContext, body: string): () => Promise<number> {
  const kernel = vk.createKernel(queue, HEAD + body);
  const [words, ...table] = Array.from({ length: 5 }, () =>
    vk.allocateBuffer(device, { size: WORDS * 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER }),
  );
  const given = body.includes('table') ? { words, table } : { words };
  return async () => {
    const start = performance.now();
    await kernel.run(given, { groups: GROUPS });
    return performance.now() - start;
  };
}

const contexts = [true, false].map((safety) =>
  vk.openDevice({ safety, features: ['robustBufferAccess'], optionalFeatures: [FEATURE] }),
);
const costs: GuardCosts = {};
for (const [name, body] of Object.entries({
  ...SHADERS,
  ...(contexts[0].features.has(FEATURE) && SHADERS_WITH_FEATURE),
})) {
  const timers = contexts.map((context) => timerOf(context, body));
  const times: number[][] = [[], []];
  for (let turn = 0; turn < Number(process.argv[2]) * 2; turn++)
    // oxlint-disable-next-line no-await-in-loop -- only one may run at a time
    times[turn % 2].push(await timers[turn % 2]());
  costs[name] = ratio(times[0], times[1]);
}
console.log(JSON.stringify(costs));
