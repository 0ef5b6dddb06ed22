import { PipelineKind } from '../../generated/ids.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { retainerOf, releaseKept } from '../device/retainer.js';

/** A linked pipeline may run the code of its libraries, so the driver keeps those until it ends. */
export function keepLibraries(pipeline: HandleRecord, libraries: readonly HandleRecord[]): void {
  for (const library of libraries) retainerOf(pipeline).keep(library);
}

defineBehaviour(PipelineKind, { afterRelease: releaseKept });
