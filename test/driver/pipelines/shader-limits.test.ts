import { test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { graphicsInfo } from '../../support/graphics.js';
import { computeInfo, layoutOf, spirv, STORAGE } from '../../support/objects.js';

// Locations past the last, arrays whose length is specialized, and atomic operations on floats.

const features = ['dynamicRendering'];

/** `make(context, 0)` is valid, and with 1 breaks a rule. `foundFirst` is the rule that the layer names. */
function expectRefused(vuid, message, make, { foundFirst = vuid } = {}) {
  const [plain, layered] = [open({ features, validation: false }), open({ features, safety: false })];
  for (const context of [plain, layered]) make(context, 0);
  expectRule(() => make(plain, 1), vuid, message);
  if (vuid) expectRule(() => make(layered, 1), foundFirst);
}

const VARYINGS = {
  'an output': (last) => [`layout(location = ${last}) out vec4 far;`, 'far = vec4(1);'],
  'an unused output': (last) => [`layout(location = ${last}) out vec4 far;`, ''],
  'an array': (last) => [`layout(location = ${last - 3}) out mat2 far[2];`, 'far[0] = mat2(1);'],
  "a block's member": (last) => [`out Block { layout(location = ${last}) vec4 member; } far;`, 'far.member = vec4(1);'],
  'an input of a fragment': (last) => [`layout(location = ${last}) out vec4 far;`, 'far = vec4(1);', true],
};

test.for(Object.keys(VARYINGS))('%s past the last location is refused', (name) => {
  expectRefused('VUID-RuntimeSpirv-Location-06272', /'far', which reaches/, (context, bad) => {
    const { device, physicalDevice } = context;
    const { maxVertexOutputComponents, maxFragmentInputComponents } = physicalDevice.getProperties().limits;
    const isInput = name.includes('fragment');
    const count = Math.min(maxVertexOutputComponents, isInput ? maxFragmentInputComponents : Infinity) / 4;
    // The layer counts the built-in outputs too.
    const [declaration, use, isRead] = VARYINGS[name](bad ? count : count - 4);
    const info = graphicsInfo(device);
    const moduleOf = (...source) => device.createShaderModule({ code: spirv(...source) });
    const reader = `${declaration.replace(' out ', ' in ')} layout(location = 0) out vec4 color; void main() { color = far; }`;
    if (isRead) info.stages[1].module = moduleOf(reader, 'fragment');
    info.stages[0].module = moduleOf(`${declaration} void main() { gl_Position = vec4(1); ${use} }`, 'vertex');
    device.createGraphicsPipelines(null, [isRead ? { ...info, stages: info.stages.toReversed() } : info]);
  });
});

test.for([
  [
    'an input',
    (last) => [`layout(location = ${last}) in vec4 far;`, 'gl_Position = far;'],
    { foundFirst: 'VUID-VkGraphicsPipelineCreateInfo-Input-07904' },
  ],
  ['an output', (last) => [`layout(location = ${last}) out vec4 far;`, 'far = vec4(1);']],
  ['an array', (last) => [`layout(location = 0) out vec4 far[${last + 1}];`, `far[${last}] = vec4(1);`]],
])('%s of a vertex shader past location 63 is refused', ([, sourceFor, options]) => {
  function make({ device }, bad) {
    const [[declaration, use], info] = [sourceFor(bad * 64), graphicsInfo(device)];
    const code = spirv(`${declaration} void main() { gl_Position = vec4(1); ${use} }`, 'vertex');
    info.stages[0].module = device.createShaderModule({ code });
    const vertexAttributeDescriptions = [{ format: vk.Format.R32_SFLOAT }];
    const vertexInputState = { vertexBindingDescriptions: [{}], vertexAttributeDescriptions };
    device.createGraphicsPipelines(null, [{ ...info, vertexInputState }]);
  }
  const message = /'far', which reaches location 64/;
  expectRefused('VUID-RuntimeSpirv-Location-06272', message, make, options);
});

test('a location far past any is refused in the stages that have arrays for their vertices', ({ skip }) => {
  const { device } = open({ skip, features: [...features, 'tessellationShader'], validation: false });
  const withControlAt = (location) => {
    const info = graphicsInfo(device);
    const control = `layout(vertices = 3) out; layout(location = ${location}) out vec4 far[];
      void main() { far[gl_InvocationID] = vec4(1); }`;
    const more = [
      [vk.ShaderStageFlags.TESSELLATION_CONTROL, control, 'tessellationControl'],
      [vk.ShaderStageFlags.TESSELLATION_EVALUATION, 'layout(triangles) in; void main() {}', 'tessellationEvaluation'],
    ].map(([stage, ...source]) => ({
      stage,
      name: 'main',
      module: device.createShaderModule({ code: spirv(...source) }),
    }));
    const patches = {
      inputAssemblyState: { topology: vk.PrimitiveTopology.PATCH_LIST },
      tessellationState: { patchControlPoints: 3 },
    };
    device.createGraphicsPipelines(null, [{ ...info, ...patches, stages: [...info.stages, ...more] }]);
  };
  withControlAt(31);
  expectRule(() => withControlAt(200), 'VUID-RuntimeSpirv-Location-06272', /'far', which reaches location 200/);
});

function specialized({ device }, place, length, data) {
  const array = `${place === 'shared' ? 'shared' : ''} float items[${length}];`;
  const body = `layout(constant_id = 3) const int N = 64; layout(binding = 0) buffer Data { int at; float value; };
    ${place === 'function' ? '' : array}
    void main() { ${place === 'function' ? array : ''} items[at] = value; value = items[at / 2]; }`;
  const info = computeInfo(device, [layoutOf(device, [[STORAGE, 1]])], body);
  info.stage.specializationInfo = { mapEntries: [{ constantID: 3, size: 4 }], data };
  device.createComputePipelines(null, [info]);
}

const BAD_LENGTH = 'VUID-VkPipelineShaderStageCreateInfo-pSpecializationInfo-06849';

test.for([
  ['function', 'N', 1, 0],
  ['private', 'N', 1, 0],
  ['function', 'N / 8', 8, 7],
  ['private', '(N >> 1) * 3 - 3', 4, 3],
  ['function', 'N', 1, -1],
  ['shared', 'N - 9', 10, 8],
])('a %s array of length %s takes %i and not %i', ([place, length, good, wrong]) => {
  expectRefused(BAD_LENGTH, /'items', whose length is specialized as/, (context, bad) =>
    specialized(context, place, length, Int32Array.of(bad ? wrong : good)),
  );
});

test.for([['function'], ['shared', 'VUID-RuntimeSpirv-Workgroup-06530']])(
  'a %s array is refused a length that was given as a float',
  ([place, vuid]) => {
    expectRefused(vuid, /Give its length as an integer/, (context, bad) =>
      specialized(context, place, 'N', (bad ? Float32Array : Int32Array).of(8)),
    );
  },
);

test('shared memory is counted with the lengths that constants give', () => {
  expectRefused('VUID-RuntimeSpirv-Workgroup-06530', /bytes of shared variables/, (context, bad) => {
    const { maxComputeSharedMemorySize } = context.physicalDevice.getProperties().limits;
    specialized(context, 'shared', 'N * 2', Int32Array.of(maxComputeSharedMemorySize / 8 + bad));
  });
});

test('a device that is to add floats atomically only in shared memory is refused that in a buffer', ({ skip }) => {
  const wanted = { skip, features: ['shaderSharedFloat32AtomicAdd'] };
  const [plain, layered] = [open({ ...wanted, validation: false }), open({ ...wanted, safety: false })];

  const addingTo = ({ device }, target, condition = '') => {
    const body = `#extension GL_EXT_shader_atomic_float : require
      #pragma use_storage_buffer
      ${condition && 'layout(constant_id = 0) const bool IS_ON = false;'}
      layout(binding = 0) buffer Data { float value; }; shared float sum;
      void add() { atomicAdd(${target}, 1.0); }
      void main() { ${condition} add(); value = sum; }`;
    device.createComputePipelines(null, [computeInfo(device, [layoutOf(device, [[STORAGE, 1]])], body)]);
  };
  for (const context of [plain, layered]) addingTo(context, 'sum');
  addingTo(plain, 'value', 'if (IS_ON)');
  expectRule(() => addingTo(plain, 'value'), 'VUID-RuntimeSpirv-None-06284', /shaderBufferFloat32AtomicAdd/);
  expectRule(() => addingTo(layered, 'value'), 'VUID-RuntimeSpirv-None-06284');
});
