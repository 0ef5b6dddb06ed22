import type { DescriptorSetLayout } from '../generated/handles.js';
import { DescriptorSetLayoutKind } from '../generated/ids.js';
import type { DescriptorPoolCreateInfo } from '../generated/structs.js';
import { checkedShape, poolFlagsFor } from '../objects/descriptors/allocation-rules.js';
import { LARGEST_COUNT, poolInfoOf, type Demand } from '../objects/descriptors/pool-info.js';
import type { SetLayout } from '../objects/descriptors/set-shape.js';
import { checking, Fault } from '../runtime/fault.js';
import { liveRecord } from '../runtime/values/handles.js';
import { mapList } from '../runtime/values/lists.js';
import { checkInteger } from '../runtime/values/numbers.js';
import { readOptions } from '../runtime/values/structs.js';

/** A number of sets of one layout. */
export interface PoolDemand {
  layout: DescriptorSetLayout;
  sets: number;
  /** The count of the layout's variable-count binding in each of these sets. The default is 0. */
  variableCount?: number;
}

/** Refuses a layout that no pool can hold, and a count above its binding's maximum. */
export function checkDemand(layout: SetLayout, variableCount: number, layoutPath: string, countPath: string): void {
  checkedShape(poolFlagsFor(layout), layout, variableCount, { layout: () => layoutPath, count: () => countPath }, 0);
}

function readDemand(value: unknown, path: string): Demand {
  const given = readOptions(value, path, ['layout', 'sets', 'variableCount']);
  const demand = {
    layout: liveRecord(given.layout, DescriptorSetLayoutKind, `${path}.layout`).state,
    sets: checkInteger(given.sets, 0, LARGEST_COUNT, `${path}.sets`),
    variableCount: checkInteger(given.variableCount ?? 0, 0, LARGEST_COUNT, `${path}.variableCount`),
  };
  checkDemand(demand.layout, demand.variableCount, `${path}.layout`, `${path}.variableCount`);
  return demand;
}

/** The create info of a pool that holds exactly these sets: its sizes, its flags and its chain. */
export function descriptorPoolInfoFor(demands: readonly PoolDemand[]): DescriptorPoolCreateInfo {
  return checking('descriptorPoolInfoFor', () => {
    const wanted = mapList(demands, 'demands', undefined, readDemand).filter(({ sets }) => sets > 0);
    if (wanted.length === 0) throw new Fault('range', 'must ask for at least one set', 'demands');
    return poolInfoOf(wanted);
  });
}
