import * as vk from 'vulkan-napi';
import { allocate, BindingFlags, commandBuffers, LayoutFlags, layoutOf, PoolFlags, poolOf, Type } from './objects.js';

const {
  STORAGE_BUFFER: STORAGE,
  UNIFORM_BUFFER: UNIFORM,
  SAMPLED_IMAGE: SAMPLED,
  INLINE_UNIFORM_BLOCK: INLINE,
  MUTABLE_EXT: MUTABLE,
} = Type;
const { SECONDARY, PRIMARY } = vk.CommandBufferLevel;
const { ONE_TIME_SUBMIT, SIMULTANEOUS_USE } = vk.CommandBufferUsageFlags;
const RESETTABLE = vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER;
const FREEABLE = { flags: PoolFlags.FREE_DESCRIPTOR_SET };
const mutable = { features: ['mutableDescriptorType'] };
/** Without the extension, the layer stops at the unknown value before it looks at the feature. */
const mutableIsOff = { forLayer: { extensions: ['VK_EXT_mutable_descriptor_type'] } };
const variableCounts = { features: ['descriptorBindingVariableDescriptorCount'] };

const dead = (object) => (object.destroy(), object);
const mutableLayout = ({ device }, types) => layoutOf(device, [[MUTABLE, 1, { types }]]);
const allocateWith =
  (layoutFlags, poolFlags) =>
  ({ device }) =>
    allocate(device, poolOf(device, 1, [[STORAGE, 1]], { flags: poolFlags }), [
      layoutOf(device, [[STORAGE, 1]], layoutFlags),
    ]);

function variableSets({ device }, counts) {
  const layout = layoutOf(device, [[STORAGE, 4, { flags: BindingFlags.VARIABLE_DESCRIPTOR_COUNT }]]);
  return allocate(device, poolOf(device, 2, [[STORAGE, 99]]), [layout, layout], counts);
}

function poolWithSet(device, options = FREEABLE) {
  const pool = poolOf(device, 1, [[STORAGE, 1]], options);
  return [pool, ...allocate(device, pool, [layoutOf(device, [[STORAGE, 1]])])];
}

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

/**
 * Rows of a VUID, a call, the argument that breaks the rule, the nearest one that does not, and options:
 * what to open the device with, and `layer`, which says how the Khronos layer can be shown the same input.
 * That is the command whose supervisor to skip, with any words to change after our encoder has passed valid ones.
 */
