// A pipeline and setVertexInputEXT describe vertices alike, in other structs.
import { Format, FormatFeatureFlags } from '../../generated/enums.js';
import {
  PipelineVertexInputDivisorStateCreateInfoReader,
  PipelineVertexInputStateCreateInfoReader,
  VertexInputAttributeDescription2EXTReader,
  VertexInputAttributeDescriptionReader,
  VertexInputBindingDescription2EXTReader,
  VertexInputBindingDescriptionReader,
  VertexInputBindingDivisorDescriptionReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { DeviceState } from '../device/device.js';
import { featuresOf } from '../device/properties.js';

interface Reader<Name extends string> {
  element(array: ArrayAt<At<Name>>, index: number): At<Name>;
  binding(at: At<Name>): number;
}

interface Form<Binding extends string, Attribute extends string> {
  readonly bindings: Reader<Binding>;
  readonly attributes: Reader<Attribute> & Record<'location' | 'format', (at: At<Attribute>) => number>;
  readonly path: string;
  readonly vuids: Record<Limited | 'described' | 'format', string>;
}

type Limited = 'bindingCount' | 'attributeCount' | 'binding' | 'location' | 'attributeBinding';

const OF_PIPELINE: Form<'VertexInputBindingDescription', 'VertexInputAttributeDescription'> = {
  bindings: VertexInputBindingDescriptionReader,
  attributes: VertexInputAttributeDescriptionReader,
  path: 'vertexInputState.',
  vuids: {
    bindingCount: 'VUID-VkPipelineVertexInputStateCreateInfo-vertexBindingDescriptionCount-00613',
    attributeCount: 'VUID-VkPipelineVertexInputStateCreateInfo-vertexAttributeDescriptionCount-00614',
    binding: 'VUID-VkVertexInputBindingDescription-binding-00618',
    location: 'VUID-VkVertexInputAttributeDescription-location-00620',
    attributeBinding: 'VUID-VkVertexInputAttributeDescription-binding-00621',
    described: 'VUID-VkPipelineVertexInputStateCreateInfo-binding-00615',
    format: 'VUID-VkVertexInputAttributeDescription-format-00623',
  },
};

export const OF_COMMAND: Form<'VertexInputBindingDescription2EXT', 'VertexInputAttributeDescription2EXT'> = {
  bindings: VertexInputBindingDescription2EXTReader,
  attributes: VertexInputAttributeDescription2EXTReader,
  path: '',
  vuids: {
    bindingCount: 'VUID-vkCmdSetVertexInputEXT-vertexBindingDescriptionCount-04791',
    attributeCount: 'VUID-vkCmdSetVertexInputEXT-vertexAttributeDescriptionCount-04792',
    binding: 'VUID-VkVertexInputBindingDescription2EXT-binding-04796',
    location: 'VUID-VkVertexInputAttributeDescription2EXT-location-06228',
    attributeBinding: 'VUID-VkVertexInputAttributeDescription2EXT-binding-06229',
    described: 'VUID-vkCmdSetVertexInputEXT-binding-04793',
    format: 'VUID-VkVertexInputAttributeDescription2EXT-format-04805',
  },
};

const [BINDINGS, ATTRIBUTES] = ['vertexBindingDescriptions', 'vertexAttributeDescriptions'];

function tooMany(path: string, count: number, limit: number, vuid: string): Fault {
  return broken(path, `has ${count} elements, but the device allows ${limit}. Keep to that`, vuid);
}

function tooHigh(path: string, value: number, limit: number, vuid: string): Fault {
  return broken(path, `is ${value}, but the device has ${limit}, counted from 0. Stay below that`, vuid);
}

export function checkDescriptions<Binding extends string, Attribute extends string>(
  device: DeviceState,
  { bindings: Bindings, attributes: Attributes, path, vuids }: Form<Binding, Attribute>,
  bindingCount: number,
  bindings: ArrayAt<At<Binding>>,
  attributeCount: number,
  attributes: ArrayAt<At<Attribute>>,
): void {
  const { maxVertexInputBindings: mostBindings, maxVertexInputAttributes: mostAttributes } = device.limits;
  if (bindingCount > mostBindings) throw tooMany(path + BINDINGS, bindingCount, mostBindings, vuids.bindingCount);
  if (attributeCount > mostAttributes)
    throw tooMany(path + ATTRIBUTES, attributeCount, mostAttributes, vuids.attributeCount);
  for (let i = 0; i < bindingCount; i++) {
    const binding = Bindings.binding(Bindings.element(bindings, i));
    if (binding >= mostBindings)
      throw tooHigh(`${path}${BINDINGS}[${i}].binding`, binding, mostBindings, vuids.binding);
  }
  for (let i = 0; i < attributeCount; i++) {
    const at = Attributes.element(attributes, i);
    const location = Attributes.location(at);
    const binding = Attributes.binding(at);
    const format = Attributes.format(at);
    if (location >= mostAttributes)
      throw tooHigh(`${path}${ATTRIBUTES}[${i}].location`, location, mostAttributes, vuids.location);
    if (binding >= mostBindings)
      throw tooHigh(`${path}${ATTRIBUTES}[${i}].binding`, binding, mostBindings, vuids.attributeBinding);
    let place = 0;
    while (place < bindingCount && Bindings.binding(Bindings.element(bindings, place)) !== binding) place++;
    if (place === bindingCount) {
      const problem = `is ${binding}, which ${BINDINGS} lacks. Add one with that binding and its stride`;
      throw broken(`${path}${ATTRIBUTES}[${i}].binding`, problem, vuids.described);
    }
    if (featuresOf(device, format).bufferFeatures & FormatFeatureFlags.VERTEX_BUFFER) continue;
    const problem = `is ${Format[format]}, which is not for vertices. Use one such as R32G32B32_SFLOAT`;
    throw broken(`${path}${ATTRIBUTES}[${i}].format`, problem, vuids.format);
  }
}

function checkDivisors({ limits }: DeviceState, info: At<'PipelineVertexInputDivisorStateCreateInfo'>): void {
  const [Info, Divisor] = [PipelineVertexInputDivisorStateCreateInfoReader, VertexInputBindingDivisorDescriptionReader];
  for (let i = 0; i < Info.vertexBindingDivisorCount(info); i++) {
    const binding = Divisor.binding(Divisor.element(Info.vertexBindingDivisors(info), i));
    if (binding < limits.maxVertexInputBindings) continue;
    const path = `vertexInputState.next.PipelineVertexInputDivisorStateCreateInfo.vertexBindingDivisors[${i}].binding`;
    const vuid = 'VUID-VkVertexInputBindingDivisorDescription-binding-01869';
    throw tooHigh(path, binding, limits.maxVertexInputBindings, vuid);
  }
}

export function checkVertexInputState(device: DeviceState, state: At<'PipelineVertexInputStateCreateInfo'>): void {
  const State = PipelineVertexInputStateCreateInfoReader;
  checkDescriptions(
    device,
    OF_PIPELINE,
    State.vertexBindingDescriptionCount(state),
    State.vertexBindingDescriptions(state),
    State.vertexAttributeDescriptionCount(state),
    State.vertexAttributeDescriptions(state),
  );
  const divisors = PipelineVertexInputDivisorStateCreateInfoReader.find(state);
  if (divisors !== 0) checkDivisors(device, divisors);
}
