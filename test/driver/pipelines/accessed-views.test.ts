import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { Type } from '../../support/objects.js';
import { run } from '../../support/valid/program.js';
import { GENERAL, holding, setLayoutOf, setOf, UNDEFINED } from '../../support/valid/resources.js';
import { glsl, kernel, OUTPUT } from '../../support/valid/shaders.js';

// Views whose type does not suit their shader.

const VUID = 'VUID-vkCmdDispatch-viewType-07752';
const { ALL_COMMANDS } = vk.PipelineStageFlags;
const features = ['imageCubeArray', 'timelineSemaphore'];
const line = { imageType: vk.ImageType._1D, extent: { width: 4, height: 1, depth: 1 } };
const cube = { flags: vk.ImageCreateFlags.CUBE_COMPATIBLE, arrayLayers: 6 };

/** For each type of view: its image, GLSL's name for it, and the type of its coordinates. */
const VIEWS = {
  _1D: [line, '1D', 'float'],
  _1D_ARRAY: [line, '1DArray', 'vec2'],
  _2D: [{}, '2D', 'vec2'],
  _2D_ARRAY: [{}, '2DArray', 'vec3'],
  _3D: [{ imageType: vk.ImageType._3D }, '3D', 'vec3'],
  CUBE: [cube, 'Cube', 'vec3'],
  CUBE_ARRAY: [cube, 'CubeArray', 'vec4'],
};

/** Returns a function that writes a view of some type to one set, and runs the shader with it. */
function reading(context, declarations, expression) {
  const { device } = context;
  const descriptorType = Type.COMBINED_IMAGE_SAMPLER;
  const shader = glsl('compute', `${OUTPUT} ${declarations} void main() { words[0] = uint((${expression}).r); }`);
  const layout = setLayoutOf(device, [[Type.STORAGE_BUFFER], [descriptorType]]);
  const [dstSet, { dispatch }] = [setOf(device, layout, [holding(device, [0])]), kernel(device, shader, [layout])];
  const write = (type) => {
    const info = { ...imageInfo(4, vk.ImageUsageFlags.SAMPLED), ...VIEWS[type][0] };
    const { image } = vk.allocateImage(device, info);
    const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: info.arrayLayers };
    const viewType = vk.ImageViewType[type];
    const imageView = device.createImageView({ image, viewType, format: info.format, subresourceRange });
    const texture = { sampler: device.createSampler(), imageView, imageLayout: GENERAL };
    device.updateDescriptorSets([{ dstSet, dstBinding: 1, descriptorType, imageInfo: [texture] }]);
    return { image, oldLayout: UNDEFINED, newLayout: GENERAL, subresourceRange };
  };
  return (type) => {
    const barrier = write(type);
    run(context, (cmd) => {
      cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [barrier]);
      dispatch(cmd, [dstSet]);
    });
  };
}

const declared = (type, name = 'picture') => `layout(binding = 1) uniform sampler${VIEWS[type][1]} ${name};`;
const ACCESSES = {
  samples: (type) => `textureLod(picture, ${VIEWS[type][2]}(1), 0)`,
  fetches: (type) => `texelFetch(picture, ${type === '_1D' ? 'int' : `i${VIEWS[type][2]}`}(0), 0)`,
};

test.for([
  ...['_1D', '_1D_ARRAY', '_2D', '_2D_ARRAY', '_3D', 'CUBE'].map((type) => ['samples', type]),
  ['fetches', '_2D'],
  ['fetches', '_2D_ARRAY'],
])('a shader that %s a %s view is refused any other, as by the layer', ([access, type]) => {
  const [plain, layered] = [open({ features, validation: false }), open({ features, safety: false })];
  const [ours, theirs] = [plain, layered].map((each) => reading(each, declared(type), ACCESSES[access](type)));
  // The right type comes first, so the set has passed once before it is written again.
  for (const run of [ours, theirs]) run(type);
  for (const given of Object.keys(VIEWS).filter((each) => each !== type)) {
    expectRule(() => ours(given), VUID, new RegExp(`has a ${given} view. Write a ${type} one`));
    expectRule(() => theirs(given), VUID);
  }
});

test('a binding that two variables share may have the view of either', () => {
  const declarations = declared('_2D') + declared('CUBE', 'sky');
  const either = `words[0] == 99 ? ${ACCESSES.fetches('_2D')} : textureLod(sky, vec3(1), 0)`;
  expect(() => reading(open({ features, validation: false }), declarations, either)('CUBE')).not.toThrow();
});

test.for([
  ['an if', 'if (words[0] == 99) return FETCH;'],
  ['a switch', 'switch (words[0]) { case 99: return FETCH; }'],
  ['a loop', 'for (uint i = 0; i < words[0]; i++) return FETCH;'],
])('a fetch in %s counts, as it does for the layer, whether or not that is entered', ([, statement]) => {
  const inCallee = `vec4 read() { ${statement.replace('FETCH', ACCESSES.fetches('_2D'))} return vec4(0); }`;
  for (const options of [{ validation: false }, { safety: false }])
    expectRule(() => reading(open({ features, ...options }), declared('_2D') + inCallee, 'read()')('CUBE'), VUID);
});

test.for(['layout(constant_id = 0) const', 'const'])('code that a %s switches off may have any view', (constant) => {
  const declarations = `${declared('_2D')} ${constant} bool IS_ON = false;
    vec4 read() { if (IS_ON) return ${ACCESSES.samples('_2D')}; return vec4(0); }`;
  expect(() => reading(open({ features, validation: false }), declarations, 'read()')('CUBE')).not.toThrow();
});

test('a sampler cannot wrap unnormalized coordinates', () => {
  const { CLAMP_TO_EDGE, CLAMP_TO_BORDER } = vk.SamplerAddressMode;
  const wrapping = { unnormalizedCoordinates: true };
  for (const { device } of [open({ validation: false }), open({ safety: false })]) {
    device.createSampler({ ...wrapping, addressModeU: CLAMP_TO_EDGE, addressModeV: CLAMP_TO_BORDER });
    expectRule(() => device.createSampler(wrapping), 'VUID-VkSamplerCreateInfo-unnormalizedCoordinates-01075');
  }
});
