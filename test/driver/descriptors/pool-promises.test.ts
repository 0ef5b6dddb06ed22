import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { isOn, open } from '../../support/gpu.js';
import {
  allocate,
  INLINE,
  layoutOf,
  MUTABLE,
  PoolFlags,
  poolOf,
  SAMPLED,
  STORAGE,
  times,
  Type,
  UNIFORM,
  variable,
} from '../../support/objects.js';

// Whatever the library's count accepts, the driver must. The workarounds of lib/objects/drivers rest on this.

const features = ['inlineUniformBlock', 'mutableDescriptorType', 'descriptorBindingVariableDescriptorCount'];
const DYNAMIC = [Type.UNIFORM_BUFFER_DYNAMIC, Type.STORAGE_BUFFER_DYNAMIC];
const WITH_SAMPLERS = [Type.SAMPLER, Type.COMBINED_IMAGE_SAMPLER];
const PLAIN = [STORAGE, UNIFORM, SAMPLED, Type.STORAGE_IMAGE, Type.UNIFORM_TEXEL_BUFFER];
const LISTS = [[STORAGE], [SAMPLED, STORAGE], [UNIFORM, Type.STORAGE_IMAGE]];

const binding = fc.record({
  type: fc.constantFrom(...PLAIN, ...WITH_SAMPLERS, ...WITH_SAMPLERS, ...DYNAMIC, INLINE, MUTABLE, MUTABLE),
  count: fc.nat(3),
  gap: fc.constantFrom(0, 0, 1, 3),
  isImmutable: fc.boolean(),
  list: fc.constantFrom(...LISTS),
});
const shape = fc.record({
  bindings: fc.array(binding, { minLength: 1, maxLength: 3 }),
  maximum: fc.constantFrom(0, 4, 64),
  variableCount: fc.nat(4),
  sets: fc.integer({ min: 1, max: 6 }),
});
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ allocate: fc.array(fc.nat(), { minLength: 1, maxLength: 3 }) }) },
  { weight: 3, arbitrary: fc.record({ free: fc.nat() }) },
  { weight: 1, arbitrary: fc.constant({ reset: true }) },
);
const scenario = fc.record({
  shapes: fc.array(shape, { minLength: 1, maxLength: 3 }),
  steps: fc.array(step, { maxLength: 40, size: 'max' }),
});

function demandOf(
  device,
  sampler,
  { bindings, maximum, variableCount, sets },
  { canMutate, inlineUnit, neverVariable },
) {
  let [number, isVariable] = [-1, false];
  const rows = bindings.map(({ type: drawn, count, gap, isImmutable, list }, i) => {
    const type = drawn === MUTABLE && !canMutate ? STORAGE : drawn;
    isVariable = i === bindings.length - 1 && maximum > 0 && !neverVariable.includes(type);
    const size = (isVariable ? maximum : count) * (type === INLINE ? inlineUnit : 1);
    const samplers = isImmutable && size > 0 && WITH_SAMPLERS.includes(type) ? times(size, () => sampler) : undefined;
    const types = type === MUTABLE ? list : undefined;
    return [type, size, { binding: (number += gap + 1), samplers, types, ...(isVariable && variable) }];
  });
  const count = variableCount * (rows.at(-1)[0] === INLINE ? inlineUnit : 1);
  return { layout: layoutOf(device, rows), sets, ...(isVariable && { variableCount: count }) };
}

/** Runs `check` on seeded mixes of layouts. A driver that lacks mutable types gets the rest. */
function forEachMix(skip, numRuns, check) {
  const context = open({ validation: false });
  // These keep clear of known faults.
  const neverVariable = isOn(context, 'Intel') ? [...DYNAMIC, INLINE] : DYNAMIC;
  const inlineUnit = isOn(context, 'SwiftShader') ? 16 : 4;
  const canMutate =
    !isOn(context, 'Intel') &&
    context.physicalDevice
      .enumerateDeviceExtensionProperties()
      .some(({ extensionName }) => /mutable_descriptor/.test(extensionName));
  const wanted = features.filter((name) => canMutate || name !== 'mutableDescriptorType');
  const { device } = open({ features: wanted, validation: false, skip });
  const sampler = device.createSampler();
  const property = fc.property(scenario, ({ shapes, steps }) => {
    const demands = shapes.map((each) => demandOf(device, sampler, each, { canMutate, inlineUnit, neverVariable }));
    check(device, demands, steps);
    for (const { layout } of demands) layout.destroy();
  });
  fc.assert(property, { seed: 10, numRuns });
}

