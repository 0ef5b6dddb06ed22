import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { bufferWrite, LayoutFlags, STORAGE, Type } from '../../support/objects.js';
import { destroying, propertiesOf, recorded, run, valid } from '../../support/valid/program.js';
import { addressed, setLayoutOf, texture, wordsOf } from '../../support/valid/resources.js';
import { COPY_RED, COPY_WORD, glsl, kernel, OUTPUT, Point, redOf, Stage } from '../../support/valid/shaders.js';
import { refuses, testCases } from '../../support/cases.js';

const features = ['descriptorBuffer', 'bufferDeviceAddress'];
const usage = vk.BufferUsageFlags.RESOURCE_DESCRIPTOR_BUFFER_EXT | vk.BufferUsageFlags.SAMPLER_DESCRIPTOR_BUFFER_EXT;
const flags = vk.PipelineCreateFlags.DESCRIPTOR_BUFFER_EXT;
const IN_BUFFER = LayoutFlags.DESCRIPTOR_BUFFER_EXT;
const EMBEDDED = IN_BUFFER | LayoutFlags.EMBEDDED_IMMUTABLE_SAMPLERS_EXT;

const limitsOf = (context) => propertiesOf(context, 'PhysicalDeviceDescriptorBufferPropertiesEXT');
const ofBuffer = ({ address, size }) => [STORAGE, 'storageBuffer', { address, range: size }];
const wordAt = ({ device }, word) => addressed(device, Uint32Array.of(word));

/** A buffer with a set whose bindings hold these descriptors, each `[type, name of its data, data]`. */
function descriptorBuffer(context, descriptors) {
  const { device } = context;
  const rows = descriptors.map(([type]) => [type]);
  const layout = setLayoutOf(device, rows, IN_BUFFER);
  const bytes = new Uint8Array(device.getDescriptorSetLayoutSizeEXT(layout));
  for (const [binding, [type, name, data]] of descriptors.entries()) {
    const offset = device.getDescriptorSetLayoutBindingOffsetEXT(layout, binding);
    const target = bytes.subarray(offset, offset + limitsOf(context)[`${name}DescriptorSize`]);
    device.getDescriptorEXT({ type, data: { [name]: data } }, target);
  }
  const table = addressed(device, bytes, usage);
  const bind = (cmd, pipelineLayout) => {
    cmd.bindDescriptorBuffersEXT([{ address: table.address, usage }]);
    cmd.setDescriptorBufferOffsetsEXT(Point.COMPUTE, pipelineLayout, 0, [0], [0]);
  };
  return { layout, table, bind };
}

valid('with a buffer, all destroyed while the work is pending', { features }, (context) => {
  const [output, input] = [0, 7].map((word) => wordAt(context, word));
  const { layout, table, bind } = descriptorBuffer(context, [output, input].map(ofBuffer));
  const copy = kernel(context.device, COPY_WORD, [layout], { flags });
  const record = (cmd) => {
    bind(cmd, copy.layout);
    copy.dispatch(cmd);
  };
  run(context, record, destroying(input, table, layout, copy.layout, copy.pipeline));
  expect(wordsOf(output, 1)).toEqual([7]);
});

valid('with a texture, all destroyed while the work is pending', { features }, (context) => {
  const [output, image] = [wordAt(context, 0), texture(context, 7)];
  const { layout, table, bind } = descriptorBuffer(context, [
    ofBuffer(output),
    [Type.COMBINED_IMAGE_SAMPLER, 'combinedImageSampler', image.info],
  ]);
  const copy = kernel(context.device, COPY_RED, [layout], { flags });
  const record = (cmd) => {
    bind(cmd, copy.layout);
    copy.dispatch(cmd);
  };
  run(context, record, destroying(image, table));
  expect(wordsOf(output, 1)).toEqual([7]);
});

const SAMPLE_APART = glsl(
  'compute',
  `${OUTPUT} layout(binding = 1) uniform texture2D image; layout(set = 2, binding = 0) uniform sampler how;
  void main() { words[0] = ${redOf('sampler2D(image, how)')}; }`,
);

