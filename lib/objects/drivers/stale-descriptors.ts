// Seen in lavapipe 22, and for images in SwiftShader. Tested in drivers/late-reads.test.ts.
// They follow every descriptor of a bound set, though no shader uses it and what it names is gone. They read sets only
// as the work runs, so such a descriptor is written over when it is submitted.
import { plainUpdateDescriptorSets } from '../../generated/calls.js';
import { DescriptorType } from '../../generated/enums.js';
import type { WriteDescriptorSet } from '../../generated/structs.js';
import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import type { Contents, SetState } from '../descriptors/set-shape.js';
import { sourceOf } from '../descriptors/write-check.js';
import { endedIn, soleDependencyOf, dependenciesOf } from '../device/dependencies.js';
import { deviceOf } from '../device/device.js';
import { isInDriver, objectFor } from '../device/driver-object.js';
import { instanceState } from '../instance/instance.js';
import { oneOf, placeholdersOf } from './placeholders.js';

/** By place, the stale resources that were written over. The set's contents still have them, for errors to name. */
const replaced = new WeakMap<SetState, Contents>();

function withDependencies(entry: Contents[number]): HandleRecord[] {
  if (typeof entry !== 'object' || entry === null) return [];
  return [entry, ...[soleDependencyOf(entry), ...dependenciesOf(entry)].flatMap(withDependencies)];
}

/** Returns the objects that earlier work still keeps in the driver, and may be using. This work must keep them too. */
export function replaceStale(pool: HandleRecord, set: HandleRecord<'DescriptorSet'>): HandleRecord[] {
  const [device, { state }] = [deviceOf(pool), set];
  const { contents, shape } = state;
  const done = replaced.get(state) ?? [];
  const [kept, writes]: [HandleRecord[], WriteDescriptorSet[]] = [[], []];
  // To the layer, a write would make the command buffer invalid.
  const mayWrite = !instanceState(pool).validation && !isSharedWithNative(set);
  for (const { binding: dstBinding, type, start, count } of shape.layout.bindings) {
    if (start < 0 || sourceOf(type) === 'chain' || type === DescriptorType.MUTABLE_EXT) continue;
    for (let place = start; place < Math.min(contents!.length, start + count * 2); place += 2) {
      const entries = [contents![place], contents![place + 1]];
      const objects = entries.flatMap(withDependencies);
      if (objects.every((object) => endedIn(object) === null)) continue;
      if (objects.every((object) => isAlive(object) || isInDriver(object))) kept.push(...objects);
      else if (mayWrite && entries.some((entry, i) => entry !== done[place + i])) {
        [done[place], done[place + 1]] = entries;
        const target = { dstSet: objectFor(set, device), dstBinding, dstArrayElement: (place - start) / 2 };
        writes.push({ ...target, ...oneOf(placeholdersOf(device), type) });
      }
    }
  }
  replaced.set(state, done);
  if (writes.length > 0) plainUpdateDescriptorSets(device, writes);
  return kept;
}
