import * as vk from 'vulkan-napi';
import { INLINE, layoutOf, MUTABLE, PoolFlags, poolOf, SAMPLED, STORAGE, Type, UNIFORM } from '../objects.js';
import { mutable, mutableLayout } from './shared.js';

/** Without the extension, the layer stops at the unknown value before it looks at the feature. */
const mutableIsOff = { forLayer: { extensions: ['VK_EXT_mutable_descriptor_type'] } };

export const POOL_RULES = [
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
];
