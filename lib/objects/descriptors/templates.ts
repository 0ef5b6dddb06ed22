import { decodeDescriptorUpdateTemplateCreateInfo, type Decoded } from '../../generated/decoders.js';
import { DescriptorType, DescriptorUpdateTemplateType } from '../../generated/enums.js';
import type { DescriptorUpdateTemplateEntry } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { broken, Fault, locate } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { checkLength } from '../../runtime/values/lists.js';
import type { DeviceState } from '../device/device.js';
import { noteWrite, writableState } from './contents.js';
import type { SetLayout, SetShape, SetState } from './set-shape.js';
import { endOf, Template, type Entry } from './template-data.js';
import { checkSpan, checkWrite, type Side } from './write-check.js';
import { pushedLayout } from './writes.js';

const ENTRY: Side = {
  prefix: 'dst',
  noBinding: 'VUID-VkDescriptorUpdateTemplateEntry-dstBinding-00354',
  noRoom: 'VUID-VkDescriptorUpdateTemplateEntry-dstArrayElement-00355',
};

function readEntry(given: Decoded<DescriptorUpdateTemplateEntry>, layout: SetLayout): Entry {
  const { descriptorType: type, descriptorCount: count, dstBinding: binding, dstArrayElement: first } = given;
  const isInline = type === DescriptorType.INLINE_UNIFORM_BLOCK;
  if (!isInline) checkLength(count, 'descriptorCount');
  const found =
    count === 0 ? undefined : checkSpan(layout.shapeFor(layout.variable?.count ?? 0), binding, first, count, ENTRY);
  const [offset, stride] = [Number(given.offset), isInline ? 1 : Number(given.stride)];
  const entry = { type, binding, first, count, offset, stride, ignoresSampler: Boolean(found?.samplerCosts) };
  if (Number.isFinite(endOf(entry))) return entry;
  throw new Fault('range', 'has an offset or a stride that is too large', '');
}

/** @before vkCreateDescriptorUpdateTemplate */
export function readTemplate(
  createInfo: At<'DescriptorUpdateTemplateCreateInfo'>,
  owner: string,
  templateType: number,
  descriptorSetLayout: HandleRecord<'DescriptorSetLayout'> | null,
  pipelineLayout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  pipelineBindPoint: number,
): Template {
  const isForSets = templateType === DescriptorUpdateTemplateType.DESCRIPTOR_SET;
  const layout = isForSets
    ? descriptorSetLayout?.state
    : pipelineLayout &&
      pushedLayout(pipelineLayout.state, set, 'createInfo.', owner, ['templateType-00353', 'templateType-00353']);
  if (!layout && isForSets) {
    const problem = 'is required for a template that updates sets';
    throw broken(
      'createInfo.descriptorSetLayout',
      problem,
      'VUID-VkDescriptorUpdateTemplateCreateInfo-templateType-00350',
    );
  }
  if (!layout) {
    const problem = 'is required for a template of push descriptors';
    throw broken('createInfo.pipelineLayout', problem, 'VUID-VkDescriptorUpdateTemplateCreateInfo-templateType-00352');
  }
  const entries = decodeDescriptorUpdateTemplateCreateInfo(createInfo).descriptorUpdateEntries.map((entry, i) => {
    try {
      return readEntry(entry as Decoded<DescriptorUpdateTemplateEntry>, layout);
    } catch (error) {
      throw locate(error, 'createInfo.descriptorUpdateEntries', i);
    }
  });
  return new Template(entries, layout, isForSets ? null : set, pipelineBindPoint);
}

/** @after vkCreateDescriptorUpdateTemplate */
export function noteTemplate(made: HandleRecord<'DescriptorUpdateTemplate'>, template: Template): void {
  made.state = template;
}

export function checkEntries(
  device: DeviceState,
  shape: SetShape,
  template: Template,
  data: number,
  path: string,
): void {
  const { entries } = template;
  for (let i = 0; i < entries.length; i++) {
    const { binding, first, count, type, name } = entries[i];
    try {
      if (count > 0)
        checkWrite(device, shape, binding, first, count, type, template.descriptorsOf(entries[i], data), name);
    } catch (error) {
      const isInData = error instanceof Fault && error.path.startsWith(name);
      throw isInData
        ? locate(error, path.slice(0, -1))
        : locate(error, `${path}descriptorUpdateTemplate.descriptorUpdateEntries`, i);
    }
  }
}

/** @before vkUpdateDescriptorSetWithTemplate */
export function checkTemplateUpdate(
  device: HandleRecord<'Device'>,
  descriptorSet: HandleRecord<'DescriptorSet'>,
  descriptorUpdateTemplate: HandleRecord<'DescriptorUpdateTemplate'>,
  data: number,
): void {
  checkEntries(device.state, descriptorSet.state.shape, descriptorUpdateTemplate.state, data, '');
}

/** Drivers work out where each binding lies when the template is made, from the bindings before it. */
export function checkSamePlaces(template: Template, layout: SetLayout, path: string, vuid?: string): void {
  const last = template.entries.reduce((most, { binding, count }) => Math.max(most, count > 0 ? binding : -1), -1);
  const [own, other] = [template.layout, layout].map(({ bindings }) =>
    bindings
      .filter(({ binding, count }) => binding < last && count > 0)
      .map(({ binding, type, count }) => `${binding} ${type} ${count}`)
      .join(),
  );
  if (own !== other) {
    const problem = `was created for a set layout that differs from this set's before binding ${last}`;
    throw broken(`${path}descriptorUpdateTemplate`, `${problem}. Create one for this layout`, vuid);
  }
  template.served = layout;
}

/** @before vkUpdateDescriptorSetWithTemplate @safety */
export function checkTemplateLayout(
  descriptorSet: HandleRecord<'DescriptorSet'>,
  descriptorUpdateTemplate: HandleRecord<'DescriptorUpdateTemplate'>,
): void {
  const { layout } = descriptorSet.state.shape;
  if (layout !== descriptorUpdateTemplate.state.served) checkSamePlaces(descriptorUpdateTemplate.state, layout, '');
}

export function noteEntries(device: DeviceState, state: SetState, template: Template, data: number): void {
  const { entries } = template;
  for (let i = 0; i < entries.length; i++) {
    const { binding, first, count, type } = entries[i];
    noteWrite(device, state, binding, first, count, type, template.descriptorsOf(entries[i], data));
  }
}

/** @after vkUpdateDescriptorSetWithTemplate @safety */
export function noteTemplateUpdate(
  device: HandleRecord<'Device'>,
  descriptorSet: HandleRecord<'DescriptorSet'>,
  descriptorUpdateTemplate: HandleRecord<'DescriptorUpdateTemplate'>,
  data: number,
): void {
  noteEntries(device.state, writableState(descriptorSet), descriptorUpdateTemplate.state, data);
}
