import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { open } from '../../support/gpu.js';
import { bufferWrite, dispatch, firstWord, Type } from '../../support/objects.js';
import { anyBuffer, recorded, scene, setIn, setLayoutOf } from '../../support/scenes.js';
import { refuses, testCases } from '../../support/cases.js';

function shaderTable({ device, physicalDevice, api }) {
  const { SHADER_BINDING_TABLE_KHR, SHADER_DEVICE_ADDRESS } = vk.BufferUsageFlags;
  const { buffer } = anyBuffer({ device, api }, SHADER_BINDING_TABLE_KHR | SHADER_DEVICE_ADDRESS);
  const name = 'PhysicalDeviceRayTracingPipelinePropertiesKHR';
  const { shaderGroupHandleSize: size, shaderGroupBaseAlignment } = physicalDevice.getProperties2([name]).next[name];
  const [start, alignment] = [device.getBufferDeviceAddress({ buffer }), BigInt(shaderGroupBaseAlignment)];
  return { deviceAddress: ((start + alignment - 1n) / alignment) * alignment, stride: size, size };
}

/** Rows of a command, the shader that it starts, how to call it, and what the device needs. */
const COMMANDS = [
  ['Dispatch', 'compute', (cmd) => cmd.dispatch(1, 1, 1)],
  ['Dispatch', 'compute', (cmd) => cmd.dispatch(1, 1, 1), { isSecondary: true }],
  ['Dispatch', 'compute', (cmd) => cmd.dispatch(1, 1, 1), { isPushed: true, extensions: ['VK_KHR_push_descriptor'] }],
  ['DispatchBase', 'compute', (cmd) => cmd.dispatchBase(0, 0, 0, 1, 1, 1)],
  ['DispatchIndirect', 'compute', (cmd, buffer) => cmd.dispatchIndirect(buffer, 0)],
  ['Draw', 'vertex', (cmd) => cmd.draw(3, 1, 0, 0)],
  [
    'DrawIndexed',
    'vertex',
    (cmd) => cmd.drawIndexed(3, 1, 0, 0, 0),
    { hasPass: false, features: ['dynamicRendering'] },
  ],
  ['DrawIndirect', 'vertex', (cmd, buffer) => cmd.drawIndirect(buffer, 0, 1, 16)],
  [
    'DrawIndexedIndirectCount',
    'vertex',
    (cmd, buffer) => cmd.drawIndexedIndirectCount(buffer, 0, buffer, 0, 1, 20),
    { features: ['drawIndirectCount'] },
  ],
  [
    'DrawMeshTasksEXT',
    'mesh',
    (cmd) => cmd.drawMeshTasksEXT(1, 1, 1),
    { features: ['meshShader', 'maintenance4'], extensions: ['VK_EXT_mesh_shader'] },
  ],
  [
    'TraceRaysKHR',
    'raygen',
    (cmd, _, context) => cmd.traceRaysKHR(shaderTable(context), {}, {}, {}, 1, 1, 1),
    { features: ['rayTracingPipeline', 'bufferDeviceAddress'] },
  ],
].map(([command, kind, call, { features, extensions, ...options } = {}]) => ({
  title: [command, ...Object.keys(options)].join(', '),
  command,
  kind,
  call,
  options,
  wanted: { features, extensions },
}));

function bindOther({ device }, { point }, type) {
  const setLayout = setLayoutOf(device, type);
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  return (cmd) => cmd.bindDescriptorSets(point, layout, 0, [setIn(device, setLayout, type).set]);
}

describe.for(COMMANDS)(
  '$title needs its pipeline, sets, descriptors and vertex buffers',
  ({ command, kind, call, options, wanted }) => {
    const scenes = new Map();
    const program = (spoil) => (context, isSpoiled) => {
      const parts = scenes.get(context) ?? scene(context, kind, options);
      const level = options.isSecondary ? vk.CommandBufferLevel.SECONDARY : undefined;
      const run = (cmd) => call(cmd, parts.mesh.buffer, context);
      scenes.set(context, parts);
      const buffer = recorded(context, (cmd) => parts.record(cmd, { run, ...(isSpoiled && spoil(context, parts)) }), {
        level,
      });
      if (!isSpoiled) return;
      // A set may be written until the submission, so that is what refuses one that is not.
      const primary = level ? recorded(context, (cmd) => cmd.executeCommands([buffer])) : buffer;
      context.queue.submit([{ commandBuffers: [primary] }]);
    };
    const rows = [
      ['no pipeline', 'None-08606', () => ({ pipeline: null })],
      ['no set', 'None-08600', () => ({ set: null })],
      ['a set of another layout', 'None-08600', (context, parts) => ({ set: bindOther(context, parts, Type.SAMPLER) })],
      !options.isPushed && [
        'an unwritten set',
        'None-08114',
        (context, parts) => ({ set: bindOther(context, parts, Type.STORAGE_BUFFER) }),
      ],
      kind === 'vertex' && ['no vertex buffer', 'None-04007', () => ({ vertices: null })],
    ];
    testCases(
      rows.filter(Boolean).map(([name, rule, spoil]) => refuses(`vkCmd${command}-${rule}`, name, program(spoil))),
      wanted,
    );
  },
);

