import { DeviceKind } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { isKind } from '../../runtime/record.js';
import type { Workarounds } from '../workarounds/drivers.js';
import { warnOnce } from './warnings.js';

/** A rule that several commands or structs have. Their VUIDs differ only in the name of that `owner`. */
export function brokenIn(owner: string, rule: string, path: string, problem: string): Fault {
  return broken(path, problem, `VUID-${owner}-${rule}`);
}

export function missingAddress(owner: string, rule: string, path: string, what = 'one', otherFix = ''): Fault {
  return brokenIn(
    owner,
    rule,
    path,
    `is 0, as when it is left out. Give ${what} from getBufferDeviceAddress${otherFix}`,
  );
}

/** Those of the current call's device. A record cannot tell once it has ended, as the image of a live view may have. */
export function workaroundsHere(): Workarounds | undefined {
  const device = call.scope?.root ?? null;
  return isKind(device, DeviceKind) ? device.state.workarounds : undefined;
}

/** Whether the driver of the current call crashes or hangs when this rule is broken, though others survive. */
export function isFatalHere(vuid: string): boolean {
  return workaroundsHere()?.fatalRules.some((rules) => rules.test(vuid)) ?? false;
}

/** For a mistake that most drivers survive. There the call goes on, with one warning for each rule. */
export function tolerate(command: number | string, mistake: Fault): void {
  const { path, problem, vuid = problem } = mistake;
  if (isFatalHere(vuid)) throw mistake;
  const name = typeof command === 'string' ? command : commandName(command);
  warnOnce(vuid, `${name}: ${`${path} ${problem}`.trimStart()}`);
}
