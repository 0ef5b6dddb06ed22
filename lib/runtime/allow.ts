import { Fault } from './fault.js';
import { call } from './frame.js';

/** Throws an error, unless it is for a rule that the `allow` option of the current call's device lists. */
export function throwUnlessAllowed(error: unknown): void {
  if (!(error instanceof Fault && error.vuid !== undefined && call.scope?.allowed.has(error.vuid))) throw error;
}
