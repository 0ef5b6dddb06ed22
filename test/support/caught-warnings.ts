import { onTestFinished, vi } from 'vitest';
import * as warnings from '../../lib/objects/device/warnings.js';

/** Each warning that the library's source gives from now on, repeats too. They go no further. */
export function catchWarnings() {
  const given = [];
  const spy = vi.spyOn(warnings, 'warnOnce').mockImplementation((kind, message) => given.push(`${kind}: ${message}`));
  onTestFinished(() => spy.mockRestore());
  return given;
}
