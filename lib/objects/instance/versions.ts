import { checking } from '../../runtime/fault.js';
import { makeApiVersion as pack } from '../../runtime/scope.js';
import { checkInteger } from '../../runtime/values/numbers.js';

/** `VK_MAKE_API_VERSION`. */
export function makeApiVersion(variant: number, major: number, minor: number, patch: number): number {
  return checking('makeApiVersion', () =>
    pack(
      checkInteger(variant, 0, 7, 'variant'),
      checkInteger(major, 0, 127, 'major'),
      checkInteger(minor, 0, 1023, 'minor'),
      checkInteger(patch, 0, 4095, 'patch'),
    ),
  );
}

/** `VK_API_VERSION_MAJOR`. */
export function apiVersionMajor(version: number): number {
  return (version >>> 22) & 0x7f;
}

/** `VK_API_VERSION_MINOR`. */
export function apiVersionMinor(version: number): number {
  return (version >>> 12) & 0x3ff;
}

/** `VK_API_VERSION_PATCH`. */
export function apiVersionPatch(version: number): number {
  return version & 0xfff;
}
