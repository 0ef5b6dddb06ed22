import { test } from 'vitest';
import { expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';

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
  return () => bind(second);
}

test.for([
  ['Buffer', false, 'vkBindBufferMemory-buffer-07459'],
  ['Buffer', true, 'VkBindBufferMemoryInfo-buffer-07459'],
  ['Image', false, 'vkBindImageMemory-image-07460'],
  ['Image', true, 'VkBindImageMemoryInfo-image-07460'],
])('a %s cannot be bound twice; as a batch: %s', ([kind, isBatch, rule]) => {
  for (const options of [{ validation: false }, { safety: false }])
    expectRule(boundOnce(open(options), kind, isBatch), `VUID-${rule}`);
});
