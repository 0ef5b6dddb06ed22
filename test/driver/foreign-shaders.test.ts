import { describe, expect, test } from 'vitest';
import * as library from '../../lib/index.js';
import { catchWarnings } from '../support/caught-warnings.js';
import { isOn, open } from '../support/gpu.js';
import * as build from '../support/shader-builders.js';
import { instructionStarts } from '../support/spirv-samples.js';

// Shaders that were written for another vendor's device, or compiled for another API.

const OP_EXTENSION = 10;
const DATA = 'layout(set = 1, binding = 2) buffer Data { float value; };';

function without(code, isUnwanted) {
  const instructions = instructionStarts(code).map((at) => [...code.subarray(at, at + (code[at] >>> 16))]);
  const kept = instructions.filter(([first, ...operands]) => !isUnwanted(first & 0xffff, operands));
  return Uint32Array.from([...code.subarray(0, 5), ...kept.flat()]);
}

/** What the library says of a pipeline, and the layer's error for it. */
async function verdictsOn(way, changes, { skip, ...wanted } = {}) {
  const features = [...build.WAYS[way][1], ...(wanted.features ?? [])];
  const plain = open({ skip, ...wanted, features, library, validation: false });
  const layered = open({ ...wanted, features, safety: false });
  const warned = catchWarnings();
  async function errorOn({ device }) {
    try {
      await build.make(device, way, changes);
    } catch (error) {
      return error;
    }
  }
  const error = await errorOn(plain);
  // A driver may fail by itself after a warning.
  const ours = warned.length > 0 ? `warned: ${warned.join()}` : error ? `refused: ${error.message}` : '';
  return { plain, ours, theirs: async () => (await errorOn(layered))?.message };
}

describe('an extension that the device lacks', () => {
  const offers = ({ physicalDevice }, name) =>
    physicalDevice.enumerateDeviceExtensionProperties().some(({ extensionName }) => extensionName === `VK_${name}`);
  const using = (name, expression) => ({
    source: `#extension GL_${name} : require\n${DATA} void main() { value = ${expression}; }`,
  });

  test.for([
    ['compute', 'AMD_shader_trinary_minmax', 'min3(value, 1.0, 2.0)', ''],
    ['compute', 'AMD_gcn_shader', 'cubeFaceIndexAMD(vec3(value))', ''],
    ['compute', 'AMD_shader_ballot', 'swizzleInvocationsAMD(value, uvec4(0, 1, 2, 3))', ''],
    ['compute', 'AMD_shader_ballot', 'addInvocationsAMD(value)', 'SwiftShader'],
    ['object', 'AMD_shader_trinary_minmax', 'max3(value, 1.0, 2.0)', ''],
    ['graphics', 'AMD_shader_explicit_vertex_parameter', 'gl_BaryCoordSmoothAMD.x', 'llvmpipe|Apple'],
  ])('is refused where it would crash: %s, %s, %s', async ([way, name, expression, fatalOn], { skip }) => {
    const wanted = { skip, features: ['fragmentStoresAndAtomics'], optionalExtensions: [`VK_${name}`] };
    const { plain, ours, theirs } = await verdictsOn(
      way,
      { ...using(name, expression), edit: (code) => build.withExtension(code, `SPV_${name}`) },
      wanted,
    );
    if (offers(plain, name)) return expect(ours).toBe('');
    const vuid = `VUID-${way === 'object' ? 'VkShaderCreateInfoEXT' : 'VkShaderModuleCreateInfo'}-pCode-08742`;
    expect(ours).toMatch(isOn(plain, fatalOn) ? /^refused/ : /^warned/);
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
  ])('gets at most a warning if it is only declared: %s', async ([name, isLacked]) => {
    const edit = (code) => build.withExtension(code, `SPV_${name}`);
    const { plain, ours } = await verdictsOn('compute', { source: build.EMPTY, edit });
    expect(ours).toMatch(isLacked(plain) ? /^warned: SPV_GOOGLE_user_type: / : /^$/);
  });
});
