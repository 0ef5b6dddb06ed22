// Seen in lavapipe 25 and 26 and SwiftShader. Tested in drivers/bindless-entries.test.ts.
// A bindless binding may keep entries whose memory is gone, but a shader that reaches one then uses freed memory of this
// process. These drivers read a set only as the work runs, so such entries are written over when it is submitted.
import { plainUpdateDescriptorSets } from '../../generated/calls.js';
import { ImageKind } from '../../generated/ids.js';
import { unseenDestructions } from '../../runtime/lifetime.js';
import { isAlive, type HandleRecord, type Work } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import type { Binding, Contents } from '../descriptors/set-shape.js';
import { endedIn, soleDependencyOf, dependenciesOf } from '../device/dependencies.js';
import { deviceOf } from '../device/device.js';
import { isInDriver, objectFor } from '../device/driver-object.js';
import { blankFor } from './placeholders.js';

type Device = HandleRecord<'Device'>;

interface BindlessEntries {
  /** For each binding, the resources by their elements. */
  readonly entries: Map<Binding, Map<number, HandleRecord>>;
  /** The count of destructions at which none of them was stale. */
  freshAt: number;
}

const NEVER = -1;

/** By the contents of their set, which leave bindless bindings out. */
const entriesOfSets = new WeakMap<Contents, BindlessEntries>();

/** For an object that has ended and is still in the driver, the work that may be using it by right. */
const rightfulUsers = new WeakMap<HandleRecord, readonly Work[]>();

export function noteEntry(contents: Contents, binding: Binding, element: number, resource: HandleRecord | null): void {
  if (!entriesOfSets.has(contents)) entriesOfSets.set(contents, { entries: new Map(), freshAt: NEVER });
  const bindless = entriesOfSets.get(contents)!;
  if (!bindless.entries.has(binding)) bindless.entries.set(binding, new Map());
  const entries = bindless.entries.get(binding)!;
  if (resource === null) entries.delete(element);
  else entries.set(element, resource);
  // A copy can bring one that is stale already.
  if (resource !== null && endedIn(resource) !== null) bindless.freshAt = NEVER;
}

/** Null where entries are not followed. */
export function entryOf(contents: Contents | null, binding: Binding, element: number): HandleRecord | null {
  return (contents && entriesOfSets.get(contents)?.entries.get(binding)?.get(element)) ?? null;
}

/** What has ended of the storage behind a resource. An ended view or buffer alone does no harm, and is left to work. */
function lostStorage(device: Device, record: HandleRecord): HandleRecord[] {
  const dependencies = [soleDependencyOf(record), ...dependenciesOf(record)].filter(
    (dependency) => dependency !== null,
  );
  const isFollowed =
    dependencies.length === 0 || (record.kind === ImageKind && device.state.workarounds.readsStaleDescriptors);
  return [
    ...(isFollowed && !isAlive(record) ? [record] : []),
    ...dependencies.flatMap((dependency) => lostStorage(device, dependency)),
  ];
}

/** Later work keeps the object too, but is not waited for here, or frames that always overlap would keep it for good. */
function mayBeInUse(device: Device, lost: HandleRecord): boolean {
  if (!rightfulUsers.has(lost)) rightfulUsers.set(lost, device.state.running.bindlessWork());
  // Asking the driver could free an object that was kept for this submission a moment ago.
  return isInDriver(lost) && rightfulUsers.get(lost)!.some(({ hasEnded }) => !hasEnded);
}

/** Returns the objects of the entries that must stay for earlier work. This work must keep them too. */
export function blankStaleEntries(pool: HandleRecord, set: HandleRecord<'DescriptorSet'>): HandleRecord[] {
  const bindless = entriesOfSets.get(set.state.contents!);
  if (!bindless || bindless.freshAt === unseenDestructions.count || isSharedWithNative(set)) return [];
  const device = deviceOf(pool);
  const dstSet = objectFor(set, device);
  const kept: HandleRecord[] = [];
  for (const [binding, entries] of bindless.entries) {
    for (const [dstArrayElement, resource] of entries) {
      const lost = endedIn(resource) && lostStorage(device, resource);
      if (!lost?.length) continue;
      if (lost.every((each) => mayBeInUse(device, each))) {
        kept.push(...lost);
        continue;
      }
      const blank = blankFor(device, binding);
      if (blank)
        plainUpdateDescriptorSets(device, [{ dstSet, dstBinding: binding.binding, dstArrayElement, ...blank }]);
      entries.delete(dstArrayElement);
    }
  }
  bindless.freshAt = kept.length > 0 ? NEVER : unseenDestructions.count;
  return kept;
}
