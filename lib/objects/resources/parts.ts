import {
  AccelerationStructureKHRKind,
  BufferKind,
  BufferViewKind,
  FenceKind,
  FramebufferKind,
  ImageKind,
  ImageViewKind,
  SemaphoreKind,
} from '../../generated/ids.js';
import { argumentRecords } from '../../runtime/frame.js';
import { isAlive, isKind, type HandleRecord, type Work } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';

const NONE: readonly HandleRecord[] = [];

/** The object that this one is made from, if there is just one. Work that uses it uses that too. */
export function partOf(record: HandleRecord): HandleRecord | null {
  if (isKind(record, BufferKind)) return record.state.memory;
  if (isKind(record, ImageViewKind)) return record.state.image;
  return isKind(record, BufferViewKind) || isKind(record, AccelerationStructureKHRKind) ? record.state.buffer : null;
}

/** The same where there may be several. */
export function partsOf(record: HandleRecord): readonly HandleRecord[] {
  if (isKind(record, ImageKind)) return record.state.memories;
  return isKind(record, FramebufferKind) ? record.state.attachments : NONE;
}

/** Notes that work may reach an object and its parts without naming them. */
export function markUnseen(record: HandleRecord, work: () => readonly Work[]): void {
  const { links } = record;
  // Any work includes that of tables.
  if (!isAlive(record) || links.unseenWork === work || links.unseenWork === deviceState(record).running.anyWork) return;
  links.unseenWork = work;
  for (const part of [partOf(record), ...partsOf(record)]) if (part !== null) markUnseen(part, work);
}

declare module '../../runtime/record.js' {
  interface States {
    AccelerationStructureKHR: { readonly buffer: HandleRecord | null };
  }
}

/** @after vkCreateAccelerationStructureKHR vkCreateAccelerationStructure2KHR */
export function noteAccelerationStructure(made: HandleRecord<'AccelerationStructureKHR'>, buffer?: HandleRecord): void {
  made.state = { buffer: buffer ?? null };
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
