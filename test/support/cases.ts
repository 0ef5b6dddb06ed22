// A case is a mistake beside its nearest valid call. Both are held against our checks and against the layer.
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from './execution.js';
import { errorOf, externalBuffers, lackedIn, open, openPlain } from './gpu.js';
import { rigOf } from './rig.js';

/**
 * `call(rig, bad)` makes the mistake if `bad` is 1, and the nearest valid call if it is 0. `more` may have:
 * - `features`, `extensions`, `queueFlags` and `strictPools` to open the device with, or `version1` for Vulkan 1.0;
 * - `lacking(physicalDevice)`, which names what else the driver lacks, and `executes` if the queue must do its work;
 * - `message`, a part of ours or a pattern for it;
 * - `layerMisses`, where the layer does not report the mistake, or dies of it;
 * - `forLayer`, with more to open the layer's device with;
 * - `poke`, where no encoder would pass the mistake on: the command, and the word to change in the valid call.
 */
export const refuses = (vuid, title, call, more) => ({
  isMistake: true,
  vuid: vuid && `VUID-${vuid}`,
  title,
  call,
  ...more,
});
export const accepts = (title, call, more) => ({ title, call, ...more });

/** The `call` of a case whose two forms differ in one argument. */
export const either = (call, refused, accepted) => (rig, bad) => call(rig, bad ? refused : accepted);

const MODES = { ours: {}, layer: { validation: true, safety: false }, both: { validation: true } };
const { ERROR_EXT } = vk.DebugUtilsMessageSeverityFlagsEXT;
/** NVIDIA's driver gives a process only so many devices at once. */
const MOST_OPEN = 12;
const opened = new Map();
/** What the layer has said outside any call, and so could not throw. */
const unthrown = [];

const wantedBy = ({ features = [], extensions, queueFlags, strictPools }) => ({
  features: [...new Set(['dynamicRendering', 'synchronization2', ...features])],
  extensions,
  queueFlags,
  strictPools,
});

function openShared(options, skip) {
  if (opened.size === MOST_OPEN) {
    const [[oldest, { destroy }]] = opened;
    destroy();
    opened.delete(oldest);
  }
  const onMessage = ({ severity, message }) => severity === ERROR_EXT && unthrown.push(message);
  try {
    return rigOf(vk.openDevice({ ...options, externalBuffers, onMessage }));
  } catch (error) {
    if (lackedIn(error)) skip(`the driver lacks ${lackedIn(error)}`);
    throw error;
  }
}

/** The cases share their devices, since opening one takes longer than any of them. */
function rigFor(mode, needs, skip) {
  if (needs.version1) return rigOf(openPlain({ validation: false, ...MODES[mode], strictPools: false }));
  const options = { ...MODES[mode], ...wantedBy(needs) };
  const key = JSON.stringify(options);
  if (!opened.has(key)) opened.set(key, openShared(options, skip));
  const property = needs.lacking?.(opened.get(key).physicalDevice);
  if (property) skip(`the driver lacks ${property}`);
  return opened.get(key);
}

async function expectAccepted(valid, skip) {
  const rig = rigFor('both', valid, skip);
  if (valid.executes) needsExecution(skip);
  const emitWarning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => emitWarning.mockRestore());
  unthrown.length = 0;
  await valid.call(rig, 0);
  expect([...emitWarning.mock.calls, ...unthrown]).toEqual([]);
}

/** A check that `safety: false` keeps hides the layer's verdict, so the library's source is run without it. */
async function errorBeneathTheRules(mistake, skip) {
  const { library, pokeArgument, silenceRules } = await import('./beneath-the-rules.js');
  const { call, poke, version1 } = mistake;
  const context = version1 ? openPlain({ library, strictPools: false }) : open({ ...wantedBy(mistake), library, skip });
  const rig = rigOf(context, library);
  silenceRules();
  if (poke) pokeArgument(...poke);
  return errorOf(() => call(rig, poke ? 0 : 1));
}

async function expectRefused(mistake, skip) {
  const { call, vuid, message = '' } = mistake;
  const ours = await errorOf(() => call(rigFor('ours', mistake, skip), 1));
  expect(ours.message).toMatch(message);
  expect([ours.name, ours.vuid], ours.stack).toEqual(['ValidationError', vuid]);
  if (mistake.layerMisses) return;
  const forLayer = { ...mistake, ...mistake.forLayer };
  const rig = rigFor('layer', forLayer, skip);
  const unsafe = await errorOf(() => call(rig, 1));
  const layers = unsafe.message === ours.message ? await errorBeneathTheRules(forLayer, skip) : unsafe;
  expect(layers.message).not.toBe(ours.message);
  expect(layers.message).toContain(vuid);
}

/** Makes a test of each case. `common` has what they all need. */
export function testCases(cases, common = {}) {
  afterAll(() => {
    for (const { destroy } of opened.values()) destroy();
    opened.clear();
  });
  for (const own of cases) {
    const each = { ...common, ...own };
    const name = each.isMistake ? `refuses ${each.vuid ?? 'no VUID'}, ${each.title}` : `accepts ${each.title}`;
    test(name, async ({ skip }) => {
      await expectAccepted(each, skip);
      if (each.isMistake) await expectRefused(each, skip);
    });
  }
}
