import { allocate, BindingFlags, INLINE, LayoutFlags, layoutOf, PoolFlags, poolOf, STORAGE } from '../objects.js';
import { mutable, dead, mutableLayout } from './shared.js';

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

export const SET_RULES = [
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
];