export const RULE_CASES = [
  [
    'VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227',
    ({ device }, maxSets) => poolOf(device, maxSets),
    0,
    1,
    { layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-flags-09228',
    ({ device }, flags) => poolOf(device, 1, [], { flags }),
    PoolFlags.ALLOW_OVERALLOCATION_POOLS_NV,
    0,
  ],
  [
    'VkDescriptorPoolCreateInfo-flags-04607',
    ({ device }, more) => poolOf(device, 1, [], { flags: PoolFlags.HOST_ONLY_EXT | more }),
    PoolFlags.UPDATE_AFTER_BIND,
    0,
    { ...mutable, layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-mutableDescriptorType-04608',
    ({ device }, type) => poolOf(device, 1, [[type, 1]]),
    MUTABLE,
    STORAGE,
    { ...mutableIsOff, layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-flags-04609',
    ({ device }, flags) => poolOf(device, 1, [], { flags }),
    PoolFlags.HOST_ONLY_EXT,
    PoolFlags.UPDATE_AFTER_BIND,
    { ...mutableIsOff, layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-pPoolSizes-04787',
    ({ device }, second) =>
      poolOf(
        device,
        1,
        [
          [MUTABLE, 1],
          [MUTABLE, 1],
        ],
        { lists: [[STORAGE, UNIFORM], second] },
      ),
    [STORAGE],
    [UNIFORM, STORAGE],
    { ...mutable, layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-pPoolSizes-04787',
    ({ device }, lists) =>
      poolOf(
        device,
        1,
        [
          [MUTABLE, 1],
          [MUTABLE, 1],
        ],
        { lists },
      ),
    [[STORAGE]],
    [[STORAGE], [SAMPLED]],
    { ...mutable, layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-pPoolSizes-09424',
    ({ device }, inline) => poolOf(device, 1, [[INLINE, 4]], { inline }),
    0,
    1,
    { layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-pPoolSizes-09424',
    ({ device }, inline) => poolOf(device, 1, [[INLINE, 4]], { inline }),
    undefined,
    1,
    { layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolCreateInfo-pNext-pNext',
    ({ device }, name) => device.createDescriptorPool({ maxSets: 1, next: { [name]: {} } }),
    'SemaphoreTypeCreateInfo',
    'DescriptorPoolInlineUniformBlockCreateInfo',
    { layer: 'CreateDescriptorPool', poke: [[8, 0], vk.StructureType.SEMAPHORE_TYPE_CREATE_INFO] },
  ],
  [
    'VkDescriptorPoolCreateInfo-sType-unique',
    ({ device }, suffix) =>
      device.createDescriptorPool({
        maxSets: 1,
        next: {
          DescriptorPoolInlineUniformBlockCreateInfo: {},
          [`DescriptorPoolInlineUniformBlockCreateInfo${suffix}`]: {},
        },
      }),
    'EXT',
    '',
  ],
  [
    'VkDescriptorPoolCreateInfo-flags-parameter',
    ({ device }, flags) => poolOf(device, 1, [], { flags }),
    1 << 20,
    1,
    { layer: 'CreateDescriptorPool', poke: [[16], 1 << 20] },
  ],
  [
    'VkDescriptorPoolSize-descriptorCount-00302',
    ({ device }, count) => poolOf(device, 1, [[STORAGE, count]]),
    0,
    1,
    { layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolSize-type-02218',
    ({ device }, bytes) => poolOf(device, 1, [[INLINE, bytes]], { inline: 1 }),
    6,
    8,
    { layer: 'CreateDescriptorPool' },
  ],
  [
    'VkDescriptorPoolSize-type-parameter',
    ({ device }, type) => poolOf(device, 1, [[type, 1]]),
    11,
    10,
    { layer: 'CreateDescriptorPool', poke: [[32, 0], 11] },
  ],

  [
    'VkMutableDescriptorTypeListEXT-descriptorTypeCount-04597',
    mutableLayout,
    [],
    [STORAGE],
    { ...mutable, layer: 'CreateDescriptorSetLayout' },
  ],
  [
    'VkMutableDescriptorTypeListEXT-descriptorTypeCount-04597',
    ({ device }, list) => poolOf(device, 1, [[MUTABLE, 1]], { lists: [list] }),
    [],
    [STORAGE],
    mutable,
  ],
  [
    'VkMutableDescriptorTypeListEXT-pDescriptorTypes-04598',
    mutableLayout,
    [STORAGE, STORAGE],
    [STORAGE, UNIFORM],
    { ...mutable, layer: 'CreateDescriptorSetLayout' },
  ],
  [
    'VkMutableDescriptorTypeListEXT-descriptorTypeCount-04599',
    ({ device }, types) => layoutOf(device, [[STORAGE, 1, { types }]]),
    [STORAGE],
    [],
    { ...mutable, layer: 'CreateDescriptorSetLayout' },
  ],
  ...[
    ['04600', MUTABLE],
    ['04601', Type.STORAGE_BUFFER_DYNAMIC],
    ['04602', Type.UNIFORM_BUFFER_DYNAMIC],
    ['04603', INLINE],
    ['09696', Type.TENSOR_ARM],
  ].flatMap(([number, type]) => [
    [
      `VkMutableDescriptorTypeListEXT-pDescriptorTypes-${number}`,
      mutableLayout,
      [type],
      [UNIFORM],
      // No test driver has VK_ARM_tensors, and the layer stops at the missing extension.
      type === Type.TENSOR_ARM ? mutable : { ...mutable, layer: 'CreateDescriptorSetLayout' },
    ],
    [
      `VkMutableDescriptorTypeListEXT-pDescriptorTypes-${number}`,
      ({ device }, each) => poolOf(device, 1, [[MUTABLE, 1]], { lists: [[each]] }),
      type,
      UNIFORM,
      mutable,
    ],
  ]),

  [
    'VkDescriptorSetLayoutCreateInfo-binding-00279',
    ({ device }, binding) =>
      layoutOf(device, [
        [STORAGE, 1],
        [STORAGE, 1, { binding }],
      ]),
    0,
    5,
    { layer: 'CreateDescriptorSetLayout' },
  ],
  [
    'VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03004',
    ({ device }, binding) =>
      layoutOf(device, [
        [STORAGE, 1, { binding, flags: BindingFlags.VARIABLE_DESCRIPTOR_COUNT }],
        [STORAGE, 1],
      ]),
    0,
    2,
    { ...variableCounts, layer: 'CreateDescriptorSetLayout' },
  ],
  [
    'VkDescriptorSetLayoutBinding-descriptorType-02209',
    ({ device }, bytes) => layoutOf(device, [[INLINE, bytes]]),
    6,
    8,
    { features: ['inlineUniformBlock'], layer: 'CreateDescriptorSetLayout' },
  ],
  [
    'VkDescriptorSetLayoutCreateInfo-pBindings-07303',
    mutableLayout,
    undefined,
    [STORAGE],
    { ...mutable, layer: 'CreateDescriptorSetLayout' },
  ],

  [
    'VkDescriptorSetAllocateInfo-pSetLayouts-00308',
    (context, flags) => allocateWith(flags, 0)(context),
    LayoutFlags.PUSH_DESCRIPTOR,
    0,
    { extensions: ['VK_KHR_push_descriptor'], layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetAllocateInfo-pSetLayouts-03044',
    (context, flags) => allocateWith(LayoutFlags.UPDATE_AFTER_BIND_POOL, flags)(context),
    0,
    PoolFlags.UPDATE_AFTER_BIND,
    { layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetAllocateInfo-pSetLayouts-09380',
    variableSets,
    [4, 5],
    [4, 4],
    { ...variableCounts, layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetAllocateInfo-pSetLayouts-04610',
    (context, flags) => allocateWith(LayoutFlags.HOST_ONLY_POOL_EXT, flags)(context),
    0,
    PoolFlags.HOST_ONLY_EXT,
    { ...mutable, layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetAllocateInfo-pSetLayouts-08009',
    (context, flags) => allocateWith(flags, 0)(context),
    LayoutFlags.DESCRIPTOR_BUFFER_EXT,
    0,
    { features: ['descriptorBuffer'], layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045',
    variableSets,
    [1, 1, 1],
    [],
    { ...variableCounts, layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetAllocateInfo-descriptorSetCount-arraylength',
    ({ device }, length) =>
      allocate(
        device,
        poolOf(device, 1),
        Array.from({ length }, () => layoutOf(device, [])),
      ),
    0,
    1,
    { layer: 'AllocateDescriptorSets', poke: [[24], 0] },
  ],
  [
    'VkDescriptorSetAllocateInfo-commonparent',
    ({ device, other }, isForeign) => allocate(device, poolOf(device, 1), [layoutOf(isForeign ? other : device, [])]),
    true,
    false,
  ],
  [
    'VkDescriptorSetAllocateInfo-descriptorPool-parameter',
    ({ device }, treat) => allocate(device, treat(poolOf(device, 1)), [layoutOf(device, [])]),
    dead,
    (pool) => pool,
    { layer: 'AllocateDescriptorSets', poke: [[16], 0xdead] },
  ],
  [
    'VkDescriptorSetAllocateInfo-pSetLayouts-parameter',
    ({ device }, treat) => allocate(device, poolOf(device, 1), [treat(layoutOf(device, []))]),
    dead,
    (layout) => layout,
    { layer: 'AllocateDescriptorSets', poke: [[32, 0], 0xdead] },
  ],
  [
    'VkDescriptorSetAllocateInfo-apiVersion-07895',
    ({ device }, maxSets) =>
      allocate(
        device,
        poolOf(device, maxSets, [[STORAGE, 2]]),
        [0, 1].map(() => layoutOf(device, [[STORAGE, 1]])),
      ),
    1,
    2,
    { version1: true, layer: 'AllocateDescriptorSets' },
  ],
  [
    'VkDescriptorSetAllocateInfo-apiVersion-07896',
    ({ device }, count) => allocate(device, poolOf(device, 1, [[STORAGE, count]]), [layoutOf(device, [[STORAGE, 2]])]),
    1,
    2,
    { version1: true, layer: 'AllocateDescriptorSets' },
  ],

  [
    'vkFreeDescriptorSets-pDescriptorSets-00310',
    ({ device }, isStale) => {
      const [pool, set] = poolWithSet(device);
      device.freeDescriptorSets(pool, [set, null]);
      device.freeDescriptorSets(pool, [isStale ? set : null]);
    },
    true,
    false,
  ],
  [
    'vkFreeDescriptorSets-pDescriptorSets-00310',
    ({ device }, times) => {
      const [pool, set] = poolWithSet(device);
      device.freeDescriptorSets(pool, Array.from({ length: times }).fill(set));
    },
    2,
    1,
  ],
  [
    'vkFreeDescriptorSets-descriptorPool-00312',
    ({ device }, options) => {
      const [pool, set] = poolWithSet(device, options);
      device.freeDescriptorSets(pool, [set]);
    },
    {},
    FREEABLE,
    { layer: 'FreeDescriptorSets' },
  ],
  [
    'vkFreeDescriptorSets-pDescriptorSets-parent',
    ({ device }, index) => {
      const pools = [poolWithSet(device), poolWithSet(device)];
      device.freeDescriptorSets(pools[0][0], [pools[index][1]]);
    },
    1,
    0,
    { layer: 'FreeDescriptorSets' },
  ],
  [
    'vkFreeDescriptorSets-descriptorSetCount-arraylength',
    ({ device }, sets) => device.freeDescriptorSets(poolWithSet(device)[0], sets),
    [],
    [null],
    { layer: 'FreeDescriptorSets', poke: [2, 0] },
  ],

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
].map(([rule, call, refused, accepted, options = {}], index) => ({
  title: `${rule} (case ${index})`,
  vuid: `VUID-${rule}`,
  call,
  refused,
  accepted,
  ...options,
}));
