// NVK divides by the size of the grid, which is 0 until locations are given.
import { DynamicState } from '../../../generated/enums.js';
import {
  AttachmentSampleLocationsEXTReader,
  RenderPassSampleLocationsBeginInfoEXTReader,
  SubpassSampleLocationsEXTReader,
} from '../../../generated/readers.js';
import { commandName } from '../../../runtime/api.js';
import type { At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { brokenIn } from '../../device/mistakes.js';
import { checkSampleLocations, pixelsInGrid } from '../../resources/sample-locations.js';
import type { Recording } from '../recording.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;
type Info = At<'SampleLocationsInfoEXT'>;

/** @before vkCmdSetSampleLocationsEXT @safety */
export function checkSetSampleLocations(commandBuffer: CommandBuffer, sampleLocationsInfo: Info): void {
  checkSampleLocations(commandBuffer, sampleLocationsInfo, 'sampleLocationsInfo');
}

/** @after vkCmdSetRasterizerDiscardEnable @safety */
export function noteDiscarding(commandBuffer: CommandBuffer, rasterizerDiscardEnable: boolean): void {
  const recording = commandBuffer.state.recording!;
  recording.isDiscarding = rasterizerDiscardEnable;
  recording.graphics.checkAgain();
}

/** @after vkCmdSetSampleLocationsEXT vkCmdSetSampleLocationsEnableEXT @safety */
export function noteSampleLocations(
  commandBuffer: CommandBuffer,
  sampleLocationsInfo?: Info,
  sampleLocationsEnable: boolean = false,
): void {
  const recording = commandBuffer.state.recording!;
  if (sampleLocationsInfo) recording.hasSampleLocations = pixelsInGrid(sampleLocationsInfo) > 0;
  else recording.enablesSampleLocations = sampleLocationsEnable;
  recording.graphics.checkAgain();
}

export function checkLocationsGiven(
  { graphics, enablesSampleLocations, hasSampleLocations, isDiscarding }: Recording,
  command: number,
): void {
  const isEnabled = graphics.hasDynamic(DynamicState.SAMPLE_LOCATIONS_ENABLE_EXT)
    ? enablesSampleLocations
    : graphics.pipeline?.enablesSampleLocations;
  if (!isEnabled || hasSampleLocations || !graphics.hasDynamic(DynamicState.SAMPLE_LOCATIONS_EXT)) return;
  if (isDiscarding && graphics.hasDynamic(DynamicState.RASTERIZER_DISCARD_ENABLE)) return;
  const problem = 'sample locations are enabled, but none are set. Call setSampleLocationsEXT first, with a grid';
  throw brokenIn(commandName(command), 'None-06666', '', problem);
}

/** @before vkCmdBeginRenderPass* @safety */
export function checkPassLocations(renderPass: HandleRecord<'RenderPass'>, renderPassBegin: At<string>): void {
  const Begin = RenderPassSampleLocationsBeginInfoEXTReader;
  const begin = Begin.find(renderPassBegin);
  if (begin === 0) return;
  const check = (info: Info, member: string): void =>
    checkSampleLocations(
      renderPass,
      info,
      `renderPassBegin.next.RenderPassSampleLocationsBeginInfoEXT.${member}.sampleLocationsInfo`,
    );
  const [Initial, Later] = [AttachmentSampleLocationsEXTReader, SubpassSampleLocationsEXTReader];
  for (let i = 0; i < Begin.attachmentInitialSampleLocationsCount(begin); i++)
    check(
      Initial.sampleLocationsInfo(Initial.element(Begin.attachmentInitialSampleLocations(begin), i)),
      `attachmentInitialSampleLocations[${i}]`,
    );
  for (let i = 0; i < Begin.postSubpassSampleLocationsCount(begin); i++)
    check(
      Later.sampleLocationsInfo(Later.element(Begin.postSubpassSampleLocations(begin), i)),
      `postSubpassSampleLocations[${i}]`,
    );
}
