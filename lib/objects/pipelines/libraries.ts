import { PipelineKind } from '../../generated/ids.js';
import { addHold, defineBehaviour, removeHold } from '../../runtime/lifetime.js';
import type { HandleRecord, Hold } from '../../runtime/record.js';

// A linked pipeline may run the code of its libraries, so the driver keeps those until it ends.

class Link implements Hold {
  readonly libraries: readonly HandleRecord[];

  constructor(libraries: readonly HandleRecord[]) {
    this.libraries = libraries;
  }

  objectEnded(): void {
    // That is what it is for.
  }

  pause(): void {
    // It has no thread.
  }
}

const links = new WeakMap<HandleRecord, Link>();

export function keepLibraries(pipeline: HandleRecord, libraries: readonly HandleRecord[]): void {
  if (libraries.length === 0) return;
  const link = new Link(libraries);
  links.set(pipeline, link);
  for (const library of libraries) addHold(library, link);
}

defineBehaviour(PipelineKind, {
  afterRelease(pipeline) {
    const link = links.get(pipeline);
    if (link !== undefined) for (const library of link.libraries) removeHold(library, link);
  },
});
