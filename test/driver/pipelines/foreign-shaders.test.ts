import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as library from '../../../lib/index.js';
import { scratchFolder } from '../../support/child.js';
import { open } from '../../support/gpu.js';
import * as build from '../../support/shader-builders.js';
import { assemble, without, wordsOf } from '../../support/spirv-samples.js';

// Shaders that were written for another vendor's device, or compiled for another API.

const [OP_EXTENSION, OP_DECORATE, LOCATION, KERNEL] = [10, 71, 30, 6];
const DATA = 'layout(set = 1, binding = 2) buffer Data { float value; };';

/** What the library says of a pipeline, and the layer's error for it. */
async function verdictsOn(way, changes, { skip, ...wanted } = {}) {
  const features = [...build.WAYS[way][1], ...(wanted.features ?? [])];
  const plain = open({ skip, ...wanted, features, validation: false });
  const layered = open({ ...wanted, features, safety: false });
  async function errorOn({ device }) {
    try {
      await build.make(device, way, changes);
    } catch (error) {
      return error;
    }
  }
  const error = await errorOn(plain);
  const ours = error ? `refused: ${error.message}` : '';
  return { plain, ours, theirs: async () => (await errorOn(layered))?.message };
}

describe('an extension that the device lacks', () => {
  const offers = ({ physicalDevice }, name) =>
    physicalDevice.enumerateDeviceExtensionProperties().some(({ extensionName }) => extensionName === `VK_${name}`);
  const using = (name, expression) => ({
    source: `#extension GL_${name} : require\n${DATA} void main() { value = ${expression}; }`,
  });

  test.for([
    ['compute', 'AMD_shader_trinary_minmax', 'min3(value, 1.0, 2.0)'],
    ['compute', 'AMD_gcn_shader', 'cubeFaceIndexAMD(vec3(value))'],
    ['compute', 'AMD_shader_ballot', 'swizzleInvocationsAMD(value, uvec4(0, 1, 2, 3))'],
    ['compute', 'AMD_shader_ballot', 'addInvocationsAMD(value)'],
    ['object', 'AMD_shader_trinary_minmax', 'max3(value, 1.0, 2.0)'],
    ['graphics', 'AMD_shader_explicit_vertex_parameter', 'gl_BaryCoordSmoothAMD.x'],
  ])('is refused: %s, %s, %s', async ([way, name, expression], { skip }) => {
    const wanted = { skip, features: ['fragmentStoresAndAtomics'], optionalExtensions: [`VK_${name}`] };
    const { plain, ours, theirs } = await verdictsOn(
      way,
      { ...using(name, expression), edit: (code) => build.withExtension(code, `SPV_${name}`) },
      wanted,
    );
    if (offers(plain, name)) return expect(ours).toBe('');
    const vuid = `VUID-${way === 'object' ? 'VkShaderCreateInfoEXT' : 'VkShaderModuleCreateInfo'}-pCode-08742`;
    expect(ours).toMatch(/^refused/);
    for (const part of [`SPV_${name}, which this device lacks: it needs VK_${name}`, vuid])
      expect(ours).toContain(part);
    expect(await theirs()).toContain(vuid);
  });

  test.for([
    ['min3(value, 1.0, 2.0)', 'AMD_shader_trinary_minmax'],
    ['addInvocationsAMD(value)', 'AMD_shader_ballot'],
  ])('is seen in %s without its declaration', async ([expression, name]) => {
    const edit = (code) => without(code, (opcode) => opcode === OP_EXTENSION);
    const { plain, ours } = await verdictsOn('compute', { ...using(name, expression), edit });
    expect(ours.includes(`needs VK_${name}`)).toBe(!offers(plain, name));
  });

  test.for([
    ['KHR_storage_buffer_storage_class', () => false],
    ['GOOGLE_user_type', (context) => !offers(context, 'GOOGLE_user_type')],
    ['of_a_later_year', () => false],
  ])('is refused even if it is only declared: %s', async ([name, isLacked]) => {
    const edit = (code) => build.withExtension(code, `SPV_${name}`);
    const { plain, ours } = await verdictsOn(
      'compute',
      { source: build.EMPTY, edit },
      { optionalExtensions: ['VK_GOOGLE_user_type'] },
    );
    expect(ours).toMatch(isLacked(plain) ? /^refused: .*SPV_GOOGLE_user_type, which/ : /^$/);
  });
});

