import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../support/gpu.js';
import { imageInfo } from '../support/graphics.js';
import { Type } from '../support/objects.js';
import { expectWarnings, run } from '../support/unusual/program.js';
import { GENERAL, holding, setLayoutOf, setOf, UNDEFINED } from '../support/unusual/resources.js';
import { glsl, kernel, OUTPUT } from '../support/unusual/shaders.js';

// Views whose type or format does not suit their shader. Each is refused only on a driver that it would crash.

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
function reading(context, declarations, expression, { descriptorType = Type.COMBINED_IMAGE_SAMPLER, first = '' } = {}) {
  const { device } = context;
  const usage = vk.ImageUsageFlags[descriptorType === Type.STORAGE_IMAGE ? 'STORAGE' : 'SAMPLED'];
  const shader = glsl(
    'compute',
    `${OUTPUT} ${declarations} void main() { ${first} words[0] = uint((${expression}).r); }`,
  );
  const layout = setLayoutOf(device, [[Type.STORAGE_BUFFER], [descriptorType]]);
  const [dstSet, { dispatch }] = [setOf(device, layout, [holding(device, [0])]), kernel(device, shader, [layout])];
  const write = (type, changes, samplerInfo) => {
    const info = { ...imageInfo(4, usage), ...VIEWS[type][0], ...changes };
    const { image } = vk.allocateImage(device, info);
    const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: info.arrayLayers };
    const viewType = vk.ImageViewType[type];
    const imageView = device.createImageView({ image, viewType, format: info.format, subresourceRange });
    const texture = { sampler: device.createSampler(samplerInfo), imageView, imageLayout: GENERAL };
    device.updateDescriptorSets([{ dstSet, dstBinding: 1, descriptorType, imageInfo: [texture] }]);
    return { image, oldLayout: UNDEFINED, newLayout: GENERAL, subresourceRange };
  };
  return (type, changes, samplerInfo, laterType) => {
    const barrier = write(type, changes, samplerInfo);
    run(context, (cmd) => {
      cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [barrier]);
      dispatch(cmd, [dstSet]);
      if (laterType) write(laterType);
    });
  };
}

const declared = (type, name = 'picture') => `layout(binding = 1) uniform sampler${VIEWS[type][1]} ${name};`;
const ACCESSES = {
  samples: (type) => `textureLod(picture, ${VIEWS[type][2]}(1), 0)`,
  fetches: (type) => `texelFetch(picture, ${type === '_1D' ? 'int' : `i${VIEWS[type][2]}`}(0), 0)`,
};

function driverOf({ physicalDevice }) {
  const { deviceName, apiVersion } = physicalDevice.getProperties();
  if (!deviceName.includes('llvmpipe')) return deviceName;
  return apiVersion < vk.API_VERSION_1_4 ? 'lavapipe 22' : 'lavapipe 25';
}

test.for([
  ['samples', '_1D', 'lavapipe 22', ['_1D_ARRAY', '_2D', '_2D_ARRAY', '_3D', 'CUBE', 'CUBE_ARRAY']],
  ['samples', '_1D_ARRAY', 'lavapipe 22', ['_2D', '_2D_ARRAY', '_3D', 'CUBE', 'CUBE_ARRAY']],
  ['samples', '_2D', 'lavapipe 22', ['_1D_ARRAY', '_2D_ARRAY', '_3D', 'CUBE', 'CUBE_ARRAY']],
  ['samples', '_2D_ARRAY', 'lavapipe 22', ['CUBE_ARRAY']],
  ['samples', '_3D', 'lavapipe 22', ['CUBE_ARRAY']],
  ['samples', 'CUBE', 'lavapipe 22', ['CUBE_ARRAY']],
  ['fetches', '_2D', 'SwiftShader', ['CUBE', 'CUBE_ARRAY']],
  ['fetches', '_2D_ARRAY', 'SwiftShader', ['CUBE', 'CUBE_ARRAY']],
])('a shader that %s a %s view runs with any other, but for some on %s', ([access, type, driver, fatal]) => {
  const [plain, layered] = [open({ features, validation: false }), open({ features, safety: false })];
  const [ours, theirs] = [plain, layered].map((each) => reading(each, declared(type), ACCESSES[access](type)));
  // The right type comes first, so the set has passed once before it is written again.
  for (const given of [type, ...Object.keys(VIEWS)]) {
    if (driverOf(plain).includes(driver) && fatal.includes(given))
      expectRule(() => ours(given), VUID, new RegExp(`has a ${given} view. Write a ${type} one`));
    else ours(given);
  }
  theirs(type);
  expectRule(() => theirs(fatal.at(-1)), VUID);
});

test('lavapipe 22 is refused a sampler that compares, for colour that a shader samples', () => {
  const context = open({ features, validation: false });
  const compares = { compareEnable: true, compareOp: vk.CompareOp.LESS };
  const [sample, fetch] = ['samples', 'fetches'].map((access) =>
    reading(context, declared('_2D'), ACCESSES[access]('_2D')),
  );
  sample('_2D');
  fetch('_2D', {}, compares);
  if (driverOf(context) === 'lavapipe 22') expectRule(() => sample('_2D', {}, compares), undefined, /compareEnable/);
  else expect(() => sample('_2D', {}, compares)).not.toThrow();
});

