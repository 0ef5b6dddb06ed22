import type { DescriptorSetLayout } from '../../generated/handles.js';
import { DescriptorPoolKind, DescriptorSetLayoutKind, DeviceKind } from '../../generated/ids.js';
import { checking } from '../../runtime/fault.js';
import { DestroyableHandle, nextSerial } from '../../runtime/handle.js';
import { defineBehaviour, defineClass } from '../../runtime/lifetime.js';
import { ofKind, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { mapList } from '../../runtime/values/lists.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { releaseKept } from '../device/retainer.js';
import type { PoolUsage } from './account.js';
import { checkCountsMatch, checkedShape, type AllocationPaths } from './allocation-rules.js';

const FIT_PATHS: AllocationPaths = {
  layout: (index) => `setLayouts[${index}]`,
  count: (index) => `variableCounts${index === undefined ? '' : `[${index}]`}`,
};

/** `VkDescriptorPool`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/VkDescriptorPool.html} */
export class DescriptorPool extends DestroyableHandle {
  /** @internal */
  declare [RECORD]: HandleRecord<'DescriptorPool'>;

  private constructor() {
    super();
  }

  static {
    defineClass(DescriptorPoolKind, DescriptorPool.prototype, function (record) {
      this.serial = nextSerial();
      this[RECORD] = record;
    });
  }

  /** What the pool holds and how much of it is in use, by this library's count. Each read is a new copy. */
  get usage(): PoolUsage {
    return this[RECORD].state.usage();
  }

  /**
   * Whether sets of these layouts can be allocated now. `'fits'` is the specification's guarantee;
   * `'may-fragment'` is within capacity, but after frees that leave the driver free to refuse.
   */
  checkFit(
    setLayouts: readonly DescriptorSetLayout[],
    variableCounts?: readonly number[] | Uint32Array | null,
  ): 'fits' | 'may-fragment' | 'exhausted' {
    return checking('checkFit', () => {
      const pool = liveRecord(this, DescriptorPoolKind, 'the pool');
      const layouts = mapList(
        setLayouts,
        'setLayouts',
        undefined,
        (layout, name) => liveRecord(layout, DescriptorSetLayoutKind, name, pool).state,
      );
      const counts = mapList(variableCounts ?? [], 'variableCounts', 'Uint32Array', (count, name) =>
        checkInteger(count, 0, 0xffffffff, name),
      );
      const account = pool.state;
      checkCountsMatch(counts.length, layouts.length, FIT_PATHS);
      const shapes = layouts.map((layout, i) => checkedShape(account.flags, layout, counts[i] ?? 0, FIT_PATHS, i));
      if (account.shortfall(shapes).length > 0) return 'exhausted';
      return shapes.length === 0 || account.cannotFragment(shapes) ? 'fits' : 'may-fragment';
    });
  }
}

defineBehaviour<'DescriptorPool'>(DescriptorPoolKind, {
  afterDestroy(record) {
    record.state.clear(null, 'destroyed with its pool');
    ofKind(record.links.parent, DeviceKind).state.updateAfterBindUsed -= record.state.budgetShare;
  },
  afterRelease: releaseKept,
});

/** @after vkResetDescriptorPool */
export function notePoolReset(descriptorPool: HandleRecord<'DescriptorPool'>): void {
  descriptorPool.state.clear(scopeOf(descriptorPool), 'ended by a reset of its pool');
  descriptorPool.state.lifetime.pool = descriptorPool;
}