describe('code for another API', () => {
  function forOpenGl(source) {
    const folder = scratchFolder();
    const input = `#version 460\nlayout(binding = 2) buffer Data { float value; }; ${source}`;
    execFileSync('glslangValidator', ['-G', '--stdin', '-S', 'comp', '--rsb', '1'], { input, cwd: folder });
    // The layer stops at the first mistake, which would be a uniform's location.
    const isLocation = (opcode, [, decoration]) => opcode === OP_DECORATE && decoration === LOCATION;
    return without(wordsOf(readFileSync(join(folder, 'comp.spv'))), isLocation);
  }
  const LOOSE = 'VUID-StandaloneSpirv-UniformConstant-04655';

  test.for([
    ['layout(location = 0) uniform float loose', 'loose', LOOSE],
    ['layout(location = 0) uniform bool loose', 'float(loose)', LOOSE],
    ['layout(location = 0) uniform mat2 loose[2][2]', 'loose[1][1][0].x', LOOSE],
    [
      'layout(location = 0) uniform struct { sampler2D image; } loose',
      'texture(loose.image, vec2(0)).x',
      LOOSE,
      'None-04667',
    ],
    [
      'layout(binding = 0) uniform atomic_uint loose',
      'atomicCounter(loose)',
      'VUID-VkShaderModuleCreateInfo-pCode-08737',
    ],
  ])("OpenGL's %s is refused if it is used", async ([declaration, use, vuid, foundFirst = vuid]) => {
    const [used, unused] = [use, '1'].map((value) => forOpenGl(`${declaration}; void main() { value = ${value}; }`));
    const { ours, theirs } = await verdictsOn('compute', { edit: () => used });
    expect(ours).toMatch(/^refused: .* uses 'loose', .*, which only OpenGL has/);
    expect([ours, await theirs()]).toEqual([expect.stringContaining(vuid), expect.stringContaining(foundFirst)]);
    const edit = () => build.withExtension(unused, 'SPV_KHR_variable_pointers');
    expect((await verdictsOn('compute', { edit })).ours).toBe('');
  });

  test("OpenCL's is refused, though not its capability alone", async () => {
    const kernel = assemble(`OpCapability Addresses OpCapability Kernel OpMemoryModel Physical64 OpenCL
      OpEntryPoint Kernel %main "main" %void = OpTypeVoid %action = OpTypeFunction %void
      %main = OpFunction %void None %action %start = OpLabel OpReturn OpFunctionEnd`);
    const { ours, theirs } = await verdictsOn('compute', { edit: () => kernel });
    expect(ours).toMatch(/^refused: .* was compiled for OpenCL.*pCode-08737/);
    expect(await theirs()).toContain('pCode-08737');
    expect((await verdictsOn('compute', { edit: (code) => build.withCapability(code, KERNEL) })).ours).toBe('');
  });
});

describe('what GLSL has and Vulkan does not is refused', () => {
  const AT = 'layout(set = 1, binding = 2)';
  const SAMPLERS = { binding: { descriptorType: library.DescriptorType.COMBINED_IMAGE_SAMPLER, descriptorCount: 4 } };
  const sampling = (declaration, image) => ({
    ...SAMPLERS,
    source: `#extension GL_AMD_gpu_shader_half_float_fetch : enable
      #extension GL_AMD_gpu_shader_half_float : enable
      ${AT} uniform ${declaration}; shared float sum; void main() { sum = float(textureLod(${image}, vec2(0), 0).x); }`,
  });
  const blocks = (lengths, indices) => ({
    binding: { descriptorCount: 4 },
    source: `${AT} buffer Data { int word; } all${lengths}; void main() { all${indices}.word++; }`,
  });

  test.for([
    ['UniformConstant-04655', sampling('sampler2D all[2][2]', 'all[1][1]'), sampling('sampler2D all[4]', 'all[3]')],
    ['Uniform-06807', blocks('[2][2]', '[1][1]'), blocks('[4]', '[3]')],
    ['OpTypeImage-04656', sampling('f16sampler2D one', 'one'), sampling('sampler2D one', 'one')],
  ])('%s', async ([rule, mistaken, valid]) => {
    const wanted = { optionalFeatures: ['shaderFloat16'] };
    const { ours, theirs } = await verdictsOn('compute', mistaken, wanted);
    expect(ours).toMatch(new RegExp(`^refused: .*StandaloneSpirv-${rule}`));
    expect(await theirs()).toContain(rule);
    expect((await verdictsOn('compute', valid, wanted)).ours).toBe('');
  });
});