const argumentsOf = (demands) => [
  demands.map(({ layout }) => layout),
  demands.map(({ variableCount }) => variableCount ?? 0),
];

test('a pool sized by descriptorPoolInfoFor holds all its sets, in one batch and one by one', ({ skip }) => {
  forEachMix(skip, 400, (device, demands) => {
    using pool = device.createDescriptorPool(vk.descriptorPoolInfoFor(demands));
    const all = demands.flatMap((demand) => times(demand.sets, () => demand));
    expect(allocate(device, pool, ...argumentsOf(all))).toHaveLength(all.length);
    device.resetDescriptorPool(pool);
    // With no counts chained, each is 0.
    for (const { layout, variableCount } of all.toReversed())
      allocate(device, pool, [layout], variableCount ? [variableCount] : undefined);
    expect(pool.checkFit([all[0].layout])).toBe('exhausted');
  });
});

test("the driver never refuses what checkFit calls 'fits'", ({ skip }) => {
  const seen = { fits: 0, 'may-fragment': 0, exhausted: 0, fitsAfterFree: 0 };
  forEachMix(skip, 400, (device, demands, steps) => {
    const info = vk.descriptorPoolInfoFor(demands);
    using pool = device.createDescriptorPool({ ...info, flags: info.flags | PoolFlags.FREE_DESCRIPTOR_SET });
    let [live, hasFreed] = [[], false];
    for (const action of steps) {
      if (action.reset) {
        device.resetDescriptorPool(pool);
        [live, hasFreed] = [[], false];
      } else if (action.allocate) {
        const wanted = argumentsOf(action.allocate.map((i) => demands[i % demands.length]));
        const fit = pool.checkFit(...wanted);
        seen[fit === 'fits' && hasFreed ? 'fitsAfterFree' : fit]++;
        try {
          live.push(...allocate(device, pool, ...wanted));
          expect(fit).not.toBe('exhausted');
        } catch (error) {
          expect([fit === 'fits', error.code]).toEqual([false, expect.stringMatching(/POOL/)]);
        }
      } else if (live.length > 0) {
        device.freeDescriptorSets(pool, live.splice(action.free % live.length, 1));
        hasFreed = true;
      }
    }
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
});

test('DescriptorAllocator never throws', ({ skip }) => {
  forEachMix(skip, 150, (device, demands, steps) => {
    using allocator = new vk.DescriptorAllocator(device);
    let live = [];
    for (const action of steps) {
      if (action.reset) {
        allocator.reset();
        live = [];
      } else if (action.allocate) {
        for (const { layout, variableCount } of action.allocate.map((i) => demands[i % demands.length]))
          live.push(...times(3, () => allocator.allocate(layout, { variableCount })));
      } else if (live.length > 0) allocator.release(live.splice(action.free % live.length, 1)[0]);
      expect(allocator.stats.liveSets).toBe(live.length);
    }
  });
});

test('mutable sets with equal counts and other lists may fragment a pool', ({ skip }) => {
  const { device } = open({ features: ['mutableDescriptorType'], skip });
  const [small, large] = [[STORAGE], [SAMPLED, STORAGE]].map((types) => layoutOf(device, [[MUTABLE, 4, { types }]]));
  const pool = poolOf(device, 3, [[MUTABLE, 12]], {
    flags: PoolFlags.FREE_DESCRIPTOR_SET,
    lists: [[SAMPLED, STORAGE]],
  });
  device.freeDescriptorSets(pool, allocate(device, pool, [small, small]).slice(0, 1));
  expect([pool.checkFit([small]), pool.checkFit([large])]).toEqual(['fits', 'may-fragment']);
});

test("the rules of a layout's mutable lists are not those of a pool's", ({ skip }) => {
  const { device } = open({ features: ['mutableDescriptorType'], skip });
  const sizes = [
    [STORAGE, 1],
    [MUTABLE, 1],
  ];
  expect(poolOf(device, 1, sizes, { lists: [[STORAGE], []] }).usage.sets.capacity).toBe(1);
});
