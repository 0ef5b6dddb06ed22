import { broken, type Fault } from '../../runtime/fault.js';

/** A rule that several commands or structs have. Their VUIDs differ only in the name of that `owner`. */
export function brokenIn(owner: string, rule: string, path: string, problem: string): Fault {
  return broken(path, problem, `VUID-${owner}-${rule}`);
}

export function missingAddress(owner: string, rule: string, path: string, what = 'one', otherFix = ''): Fault {
  const problem = `is 0, as when it is left out. Give ${what} from getBufferDeviceAddress${otherFix}`;
  return brokenIn(owner, rule, path, problem);
}
