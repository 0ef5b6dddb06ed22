import { describe } from 'vitest';
import * as vk from 'vulkan-napi';
import {
  INLINE,
  layoutOf,
  MUTABLE,
  mutableLayout,
  PoolFlags,
  poolOf,
  SAMPLED,
  STORAGE,
  Type,
  UNIFORM,
} from '../../support/objects.js';
import { either, refuses, testCases } from '../../support/cases.js';

const mutable = { features: ['mutableDescriptorType'] };
/** Without the extension, the layer stops at the unknown value before it looks at the feature. */
const mutableIsOff = { forLayer: { extensions: ['VK_EXT_mutable_descriptor_type'] } };

const CASES = [
  refuses(
    'VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227',
    'no sets',
    either(({ device }, maxSets) => poolOf(device, maxSets), 0, 1),
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-flags-09228',
    'overallocation without its feature',
    either(({ device }, flags) => poolOf(device, 1, [], { flags }), PoolFlags.ALLOW_OVERALLOCATION_POOLS_NV, 0),
    { layerMisses: true },
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-flags-04607',
    'host-only and update after bind',
    either(
      ({ device }, more) => poolOf(device, 1, [], { flags: PoolFlags.HOST_ONLY_EXT | more }),
      PoolFlags.UPDATE_AFTER_BIND,
      0,
    ),
    mutable,
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-mutableDescriptorType-04608',
    'a mutable size without its feature',
    either(({ device }, type) => poolOf(device, 1, [[type, 1]]), MUTABLE, STORAGE),
    mutableIsOff,
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-flags-04609',
    'host-only without its feature',
    either(
      ({ device }, flags) => poolOf(device, 1, [], { flags }),
      PoolFlags.HOST_ONLY_EXT,
      PoolFlags.UPDATE_AFTER_BIND,
    ),
    mutableIsOff,
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-pPoolSizes-04787',
    'a list that is part of another',
    either(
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
    ),
    mutable,
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-pPoolSizes-04787',
    'a list that is part of a missing one',
    either(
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
    ),
    mutable,
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-pPoolSizes-09424',
    'no inline bindings',
    either(({ device }, inline) => poolOf(device, 1, [[INLINE, 4]], { inline }), 0, 1),
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-pPoolSizes-09424',
    'no struct for inline bindings',
    either(({ device }, inline) => poolOf(device, 1, [[INLINE, 4]], { inline }), undefined, 1),
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-pNext-pNext',
    'a struct of another chain',
    either(
      ({ device }, name) => device.createDescriptorPool({ maxSets: 1, next: { [name]: {} } }),
      'SemaphoreTypeCreateInfo',
      'DescriptorPoolInlineUniformBlockCreateInfo',
    ),
    { poke: ['vkCreateDescriptorPool', [8, 0], vk.StructureType.SEMAPHORE_TYPE_CREATE_INFO] },
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-sType-unique',
    'a struct twice, under its two names',
    either(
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
    ),
    { layerMisses: true },
  ),
  refuses(
    'VkDescriptorPoolCreateInfo-flags-parameter',
    'an unknown flag',
    either(({ device }, flags) => poolOf(device, 1, [], { flags }), 1 << 20, 1),
    { poke: ['vkCreateDescriptorPool', [16], 1 << 20] },
  ),
  refuses(
    'VkDescriptorPoolSize-descriptorCount-00302',
    'no descriptors',
    either(({ device }, count) => poolOf(device, 1, [[STORAGE, count]]), 0, 1),
  ),
  refuses(
    'VkDescriptorPoolSize-type-02218',
    'inline bytes that are not whole words',
    either(({ device }, bytes) => poolOf(device, 1, [[INLINE, bytes]], { inline: 1 }), 6, 8),
  ),
  refuses(
    'VkDescriptorPoolSize-type-parameter',
    'an unknown type',
    either(({ device }, type) => poolOf(device, 1, [[type, 1]]), 11, 10),
    { poke: ['vkCreateDescriptorPool', [32, 0], 11] },
  ),

  refuses(
    'VkMutableDescriptorTypeListEXT-descriptorTypeCount-04597',
    'an empty list',
    either(mutableLayout, [], [STORAGE]),
    mutable,
  ),
  refuses(
    'VkMutableDescriptorTypeListEXT-pDescriptorTypes-04598',
    'a type twice',
    either(mutableLayout, [STORAGE, STORAGE], [STORAGE, UNIFORM]),
    mutable,
  ),
  refuses(
    'VkMutableDescriptorTypeListEXT-descriptorTypeCount-04599',
    'a list for a type that is not mutable',
    either(({ device }, types) => layoutOf(device, [[STORAGE, 1, { types }]]), [STORAGE], []),
    mutable,
  ),
  ...[
    ['04600', MUTABLE],
    ['04601', Type.STORAGE_BUFFER_DYNAMIC],
    ['04602', Type.UNIFORM_BUFFER_DYNAMIC],
    ['04603', INLINE],
    ['09696', Type.TENSOR_ARM],
  ].flatMap(([number, type]) => [
    refuses(
      `VkMutableDescriptorTypeListEXT-pDescriptorTypes-${number}`,
      `${Type[type]} in a layout's list`,
      either(mutableLayout, [type], [UNIFORM]),
      // No test driver has VK_ARM_tensors, and the layer stops at the missing extension.
      { ...mutable, layerMisses: type === Type.TENSOR_ARM },
    ),
    refuses(
      `VkMutableDescriptorTypeListEXT-pDescriptorTypes-${number}`,
      `${Type[type]} in a pool's list`,
      either(({ device }, each) => poolOf(device, 1, [[MUTABLE, 1]], { lists: [[each]] }), type, UNIFORM),
      { ...mutable, layerMisses: true },
    ),
  ]),
];

describe.for([true, false])('with strictPools %s', (strictPools) => testCases(CASES, { strictPools }));
