import { closeSync } from 'node:fs';
import * as vk from 'vulkan-napi';
import { box, GENERAL, layers, range, TRANSFER, Usage } from '../../support/rig.js';
import { refuses, testCases } from '../../support/cases.js';

const BYTES = 4096;

function mapped({ device, physicalDevice }, isMapped = true) {
  const { memoryTypes } = physicalDevice.getMemoryProperties();
  const memoryTypeIndex = memoryTypes.findIndex((type) => type.propertyFlags & vk.MemoryPropertyFlags.HOST_VISIBLE);
  const memory = device.allocateMemory({ allocationSize: BYTES, memoryTypeIndex });
  // This maps all of it, and needs no external buffer.
  if (isMapped) memory.write(Uint8Array.of(1));
  return memory;
}

const events = [
  ['setEvent', 'vkSetEvent-event-03941'],
  ['resetEvent', 'vkResetEvent-event-03823'],
  ['getEventStatus', 'vkGetEventStatus-event-03940'],
].map(([method, rule]) =>
  refuses(
    rule,
    'only for the device',
    ({ device }, bad) => device[method](device.createEvent({ flags: bad * vk.EventCreateFlags.DEVICE_ONLY })),
    {},
  ),
);

function copyOnHost(rig, method, unfit) {
  const [srcImage, dstImage] = ['srcImage', 'dstImage'].map((name) => {
    const image = rig.image({ usage: name === unfit ? TRANSFER : Usage.HOST_TRANSFER });
    if (name !== unfit) rig.device.transitionImageLayout([{ image, newLayout: GENERAL, subresourceRange: range() }]);
    return image;
  });
  const [from, to] = [
    { srcImage, srcImageLayout: GENERAL },
    { dstImage, dstImageLayout: GENERAL },
  ];
  const regions = [{ hostPointer: new Uint8Array(4), imageSubresource: layers(), imageExtent: box(1) }];
  const between = [{ srcSubresource: layers(), dstSubresource: layers(), extent: box(1) }];
  const infos = {
    copyMemoryToImage: { ...to, regions },
    copyImageToMemory: { ...from, regions },
    copyImageToImage: { ...from, ...to, regions: between },
  };
  rig.device[method](infos[method]);
}

const copies = [
  ['copyMemoryToImage', 'dstImage'],
  ['copyImageToMemory', 'srcImage'],
  ['copyImageToImage', 'srcImage'],
  ['copyImageToImage', 'dstImage'],
].map(([method, name]) =>
  refuses(`VkC${method.slice(1)}Info-${name}-09113`, 'no usage', (rig, bad) => copyOnHost(rig, method, bad && name), {
    features: ['hostImageCopy'],
  }),
);

const exports = [
  ['Semaphore', '01132'],
  ['Fence', '01453'],
].map(([kind, rule]) =>
  refuses(
    `Vk${kind}GetFdInfoKHR-handleType-${rule}`,
    'not for export',
    ({ device, physicalDevice }, bad) => {
      const { OPAQUE_FD, SYNC_FD } = vk[`External${kind}HandleTypeFlags`];
      const { compatibleHandleTypes } = physicalDevice[`getExternal${kind}Properties`]({ handleType: OPAQUE_FD });
      const handleType = compatibleHandleTypes ? OPAQUE_FD : SYNC_FD;
      const object = device[`create${kind}`]({
        next: bad ? null : { [`Export${kind}CreateInfo`]: { handleTypes: handleType } },
      });
      // A sync file is of a signal that has been submitted.
      const queue = handleType === SYNC_FD ? device.getQueue(0, 0) : undefined;
      if (kind === 'Fence') queue?.submit([], object);
      else queue?.submit([{ signalSemaphores: [object] }]);
      try {
        const fd = device[`get${kind}FdKHR`]({ [kind.toLowerCase()]: object, handleType });
        // The shim gives none.
        if (fd >= 0) closeSync(fd);
      } catch (error) {
        // SwiftShader has its own answer to the mistake.
        if (!(bad && error instanceof vk.InvalidExternalHandleError)) throw error;
      }
    },
    { extensions: [`VK_KHR_external_${kind.toLowerCase()}_fd`] },
  ),
);

testCases([
  ...exports,
  ...events,
  ...copies,
  refuses('VkMappedMemoryRange-memory-00684', 'not mapped', (rig, bad) =>
    rig.device.flushMappedMemoryRanges([{ memory: mapped(rig, !bad), size: vk.WHOLE_SIZE }]),
  ),
  refuses('VkMappedMemoryRange-size-00685', 'too long', (rig, bad) =>
    rig.device.invalidateMappedMemoryRanges([{ memory: mapped(rig), size: bad ? 2 ** 31 : BYTES }]),
  ),
  refuses(
    'VkMappedMemoryRange-size-00686',
    'too far',
    (rig, bad) =>
      rig.device.flushMappedMemoryRanges([{ memory: mapped(rig), offset: bad * 2 ** 31, size: vk.WHOLE_SIZE }]),
    { layerMisses: true },
  ),
]);