valid('with an embedded sampler, and a set that no shader uses', { features }, (context) => {
  const { device } = context;
  const [output, image] = [wordAt(context, 0), texture(context, 7)];
  const { layout, bind } = descriptorBuffer(context, [
    ofBuffer(output),
    [Type.SAMPLED_IMAGE, 'sampledImage', image.info],
  ]);
  const samplers = setLayoutOf(device, [[Type.SAMPLER, 1, 0, [image.sampler]]], EMBEDDED);
  const copy = kernel(device, SAMPLE_APART, [layout, layout, samplers], { flags });
  run(context, (cmd) => {
    // lavapipe 25 crashes if these come after the buffer.
    cmd.bindDescriptorBufferEmbeddedSamplersEXT(Point.COMPUTE, copy.layout, 2);
    bind(cmd, copy.layout);
    copy.dispatch(cmd);
  });
  expect(wordsOf(output, 1)).toEqual([7]);
});

const COPY_ACROSS = glsl(
  'compute',
  `${OUTPUT} layout(set = 1, binding = 0) buffer Input { uint word; }; void main() { words[0] = word; }`,
);
const withPushes = {
  features: [...features, 'descriptorBufferPushDescriptors'],
  extensions: ['VK_KHR_push_descriptor'],
};

valid('beside pushed descriptors', withPushes, (context) => {
  const { device } = context;
  context.skip(!limitsOf(context).bufferlessPushDescriptors, 'the driver lacks bufferlessPushDescriptors');
  const [output, input] = [0, 7].map((word) => wordAt(context, word));
  const { layout, bind } = descriptorBuffer(context, [ofBuffer(output)]);
  const pushed = setLayoutOf(device, [[STORAGE]], IN_BUFFER | LayoutFlags.PUSH_DESCRIPTOR);
  const copy = kernel(device, COPY_ACROSS, [layout, pushed], { flags });
  run(context, (cmd) => {
    bind(cmd, copy.layout);
    cmd.pushDescriptorSet(Point.COMPUTE, copy.layout, 1, [bufferWrite(null, 0, input.buffer)]);
    copy.dispatch(cmd);
  });
  expect(wordsOf(output, 1)).toEqual([7]);
});

const SET_OFFSETS = {
  vkCmdSetDescriptorBufferOffsetsEXT: (cmd, layout, firstSet, bufferIndices, point = 'COMPUTE') =>
    cmd.setDescriptorBufferOffsetsEXT(Point[point], layout, firstSet, bufferIndices, [0]),
  VkSetDescriptorBufferOffsetsInfoEXT: (cmd, layout, firstSet, bufferIndices, point = 'COMPUTE') => {
    const stageFlags = point === 'COMPUTE' ? Stage.COMPUTE : Stage.ALL_GRAPHICS;
    cmd.setDescriptorBufferOffsets2EXT({ stageFlags, layout, firstSet, bufferIndices, offsets: [0] });
  },
};

/** The call of a case, with a kernel that uses sets 0 and 1. */
const recording = (record) => (context, isSpoiled) => {
  const { device, api } = context;
  const layout = setLayoutOf(device, [[STORAGE]], IN_BUFFER);
  const { buffer } = api.allocateBuffer(device, {
    size: 1024,
    usage: usage | vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS,
  });
  const infos = [{ address: device.getBufferDeviceAddress({ buffer }), usage }];
  const copy = kernel(device, COPY_ACROSS, [layout, layout], { flags });
  const most = limitsOf(context).maxDescriptorBufferBindings;
  recorded(device, (cmd) => record(cmd, isSpoiled, { ...copy, infos, most, setLayout: layout, device }));
};

function bindShader(cmd, { device, setLayout }) {
  const info = { ...COPY_ACROSS, name: 'main', codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT };
  cmd.bindShadersEXT([Stage.COMPUTE], device.createShadersEXT([{ ...info, setLayouts: [setLayout, setLayout] }]).value);
}

const wanted = {
  features: [...features, 'shaderObject'],
  extensions: ['VK_KHR_maintenance6'],
  queueFlags: vk.QueueFlags.GRAPHICS | vk.QueueFlags.COMPUTE,
};

