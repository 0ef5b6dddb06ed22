import { expect, test } from 'vitest';
import { expectRule, open } from '../support/gpu.js';
import { imageInfo } from '../support/graphics.js';
import { testLoader } from '../support/test-loader.js';
import { expectWarnings } from '../support/unusual/program.js';

const INFOS = { Buffer: { size: 256, usage: 1 }, Image: imageInfo(4) };

function boundOnce({ device }, kind, isBatch) {
  const resource = device[`create${kind}`](INFOS[kind]);
  const { size, memoryTypeBits } = device[`get${kind}MemoryRequirements`](resource);
  const memoryTypeIndex = 31 - Math.clz32(memoryTypeBits & -memoryTypeBits);
  const [first, second] = [0, 1].map(() => device.allocateMemory({ allocationSize: size, memoryTypeIndex }));
  const bind = (memory) =>
    isBatch
      ? device[`bind${kind}Memory2`]([{ [kind.toLowerCase()]: resource, memory }])
      : device[`bind${kind}Memory`](resource, memory, 0);
  bind(first);
  return { resource, first, second, bindAgain: () => bind(second) };
}

test.for([
  ['Buffer', false, 'vkBindBufferMemory-buffer-07459'],
  ['Buffer', true, 'VkBindBufferMemoryInfo-buffer-07459'],
  ['Image', false, 'vkBindImageMemory-image-07460'],
  ['Image', true, 'VkBindImageMemoryInfo-image-07460'],
])('the driver keeps both memories of a %s that is bound twice; as a batch: %s', async ([kind, isBatch, rule]) => {
  const loader = testLoader();
  const context = open({ validation: false, loader: loader.path });
  const freedBy = (...objects) => {
    loader.calls();
    for (const object of objects) object.destroy();
    return loader.calls().filter((call) => call.includes('vkFreeMemory')).length;
  };
  await expectWarnings([/has memory already/], () => {
    const [once, twice] = [boundOnce(context, kind, isBatch), boundOnce(context, kind, isBatch)];
    expect(freedBy(once.first, once.second)).toBe(2);
    twice.bindAgain();
    expect([freedBy(twice.first, twice.second), freedBy(twice.resource)]).toEqual([0, 2]);
  });
  expectRule(boundOnce(open({ safety: false }), kind, isBatch).bindAgain, `VUID-${rule}`);
});
