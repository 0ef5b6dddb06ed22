import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { findHeaders } from '../../scripts/build/addon.js';
import { faultRows } from '../../lib/generated/fault-rows.js';
import * as knowledge from '../../scripts/generate/knowledge.js';
import { readApi } from '../../scripts/generate/model/api.js';
import { findPinnedRegistry } from '../../scripts/generate/pinned.js';
import { readHandWritten } from '../../scripts/generate/rules.js';
import { currentHeaders } from '../../scripts/setup/test-beds.js';
import { inProject } from '../../scripts/support/paths.js';
import { npmTool } from '../../scripts/support/run.js';
import { filesBelow } from '../../scripts/support/stamp.js';
import { runProgram, runTypeScript, scratchFolder } from '../support/child.js';
import { model } from '../support/model.js';

const registryBeside = (headers) => join(headers, '../share/vulkan/registry');
/** On Debian 12, that of 1.3.239. */
const systemRegistry = registryBeside(findHeaders());

describe('the generator', () => {
  test('stops if hand-written code calls a rule that only some drivers need', () => {
    const project = scratchFolder();
    const write = (name, source) => writeFileSync(join(project, 'lib/objects', name), source);
    mkdirSync(join(project, 'lib/objects'), { recursive: true });
    write('rule.ts', '/** @before vkCmdDraw @when padsPools */\nexport function pad(): void {}');
    expect(readHandWritten(project).rules).toMatchObject([{ name: 'pad', workaround: 'padsPools' }]);
    write('other.ts', 'pad();');
    expect(() => readHandWritten(project)).toThrow('lib/objects/other.ts calls pad');
  });

  test("runs on the system's registry, and what it writes has no type error", async () => {
    const out = scratchFolder();
    const generated = await runTypeScript('scripts/generate/main.ts', ['--registry', systemRegistry, '--out', out]);
    expect(generated).toMatchObject({
      code: 0,
      stderr: '',
      stdout: expect.stringMatching(/^Generated \d{3} commands/),
    });

    cpSync(inProject('lib/runtime'), join(out, 'lib/runtime'), { recursive: true });
    cpSync(inProject('package.json'), join(out, 'package.json'));
    symlinkSync(inProject('node_modules'), join(out, 'node_modules'));
    // The rules are written for the pinned registry, so stand-ins take the place of lib/objects.
    const template =
      "declare module '../../runtime/record.js' { interface States { DescriptorUpdateTemplate: { putData(...all: unknown[]): void } } }";
    for (const [name, file] of Object.entries(knowledge.HAND_WRITTEN_CLASSES)) {
      mkdirSync(dirname(join(out, file)), { recursive: true });
      const source = `export interface ${name.slice(2)} { is${name}: true }\n${name === 'VkDescriptorPool' ? template : ''}`;
      writeFileSync(join(out, file), source);
    }
    writeFileSync(
      join(out, 'tsconfig.json'),
      JSON.stringify({ extends: inProject('tsconfig.json'), include: ['lib'] }),
    );
    expect(await runProgram(process.execPath, [npmTool('typescript', 'tsc'), '-p', out])).toMatchObject({
      code: 0,
      stdout: '',
    });
  });

  test.each([
    [
      'a void pointer with no length',
      'const <type>void</type>* <name>pMystery</name>',
      /pMystery: is a void pointer with no length/,
    ],
    ['a pointer to pointers', '<type>uint32_t</type>** <name>ppMystery</name>', /ppMystery: is a pointer to pointers/],
    ['an unknown type', '<type>Mystery</type> <name>mystery</name>', /mystery: has the type Mystery/],
    ['a function pointer in place', '<type>void</type> (*<name>mystery</name>)(int)', /mystery: is declared as/],
  ])('stops at %s', (_, member, message) => {
    const folder = scratchFolder();
    for (const file of ['video.xml', 'validusage.json']) symlinkSync(join(systemRegistry, file), join(folder, file));
    const xml = readFileSync(join(systemRegistry, 'vk.xml'), 'utf8');
    writeFileSync(join(folder, 'vk.xml'), xml.replace('name="VkDescriptorPoolSize">', `$&<member>${member}</member>`));
    expect(() => readApi(folder)).toThrow(message);
  });

  test('names the files that a registry folder needs', () => {
    expect(() => readApi(scratchFolder())).toThrow(/vk\.xml is missing\. Pass --registry DIR/);
  });

  test('its table of knowledge names only things that exist', () => {
    const members = [...model.structs, ...model.commands].flatMap((owner) => [
      owner.cName,
      ...owner.fields.map((field) => `${owner.cName}.${field.cName ?? field.name}`),
    ]);
    const { MEANINGS, LENGTHS, INNER_LENGTHS, METHOD_NAMES, FREE_COUNTS, BLOCKING } = knowledge;
    const named = [
      ...Object.keys({ ...MEANINGS, ...LENGTHS, ...INNER_LENGTHS, ...METHOD_NAMES }),
      ...FREE_COUNTS,
      ...BLOCKING,
    ];
    // Older registries define this command under its first name.
    expect(named.filter((name) => !members.includes(name))).toEqual(['vkCmdPushDescriptorSetWithTemplateKHR.pData']);
  });
});

