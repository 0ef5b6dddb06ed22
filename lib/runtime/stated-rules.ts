// What the checks call, for the rules that the generator takes from the registry's own sentences.
import { throwUnlessAllowed } from './allow.js';
import { broken } from './fault.js';
import { call } from './frame.js';
import type { HandleRecord } from './record.js';

/** For a buffer or an image, whose state `lib/objects` declares. An unknown usage has every bit. */
export function lacksUsage(resource: HandleRecord | null | undefined, bit: number): boolean {
  return resource !== null && resource !== undefined && ((resource.state as { usage: number }).usage & bit) === 0;
}

export function refuseUsage(path: string, usage: string, vuid: string): void {
  throwUnlessAllowed(broken(path, `was created without ${usage}. Add that to its usage`, `VUID-${vuid}`));
}

export function refuseNumber(path: string, value: number, wanted: string, vuid: string): void {
  throwUnlessAllowed(broken(path, `is ${value}, but must be ${wanted}`, `VUID-${vuid}`));
}

/** `use` says what is in the value at `path` that needs the feature. Both are empty if the command itself does. */
export function needFeature(feature: string, path: string, use: string, vuid: string): void {
  if (call.scope!.hasFeature(feature)) return;
  const problem = `${use && `${use}, which `}needs the feature ${feature}. Enable it, as with openDevice({ features: ['${feature}'] })`;
  throwUnlessAllowed(broken(path, problem, `VUID-${vuid}`));
}
