import {
  AttachmentSampleLocationsEXTReader,
  RenderPassSampleLocationsBeginInfoEXTReader,
  SubpassSampleLocationsEXTReader,
} from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { checkSampleLocations } from '../../resources/sample-locations.js';

type Info = At<'SampleLocationsInfoEXT'>;

/** @before vkCmdSetSampleLocationsEXT @safety */
export function checkSetSampleLocations(commandBuffer: HandleRecord<'CommandBuffer'>, sampleLocationsInfo: Info): void {
  checkSampleLocations(commandBuffer, sampleLocationsInfo, 'sampleLocationsInfo');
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
