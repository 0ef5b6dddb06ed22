import { callAcquireNextImageKHR } from '../../generated/calls.js';
import { Result } from '../../generated/enums.js';
import { SurfaceKHRKind } from '../../generated/ids.js';
import { ValidationError } from '../../runtime/errors.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { waitAsync, type WaitPlan } from '../sync/wait.js';

declare module '../../runtime/record.js' {
  interface States {
    /** Its swapchains, some of which may have ended. */
    SurfaceKHR: readonly HandleRecord[] | null;
  }
}

defineBehaviour(SurfaceKHRKind, {
  beforeDestroy({ state: swapchains }) {
    if (!swapchains?.some(isAlive)) return;
    const problem = 'the surface still has a swapchain. Destroy that first';
    throw new ValidationError('vkDestroySurfaceKHR', problem, 'VUID-vkDestroySurfaceKHR-surface-01266');
  },
});

/** @after vkCreateSwapchainKHR */
export function noteSwapchain(made: HandleRecord<'SwapchainKHR'>, surface: HandleRecord<'SurfaceKHR'>): void {
  surface.state = [...(surface.state ?? []).filter(isAlive), made];
}

type Acquired = ReturnType<typeof callAcquireNextImageKHR>;

/** @instead vkAcquireNextImageKHRAsync */
export function acquireLater(frame: number, timeoutOffset: number, signal: AbortSignal | undefined): Promise<Acquired> {
  const plan: WaitPlan<Acquired> = {
    timeoutOffset,
    attempt: callAcquireNextImageKHR,
    isTimeout: ({ value }) => value === undefined,
    timedOut: { result: Result.TIMEOUT },
    onlyReads: false,
    // Presenting needs the swapchain to itself, and is what frees an image.
    mayBlock: () => false,
    canEnd: () => false,
  };
  return waitAsync(frame, plan, signal);
}
