import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findHeaders } from '../../scripts/build/addon.js';
import { EXCLUSIONS, EXTENSION_FEATURES, FEATURE_NEEDS } from '../../scripts/generate/device-rules.js';
import { readApi } from '../../scripts/generate/model/api.js';
import {
  chainedStructs,
  demandsChain,
  mayBeNull,
  nullOnlyIfEnabled,
  plainText,
} from '../../scripts/generate/model/sentences.js';
import * as prose from '../../scripts/generate/prose.js';
import { extensionRows, featureRows } from '../../lib/generated/capabilities.js';
import { scratchFolder } from '../support/child.js';
import { thrownBy } from '../support/gpu.js';
import { model } from '../support/model.js';

const paths = (mentions) => [...new Set(mentions.map(({ path, isHandle }) => (isHandle ? path : `*${path}`)))];

describe('a sentence', () => {
  test.each([
    ['If gadget is not VK_NULL_HANDLE, it must be blue', ['gadget']],
    ['Each element of pGadgets that is not VK_NULL_HANDLE must be blue', ['pGadgets']],
    ['If pInfo->pGadget is NULL, size must be 0', ['*pInfo->pGadget']],
    ['If the gadget member of any element of pBoxes is VK_NULL_HANDLE, size must be 0', ['pBoxes->gadget']],
    ['VkBox::gadget must be a blue gadget or VK_NULL_HANDLE', ['VkBox::gadget']],
    ['If size is 0, gadget may be VK_NULL_HANDLE', ['gadget']],
    ['gadget must not be VK_NULL_HANDLE', []],
    ['If the lid in the pNext chain of pInfo is NULL, size must be 0', []],
  ])('lets something be null: %s', (text, expected) => {
    expect(paths(mayBeNull(text))).toEqual(expected);
  });

  test.each([
    ['If the lids feature is not enabled, gadget must not be VK_NULL_HANDLE', ['gadget']],
    ['pLid must not be NULL if the VK_EXT_lids extension is not enabled', ['*pLid']],
    ['If the lids feature is not enabled, elements of pGadgets must be valid VkGadget objects', ['pGadgets']],
    ['If size is 1, gadget must not be VK_NULL_HANDLE', []],
  ])('ties null to a feature: %s', (text, expected) => {
    expect(paths(nullOnlyIfEnabled(text))).toEqual(expected);
  });

  test.each([
    ['pNext must be pointer to a valid instance of VkLid, VkCap, or VkTop', ['VkLid', 'VkCap', 'VkTop'], true],
    ['If gadget is VK_NULL_HANDLE, the pNext chain must include a VkLid structure', ['VkLid'], true],
    ['One of these must be included in the pNext chain: VkLid VkCap', ['VkLid', 'VkCap'], true],
    ['If size is 1, the pNext chain must include a VkLid structure', ['VkLid'], false],
    ['If a VkLid structure is included in the pNext chain, size must be 1', ['VkLid'], false],
    ['If the pNext chain of pBox includes a VkLid structure, size must be 1', [], false],
  ])('names or demands a chain: %s', (text, structs, isDemand) => {
    expect([chainedStructs(text), demandsChain(text)]).toEqual([structs, isDemand]);
  });

  test('is read without its markup', () => {
    expect(plainText('<p>If\n <code>pInfo-&gt;size</code> is <a href="#x">odd</a></p>')).toBe('If pInfo->size is odd');
  });
});

test('the generator stops at each new rule that needs a row, in a newer registry only', () => {
  const added = {
    vkCmdExecuteCommands: ['Each element of pCommandBuffers must be blue'],
    vkResetFences: [
      'Each element of pFences that is not VK_NULL_HANDLE must be blue',
      'lets vkResetFences.pFences be null',
    ],
    vkBindBufferMemory: [
      'If memory is VK_NULL_HANDLE, memoryOffset must be 0',
      'lets vkBindBufferMemory.memory be null',
    ],
    vkQueueSubmit: [
      'If the lids feature is not enabled, fence must not be VK_NULL_HANDLE',
      'lets vkQueueSubmit.fence be null only with a feature or an extension',
    ],
    VkFenceCreateInfo: [
      'If the pNext chain includes a VkSemaphoreTypeCreateInfo structure, flags must be 0',
      'puts VkSemaphoreTypeCreateInfo in the chain of VkFenceCreateInfo',
    ],
    VkSemaphoreCreateInfo: ['The pNext chain must include a VkSemaphoreTypeCreateInfo structure', 'demands a chain'],
    VkPhysicalDeviceMultiviewFeatures: ['multiview needs a lid', 'limits what a device may be created with'],
  };
  const [source, folder] = [join(findHeaders(), '../share/vulkan/registry'), scratchFolder()];
  const usage = JSON.parse(readFileSync(join(source, 'validusage.json'), 'utf8'));
  for (const [owner, [text]] of Object.entries(added))
    (usage.validation[owner] ??= {}).added = [{ vuid: `VUID-${owner}-None-99999`, text }];
  delete usage.validation.VkPhysicalDeviceVariablePointersFeatures;
  writeFileSync(join(folder, 'validusage.json'), JSON.stringify(usage));
  symlinkSync(join(source, 'video.xml'), join(folder, 'video.xml'));
  const xml = readFileSync(join(source, 'vk.xml'), 'utf8');
  const readAs = (minor) => {
    writeFileSync(join(folder, 'vk.xml'), xml.replace(/(?<=VK_HEADER_VERSION_COMPLETE<.*\(0, 1, )\d+/, minor));
    return readApi(folder);
  };

  expect(readAs('2').version).toMatch(/^1\.2\./);
  const lines = thrownBy(() => readAs('9')).message.split('\n');
  expect(lines.filter((line) => line.includes('-99999 ')).toSorted()).toEqual(
    Object.entries(added)
      .flatMap(([owner, [, problem]]) => (problem ? [`VUID-${owner}-None-99999 ${problem}`] : []))
      .toSorted(),
  );
  expect(lines).toContain(
    'VUID-VkPhysicalDeviceVariablePointersFeatures-variablePointers-01431 has a row, but is no longer a rule',
  );
});

test('the tables name only things that exist', () => {
  const known = new Set([
    ...[...model.structs, ...model.commands].flatMap(({ cName, fields }) => [
      cName,
      ...fields.map((field) => `${cName}.${field.cName ?? field.name}`),
    ]),
    ...featureRows().flatMap(([struct, , names]) => names.split(' ').flatMap((name) => [name, `${struct}.${name}`])),
    ...extensionRows().map(([name]) => name),
    '1.1',
  ]);
  const named = [
    ...prose.NULLABLE_ELEMENTS,
    ...prose.NULLABLE_MEMBERS,
    ...prose.NEVER_NULL,
    ...Object.values(prose.NULL_CONDITIONS).flatMap(({ needs }) => needs ?? []),
    ...Object.entries(prose.EXTRA_EXTENDERS).flat(2),
    ...Object.values(prose.REQUIRED_CHAINS).flatMap(({ struct, oneOf }) => [struct, ...oneOf]),
    ...Object.values({ ...FEATURE_NEEDS, ...EXTENSION_FEATURES }).flat(),
    ...Object.values(EXCLUSIONS).flatMap(({ one, others }) => [one, ...others]),
  ];
  expect(named.filter((name) => !known.has(name))).toEqual([]);
});
