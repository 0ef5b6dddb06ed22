import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { rigOf } from '../../support/rig.js';
import { testLoader } from '../../support/test-loader.js';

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

test('a resource that is shared with native code may have been bound there, but reading its handle changes nothing', () => {
  const loader = testLoader();
  loader.stub('vkCmdBindIndexBuffer');
  const rig = rigOf(open(loader.options));
  const buffer = rig.buffer({ unbound: true });
  const bind = () => rig.begin().bindIndexBuffer(buffer, 0, vk.IndexType.UINT16);
  expect(bind).toThrow('must be bound to memory');
  const { handle } = buffer;
  expect(bind).toThrow('must be bound to memory');
  expect(vk.shareWithNative(buffer)).toBe(handle);
  expect(bind).not.toThrow();
});
