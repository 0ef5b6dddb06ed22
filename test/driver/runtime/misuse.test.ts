import { expect, test } from 'vitest';
import * as library from '../../../lib/index.js';
import { DESTROYED, RECORD, Lifetime } from '../../../lib/runtime/record.js';
import { noteEndedHandles } from '../../../lib/runtime/frame.js';
import { badHandles, fakeHandle, memoized } from '../../support/fake-handles.js';
import { externalBuffers } from '../../support/gpu.js';
import { Spoiler } from '../../support/invalid-values.js';
import { model, seededPick, visibleFields } from '../../support/model.js';
import { testLoader } from '../../support/test-loader.js';
import { ValidValues } from '../../support/valid-values.js';

const CALLS = Number(process.env.VULKAN_NAPI_MISUSE_CALLS ?? 15_000);
const INSTANCE_KINDS = [
  'Instance',
  'PhysicalDevice',
  'SurfaceKHR',
  'DisplayKHR',
  'DisplayModeKHR',
  'DebugUtilsMessengerEXT',
];

/** Receivers on which every version and extension counts as enabled, on a loader that has every command. */
function receiversOn(loader) {
  const { instance, physicalDevice, device, queue } = library.openDevice({ ...loader.options, externalBuffers });
  const [cmd] = device.allocateCommandBuffers({ commandPool: device.createCommandPool(), commandBufferCount: 1 });
  cmd.begin();
  for (const object of [instance, physicalDevice, device])
    Object.assign(object[RECORD].lifetime.scope, { version: Infinity, hasExtension: () => true });
  return { Instance: instance, PhysicalDevice: physicalDevice, Device: device, Queue: queue, CommandBuffer: cmd };
}

test(
  `${CALLS} spoiled calls over all commands get only the documented errors, and none reaches the driver`,
  { timeout: 3_600_000 },
  async () => {
    const loader = testLoader();
    const [receivers, foreign] = [receiversOn(loader), receiversOn(loader)];
    const pick = seededPick(20261220);
    const lifetimeFor = (kind) => receivers[INSTANCE_KINDS.includes(kind) ? 'Instance' : 'Device'][RECORD].lifetime;
    const handleOf = memoized((kind) => fakeHandle(kind, lifetimeFor(kind)));
    const values = new ValidValues(pick, handleOf);
    const spoiler = new Spoiler(pick, badHandles(foreign.Device[RECORD].lifetime));
    const commands = model.commands.filter(
      (command) => !command.destroys && visibleFields(command).length > 0 && command.cName !== 'vkCreateInstance',
    );
    const mine = new Error('thrown by a getter');
    const deadReceivers = Object.fromEntries(
      Object.entries(receivers).map(([kind, object]) => [
        kind,
        Object.setPrototypeOf(fakeHandle(kind, DESTROYED), Object.getPrototypeOf(object)),
      ]),
    );

    /** Each plays a trick at the spoiled place, and returns the errors that may come of it. */
    const tricks = [
      ({ errorName }) => [errorName],
      ({ errorName }) => [errorName],
      ({ holder, key }) => {
        Object.defineProperty(holder, key, {
          get() {
            throw mine;
          },
        });
        return ['mine'];
      },
      ({ holder, key, errorName }) => {
        const value = holder[key];
        Object.defineProperty(holder, key, { get: () => (library.encodeStruct('Extent2D', {}), value) });
        return [errorName];
      },
    ];

    /** A getter that ends the receiver while the arguments, all valid, are being read. */
    function endReceiverFromGetter(members, receiver) {
      const holder = Object.values(members).find(
        (value) => Array.isArray(value) || (value?.constructor === Object && Object.keys(value).length > 0),
      );
      if (!holder) return false;
      const [key, value] = Object.entries(holder)[0];
      const end = () => {
        receiver[RECORD].lifetime = new Lifetime(null, 'destroyed');
        noteEndedHandles();
        return value;
      };
      Object.defineProperty(holder, key, { get: end });
      return true;
    }

    loader.mode('stub-all');
    loader.calls();
    const [outcomes, surprises, called] = [{}, [], new Set()];
    for (let i = 0; i < CALLS && surprises.length < 10; i++) {
      const command = commands[i % commands.length];
      const members = values.members(command);
      let receiver = receivers[command.owner] ?? library;
      const lifetime = receiver[RECORD]?.lifetime;
      const kind = command.owner ? pick(12) : 2;
      let expected = ['ValidationError'];
      if (kind === 0) receiver = deadReceivers[command.owner];
      else if (kind !== 1 || !endReceiverFromGetter(members, receiver))
        expected = tricks[pick(tricks.length)](spoiler.spoil(command, members, ''));
      const names = [command.name, ...command.aliases].flatMap((name) =>
        command.blocks ? [name, `${name}Async`] : [name],
      );
      const name = names[Math.floor(i / commands.length) % names.length];
      let outcome = 'no error';
      try {
        const returned = receiver[name](...visibleFields(command).map((field) => members[field.name]));
        // oxlint-disable-next-line no-await-in-loop -- the calls are in order, so that a seed repeats them
        if (returned instanceof Promise) await returned;
      } catch (error) {
        // An error of ours names the command; any other would be an accident inside the library.
        outcome = error === mine ? 'mine' : error.message.startsWith(`${command.cName}: `) ? error.name : error.stack;
      }
      if (lifetime) receivers[command.owner][RECORD].lifetime = lifetime;
      called.add(`${command.owner}.${name}`);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      if (!expected.includes(outcome)) surprises.push(`${name} (call ${i}): expected ${expected}, got ${outcome}`);
    }
    const reached = loader.calls();
    testLoader();
    for (const each of [receivers, foreign]) each.Instance.destroy();

    if (process.env.VULKAN_NAPI_MISUSE_CALLS) console.log(`${called.size} methods:`, outcomes);
    expect(surprises).toEqual([]);
    expect(reached).toEqual([]);
    expect(Object.keys(outcomes).toSorted()).toEqual(['RangeError', 'TypeError', 'ValidationError', 'mine']);
    expect(called.size).toBe(
      commands.reduce((sum, { aliases, blocks }) => sum + (1 + aliases.length) * (blocks ? 2 : 1), 0),
    );
  },
);

test('commands with no arguments refuse a dead or wrong receiver', () => {
  const bare = model.commands.filter(
    (command) => command.owner && !command.destroys && visibleFields(command).length === 0,
  );
  for (const { owner, name } of bare) {
    expect(() => library[owner].prototype[name].call(fakeHandle(owner, DESTROYED))).toThrow(library.ValidationError);
    expect(() => library[owner].prototype[name].call(fakeHandle('Fence', DESTROYED))).toThrow(/must be called on/);
  }
});

test('createInstance refuses every spoiled create info', () => {
  const pick = seededPick(1);
  const command = model.commands.find(({ cName }) => cName === 'vkCreateInstance');
  for (let i = 0; i < 200; i++) {
    const members = new ValidValues(pick).members(command);
    const { errorName, path } = new Spoiler(pick).spoil(command, members, '');
    expect(() => library.createInstance(members.createInfo)).toThrow(
      expect.objectContaining({ name: errorName, message: expect.stringContaining(path) }),
    );
  }
});
