import { afterAll, afterEach, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { externalBuffers, open, thrownBy } from '../../support/gpu.js';
import { BUFFER_CASES } from '../../support/cases/buffers.js';
import { COPY_CASES } from '../../support/cases/copies.js';
import { DISPATCH_CASES } from '../../support/cases/dispatches.js';
import { EXTENSION_CASES } from '../../support/cases/extensions.js';
import { FORMAT_CASES } from '../../support/cases/formats.js';
import { GENERATED_CASES } from '../../support/cases/generated-commands.js';
import { HOST_CASES } from '../../support/cases/host.js';
import { IMAGE_CASES } from '../../support/cases/images.js';
import { LAYOUT_CASES } from '../../support/cases/layouts.js';
import { PASS_CASES } from '../../support/cases/passes.js';
import { PIPELINE_CASES } from '../../support/cases/pipelines.js';
import { PLANE_CASES } from '../../support/cases/planes.js';
import { QUERY_CASES } from '../../support/cases/queries.js';
import { RAY_CASES } from '../../support/cases/rays.js';
import { rigOf } from '../../support/cases/rig.js';
import { STATED_CASES } from '../../support/cases/stated.js';
import { testLoader } from '../../support/test-loader.js';

const CASES = [
  ...BUFFER_CASES,
  ...COPY_CASES,
  ...FORMAT_CASES,
  ...DISPATCH_CASES,
  ...IMAGE_CASES,
  ...PASS_CASES,
  ...QUERY_CASES,
  ...LAYOUT_CASES,
  ...PIPELINE_CASES,
  ...EXTENSION_CASES,
  ...RAY_CASES,
  ...GENERATED_CASES,
  ...PLANE_CASES,
  ...HOST_CASES,
  ...STATED_CASES,
];

const MODES = {
  ours: {},
  layer: { validation: true, safety: false },
  both: { validation: true },
};
const opened = new Map();
/** NVIDIA's driver gives a process only so many devices at once. */
const MOST_OPEN = 12;

/** The cases share their devices, since opening one takes longer than any of them. */
function rigFor(mode, { features = [], extensions = [], lacking }, skip) {
  const key = [mode, ...features, ...extensions].join();
  try {
    if (!opened.has(key)) {
      if (opened.size === MOST_OPEN) {
        const [[oldest, { context }]] = opened;
        context.destroy();
        opened.delete(oldest);
      }
      const wanted = { features: ['dynamicRendering', 'synchronization2', ...features], extensions };
      const context = vk.openDevice({ ...MODES[mode], ...wanted, externalBuffers, onMessage() {} });
      opened.set(key, { context, rig: rigOf(context) });
    }
  } catch (error) {
    const lacks = /lacks (the (?:feature|extension) .*)/.exec(error.message);
    if (lacks) skip(`the driver lacks ${lacks[1]}`);
    throw error;
  }
  const { rig } = opened.get(key);
  const property = lacking?.(rig.physicalDevice);
  if (property) skip(`the driver lacks ${property}`);
  return rig;
}

const emitWarning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
const warned = () => emitWarning.mock.calls.map(([, options]) => options?.code);

afterEach(() => emitWarning.mockClear());
afterAll(() => opened.forEach(({ context }) => context.destroy()));

test.for(CASES.filter(({ isMistake }) => !isMistake))('accepts $title', (valid, { skip }) => {
  valid.call(rigFor('both', valid, skip));
  expect(warned()).toEqual([]);
});

const named = (mistake) => [`refuses ${mistake.vuid ?? 'no VUID'}, ${mistake.title}`, mistake];

test.for(CASES.filter(({ isMistake }) => isMistake).map(named))('%s', ([, mistake], { skip }) => {
  const { call, vuid, message = '' } = mistake;
  call(rigFor('both', mistake, skip), 0);
  expect(warned()).toEqual([]);

  const make = (mode) => call(rigFor(mode, mistake, skip), 1);
  const error = thrownBy(() => make('ours'));
  expect(error.message).toContain(message);
  expect([error.name, error.vuid], error.message).toEqual(['ValidationError', vuid]);
  if (!mistake.layerMisses) expect(thrownBy(() => make('layer')).message).toContain(vuid);
});

test('a resource that is shared with native code may have been bound there, but reading its handle changes nothing', () => {
  const loader = testLoader();
  loader.stub('vkCmdBindIndexBuffer');
  const rig = rigOf(open(loader.options));
  const buffer = rig.buffer({ unbound: true });
  const bind = () => rig.begin().bindIndexBuffer(buffer, 0, vk.IndexType.UINT16);
  expect(bind).toThrow('must be bound to memory');
  const { handle } = buffer;
  expect(bind).toThrow('must be bound to memory');
  expect(vk.shareWithNative(buffer)).toBe(handle);
  expect(bind).not.toThrow();
});
