import { onTestFinished, vi } from 'vitest';
import * as warnings from '../../lib/objects/device/warnings.js';

/** Each warning that the library's source gives from now on, repeats too. They go no further. */
export function catchWarnings() {
  const given = [];
  const spy = vi.spyOn(warnings, 'warnOnce').mockImplementation((kind, message) => given.push(`${kind}: ${message}`));
  onTestFinished(() => spy.mockRestore());
  return given;
}

/** A function that tells what the library's source says of an action: its refusal, its warnings, or ''. */
export function catchComplaints() {
  const warned = catchWarnings();
  return (action) => {
    warned.length = 0;
    try {
      action();
      return warned.map((message) => `warned: ${message}`).join();
    } catch (error) {
      return `refused: ${error.message}`;
    }
  };
}
