// What a command buffer uses: noted as it records, checked when it is submitted, and then marked with its work.
import { BuildAccelerationStructureModeKHR } from '../../generated/enums.js';
import {
  AccelerationStructureKHRKind,
  CommandBufferKind,
  DescriptorSetKind,
  DescriptorSetLayoutKind,
  DescriptorUpdateTemplateKind,
  ImageViewKind,
  PipelineLayoutKind,
  vkCmdBeginRendering,
  vkCmdBuildAccelerationStructuresIndirectKHR,
  vkCmdBuildAccelerationStructuresKHR,
  vkCmdPreprocessGeneratedCommandsEXT,
  vkCmdPushDescriptorSet,
  vkCmdPushDescriptorSet2,
  vkCmdPushDescriptorSetWithTemplate,
  vkCmdPushDescriptorSetWithTemplate2,
} from '../../generated/ids.js';
import {
  RenderingAttachmentInfoReader,
  RenderingFragmentDensityMapAttachmentInfoEXTReader,
  RenderingFragmentShadingRateAttachmentInfoKHRReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { call, recordsOfKind } from '../../runtime/frame.js';
import { isAlive, isKind, type HandleRecord } from '../../runtime/record.js';
import { hasChain } from '../../runtime/values/chains.js';
import { driverHooks } from '../device/driver-hooks.js';
import type { Recording } from './recording.js';
import { followedBy } from './resuming.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    keepForRecording(commandBuffer: HandleRecord<'CommandBuffer'>, record: HandleRecord): void;
  }
}

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkCmd* @safety @handles */
export function noteUses(commandBuffer: CommandBuffer, command: number): void {
  const { mark } = commandBuffer.state.recording!;
  for (let i = call.firstRecord, end = call.recordCount; i < end; i++) {
    const record = call.records[i];
    if (record.mark !== mark) noteFirstUse(commandBuffer, record, command);
  }
}

function noteFirstUse(commandBuffer: CommandBuffer, record: HandleRecord, command: number): void {
  if (mayBeIgnored(record, command)) return;
  const { recording, pool } = commandBuffer.state;
  recording!.use(record);
  if (pool.device.workarounds.readsLayoutsLate && isOnlyForRecording(record.kind))
    driverHooks.keepForRecording(commandBuffer, record);
}

/** Whether a handle may stand in a member that Vulkan ignores, or reads at once. Other rules add the real uses. */
function mayBeIgnored({ kind }: HandleRecord, command: number): boolean {
  if (command === vkCmdBeginRendering) return kind === ImageViewKind;
  if (command === vkCmdPreprocessGeneratedCommandsEXT) return kind === CommandBufferKind;
  if (command === vkCmdBuildAccelerationStructuresKHR || command === vkCmdBuildAccelerationStructuresIndirectKHR)
    return kind === AccelerationStructureKHRKind;
  return PUSHES.includes(command) && !isOnlyForRecording(kind);
}

const PUSHES = [
  vkCmdPushDescriptorSet,
  vkCmdPushDescriptorSet2,
  vkCmdPushDescriptorSetWithTemplate,
  vkCmdPushDescriptorSetWithTemplate2,
];

/** A program may destroy these once it has recorded, though some drivers still read them. */
export function isOnlyForRecording(kind: number): boolean {
  return kind === PipelineLayoutKind || kind === DescriptorUpdateTemplateKind || kind === DescriptorSetLayoutKind;
}

/** A set that went back to its allocator is still the driver's, and is as it was unless it was handed out since. */
export function isOnlyReleased(record: HandleRecord): boolean {
  const lease = isKind(record, DescriptorSetKind) ? record.state.lease : null;
  return lease !== null && isAlive(lease.pool);
}

function useAttachment(recording: Recording, attachment: At<'RenderingAttachmentInfo'> | 0): void {
  const view = attachment && RenderingAttachmentInfoReader.imageView(attachment);
  if (!attachment || !view) return;
  const resolved =
    RenderingAttachmentInfoReader.resolveMode(attachment) && RenderingAttachmentInfoReader.resolveImageView(attachment);
  recording.use(view);
  if (resolved) recording.use(resolved);
}

/** @after vkCmdBeginRendering @safety */
export function useAttachments(
  commandBuffer: CommandBuffer,
  renderingInfo: At<'RenderingInfo'>,
  colorAttachmentCount: number,
  colorAttachments: ArrayAt<At<'RenderingAttachmentInfo'>>,
  depthAttachment: At<'RenderingAttachmentInfo'> | 0,
  stencilAttachment: At<'RenderingAttachmentInfo'> | 0,
): void {
  const recording = commandBuffer.state.recording!;
  for (let i = 0; i < colorAttachmentCount; i++)
    useAttachment(recording, RenderingAttachmentInfoReader.element(colorAttachments, i));
  useAttachment(recording, depthAttachment);
  useAttachment(recording, stencilAttachment);
  if (!hasChain(renderingInfo)) return;
  const [Rate, Density] = [
    RenderingFragmentShadingRateAttachmentInfoKHRReader,
    RenderingFragmentDensityMapAttachmentInfoEXTReader,
  ];
  const [rate, density] = [Rate.find(renderingInfo), Density.find(renderingInfo)];
  for (const view of [rate && Rate.imageView(rate), density && Density.imageView(density)])
    if (view) recording.use(view);
}

/** @after vkCmdBuildAccelerationStructuresKHR.infos vkCmdBuildAccelerationStructuresIndirectKHR.infos @safety */
export function useStructures(
  commandBuffer: CommandBuffer,
  mode: number,
  srcAccelerationStructure: HandleRecord | null,
  dstAccelerationStructure: HandleRecord | null,
): void {
  const source = mode === BuildAccelerationStructureModeKHR.UPDATE_KHR ? srcAccelerationStructure : null;
  for (const structure of [source, dstAccelerationStructure])
    if (structure) commandBuffer.state.recording!.use(structure);
}

/** @after vkCmdExecuteCommands @safety */
export function noteSecondaries(commandBuffer: CommandBuffer): void {
  const recording = commandBuffer.state.recording!;
  for (const secondary of recordsOfKind(CommandBufferKind)) {
    const { mark, effects, eventSteps, renderingFlags } = secondary.state.recording!;
    recording.renderingFlags = followedBy(recording.renderingFlags, renderingFlags);
    (recording.secondaries ??= []).push([secondary, mark]);
    if (effects) (recording.effects ??= []).push(...effects);
    if (eventSteps) (recording.eventSteps ??= []).push(...eventSteps);
  }
}
