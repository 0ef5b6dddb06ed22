import * as vk from 'vulkan-napi';
import { commandBuffers, dead } from '../../support/objects.js';
import { either, refuses, testCases } from '../../support/cases.js';

const { SECONDARY, PRIMARY } = vk.CommandBufferLevel;
const { ONE_TIME_SUBMIT, SIMULTANEOUS_USE } = vk.CommandBufferUsageFlags;
const RESETTABLE = vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER;

function recorded(device, options, ...steps) {
  const [, cmd] = commandBuffers(device, 1, options);
  for (const step of steps) cmd[step](...(step === 'begin' ? [{ inheritanceInfo: {} }] : []));
  return cmd;
}

function reserved({ device }, commandPoolReservedSize, commandPoolMaxCommandBuffers, commandBufferCount = 1) {
  const commandPool = device.createCommandPool({
    next: { CommandPoolMemoryReservationCreateInfo: { commandPoolReservedSize, commandPoolMaxCommandBuffers } },
  });
  return device.allocateCommandBuffers({ commandPool, commandBufferCount });
}

const CASES = [
  refuses(
    'vkAllocateCommandBuffers-pAllocateInfo::commandBufferCount-arraylength',
    'no buffers',
    either(({ device }, count) => commandBuffers(device, count), 0, 1),
  ),
  refuses(
    'VkCommandBufferAllocateInfo-level-parameter',
    'an unknown level',
    either(({ device }, level) => commandBuffers(device, 1, { level }), 2, SECONDARY),
    { poke: ['vkAllocateCommandBuffers', [24], 2] },
  ),
  refuses(
    'VkCommandBufferAllocateInfo-commandPool-parameter',
    'a destroyed pool',
    either(
      ({ device }, treat) =>
        device.allocateCommandBuffers({ commandPool: treat(device.createCommandPool()), commandBufferCount: 1 }),
      dead,
      (pool) => pool,
    ),
    { poke: ['vkAllocateCommandBuffers', [16], 0xdead] },
  ),
  refuses(
    'VkCommandBufferAllocateInfo-pNext-pNext',
    'a struct of another chain',
    either(
      ({ device }, next) =>
        device.allocateCommandBuffers({ commandPool: device.createCommandPool(), commandBufferCount: 1, next }),
      { SemaphoreTypeCreateInfo: {} },
      {},
    ),
    { layerMisses: true },
  ),
  refuses(
    'VkCommandBufferAllocateInfo-commandPool-05006',
    'more than are reserved',
    either((context, count) => reserved(context, 1024, 2, count), 3, 2),
    { layerMisses: true },
  ),
  refuses(
    'VkCommandPoolMemoryReservationCreateInfo-commandPoolReservedSize-05003',
    'no reserved bytes',
    either((context, size) => reserved(context, size, 1), 0, 1),
    { layerMisses: true },
  ),
  refuses(
    'VkCommandPoolMemoryReservationCreateInfo-commandPoolMaxCommandBuffers-05004',
    'no reserved buffers',
    either((context, most) => reserved(context, 1, most), 0, 1),
    { layerMisses: true },
  ),
  refuses(
    'vkFreeCommandBuffers-pCommandBuffers-00048',
    'a buffer that was freed',
    either(
      ({ device }, isStale) => {
        const [pool, cmd] = commandBuffers(device);
        device.freeCommandBuffers(pool, [null, cmd]);
        device.freeCommandBuffers(pool, [isStale ? cmd : null]);
      },
      true,
      false,
    ),
    { layerMisses: true },
  ),
  refuses(
    'vkFreeCommandBuffers-pCommandBuffers-parent',
    'a buffer of another pool',
    either(
      ({ device }, index) => {
        const pools = [commandBuffers(device), commandBuffers(device)];
        device.freeCommandBuffers(pools[0][0], [pools[index][1]]);
      },
      1,
      0,
    ),
  ),
  refuses(
    'vkFreeCommandBuffers-commandBufferCount-arraylength',
    'no buffers',
    either(({ device }, buffers) => device.freeCommandBuffers(device.createCommandPool(), buffers), [], [null]),
    { poke: ['vkFreeCommandBuffers', 2, 0] },
  ),

  refuses(
    'vkBeginCommandBuffer-commandBuffer-00050',
    'a second begin in a pool that cannot reset',
    either(({ device }, flags) => recorded(device, { flags }, 'begin', 'end', 'begin'), 0, RESETTABLE),
  ),
  refuses(
    'vkBeginCommandBuffer-commandBuffer-00051',
    'a secondary buffer with no inheritance',
    either(
      ({ device }, inheritanceInfo) => recorded(device, { level: SECONDARY }).begin({ inheritanceInfo }),
      null,
      {},
    ),
  ),
  refuses(
    'vkBeginCommandBuffer-commandBuffer-02840',
    'one time and simultaneous',
    either(
      ({ device }, level) =>
        recorded(device, { level }).begin({ flags: ONE_TIME_SUBMIT | SIMULTANEOUS_USE, inheritanceInfo: {} }),
      PRIMARY,
      SECONDARY,
    ),
  ),
  refuses(
    'vkResetCommandBuffer-commandBuffer-00046',
    'a pool that cannot reset',
    either(({ device }, flags) => recorded(device, { flags }, 'reset'), 0, RESETTABLE),
  ),
  refuses(
    'vkCmdSetLineWidth-commandBuffer-recording',
    'after the end',
    either(({ device }, steps) => recorded(device, {}, ...steps).setLineWidth(1), ['begin', 'end'], ['begin']),
  ),
  refuses(
    'vkEndCommandBuffer-commandBuffer-00059',
    'before the begin',
    either(({ device }, steps) => recorded(device, {}, ...steps).end(), [], ['begin']),
  ),
  refuses(
    'vkQueueSubmit-pCommandBuffers-00070',
    'one that is still recording',
    either(
      ({ device, queue }, steps) => queue.submit([{ commandBuffers: [recorded(device, {}, ...steps)] }]),
      ['begin'],
      ['begin', 'end'],
    ),
  ),
  refuses(
    'VkSubmitInfo-pCommandBuffers-00075',
    'a secondary buffer',
    either(
      ({ device, queue }, level) => queue.submit([{ commandBuffers: [recorded(device, { level }, 'begin', 'end')] }]),
      SECONDARY,
      PRIMARY,
    ),
  ),
  refuses(
    'vkQueueSubmit2-commandBuffer-03874',
    'one that was never recorded',
    either(
      ({ device, queue }, steps) =>
        queue.submit2([{ commandBufferInfos: [{ commandBuffer: recorded(device, {}, ...steps) }] }]),
      [],
      ['begin', 'end'],
    ),
    { features: ['synchronization2'] },
  ),
  refuses(
    'vkCmdExecuteCommands-pCommandBuffers-00089',
    'one that was never recorded',
    either(
      ({ device }, steps) =>
        recorded(device, {}, 'begin').executeCommands([recorded(device, { level: SECONDARY }, ...steps)]),
      [],
      ['begin', 'end'],
    ),
  ),
  refuses(
    'vkCmdExecuteCommands-pCommandBuffers-00088',
    'a primary buffer',
    either(
      ({ device }, level) =>
        recorded(device, {}, 'begin').executeCommands([recorded(device, { level }, 'begin', 'end')]),
      PRIMARY,
      SECONDARY,
    ),
  ),
];

testCases(CASES);
