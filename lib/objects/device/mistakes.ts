import { commandName } from '../../runtime/api.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { warnOnce } from '../device/warnings.js';

/** A rule that several commands or structs have. Their VUIDs differ only in the name of that `owner`. */
export function brokenIn(owner: string, rule: string, path: string, problem: string): Fault {
  return broken(path, problem, `VUID-${owner}-${rule}`);
}

/** For a mistake that drivers survive: the call goes on, with one warning for each rule. */
export function tolerate(command: number | string, { path, problem, vuid = problem }: Fault): void {
  const name = typeof command === 'string' ? command : commandName(command);
  warnOnce(vuid, `${name}: ${`${path} ${problem}`.trimStart()}`);
}