describe('what it generated', () => {
  test('has at least 790 commands and all the core ones, each a method, a function or destroy()', () => {
    const present = model.commands.flatMap(({ owner, name, aliases, destroys }) => {
      const holder = destroys || owner ? vk[destroys ?? owner].prototype : vk;
      return [name, ...aliases].filter((each) => typeof holder[destroys ? 'destroy' : each] === 'function');
    });
    expect(present.length).toBe(model.commands.reduce((sum, { aliases }) => sum + 1 + aliases.length, 0));
    expect(present.length).toBeGreaterThanOrEqual(790);
    expect(readFileSync(inProject('docs/coverage.md'), 'utf8')).toContain(
      'Of the 234 core commands, 232 are public and 2',
    );
  });

  test('gives each exported item its C name, what it needs, and a link', () => {
    const declarations = readdirSync(inProject('dist/types/generated/classes')).map((file) =>
      readFileSync(inProject('dist/types/generated/classes', file), 'utf8'),
    );
    expect(declarations.join('')).toMatch(
      /`vkCmdBeginRenderingKHR`, from VK_KHR_dynamic_rendering\. \{@link https:\S+\/vkCmdBeginRenderingKHR\.html\} \*\/\s+beginRenderingKHR\(/,
    );
  });

  test('every VUID written by hand is in the specification, those of Vulkan SC aside', ({ skip }) => {
    const registry = findPinnedRegistry() ?? registryBeside(currentHeaders);
    skip(!existsSync(registry), 'this machine lacks a current validusage.json');
    const known = new Set(readFileSync(join(registry, 'validusage.json'), 'utf8').match(/VUID-[\w:-]+/g));
    const sources = filesBelow(inProject('lib')).map((file) => readFileSync(file, 'utf8'));
    const written = sources.flatMap((source) => source.match(/(?<=')VUID-[\w:-]+(?=')/g) ?? []);
    const implicit = Object.entries(faultRows()).flatMap(([owner, [rules]]) =>
      (rules?.match(/\S+/g) ?? []).map((rule) => `VUID-${rule.split('=')[1] ?? `${owner}-${rule}`}`),
    );
    expect(Math.min(written.length, implicit.length)).toBeGreaterThan(100);
    expect(
      [...written, ...implicit]
        .filter((vuid) => !known.has(vuid))
        .map((vuid) => vuid.slice(-5))
        .toSorted(),
    ).toEqual(['05003', '05004', '05006']);
    // A rule that several commands share is written without their names.
    const endings = new Set([...known].map((vuid) => vuid.split('-').slice(2).join('-')));
    const shared = sources.flatMap((source) => source.match(/(?<=')\w+-\d{5}(?=')/g) ?? []);
    expect(shared.length).toBeGreaterThan(100);
    expect(shared.filter((ending) => !endings.has(ending))).toEqual([]);
  });
});
