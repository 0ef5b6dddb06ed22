// A pipeline and setVertexInputEXT describe vertices alike, in other structs.
import { Format, FormatFeatureFlags } from '../../generated/enums.js';
import {
  PipelineVertexInputStateCreateInfoReader,
  VertexInputAttributeDescription2EXTReader,
  VertexInputAttributeDescriptionReader,
  VertexInputBindingDescription2EXTReader,
  VertexInputBindingDescriptionReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { DeviceState } from '../device/device.js';
import { featuresOf } from '../device/properties.js';

interface Reader<Name extends string> {
  element(array: ArrayAt<At<Name>>, index: number): At<Name>;
  binding(at: At<Name>): number;
}

interface Form<Binding extends string, Attribute extends string> {
  readonly bindings: Reader<Binding>;
  readonly attributes: Reader<Attribute> & Record<'format', (at: At<Attribute>) => number>;
  readonly path: string;
  readonly vuids: Record<'described' | 'format', string>;
}

const OF_PIPELINE: Form<'VertexInputBindingDescription', 'VertexInputAttributeDescription'> = {
  bindings: VertexInputBindingDescriptionReader,
  attributes: VertexInputAttributeDescriptionReader,
  path: 'vertexInputState.',
  vuids: {
    described: 'VUID-VkPipelineVertexInputStateCreateInfo-binding-00615',
    format: 'VUID-VkVertexInputAttributeDescription-format-00623',
  },
};

export const OF_COMMAND: Form<'VertexInputBindingDescription2EXT', 'VertexInputAttributeDescription2EXT'> = {
  bindings: VertexInputBindingDescription2EXTReader,
  attributes: VertexInputAttributeDescription2EXTReader,
  path: '',
  vuids: {
    described: 'VUID-vkCmdSetVertexInputEXT-binding-04793',
    format: 'VUID-VkVertexInputAttributeDescription2EXT-format-04805',
  },
};

const [BINDINGS, ATTRIBUTES] = ['vertexBindingDescriptions', 'vertexAttributeDescriptions'];

export function checkDescriptions<Binding extends string, Attribute extends string>(
  device: DeviceState,
  { bindings: Bindings, attributes: Attributes, path, vuids }: Form<Binding, Attribute>,
  bindingCount: number,
  bindings: ArrayAt<At<Binding>>,
  attributeCount: number,
  attributes: ArrayAt<At<Attribute>>,
): void {
  for (let i = 0; i < attributeCount; i++) {
    const at = Attributes.element(attributes, i);

    const binding = Attributes.binding(at);
    const format = Attributes.format(at);

    let place = 0;
    while (place < bindingCount && Bindings.binding(Bindings.element(bindings, place)) !== binding) place++;
    // A generated check names a binding that is past the device's limit.
    if (place === bindingCount && binding < device.limits.maxVertexInputBindings) {
      const problem = `is ${binding}, which ${BINDINGS} lacks. Add one with that binding and its stride`;
      throw broken(`${path}${ATTRIBUTES}[${i}].binding`, problem, vuids.described);
    }
    if (featuresOf(device, format).bufferFeatures & FormatFeatureFlags.VERTEX_BUFFER) continue;
    const problem = `is ${Format[format]}, which is not for vertices. Use one such as R32G32B32_SFLOAT`;
    throw broken(`${path}${ATTRIBUTES}[${i}].format`, problem, vuids.format);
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
}
