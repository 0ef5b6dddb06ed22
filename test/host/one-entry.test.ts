import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { Fault } from '../../lib/runtime/fault.js';
import { usesOf } from '../../lib/spirv/module.js';
import { unusedHandles, withOneEntry } from '../../lib/spirv/one-entry.js';
import { readSpirv } from '../../lib/spirv/read.js';
import {
  assemble,
  buildSamples,
  bytesOf,
  complaintsOf,
  linked,
  mutationsOf,
  wordsOf,
} from '../support/spirv-samples.js';

const folder = mkdtempSync(join(tmpdir(), 'vulkan-napi-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

const samples = buildSamples(folder);
const modules = [...new Set(samples.map(({ title }) => title[0]))].map((build) => ({
  title: `the stages of build ${build}`,
  code: linked(...samples.filter(({ title }) => title[0] === build).map(({ code }) => code)),
}));

const SHARED = {
  title: 'entry points that share a function, with a group of decorations',
  code: assemble(`OpCapability Shader OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %idle "one" OpEntryPoint GLCompute %busy "two" OpEntryPoint GLCompute %idle "three"
    OpExecutionMode %idle LocalSize 1 1 1 OpExecutionMode %busy LocalSize 2 1 1 OpName %second "second" OpName %got "got"
    OpDecorate %group DescriptorSet 2 %group = OpDecorationGroup OpGroupDecorate %group %a %b
    OpDecorate %a Binding 0 OpDecorate %b Binding 1
    %void = OpTypeVoid %action = OpTypeFunction %void %sampler = OpTypeSampler
    %toSampler = OpTypePointer UniformConstant %sampler
    %a = OpVariable %toSampler UniformConstant %b = OpVariable %toSampler UniformConstant
    %idle = OpFunction %void None %action %first = OpLabel OpReturn OpFunctionEnd
    %busy = OpFunction %void None %action %second = OpLabel %got = OpLoad %sampler %b OpReturn OpFunctionEnd`),
};

function summaryOf(entry) {
  const { resources, pushConstants, inputs } = usesOf(entry);
  return { ...entry, body: entry.body.id, resources, pushConstants, inputs };
}

test.for([...modules, SHARED])('each is valid alone, and uses what it did: $title', ({ code }) => {
  const whole = readSpirv(bytesOf(code));
  expect([complaintsOf(code), whole.entryPoints.length > 2]).toEqual([null, true]);
  for (const entry of whole.entryPoints) {
    const alone = withOneEntry(bytesOf(code), whole, entry);
    const module = readSpirv(alone);
    expect(complaintsOf(wordsOf(alone))).toBe(null);
    expect(module.entryPoints.map(summaryOf)).toEqual([summaryOf(entry)]);
    expect([unusedHandles(whole, entry).length > 0, unusedHandles(module, module.entryPoints[0])]).toEqual([true, []]);
  }
});

test('a spoiled module that the reader takes is cut down or refused', () => {
  let cutCount = 0;
  const property = fc.property(mutationsOf([modules[0], SHARED]), (words) => {
    try {
      const module = readSpirv(bytesOf(words));
      for (const entry of module.entryPoints.slice(-1)) {
        expect(withOneEntry(bytesOf(words), module, entry).length).toBeLessThanOrEqual(words.byteLength);
        cutCount++;
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
  });
  fc.assert(property, { seed: 3, numRuns: Number(process.env.VULKAN_NAPI_TEST_FUZZ_RUNS ?? 1000) });
  expect(cutCount).toBeGreaterThan(100);
});
