import { describe } from 'vitest';
import {
  allocate,
  BindingFlags,
  dead,
  INLINE,
  LayoutFlags,
  layoutOf,
  mutableLayout,
  PoolFlags,
  poolOf,
  STORAGE,
} from '../../support/objects.js';
import { either, refuses, testCases } from '../../support/cases.js';

const mutable = { features: ['mutableDescriptorType'] };
const FREEABLE = { flags: PoolFlags.FREE_DESCRIPTOR_SET };
const variableCounts = { features: ['descriptorBindingVariableDescriptorCount'] };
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

const CASES = [
  refuses(
    'VkDescriptorSetLayoutCreateInfo-binding-00279',
    'a binding twice',
    either(
      ({ device }, binding) =>
        layoutOf(device, [
          [STORAGE, 1],
          [STORAGE, 1, { binding }],
        ]),
      0,
      5,
    ),
  ),
  refuses(
    'VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03004',
    'a variable count that is not last',
    either(
      ({ device }, binding) =>
        layoutOf(device, [
          [STORAGE, 1, { binding, flags: BindingFlags.VARIABLE_DESCRIPTOR_COUNT }],
          [STORAGE, 1],
        ]),
      0,
      2,
    ),
    variableCounts,
  ),
  refuses(
    'VkDescriptorSetLayoutBinding-descriptorType-02209',
    'inline bytes that are not whole words',
    either(({ device }, bytes) => layoutOf(device, [[INLINE, bytes]]), 6, 8),
    { features: ['inlineUniformBlock'] },
  ),
  refuses(
    'VkDescriptorSetLayoutCreateInfo-pBindings-07303',
    'a mutable binding with no list',
    either(mutableLayout, undefined, [STORAGE]),
    mutable,
  ),

  refuses(
    'VkDescriptorSetAllocateInfo-pSetLayouts-00308',
    'a layout for pushes',
    either((context, flags) => allocateWith(flags, 0)(context), LayoutFlags.PUSH_DESCRIPTOR, 0),
    { extensions: ['VK_KHR_push_descriptor'] },
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-pSetLayouts-03044',
    'update after bind from a plain pool',
    either(
      (context, flags) => allocateWith(LayoutFlags.UPDATE_AFTER_BIND_POOL, flags)(context),
      0,
      PoolFlags.UPDATE_AFTER_BIND,
    ),
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-pSetLayouts-09380',
    "a count past the layout's",
    either(variableSets, [4, 5], [4, 4]),
    variableCounts,
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-pSetLayouts-04610',
    'a host-only layout from a plain pool',
    either(
      (context, flags) => allocateWith(LayoutFlags.HOST_ONLY_POOL_EXT, flags)(context),
      0,
      PoolFlags.HOST_ONLY_EXT,
    ),
    mutable,
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-pSetLayouts-08009',
    'a layout for descriptor buffers',
    either((context, flags) => allocateWith(flags, 0)(context), LayoutFlags.DESCRIPTOR_BUFFER_EXT, 0),
    { features: ['descriptorBuffer'] },
  ),
  refuses(
    'VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045',
    'more counts than sets',
    either(variableSets, [1, 1, 1], []),
    variableCounts,
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-descriptorSetCount-arraylength',
    'no layouts',
    either(
      ({ device }, length) =>
        allocate(
          device,
          poolOf(device, 1),
          Array.from({ length }, () => layoutOf(device, [])),
        ),
      0,
      1,
    ),
    { poke: ['vkAllocateDescriptorSets', [24], 0] },
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-commonparent',
    'a layout of another device',
    either(
      ({ device, physicalDevice }, isForeign) => {
        const other = physicalDevice.createDevice({ queueCreateInfos: [{ queuePriorities: [1] }] });
        allocate(device, poolOf(device, 1), [layoutOf(isForeign ? other : device, [])]);
      },
      true,
      false,
    ),
    { layerMisses: true },
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-descriptorPool-parameter',
    'a destroyed pool',
    either(
      ({ device }, treat) => allocate(device, treat(poolOf(device, 1)), [layoutOf(device, [])]),
      dead,
      (pool) => pool,
    ),
    { poke: ['vkAllocateDescriptorSets', [16], 0xdead] },
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-pSetLayouts-parameter',
    'a destroyed layout',
    either(
      ({ device }, treat) => allocate(device, poolOf(device, 1), [treat(layoutOf(device, []))]),
      dead,
      (layout) => layout,
    ),
    { poke: ['vkAllocateDescriptorSets', [32, 0], 0xdead] },
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-apiVersion-07895',
    'too many sets in Vulkan 1.0',
    either(
      ({ device }, maxSets) =>
        allocate(
          device,
          poolOf(device, maxSets, [[STORAGE, 2]]),
          [0, 1].map(() => layoutOf(device, [[STORAGE, 1]])),
        ),
      1,
      2,
    ),
    { version1: true },
  ),
  refuses(
    'VkDescriptorSetAllocateInfo-apiVersion-07896',
    'too many descriptors in Vulkan 1.0',
    either(
      ({ device }, count) =>
        allocate(device, poolOf(device, 1, [[STORAGE, count]]), [layoutOf(device, [[STORAGE, 2]])]),
      1,
      2,
    ),
    { version1: true },
  ),

  refuses(
    'vkFreeDescriptorSets-pDescriptorSets-00310',
    'a set that was freed',
    either(
      ({ device }, isStale) => {
        const [pool, set] = poolWithSet(device);
        device.freeDescriptorSets(pool, [set, null]);
        device.freeDescriptorSets(pool, [isStale ? set : null]);
      },
      true,
      false,
    ),
    { layerMisses: true },
  ),
  refuses(
    'vkFreeDescriptorSets-pDescriptorSets-00310',
    'a set twice',
    either(
      ({ device }, times) => {
        const [pool, set] = poolWithSet(device);
        device.freeDescriptorSets(pool, Array.from({ length: times }).fill(set));
      },
      2,
      1,
    ),
    { layerMisses: true },
  ),
  refuses(
    'vkFreeDescriptorSets-descriptorPool-00312',
    'a pool that cannot free',
    either(
      ({ device }, options) => {
        const [pool, set] = poolWithSet(device, options);
        device.freeDescriptorSets(pool, [set]);
      },
      {},
      FREEABLE,
    ),
  ),
  refuses(
    'vkFreeDescriptorSets-pDescriptorSets-parent',
    'a set of another pool',
    either(
      ({ device }, index) => {
        const pools = [poolWithSet(device), poolWithSet(device)];
        device.freeDescriptorSets(pools[0][0], [pools[index][1]]);
      },
      1,
      0,
    ),
  ),
  refuses(
    'vkFreeDescriptorSets-descriptorSetCount-arraylength',
    'no sets',
    either(({ device }, sets) => device.freeDescriptorSets(poolWithSet(device)[0], sets), [], [null]),
    { poke: ['vkFreeDescriptorSets', 2, 0] },
  ),
];

describe.for([true, false])('with strictPools %s', (strictPools) => testCases(CASES, { strictPools }));
