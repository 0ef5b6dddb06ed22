import { DeviceKind } from '../../generated/ids.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { isKind } from '../../runtime/record.js';
import type { DeviceState } from './device.js';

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

/** The device of the current call. A record cannot tell once it has ended, as the image of a live view may have. */
export function currentDevice(): DeviceState | undefined {
  const device = call.scope?.root ?? null;
  return isKind(device, DeviceKind) ? device.state : undefined;
}
