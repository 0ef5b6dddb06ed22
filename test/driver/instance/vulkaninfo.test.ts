import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { findOnPath } from '../../../scripts/support/run.js';
import { runProgram, scratchFolder } from '../../support/child.js';
import { needsProgram } from '../../support/execution.js';
import { enumsByName, structsByName } from '../../support/model.js';

let program;
beforeEach(({ skip }) => {
  needsProgram('vulkaninfo', skip);
  program ??= readFileSync(findOnPath('vulkaninfo'));
});

async function report() {
  const file = join(scratchFolder(), 'report.json');
  // It needs a driver's shim, but not a sanitizer's runtime.
  const shims = (process.env.LD_PRELOAD ?? '').split(':').filter((library) => library.includes('shim'));
  const ran = await runProgram('vulkaninfo', ['--json=0', '-o', file], { env: { LD_PRELOAD: shims.join(':') } });
  expect(ran.code).toBe(0);
  return JSON.parse(readFileSync(file, 'utf8')).capabilities.device;
}

let gpu;
beforeAll(() => {
  const instance = vk.createInstance({ applicationInfo: { apiVersion: vk.API_VERSION_1_3 } });
  [gpu] = instance.enumeratePhysicalDevices();
  return () => instance.destroy();
});

const canonicalName = (name) =>
  structsByName.get(name)?.name ??
  [...structsByName.keys()].find((known) => known.replace(/[A-Z]{2,}$/, '') === name.replace(/[A-Z]{2,}$/, ''));

/** What vulkaninfo printed for a member, in the form in which the binding gives it. */
function asBinding(printed, field, ours) {
  const { kind, name } = field.type ?? {};
  // It prints a single bit with no prefix.
  const valueOf = (cName) =>
    vk[name][enumsByName.get(name).values.find(([, known]) => [known, known.slice(3)].includes(cName))[0]];
  if (kind === 'flags' && Array.isArray(printed)) {
    // It prints the names of bits, and so leaves out any that are newer than it is.
    const unnamed = enumsByName.get(name).values.filter(([, cName]) => !program.includes(cName.slice('VK_'.length)));
    const bits = [...printed.map(valueOf), ...unnamed.map(([member]) => vk[name][member] & ours)];
    return bits.reduce((all, bit) => all | bit, typeof ours === 'bigint' ? 0n : 0);
  }
  // For an enum that is newer than it is, it prints the number.
  if (kind === 'enum' && /^(VK_)?UNKNOWN_.*value\d+$/.test(printed)) return Number(/\d+$/.exec(printed)[0]);
  if ((kind === 'enum' || kind === 'flags') && typeof printed === 'string') return valueOf(printed);
  if (Array.isArray(printed)) return printed.map((each, i) => asBinding(each, field, ours?.[i]));
  // It prints six digits of a float, and JSON.parse rounds a 64-bit integer.
  if (field.type?.scalar === 'Float' && Math.abs(ours - printed) <= Math.abs(ours) * 1e-5) return ours;
  if (typeof ours === 'bigint' && Number(ours) === printed) return ours;
  return field.type?.scalar === 'Size' && printed > Number.MAX_SAFE_INTEGER ? Infinity : printed;
}

/** Compares every member that vulkaninfo printed, and returns how many there were. */
function compare(structName, ours, printed) {
  let count = 0;
  for (const [member, value] of Object.entries(printed)) {
    const field = structsByName.get(structName).fields.find(({ name }) => name === member);
    if (field.type?.kind === 'struct') count += compare(field.type.name, ours[member], value);
    else {
      expect([`${structName}.${member}`, ours[member]]).toEqual([
        `${structName}.${member}`,
        asBinding(value, field, ours[member]),
      ]);
      count++;
    }
  }
  return count;
}

function compareAll(printed, core, query) {
  const { [`VkPhysicalDevice${core}`]: base, ...chained } = printed;
  const names = Object.keys(chained).map((cName) => cName.slice(2));
  const counts = names.map((name) => compare(canonicalName(name), query([name]).next[name], chained[`Vk${name}`]));
  return counts.reduce((sum, count) => sum + count, compare(`PhysicalDevice${core}`, gpu[`get${core}`](), base));
}

test('properties and limits equal those of vulkaninfo', async () => {
  expect(compareAll((await report()).properties, 'Properties', (next) => gpu.getProperties2(next))).toBeGreaterThan(
    250,
  );
});

test('features equal those of vulkaninfo', async () => {
  expect(compareAll((await report()).features, 'Features', (next) => gpu.getFeatures2(next))).toBeGreaterThan(150);
});

test('extensions equal those of vulkaninfo', async () => {
  const ours = gpu
    .enumerateDeviceExtensionProperties()
    .map(({ extensionName, specVersion }) => [extensionName, specVersion]);
  expect(Object.fromEntries(ours)).toEqual((await report()).extensions);
});
