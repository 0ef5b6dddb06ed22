import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { open } from '../../support/gpu.js';
import { allocate, layoutOf, PoolFlags, poolOf, SAMPLED, STORAGE, Type, UNIFORM } from '../../support/objects.js';

describe('against an independent model', () => {
  const TYPES = [Type.SAMPLER, SAMPLED, UNIFORM, STORAGE];
  const counts = (max) => fc.array(fc.nat(max), { minLength: TYPES.length, maxLength: TYPES.length });
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.record({ allocate: fc.array(fc.nat(2), { minLength: 1, maxLength: 3 }) }) },
    { weight: 3, arbitrary: fc.record({ free: fc.nat() }) },
    { weight: 1, arbitrary: fc.constant({ reset: true }) },
  );
  const scenario = fc.record({
    maxSets: fc.integer({ min: 1, max: 10 }),
    capacity: counts(20),
    shapes: fc.array(counts(3), { minLength: 3, maxLength: 3 }),
    steps: fc.array(step, { maxLength: 40, size: 'max' }),
  });
  const rowsOf = (amounts) => TYPES.map((type, i) => [type, amounts[i]]).filter(([, count]) => count > 0);

  // SwiftShader enforces its pools, so there this also shows that what the count promises, a real driver accepts.
  test('allocate, free and reset agree with it, and what is promised to fit does', () => {
    const { device } = open({ validation: false });
    const outcomes = new Set();
    const property = fc.property(scenario, ({ maxSets, capacity, shapes, steps }) => {
      using pool = poolOf(device, maxSets, rowsOf(capacity), { flags: PoolFlags.FREE_DESCRIPTOR_SET });
      const layouts = shapes.map((shape) => layoutOf(device, rowsOf(shape)));
      let [live, history, hasFreed] = [[], [], false];
      const total = (all, i) => all.reduce((sum, shape) => sum + shape[i], 0);
      for (const action of steps) {
        if (action.reset) {
          device.resetDescriptorPool(pool);
          expect(live.every(({ set }) => set.destroyed)).toBe(true);
          [live, history, hasFreed] = [[], [], false];
        } else if (action.allocate) {
          const wanted = action.allocate.map((i) => shapes[i]);
          const after = [...live.map(({ shape }) => shape), ...wanted];
          const hasRoom = after.length <= maxSets && TYPES.every((_, i) => total(after, i) <= capacity[i]);
          const isUniform = new Set([...history, ...wanted].map(String)).size === 1;
          const fit = !hasRoom ? 'exhausted' : !hasFreed || isUniform ? 'fits' : 'may-fragment';
          const setLayouts = action.allocate.map((i) => layouts[i]);
          expect(pool.checkFit(setLayouts)).toBe(fit);
          outcomes.add(fit);
          try {
            live.push(...allocate(device, pool, setLayouts).map((set, i) => ({ set, shape: wanted[i] })));
            history.push(...wanted);
            expect(hasRoom).toBe(true);
          } catch (error) {
            expect([error.code, hasRoom && !hasFreed, error.shortfall?.length > 0]).toEqual([
              expect.stringMatching(/POOL/),
              false,
              !hasRoom,
            ]);
          }
        } else if (live.length > 0) {
          device.freeDescriptorSets(pool, [live.splice(action.free % live.length, 1)[0].set]);
          hasFreed = true;
        }
        const { sets, descriptors } = pool.usage;
        const held = live.map(({ shape }) => shape);
        expect([sets.used, ...TYPES.map((type) => descriptors[Type[type]]?.used ?? 0)]).toEqual([
          live.length,
          ...TYPES.map((_, i) => total(held, i)),
        ]);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 200 });
    expect(outcomes.size).toBe(3);
  });
});