test('a view that is written after the dispatch is checked at the submit', () => {
  const [plain, layered] = [open({ features, validation: false }), open({ features, safety: false })];
  const [ours, theirs] = [plain, layered].map((each) => reading(each, declared('_2D'), ACCESSES.samples('_2D')));
  ours('_2D', {}, {}, '_2D');
  if (driverOf(plain) !== 'lavapipe 22') ours('_2D', {}, {}, 'CUBE');
  else expectRule(() => ours('_2D', {}, {}, 'CUBE'), 'VUID-vkQueueSubmit-pCommandBuffers-00070', /has a CUBE view/);
  expect(() => theirs('_2D', {}, {}, 'CUBE')).toThrow(/invalid state/);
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
])('a fetch in %s that is not entered may have a cube', ([, statement]) => {
  const inMain = statement.replace('return FETCH', `words[1] = uint(${ACCESSES.fetches('_2D')}.r)`);
  const inCallee = `vec4 read() { ${statement.replace('FETCH', ACCESSES.fetches('_2D'))} return vec4(0); }`;
  const context = open({ features, validation: false });
  expect(() => reading(context, declared('_2D'), 'vec4(0)', { first: inMain })('CUBE')).not.toThrow();
  expect(() => reading(context, declared('_2D') + inCallee, 'read()')('CUBE')).not.toThrow();
});

test.for(['layout(constant_id = 0) const', 'const'])('code that a %s switches off may have any view', (constant) => {
  const declarations = `${declared('_2D')} ${constant} bool IS_ON = false;
    vec4 read() { if (IS_ON) return ${ACCESSES.samples('_2D')}; return vec4(0); }`;
  expect(() => reading(open({ features, validation: false }), declarations, 'read()')('CUBE')).not.toThrow();
});

test.for([
  ['R8G8B8A8_SRGB', /lavapipe 25/],
  ['R32G32B32_SFLOAT', /lavapipe/],
])('an image of %s can be loaded from, and stored to but on %s', ([name, fatalOn], { skip }) => {
  const [context, format] = [open({ features, validation: false }), vk.Format[name]];
  skip(
    !context.physicalDevice.getFormatProperties(format).optimalTilingFeatures,
    `the driver lacks the format ${name}`,
  );
  const declarations = `layout(binding = 1, rgba8) uniform image2D picture;
    vec4 store() { imageStore(picture, ivec2(0), vec4(1)); return vec4(0); }`;
  const storage = { descriptorType: Type.STORAGE_IMAGE };
  const load = reading(context, declarations.split('\n')[0], 'imageLoad(picture, ivec2(0))', storage);
  const store = reading(context, declarations, 'store()', storage);
  load('_2D', { format });
  store('_2D');
  const spoiled = () => store('_2D', { format });
  if (fatalOn.test(driverOf(context)))
    expectRule(spoiled, 'VUID-VkImageViewCreateInfo-usage-02275', /lacks STORAGE_IMAGE/);
  else expect(spoiled).not.toThrow();
});

test('a compressed image of one line may have a view, but on lavapipe 25 only if it is 2D', ({ skip }) => {
  const context = open({ features: ['textureCompressionBC'], validation: false, skip });
  const info = { ...imageInfo(4, vk.ImageUsageFlags.SAMPLED), ...line, format: vk.Format.BC7_UNORM_BLOCK };
  const viewed = (imageType) => vk.allocateImage(context.device, { ...info, imageType }).view;
  const isFatal =
    driverOf(context) === 'lavapipe 25' && context.physicalDevice.getProperties().driverVersion >>> 22 < 26;
  expect(viewed(vk.ImageType._2D)).toBeInstanceOf(vk.ImageView);
  if (isFatal)
    expectRule(() => viewed(vk.ImageType._1D), 'VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251', /Make it _2D/);
  else expect(viewed(vk.ImageType._1D)).toBeInstanceOf(vk.ImageView);
});

test('a sampler that would wrap unnormalized coordinates gets a warning, and reads inside its image', async () => {
  const [plain, layered] = [open({ features, validation: false }), open({ features, safety: false })];
  const sample = reading(plain, declared('_2D'), 'textureLod(picture, vec2(1e6), 0)');
  const { CLAMP_TO_EDGE, CLAMP_TO_BORDER } = vk.SamplerAddressMode;
  const clamped = { unnormalizedCoordinates: true, addressModeU: CLAMP_TO_EDGE, addressModeV: CLAMP_TO_BORDER };
  const wrapping = { unnormalizedCoordinates: true };
  // The warnings of the tests before are still on their way.
  await new Promise(setImmediate);
  await expectWarnings([], () => sample('_2D', {}, clamped));
  await expectWarnings([/addressModeU is REPEAT/], () => sample('_2D', {}, wrapping));
  expectRule(() => layered.device.createSampler(wrapping), 'VUID-VkSamplerCreateInfo-unnormalizedCoordinates-01075');
});
