import {
  AccelerationStructureKHRKind,
  BufferKind,
  BufferViewKind,
  FenceKind,
  FramebufferKind,
  ImageKind,
  ImageViewKind,
  SemaphoreKind,
  vkCmdBuildAccelerationStructuresIndirectKHR,
  vkCmdBuildAccelerationStructuresKHR,
} from '../../generated/ids.js';
import { withArticle } from '../../runtime/describe.js';
import { broken } from '../../runtime/fault.js';
import { argumentRecords, call } from '../../runtime/frame.js';
import { destructions } from '../../runtime/lifetime.js';
import { isAlive, isKind, kindName, type HandleRecord, type Work } from '../../runtime/record.js';
import { deviceState } from './device.js';

const NONE: readonly HandleRecord[] = [];

/** The object that this one is made from, if there is just one. Work that uses it uses that too. */
export function soleDependencyOf(record: HandleRecord): HandleRecord | null {
  if (isKind(record, BufferKind)) return record.state.memory;
  if (isKind(record, ImageViewKind)) return record.state.image;
  return isKind(record, BufferViewKind) || isKind(record, AccelerationStructureKHRKind) ? record.state.buffer : null;
}

/** The objects that this one is made from, where there may be several. */
export function dependenciesOf(record: HandleRecord): readonly HandleRecord[] {
  if (isKind(record, ImageKind)) return record.state.memories;
  return isKind(record, FramebufferKind) ? record.state.attachments : NONE;
}

/** The object, or one of its dependencies, that has ended. Drivers follow their pointers to these. */
export function endedIn(record: HandleRecord): HandleRecord | null {
  if (!isAlive(record)) return record;
  const dependency = soleDependencyOf(record);
  if (dependency !== null) return endedIn(dependency);
  for (let dependencies = dependenciesOf(record), i = 0; i < dependencies.length; i++) {
    const ended = endedIn(dependencies[i]);
    if (ended !== null) return ended;
  }
  return null;
}

export function checkWhole(record: HandleRecord): void {
  const ended = endedIn(record);
  if (ended !== null) {
    const what = `${withArticle(kindName(record.kind))} whose ${kindName(ended.kind)} was ${ended.lifetime.ending}`;
    throw broken('', `it uses ${what}. Keep that for as long as what is made from it is used`);
  }
  record.wholeAt = destructions.count;
}

function checkArguments(command: number): void {
  // A build may name a source that it does not read.
  const isBuild =
    command === vkCmdBuildAccelerationStructuresKHR || command === vkCmdBuildAccelerationStructuresIndirectKHR;
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (record.wholeAt !== destructions.count && !(isBuild && record.kind === AccelerationStructureKHRKind))
      checkWhole(record);
  }
  call.mayLackDependencies = false;
}

/**
 * @before vkCmd* vkUpdateDescriptorSet* vkCreateImageView vkCreateBufferView vkCreateFramebuffer vkCopyMemoryToImage
 *   vkCopyImageToMemory vkCopyImageToImage
 * @safety @essential @first @handles WITH_DEPENDENCIES
 */
export function checkDependenciesAlive(command: number): void {
  if (call.mayLackDependencies) checkArguments(command);
}

/** Notes that work may reach an object and its dependencies without naming them. */
export function markUnseen(record: HandleRecord, work: () => readonly Work[]): void {
  const { links } = record;
  // Any work includes that with bindless bindings.
  if (!isAlive(record) || links.unseenWork === work || links.unseenWork === deviceState(record).running.anyWork) return;
  links.unseenWork = work;
  deviceState(record).running.hasUnseen = true;
  for (const dependency of [soleDependencyOf(record), ...dependenciesOf(record)])
    if (dependency !== null) markUnseen(dependency, work);
}

/**
 * Through an address, a descriptor in the caller's own memory, or sparse binding, any work may use an object.
 * @after vkGetBufferDeviceAddress vkGetAccelerationStructureDeviceAddressKHR vkGetDescriptorEXT vkQueueBindSparse
 *   vkGetImageViewAddressNVX vkGetImageViewHandle* vkWriteResourceDescriptorsEXT vkUpdateIndirectExecutionSet*
 *   vkGetPipelineIndirectDeviceAddressNV
 * @safety
 */
export function noteUnseenUse(): void {
  for (const record of argumentRecords()) {
    if (record.kind !== FenceKind && record.kind !== SemaphoreKind)
      markUnseen(record, deviceState(record).running.anyWork);
  }
}