/** As `recording`, with set 0 placed. */
const placedBy = (setOffsets) => (record) =>
  recording((cmd, isSpoiled, kit) => {
    cmd.bindDescriptorBuffersEXT(kit.infos);
    setOffsets(cmd, kit.layout, 0, [0]);
    record(cmd, isSpoiled, kit);
  });

// The layer has no check for this.
test.for(Object.entries(SET_OFFSETS))('a set that %s has not placed is refused', ([, setOffsets], { skip }) => {
  const context = { ...open({ ...wanted, skip }), api: vk };
  for (const bind of [(cmd, { pipeline }) => cmd.bindPipeline(Point.COMPUTE, pipeline), bindShader]) {
    const program = placedBy(setOffsets)((cmd, isSpoiled, kit) => {
      setOffsets(cmd, kit.layout, 1, [0], isSpoiled ? 'GRAPHICS' : 'COMPUTE');
      bind(cmd, kit);
      cmd.dispatch(1, 1, 1);
    });
    program(context, false);
    expectRule(() => program(context, true), 'VUID-vkCmdDispatch-None-08600', /set 1, which has no/);
  }
});

describe.for(Object.entries(SET_OFFSETS))('with %s', ([owner, setOffsets]) => {
  const bound = placedBy(setOffsets);
  const rows = [
    refuses(
      `${owner}-firstSet-08066`,
      'a set past the layout',
      bound((cmd, isSpoiled, { layout }) => setOffsets(cmd, layout, isSpoiled ? 2 : 1, [0])),
    ),
    refuses(
      `${owner}-pBufferIndices-08065`,
      'a buffer that is not bound',
      bound((cmd, isSpoiled, { layout }) => setOffsets(cmd, layout, 1, [isSpoiled ? 1 : 0])),
    ),
    refuses(
      'vkCmdBindDescriptorBufferEmbeddedSamplersEXT-set-08071',
      'embedded samplers past the layout',
      recording((cmd, isSpoiled, { device }) => {
        const setLayouts = [setLayoutOf(device, [[Type.SAMPLER, 1, 0, [device.createSampler()]]], EMBEDDED)];
        const layout = device.createPipelineLayout({ setLayouts });
        cmd.bindDescriptorBufferEmbeddedSamplersEXT(Point.COMPUTE, layout, isSpoiled ? 64 : 0);
      }),
    ),
    refuses(
      'vkCmdBindDescriptorBuffersEXT-bufferCount-08051',
      'too many buffers',
      recording((cmd, isSpoiled, { infos, most }) =>
        cmd.bindDescriptorBuffersEXT(Array(isSpoiled ? most + 1 : 1).fill(infos[0])),
      ),
    ),
  ];
  testCases(rows, wanted);
});

test('an offset is refused for a buffer with no address, or a set with no layout', ({ skip }) => {
  const features = [...wanted.features, 'graphicsPipelineLibrary'];
  const context = { ...open({ ...wanted, features, validation: false, skip }), api: vk };
  const setOffsets = SET_OFFSETS.vkCmdSetDescriptorBufferOffsetsEXT;
  const program = recording((cmd, _, { device, layout, setLayout, infos }) => {
    cmd.bindDescriptorBuffersEXT([...infos, { usage }]);
    const vuid = 'VUID-vkCmdSetDescriptorBufferOffsetsEXT';
    expectRule(() => setOffsets(cmd, layout, 0, [1]), `${vuid}-pBufferIndices-08065`, /Give its address/);
    const gapped = device.createPipelineLayout({ setLayouts: [setLayout, null] });
    setOffsets(cmd, gapped, 0, [0]);
    expectRule(() => setOffsets(cmd, gapped, 1, [0]), `${vuid}-firstSet-09006`, /no layout for set 1/);
  });
  program(context);
});

test('without the feature, a layout with the flag still needs its set', () => {
  const { device } = open({ validation: false });
  const copy = kernel(device, COPY_WORD, [setLayoutOf(device, [[STORAGE], [STORAGE]], IN_BUFFER)]);
  expectRule(() => recorded(device, copy.dispatch), 'VUID-vkCmdDispatch-None-08600', /uses set 0/);
});
