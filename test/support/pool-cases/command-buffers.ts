import * as vk from 'vulkan-napi';
import { commandBuffers } from '../objects.js';
import { dead } from './shared.js';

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

export const COMMAND_BUFFER_RULES = [
  [
    'vkAllocateCommandBuffers-pAllocateInfo::commandBufferCount-arraylength',
    ({ device }, count) => commandBuffers(device, count),
    0,
    1,
    { layer: 'AllocateCommandBuffers' },
  ],
  [
    'VkCommandBufferAllocateInfo-level-parameter',
    ({ device }, level) => commandBuffers(device, 1, { level }),
    2,
    SECONDARY,
    { layer: 'AllocateCommandBuffers', poke: [[24], 2] },
  ],
  [
    'VkCommandBufferAllocateInfo-commandPool-parameter',
    ({ device }, treat) =>
      device.allocateCommandBuffers({ commandPool: treat(device.createCommandPool()), commandBufferCount: 1 }),
    dead,
    (pool) => pool,
    { layer: 'AllocateCommandBuffers', poke: [[16], 0xdead] },
  ],
  [
    'VkCommandBufferAllocateInfo-pNext-pNext',
    ({ device }, next) =>
      device.allocateCommandBuffers({ commandPool: device.createCommandPool(), commandBufferCount: 1, next }),
    { SemaphoreTypeCreateInfo: {} },
    {},
  ],
  ['VkCommandBufferAllocateInfo-commandPool-05006', (context, count) => reserved(context, 1024, 2, count), 3, 2],
  [
    'VkCommandPoolMemoryReservationCreateInfo-commandPoolReservedSize-05003',
    (context, size) => reserved(context, size, 1),
    0,
    1,
  ],
  [
    'VkCommandPoolMemoryReservationCreateInfo-commandPoolMaxCommandBuffers-05004',
    (context, most) => reserved(context, 1, most),
    0,
    1,
  ],
  [
    'vkFreeCommandBuffers-pCommandBuffers-00048',
    ({ device }, isStale) => {
      const [pool, cmd] = commandBuffers(device);
      device.freeCommandBuffers(pool, [null, cmd]);
      device.freeCommandBuffers(pool, [isStale ? cmd : null]);
    },
    true,
    false,
  ],
  [
    'vkFreeCommandBuffers-pCommandBuffers-parent',
    ({ device }, index) => {
      const pools = [commandBuffers(device), commandBuffers(device)];
      device.freeCommandBuffers(pools[0][0], [pools[index][1]]);
    },
    1,
    0,
    { layer: 'FreeCommandBuffers' },
  ],
  [
    'vkFreeCommandBuffers-commandBufferCount-arraylength',
    ({ device }, buffers) => device.freeCommandBuffers(device.createCommandPool(), buffers),
    [],
    [null],
    { layer: 'FreeCommandBuffers', poke: [2, 0] },
  ],

  [
    'vkBeginCommandBuffer-commandBuffer-00050',
    ({ device }, flags) => recorded(device, { flags }, 'begin', 'end', 'begin'),
    0,
    RESETTABLE,
    { layer: 'BeginCommandBuffer' },
  ],
  [
    'vkBeginCommandBuffer-commandBuffer-00051',
    ({ device }, inheritanceInfo) => recorded(device, { level: SECONDARY }).begin({ inheritanceInfo }),
    null,
    {},
    { layer: 'BeginCommandBuffer' },
  ],
  [
    'vkBeginCommandBuffer-commandBuffer-02840',
    ({ device }, level) =>
      recorded(device, { level }).begin({ flags: ONE_TIME_SUBMIT | SIMULTANEOUS_USE, inheritanceInfo: {} }),
    PRIMARY,
    SECONDARY,
    { layer: 'BeginCommandBuffer' },
  ],
  [
    'vkResetCommandBuffer-commandBuffer-00046',
    ({ device }, flags) => recorded(device, { flags }, 'reset'),
    0,
    RESETTABLE,
    { layer: 'ResetCommandBuffer' },
  ],
  [
    'vkCmdSetLineWidth-commandBuffer-recording',
    ({ device }, steps) => recorded(device, {}, ...steps).setLineWidth(1),
    ['begin', 'end'],
    ['begin'],
    { layer: 'recording' },
  ],
  [
    'vkEndCommandBuffer-commandBuffer-00059',
    ({ device }, steps) => recorded(device, {}, ...steps).end(),
    [],
    ['begin'],
    { layer: 'recording' },
  ],
  [
    'vkQueueSubmit-pCommandBuffers-00070',
    ({ device, queue }, steps) => queue.submit([{ commandBuffers: [recorded(device, {}, ...steps)] }]),
    ['begin'],
    ['begin', 'end'],
    { layer: 'QueueSubmit' },
  ],
  [
    'VkSubmitInfo-pCommandBuffers-00075',
    ({ device, queue }, level) => queue.submit([{ commandBuffers: [recorded(device, { level }, 'begin', 'end')] }]),
    SECONDARY,
    PRIMARY,
    { layer: 'QueueSubmit' },
  ],
  [
    'vkQueueSubmit2-commandBuffer-03874',
    ({ device, queue }, steps) =>
      queue.submit2([{ commandBufferInfos: [{ commandBuffer: recorded(device, {}, ...steps) }] }]),
    [],
    ['begin', 'end'],
    { features: ['synchronization2'], layer: 'QueueSubmit2' },
  ],
  [
    'vkCmdExecuteCommands-pCommandBuffers-00089',
    ({ device }, steps) =>
      recorded(device, {}, 'begin').executeCommands([recorded(device, { level: SECONDARY }, ...steps)]),
    [],
    ['begin', 'end'],
    { layer: 'CmdExecuteCommands' },
  ],
  [
    'vkCmdExecuteCommands-pCommandBuffers-00088',
    ({ device }, level) => recorded(device, {}, 'begin').executeCommands([recorded(device, { level }, 'begin', 'end')]),
    PRIMARY,
    SECONDARY,
    { layer: 'CmdExecuteCommands' },
  ],
];
