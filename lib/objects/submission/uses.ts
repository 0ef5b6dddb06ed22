import { DescriptorBindingFlags } from '../../generated/enums.js';
import { BufferKind, CommandBufferKind, DescriptorSetKind, ImageKind, vkQueueSubmit } from '../../generated/ids.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { At } from '../../runtime/arena.js';
import { withArticle } from '../../runtime/describe.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { isAlive, isKind, kindName, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import type { Contents } from '../descriptors/set-shape.js';
import { soleDependencyOf, dependenciesOf } from '../device/dependencies.js';
import { deviceState } from '../device/device.js';
import { driverHooks } from '../device/driver-hooks.js';
import { lastUseOn, waitForOtherQueues } from '../device/job-order.js';
import { addWork, Batch, type Submission } from '../device/submission.js';
import { warnOnce } from '../device/warnings.js';
import { newMark, type Recording } from '../recording/recording.js';
import { checkResumed, followedBy } from '../recording/resuming.js';
import { isOnlyForRecording, isOnlyReleased } from '../recording/uses.js';
import { waitForUse } from '../sync/reuse.js';
import { commandBufferCount, commandBufferOf, semaphoreCount } from './batches.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    blankStaleEntries(pool: HandleRecord, set: HandleRecord<'DescriptorSet'>): HandleRecord[];
    replaceStale(pool: HandleRecord, set: HandleRecord<'DescriptorSet'>): HandleRecord[];
  }
}

/** All that the current submission reaches, batch after batch, and where each batch ends. */
const reached: (HandleRecord | null)[] = [];
const batchEnds: number[] = [];
const batchHasBindless: boolean[] = [];
const batchHasSignals: boolean[] = [];
let reachedCount = 0;
let mark = 0;
/** That of the call's first batch. */
let firstMark = 0;
let hasBindless = false;
let renderingFlags = 0;

/** Adds a live object and its dependencies. Returns one of them that has ended, or null. */
function reach(record: HandleRecord): HandleRecord | null {
  if (record.mark === mark) return null;
  if (!isAlive(record)) return record;
  const dependency = soleDependencyOf(record);
  let ended = dependency === null ? null : reach(dependency);
  for (let dependencies = dependenciesOf(record), i = 0; i < dependencies.length; i++)
    ended = reach(dependencies[i]) ?? ended;
  if (ended === null) record.mark = mark;
  reached[reachedCount++] = record;
  return ended;
}

function reachEntry(entry: Contents[number]): HandleRecord | null {
  return typeof entry === 'object' && entry !== null ? reach(entry) : null;
}

/** Some drivers read every descriptor of a bound set, so all that are alive are kept. False if one is stale. */
function reachContents(set: HandleRecord<'DescriptorSet'>): boolean {
  const { contents, lease, shape, hasUnknowns } = set.state;
  const pool = lease?.pool ?? set.lifetime.pool!;
  const { immutableSamplers } = shape.layout;
  let isFresh = true;
  reach(pool);
  hasBindless ||= shape.layout.hasBindless || hasUnknowns;
  for (let i = 0; i < immutableSamplers.length; i++) reach(immutableSamplers[i]);
  if (contents === null) return true;
  if (shape.layout.hasBindless && deviceState(pool).workarounds.followsBindlessEntries)
    for (const record of driverHooks.blankStaleEntries(pool, set)) reached[reachedCount++] = record;
  // A long list may be sparse, and then its values are fewer than its places.
  const entries = contents.length > 1024 ? Object.values(contents) : contents;
  for (let i = 0; i < entries.length; i++) if (reachEntry(entries[i]) !== null) isFresh = false;
  if (!isFresh && deviceState(pool).workarounds.readsStaleDescriptors)
    for (const record of driverHooks.replaceStale(pool, set)) reached[reachedCount++] = record;
  return isFresh;
}

function reachReleased(record: HandleRecord): boolean {
  if (!isOnlyReleased(record)) return false;
  const problem = `A command buffer was submitted with a DescriptorSet that was ${record.lifetime.ending}`;
  warnOnce('released-set', `${problem}, which may hand it out again. Release it after the submit.`);
  record.mark = mark;
  reached[reachedCount++] = record;
  return true;
}

function endedUse(ended: HandleRecord, through: string, vuid: string): Fault {
  const what = `${withArticle(kindName(ended.kind))}${through} that was ${ended.lifetime.ending}`;
  const problem = `a command buffer of this call uses ${what}. Keep it until the submit, or record the buffer again`;
  return broken('', problem, vuid);
}

/** A stale descriptor is harmless unless a shader uses it. */
function checkNeededDescriptors({ neededSets, neededParts, neededCount }: Recording, vuid: string): void {
  for (let i = 0; i < neededCount; i++) {
    const state = neededSets[i]?.state;
    if (!state?.contents || state.hasUnknowns) continue;
    for (const used of neededParts[i]!.bindings) {
      const binding = state.shape.layout.bindingAt(used.binding);
      if (binding === undefined || binding.start < 0 || binding.flags & DescriptorBindingFlags.PARTIALLY_BOUND)
        continue;
      const end = Math.min(state.contents.length, binding.start + Math.min(used.count, binding.count) * 2);
      for (let place = binding.start; place < end; place++) {
        const ended = reachEntry(state.contents[place]);
        if (ended !== null && !isSharedWithNative(neededSets[i]!))
          throw endedUse(ended, `, through binding ${used.binding} of set ${used.set},`, vuid);
      }
    }
  }
}

