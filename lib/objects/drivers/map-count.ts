// Seen in lavapipe 25, the first with Vulkan 1.4. Tested by runtime/leaks.test.ts.
// It gives each descriptor set and each allocation a memory mapping, and does not check that it got one. Linux limits
// a process's mappings, and at that limit V8 cannot grow its heap either.
import { Result } from '../../generated/enums.js';
import { vkAllocateMemory } from '../../generated/ids.js';
import { api, commandName } from '../../runtime/api.js';
import { fs } from '../../runtime/host.js';
import { native } from '../../runtime/native.js';
import type { HandleRecord } from '../../runtime/record.js';
import { waitForDestroyed } from '../device/waiting.js';

/** Left for V8, for the driver's threads, and for cleaning up. */
const RESERVE = 2000;
/** Counting takes tens of milliseconds near the limit, so the last few are not worth it. */
const LEAST_ROOM = 100;

/** A thread adds its objects to the count of the process this many at a time. */
const BATCH = 50;

let uncounted = 0;
/** How many objects all threads may have made before the mappings are counted again. */
let countAgainAt = 4000;

function freeMappings(): number {
  const [limit, maps] = ['/proc/sys/vm/max_map_count', '/proc/self/maps'];
  if (!fs.existsSync(limit) || !fs.existsSync(maps)) return Infinity;
  return Number(fs.readFileSync(limit, 'latin1')) - fs.readFileSync(maps, 'latin1').split('\n').length - RESERVE;
}

/** @before vkAllocateMemory vkAllocateDescriptorSets @safety @when mapsEachObject */
export function checkRoomToMap(device: HandleRecord<'Device'>, command: number, descriptorSetCount: number = 1): void {
  if ((uncounted += descriptorSetCount) < BATCH && countAgainAt > 0) return;
  const total = native().countMappings(uncounted);
  uncounted = 0;
  if (total <= countAgainAt) return;
  let free = freeMappings();
  if (free < descriptorSetCount + LEAST_ROOM && waitForDestroyed(device)) free = freeMappings();
  // V8 and the driver take mappings too.
  countAgainAt = free >= descriptorSetCount + LEAST_ROOM ? total + (free - descriptorSetCount) / 2 : 0;
  if (countAgainAt > 0) return;
  const [objects, fix] =
    command === vkAllocateMemory
      ? ['memory allocations', 'Destroy those that are no longer used, or put several resources in one']
      : ['descriptor sets', 'Free or release those that are no longer used, or reset their pool'];
  const problem = `there are too many ${objects}: lavapipe maps memory for each, and the process is near vm.max_map_count`;
  throw api.resultError(Result.ERROR_OUT_OF_HOST_MEMORY, commandName(command), `${problem}. ${fix}`);
}
