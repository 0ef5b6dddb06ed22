import type { At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { givenLayout } from '../../descriptors/pipeline-layout.js';
import { checkEntries, checkSamePlaces, noteEntries } from '../../descriptors/templates.js';
import { pushedLayout } from '../../descriptors/writes.js';
import { pointsOf } from '../bind-point.js';

/** @before vkCmdPushDescriptorSetWithTemplate vkCmdPushDescriptorSetWithTemplate2 @safety */
export function checkPushedTemplateLayout(
  owner: string,
  path: string,
  descriptorUpdateTemplate: HandleRecord<'DescriptorUpdateTemplate'>,
  layout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  infoStruct?: At<string>,
): void {
  const own = givenLayout(layout, infoStruct).sets[set];
  if (own && own !== descriptorUpdateTemplate.state.served)
    checkSamePlaces(descriptorUpdateTemplate.state, own, path, `VUID-${owner}-layout-07993`);
}

/** @after vkCmdPushDescriptorSetWithTemplate vkCmdPushDescriptorSetWithTemplate2 @safety */
export function noteTemplatePush(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  descriptorUpdateTemplate: HandleRecord<'DescriptorUpdateTemplate'>,
  layout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  data: number,
  infoStruct?: At<string>,
): void {
  const [{ pool, recording }, template] = [commandBuffer.state, descriptorUpdateTemplate.state];
  const target = givenLayout(layout, infoStruct);
  const pushed = recording!.pushTo(pointsOf(template.bindPoint), set, target);
  noteEntries(pool.device, pushed, template, data);
  recording!.usePushed(pushed);
}

const PUSH_RULES = ['set-07304', 'set-07305'] as const;

/** @before vkCmdPushDescriptorSetWithTemplate vkCmdPushDescriptorSetWithTemplate2 */
export function checkTemplatePush(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  owner: string,
  path: string,
  descriptorUpdateTemplate: HandleRecord<'DescriptorUpdateTemplate'>,
  layout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  data: number,
  infoStruct?: At<string>,
): void {
  const template = descriptorUpdateTemplate.state;
  const { plainShape } = pushedLayout(givenLayout(layout, infoStruct), set, path, owner, PUSH_RULES);
  if (template.pushedSet === null) {
    const problem = 'updates sets. Create it with the templateType PUSH_DESCRIPTORS';
    throw broken(`${path}descriptorUpdateTemplate`, problem, `VUID-${owner}-descriptorUpdateTemplate-07994`);
  }
  if (template.pushedSet !== set)
    throw broken(
      `${path}set`,
      `is ${set}, but the template is for set ${template.pushedSet}`,
      `VUID-${owner}-set-07995`,
    );
  checkEntries(commandBuffer.state.pool.device, plainShape, template, data, path);
}