function refuseLateWrite({ state }: HandleRecord<'DescriptorSet'>, vuid: string): void {
  // The write may have been to a binding that allows it.
  if (state.shape.layout.hasBindless) return;
  const problem = 'a command buffer of this call has bound a set that was written since';
  throwUnlessAllowed(broken('', `${problem}. Write it first, record the buffer again, or use UPDATE_AFTER_BIND`, vuid));
}

function checkOneUse(buffer: HandleRecord<'CommandBuffer'>, command: number): void {
  const recording = buffer.state.recording!;
  const vuid =
    command === vkQueueSubmit ? 'VUID-vkQueueSubmit-pCommandBuffers-00071' : 'VUID-vkQueueSubmit2-commandBuffer-03875';
  if (recording.submittedIn === firstMark && !buffer.state.isSecondary)
    throwUnlessAllowed(broken('', 'has a command buffer twice. Begin that with SIMULTANEOUS_USE', vuid));
  recording.submittedIn = firstMark;
  waitForUse(buffer, 'a command buffer', vuid);
}

function reachRecording(buffer: HandleRecord<'CommandBuffer'>, command: number): void {
  const recording = buffer.state.recording!;
  const isFirstForm = command === vkQueueSubmit;
  const vuid = isFirstForm ? 'VUID-vkQueueSubmit-pCommandBuffers-00070' : 'VUID-vkQueueSubmit2-commandBuffer-03874';
  if (!recording.isSimultaneous) checkOneUse(buffer, command);
  reach(buffer);
  reach(buffer.links.parent!);
  let isFresh = true;
  for (let i = 0; i < recording.useCount; i++) {
    const record = recording.uses[i]!;
    const isNew = record.mark !== mark;
    const ended = reach(record);
    if (ended !== null && !isOnlyForRecording(record.kind) && !reachReleased(record))
      throw endedUse(ended, ended === record ? '' : `, through ${withArticle(kindName(record.kind))},`, vuid);
    if (!isKind(record, DescriptorSetKind)) continue;
    if (record.state.timesWritten !== recording.writesThen[i]) refuseLateWrite(record, vuid);
    if (!(isNew && reachContents(record))) isFresh = false;
  }
  if (recording.submitChecks !== null) for (const check of recording.submitChecks) check();
  if (!isFresh) checkNeededDescriptors(recording, vuid);
  for (const [secondary, markThen] of recording.secondaries ?? NO_SECONDARIES) {
    if (secondary.state.phase !== 'executable' || secondary.state.recording!.mark !== markThen)
      throw broken(
        '',
        'a command buffer of this call runs a secondary one that was reset since. Record the primary again',
        vuid,
      );
    reachRecording(secondary, command);
  }
}

const NO_SECONDARIES: NonNullable<Recording['secondaries']> = [];

/** What the command buffers of the current submission do to records, with the index of each one's batch. */
const effects: [NonNullable<Recording['effects']>, number][] = [];

function reachPrimary(buffer: HandleRecord<'CommandBuffer'>, command: number, index: number): void {
  reachRecording(buffer, command);
  renderingFlags = followedBy(renderingFlags, buffer.state.recording!.renderingFlags);
  const own = buffer.state.recording!.effects;
  if (own !== null) effects.push([own, index]);
}

function waitForSharedJobs(queue: HandleRecord<'Queue'>, start: number, hasWaits: boolean): void {
  waitForOtherQueues(queue, hasWaits, (other) =>
    reached
      .slice(start, reachedCount)
      .filter((record) => record!.kind === BufferKind || record!.kind === ImageKind)
      .reduce((last, record) => Math.max(last, lastUseOn(other, record!)), 0),
  );
}

/** @before vkQueueSubmit.submits vkQueueSubmit2.submits @safety @essential */
export function reachBatch(queue: HandleRecord<'Queue'>, command: number, element: At<string>, index: number): void {
  mark = newMark();
  if (index === 0) {
    firstMark = mark;
    reachedCount = 0;
    if (effects.length > 0) effects.length = 0;
  }
  hasBindless = false;
  renderingFlags = 0;
  for (let i = 0; i < commandBufferCount(command, element); i++)
    reachPrimary(commandBufferOf(command, element, i), command, index);
  if (deviceState(queue).jobQueues.length > (queue.state.jobs === null ? 0 : 1))
    waitForSharedJobs(queue, index === 0 ? 0 : batchEnds[index - 1], semaphoreCount(command, element, 'wait') > 0);
  if (renderingFlags !== 0) checkResumed(renderingFlags, command);
  batchHasSignals[index] = semaphoreCount(command, element, 'signal') > 0;
  batchEnds[index] = reachedCount;
  batchHasBindless[index] = hasBindless;
}

/** Follows a submission whose batches, `count` of them, have been reached. */
export function markUses(submission: Submission, count: number): void {
  const { last, queue } = submission;
  for (let index = 0, i = 0, j = 0; index < count; index++) {
    const batch = index === count - 1 ? last : new Batch(submission, last.number - (count - 1 - index));
    if (batchHasSignals[index]) queue.state.lastSignal = batch.number;
    if (batchHasBindless[index]) addWork(deviceState(queue).running.ofBindless, batch);
    for (; i < batchEnds[index]; i++) {
      const record = reached[i]!;
      reached[i] = null;
      addWork(record, batch);
      if (isKind(record, DescriptorSetKind)) {
        if (record.state.lease !== null) addWork(record.state.lease, batch);
      } else if (!isAlive(record)) submission.keep(record);
    }
    for (; j < effects.length && effects[j][1] === index; j++) for (const effect of effects[j][0]) effect(batch);
  }
  if (effects.length > 0) effects.length = 0;
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (record.kind !== CommandBufferKind && record !== submission.fence) addWork(record, last);
  }
}
