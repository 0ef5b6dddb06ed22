import * as vk from 'vulkan-napi';
import { inCache } from '../../scripts/support/paths.js';

const path = inCache('libtest-loader.so');

function order(...words) {
  const answer = vk
    .enumerateInstanceExtensionProperties(`!${words.join(' ')}`, { loader: path })
    .map(({ extensionName }) => extensionName);
  if (answer[0] === 'unknown order') throw new Error(`The test loader does not know '${words[0]}'.`);
  return answer;
}

/** The forwarding loader of test/loader, with its earlier orders forgotten. Pass `options` to open a device on it. */
export function testLoader() {
  order('reset');
  return {
    path,
    options: { loader: path, validation: false },
    /** The next calls return these results without reaching the driver; `'real'` lets one through. */
    returns: (command, ...results) => order('return', command, ...results),
    /** The command succeeds without a driver, and makes up the handle that it would create. */
    stub: (...commands) => commands.forEach((command) => order('stub', command)),
    delay: (command, milliseconds) => order('delay', command, milliseconds),
    /** After each call, writes a word into what an argument points to, or into the struct `sType` of its chain. */
    poke: (command, { argument, sType = -1, offset = 0, value }) =>
      order('poke', command, argument, sType, offset, value),
    /** Before each call, notes an argument, or the 64 bits reached by following a pointer at each offset. */
    watch: (command, argument, ...offsets) => order('watch', command, argument, ...offsets),
    mode: (name) => order('mode', name),
    offerInstanceExtension: (name) => order('instance-extension', name),
    offerDeviceExtension: (name) => order('device-extension', name),
    /** Lists the real device under another type and name. One with "basic" in its name has no core features. */
    addDevice: (type, name) => order('device', type, name),
    /** These two return what was noted since they were last asked. Pretended extensions are seen when enabled. */
    calls: () => order('calls'),
    seen: () => order('seen'),
  };
}

export const low32 = (word) => Number(BigInt(word) & 0xffffffffn);

/** For each kind of object, how many more were created than destroyed in a list of calls; kinds at 0 are left out. */
export function unbalanced(calls) {
  const balance = {};
  for (const call of calls) {
    const [, verb, noun] =
      /^vk(Create|Destroy|Allocate(?=Memory)|Free(?=Memory))(?:Compute|Graphics)?(\w+?)s?$/.exec(call) ?? [];
    if (verb) balance[noun] = (balance[noun] ?? 0) + (verb === 'Create' || verb === 'Allocate' ? 1 : -1);
  }
  return Object.fromEntries(Object.entries(balance).filter(([, count]) => count !== 0));
}
