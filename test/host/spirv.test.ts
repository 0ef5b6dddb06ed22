import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { Fault } from '../../lib/runtime/fault.js';
import { Instructions, MAX_SPIRV_BYTES } from '../../lib/spirv/instructions.js';
import { usesOf } from '../../lib/spirv/module.js';
import { readSpirv } from '../../lib/spirv/read.js';
import { thrownBy } from '../support/gpu.js';
import { assemble, buildSamples, instructionStarts, mutationsOf } from '../support/spirv-samples.js';

const folder = mkdtempSync(join(tmpdir(), 'vulkan-napi-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const samples = buildSamples(folder);

const read = (words) => readSpirv(new Uint8Array(words.buffer, words.byteOffset, words.byteLength));
const inOrder = (list) => list.toSorted((a, b) => (a.binding ?? a.location) - (b.binding ?? b.location));

describe('the reader agrees with spirv-cross --reflect', () => {
  const STAGES = {
    vert: 'VERTEX',
    tesc: 'TESSELLATION_CONTROL',
    tese: 'TESSELLATION_EVALUATION',
    geom: 'GEOMETRY',
    frag: 'FRAGMENT',
    comp: 'COMPUTE',
    task: 'TASK_EXT',
    mesh: 'MESH_EXT',
    rgen: 'RAYGEN_KHR',
    rint: 'INTERSECTION_KHR',
    rahit: 'ANY_HIT_KHR',
    rchit: 'CLOSEST_HIT_KHR',
    rmiss: 'MISS_KHR',
    rcall: 'CALLABLE_KHR',
  };
  const LISTS = {
    ubos: ['UNIFORM_BUFFER'],
    ssbos: ['STORAGE_BUFFER'],
    textures: ['COMBINED_IMAGE_SAMPLER', 'UNIFORM_TEXEL_BUFFER'],
    separate_images: ['SAMPLED_IMAGE', 'UNIFORM_TEXEL_BUFFER'],
    separate_samplers: ['SAMPLER'],
    images: ['STORAGE_IMAGE', 'STORAGE_TEXEL_BUFFER'],
    subpass_inputs: ['INPUT_ATTACHMENT'],
    acceleration_structures: ['ACCELERATION_STRUCTURE_KHR'],
  };
  const locationsOf = ({ type, array = [1] }) => (({ mat4: 4, dvec4: 2 })[type] ?? 1) * array[0];
  // It lists all that is declared.
  const used = (list = []) => list.filter(({ name }) => !name.startsWith('unused'));

  test.for(samples)('on $title', ({ path, code, title }) => {
    const theirs = JSON.parse(execFileSync('spirv-cross', [path, '--reflect'], { encoding: 'utf8' }));
    const { entryPoints, specSizes } = read(code);
    const [[entry], [theirEntry]] = [entryPoints, theirs.entryPoints];
    const { resources, pushConstants, inputs } = usesOf(entry);
    // Older versions have no word for the stages of mesh shading.
    const mode = theirEntry.mode === '???' ? title.split('-')[1] : theirEntry.mode;
    expect(entryPoints).toMatchObject([{ name: theirEntry.name, stage: STAGES[mode] }]);
    expect(new Set(specSizes.keys())).toEqual(new Set(theirs.specialization_constants?.map(({ id }) => id)));
    const size = theirEntry.workgroup_size ?? (['task', 'mesh'].includes(mode) ? [4, 3, 2] : undefined);
    // It does not follow LocalSizeId.
    const expectedSize = size?.includes(0) ? [8, 5, 2] : size;
    expect(entry.workgroupSize?.map(({ value, specId }) => specId ?? value)).toEqual(expectedSize);

    const expected = Object.entries(LISTS).flatMap(([list, [plain, texel]]) =>
      used(theirs[list]).map(({ set, binding, type, array, name }) => ({
        set,
        binding,
        name: name.replace(/Block$/, ''),
        descriptor: type.endsWith('Buffer') ? texel : plain,
        length: array ? { value: array[0] } : null,
      })),
    );
    expect(inOrder(resources)).toMatchObject(inOrder(expected));

    const { members } = theirs.types[theirs.push_constants[0].type];
    const last = members.at(-1);
    const block = { start: members[0].offset, end: last.offset + last.array[0] * last.array_stride };
    expect(pushConstants).toMatchObject([{ name: theirs.push_constants[0].name, ...block }]);

    const theirInputs = used(theirs.inputs).map((each) => ({
      location: each.location,
      locationCount: locationsOf(each),
    }));
    expect(inOrder(inputs)).toMatchObject(inOrder(theirInputs));
    if (!['vert', 'frag'].includes(mode)) return;
    const theirVaryings = ['inputs', 'outputs'].flatMap((list) =>
      (theirs[list] ?? []).map((each) => ({
        id: expect.any(Number),
        name: each.name,
        isOutput: list === 'outputs',
        start: each.location,
        end: each.location + locationsOf(each),
      })),
    );
    expect(new Set(entry.varyings)).toEqual(new Set(theirVaryings));
  });
});

describe('what compilers of GLSL do not write', () => {
  const TWO_ENTRIES = `
    OpCapability Shader
    OpCapability VariablePointers
    %debug = OpExtInstImport "NonSemantic.Anything"
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %one "één" %a %b %c
    OpEntryPoint GLCompute %two "two" %a %b %c
    OpExecutionMode %one LocalSize 3 2 1
    OpExecutionModeId %two LocalSizeId %width %n2 %computed
    OpDecorate %width SpecId 9
    OpDecorate %group DescriptorSet 2
    %group = OpDecorationGroup
    OpGroupDecorate %group %a %b %c
    OpDecorate %a Binding 0
    OpDecorate %b Binding 1
    OpDecorate %c Binding 2
    %void = OpTypeVoid
    %action = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %n2 = OpConstant %uint 2
    %width = OpSpecConstant %uint 16
    %computed = OpSpecConstantOp %uint IAdd %width %n2
    %block = OpTypeStruct %uint
    %pointer = OpTypePointer StorageBuffer %block
    %a = OpVariable %pointer StorageBuffer
    %b = OpVariable %pointer StorageBuffer
    %c = OpVariable %pointer StorageBuffer
    %one = OpFunction %void None %action
    %1 = OpLabel
    %2 = OpExtInst %void %debug 1 %c
    %3 = OpFunctionCall %void %later
    OpReturn
    OpFunctionEnd
    %two = OpFunction %void None %action
    %4 = OpLabel
    OpBranch %5
    %5 = OpLabel
    %6 = OpPhi %pointer %b %4
    OpReturn
    OpFunctionEnd
    %later = OpFunction %void None %action
    %7 = OpLabel
    %8 = OpLoad %block %a
    OpReturn
    OpFunctionEnd`;
  const code = assemble(TWO_ENTRIES, 'vulkan1.3');
  const summary = (words) =>
    read(words).entryPoints.map((entry) => ({
      name: entry.name,
      size: entry.workgroupSize.map(({ value, specId }) => (specId ? `${value} by ${specId}` : value)),
      bindings: usesOf(entry).resources.map(({ set, binding }) => `${set}.${binding}`),
    }));
  const EXPECTED = [
    { name: 'één', size: [3, 2, 1], bindings: ['2.0'] },
    { name: 'two', size: ['16 by 9', 2, undefined], bindings: ['2.1'] },
  ];

  test('each entry point has its own size and uses, and debug information is no use', () => {
    expect(summary(code)).toEqual(EXPECTED);
    expect([...read(code).capabilities]).toEqual([1, 4442]);
  });

  test('a newer version, and its instructions wherever they stand, are passed over', () => {
    for (const at of instructionStarts(code)) {
      const newer = Uint32Array.from([...code].toSpliced(at, 0, 0x4fff0, 3, 0xffffffff, 0)).fill(0x20000, 1, 2);
      expect(summary(newer)).toEqual(EXPECTED);
    }
  });

  test('an id that a newer instruction defines can be used', () => {
    const typeInt = instructionStarts(code).find((at) => (code[at] & 0xffff) === 21);
    expect(summary(code.with(typeInt, 0x4fff0))).toEqual(EXPECTED);
  });

  test.for([
    ['%8 = OpLoad %block %a', '%8 = OpLoad %block %nothing', 'which is not defined'],
    ['%8 = OpLoad', '%7 = OpLoad', 'again'],
    ['OpFunctionCall %void %later', 'OpFunctionCall %void %nothing', 'lacks the function'],
    ['OpMemoryModel Logical GLSL450', '', 'no memory model'],
    ['OpFunctionEnd', '', 'within another'],
  ])('a change of %s is refused', ([from, to, problem]) => {
    // The assembler would refuse a second definition itself.
    const text = TWO_ENTRIES.replace(from, to).replace('%7 = OpLoad %block %a', '!0x2001a %7');
    expect(thrownBy(() => read(assemble(text, 'vulkan1.3'))).problem).toContain(problem);
  });
});

describe('a spoiled module', () => {
  /** How many words the reader looked at, as a measure of time that does not depend on the machine. */
  function work(action) {
    const original = Instructions.prototype.operand;
    let count = 0;
    Instructions.prototype.operand = function (index) {
      count++;
      return original.call(this, index);
    };
    try {
      action();
    } finally {
      Instructions.prototype.operand = original;
    }
    return count;
  }

  function outcome(words) {
    try {
      read(words).entryPoints.forEach(usesOf);
      return 'read';
    } catch (error) {
      if (error instanceof Fault) return 'refused';
      throw error;
    }
  }

  test('is refused wherever it is cut, even if zeros follow', () => {
    const { code } = samples[0];
    const outcomes = Array.from(code, (_, length) => [code.subarray(0, length), code.slice().fill(0, length)]);
    expect(new Set(outcomes.flat().map(outcome))).toEqual(new Set(['refused']));
  });

  test('is read or refused, in work that is linear in its size', () => {
    const seen = { read: 0, refused: 0 };
    const property = fc.property(
      mutationsOf(samples),
      (words) => work(() => seen[outcome(words)]++) <= words.length * 4,
    );
    fc.assert(property, { seed: 1, numRuns: Number(process.env.VULKAN_NAPI_TEST_FUZZ_RUNS ?? 3000) });
    expect(Math.min(seen.read, seen.refused)).toBeGreaterThan(300);
  });

  test('with deep types, deep calls and many entry points needs no stack, and keeps only what each function names', () => {
    const count = 30_000;
    const each = (make) => Array.from({ length: count }, (_, i) => make(i)).join('\n');
    const code = assemble(`OpMemoryModel Logical GLSL450
      ${each((i) => `OpEntryPoint GLCompute %f${i} "e${i}"`)}
      ${each((i) => `OpDecorate %v${i} DescriptorSet 0 OpDecorate %v${i} Binding ${i}`)}
      %void = OpTypeVoid %action = OpTypeFunction %void %t0 = OpTypeFloat 32
      ${each((i) => `%t${i + 1} = OpTypeStruct %t${i} %t${i}`)}
      %pointer = OpTypePointer Uniform %t${count}
      ${each((i) => `%v${i} = OpVariable %pointer Uniform`)}
      ${each((i) => {
        const calls = [1, 2].map((step) => `%c${i}_${step} = OpFunctionCall %void %f${(i + step) % count}`).join(' ');
        return `%f${i} = OpFunction %void None %action %l${i} = OpLabel %x${i} = OpLoad %t${count} %v${i} ${calls} OpReturn OpFunctionEnd`;
      })}`);
    let entryPoints;
    expect(work(() => ({ entryPoints } = read(code)))).toBeLessThan(code.length * 4);
    expect(entryPoints.reduce((sum, { body }) => sum + body.variables.size + body.calls.size, 0)).toBe(count * 3);
    expect(usesOf(entryPoints[7]).resources).toHaveLength(count);
  });

  test('past the limits is refused before any instruction is read', () => {
    const [{ code }, step] = [samples[0], vi.spyOn(Instructions.prototype, 'step')];
    const large = new Uint32Array(MAX_SPIRV_BYTES / 4 + 1);
    large.set(code);
    expect(thrownBy(() => read(large))).toMatchObject({ kind: 'range', problem: expect.stringMatching('134217728') });
    expect(thrownBy(() => read(code.with(3, 2 ** 22))).problem).toMatch('4194304 ids, over the limit of 4194303');
    expect(step).not.toHaveBeenCalled();
    step.mockRestore();
    expect(read(large.subarray(0, -1)).paddingBytes).toBe(MAX_SPIRV_BYTES - code.byteLength);
  });
});
