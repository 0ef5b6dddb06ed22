// The commands that say where attachments are written and read within dynamic rendering.
import { ATTACHMENT_UNUSED } from '../../../generated/constants.js';
import { decodeRenderingInputAttachmentIndexInfo } from '../../../generated/decoders.js';
import { RenderingAttachmentLocationInfoReader } from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';

const Locations = RenderingAttachmentLocationInfoReader;

/** @before vkCmdSetRenderingAttachmentLocations @safety */
export function checkSetLocations(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  locationInfo: At<'RenderingAttachmentLocationInfo'>,
): void {
  const path = 'locationInfo.colorAttachmentLocations';

  const { origin, colorCount } = commandBuffer.state.pass;
  const count = Locations.colorAttachmentCount(locationInfo);
  if (origin !== 'beginRendering' || count >= colorCount) return;
  const problem = `has ${count} elements. Give one for each of the pass's ${colorCount} colour attachments`;
  throw broken(path, problem, 'VUID-vkCmdSetRenderingAttachmentLocations-pLocationInfo-09510');
}

/** @before vkCmdSetRenderingInputAttachmentIndices @safety */
export function checkSetInputs(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  inputAttachmentIndexInfo: At<'RenderingInputAttachmentIndexInfo'>,
): void {
  const info = decodeRenderingInputAttachmentIndexInfo(inputAttachmentIndexInfo);
  const limit = commandBuffer.state.pool.device.limits.maxPerStageDescriptorInputAttachments;
  const indices = [
    ...(info.colorAttachmentInputIndices ?? []),
    info.depthInputAttachmentIndex,
    info.stencilInputAttachmentIndex,
  ];
  const stray = indices.find((index) => index !== ATTACHMENT_UNUSED && (index ?? 0) >= limit);
  if (stray === undefined) return;
  const problem = `has the index ${stray}. Stay below maxPerStageDescriptorInputAttachments, ${limit}`;
  const vuid = 'VUID-VkRenderingInputAttachmentIndexInfo-pDepthInputAttachmentIndex-12274';
  throw broken('inputAttachmentIndexInfo', problem, vuid);
}
