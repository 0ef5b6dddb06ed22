// The sentences here are made up, in the forms that the registry uses.
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readApi } from '../../scripts/generate/model/api.js';
import { findPinnedRegistry } from '../../scripts/generate/pinned.js';
import { readChecks } from '../../scripts/generate/stated/rules.js';
import { Vocabulary } from '../../scripts/generate/stated/vocabulary.js';
import { model } from '../support/model.js';

let api;

/** The words of the errors that a sentence gives, without the values that they show. */
function errorsOf(ownerName, text, skip) {
  const registry = findPinnedRegistry();
  skip(!registry || !existsSync(registry), 'this machine lacks the pinned registry');
  api ??= readApi(registry);
  const owner = [...api.structs, ...api.commands].find(({ cName }) => cName === ownerName);
  const sentences = new Map([[ownerName, [{ id: 'made-up-00000', text }]]]);
  const checks = readChecks(new Vocabulary({ ...api, sentences }), owner, () => false);
  return checks.map(({ path, problem }) => `${path} ${problem}`.replace(/\{[^}]*\}/g, '_'));
}

test.for([
  ['minLod and maxLod must be less than 9', ['minLod is _, but must be below 9', 'maxLod is _, but must be below 9']],
  [
    'If compareEnable is VK_TRUE, it must be VK_FALSE',
    ['compareEnable is _, but must be false, since compareEnable is true'],
  ],
  [
    'If magFilter or minFilter is VK_FILTER_LINEAR, maxLod must be 0 or 1',
    ['maxLod is _, but must be 0, or maxLod must be 1, since magFilter is LINEAR or minFilter is LINEAR'],
  ],
  ['maxLod must not be greater than minLod plus 2', ['maxLod is _, but must not be above minLod + 2, which is _']],
])('reads "%s"', ([text, expected], { skip }) => {
  expect(errorsOf('VkSamplerCreateInfo', text, skip)).toEqual(expected);
});

test.for([
  ['words that no form has', 'VkSamplerCreateInfo', 'maxLod must be 0 on Sundays'],
  ['an unknown name', 'VkSamplerCreateInfo', 'maxLods must be 0'],
  ['a value of another enum', 'VkSamplerCreateInfo', 'magFilter must be VK_FORMAT_R8_UNORM'],
  [
    '"and" mixed with "or"',
    'VkSamplerCreateInfo',
    'If minLod is 0 and maxLod is 0 or mipLodBias is 0, compareEnable must be VK_TRUE',
  ],
  ['an "it" that could be either', 'VkSamplerCreateInfo', 'If minLod is 0 and maxLod is 0, it must be 1'],
  [
    'a condition on all elements',
    'vkCmdCopyBuffer',
    'If the size member of each element of pRegions is 1, regionCount must be 1',
  ],
])('makes no check of a sentence with %s', ([, owner, text], { skip }) => {
  expect(errorsOf(owner, text, skip)).toEqual([]);
});

test('at least 1,200 distinct rules are generated', () => {
  expect(new Set(model.statedRules.map((rule) => rule.slice(-5))).size).toBeGreaterThanOrEqual(1200);
});