describe('with shader objects, the rule for a missing pipeline is that for a missing shader', () => {
  const program = (kind) => (context, isSpoiled) => {
    const parts = scene(context, kind, { hasPass: false });
    recorded(context, (cmd) => parts.record(cmd, isSpoiled && { pipeline: null }));
  };
  const rows = [
    refuses('vkCmdDispatch-None-10743', 'a dispatch', program('compute')),
    refuses('vkCmdDraw-None-08684', 'a draw', program('vertex')),
  ];
  testCases(rows, { features: ['shaderObject'] });
});

const { COMPUTE } = vk.PipelineBindPoint;

describe.for([
  [
    'vkCmdBindDescriptorSets',
    {},
    (cmd, { layout, firstSet, descriptorSets, dynamicOffsets }) =>
      cmd.bindDescriptorSets(COMPUTE, layout, firstSet, descriptorSets, dynamicOffsets),
  ],
  [
    'VkBindDescriptorSetsInfo',
    { extensions: ['VK_KHR_maintenance6'], features: ['maintenance6'] },
    (cmd, info) => cmd.bindDescriptorSets2KHR({ ...info, stageFlags: vk.ShaderStageFlags.COMPUTE }),
  ],
])('%s needs room in the layout, and an offset inside each dynamic buffer', ([owner, wanted, bind]) => {
  const program = (change) => (context, isSpoiled) => {
    const [{ device }, descriptorType] = [context, Type.STORAGE_BUFFER_DYNAMIC];
    const { range = 256, ...info } = isSpoiled ? change : {};
    const setLayout = setLayoutOf(device, descriptorType);
    const [{ set }, layout] = [
      setIn(device, setLayout, descriptorType),
      device.createPipelineLayout({ setLayouts: [setLayout] }),
    ];
    const { buffer } = context.api.allocateBuffer(device, { size: 512, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
    device.updateDescriptorSets([{ dstSet: set, descriptorType, bufferInfo: [{ buffer, range }] }]);
    recorded(context, (cmd) =>
      bind(cmd, { layout, firstSet: 0, descriptorSets: [set], dynamicOffsets: [256], ...info }),
    );
  };
  const rows = [
    ['a set past the last', 'firstSet-00360', { firstSet: 1 }],
    ['no offset', 'dynamicOffsetCount-00359', { dynamicOffsets: [] }],
    ['an offset past the end', 'pDescriptorSets-01979', { range: 260 }],
    ['an offset past WHOLE_SIZE', 'pDescriptorSets-06715', { range: vk.WHOLE_SIZE, dynamicOffsets: [512] }],
  ];
  testCases(
    rows.map(([name, rule, change]) => refuses(`${owner}-${rule}`, name, program(change))),
    wanted,
  );
});

test('a refused command leaves the buffer recording, so the program can put it right', async () => {
  const context = { ...open({ validation: false }), api: vk };
  const parts = scene(context, 'compute');
  await new vk.CommandAllocator(context.queue).run((cmd) => {
    expect(() => parts.record(cmd, { set: null })).toThrow(/uses set 0, but none is bound there/);
    parts.record(cmd);
  });
  expect(firstWord(parts.data)).toBe(7);
});

test('a set of an equal layout serves, and so does a descriptor that was copied', async () => {
  const context = { ...open(), api: vk };
  const [{ device }, data] = [context, anyBuffer(context)];
  const [srcSet, dstSet] = [0, 1].map(() => setIn(device, setLayoutOf(device)).set);
  device.updateDescriptorSets([bufferWrite(srcSet, 0, data.buffer)], [{ srcSet, dstSet, descriptorCount: 1 }]);
  await dispatch(context, setLayoutOf(device), dstSet);
  expect(firstWord(data)).toBe(7);
});
