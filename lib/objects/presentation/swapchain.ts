import { callAcquireNextImageKHR } from '../../generated/calls.js';
import { decodeExtent2D } from '../../generated/decoders.js';
import { ImageCreateFlags, ImageType, Result, SwapchainCreateFlagsKHR } from '../../generated/enums.js';
import type { Image, SwapchainKHR } from '../../generated/handles.js';
import { SurfaceKHRKind, SwapchainKHRKind } from '../../generated/ids.js';
import { SwapchainCreateInfoKHRReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { ValidationError } from '../../runtime/errors.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { isAlive, RECORD, type HandleRecord } from '../../runtime/record.js';
import { imageState, type ImageState } from '../resources/image.js';
import { waitForUse, waitUnlessBlocked } from '../sync/reuse.js';
import { submissionsOf } from '../sync/submission.js';
import { waitAsync, type WaitPlan } from '../sync/wait.js';

declare module '../../runtime/record.js' {
  interface States {
    /** Its swapchains, some of which may have ended. */
    SurfaceKHR: readonly HandleRecord[] | null;
    /** Makes the state of one of its images. */
    SwapchainKHR: () => ImageState;
  }
}

defineBehaviour(SurfaceKHRKind, {
  beforeDestroy({ state: swapchains }) {
    if (!swapchains?.some(isAlive)) return;
    const problem = 'the surface still has a swapchain. Destroy that first';
    throw new ValidationError('vkDestroySurfaceKHR', problem, 'VUID-vkDestroySurfaceKHR-surface-01266');
  },
});

defineBehaviour(SwapchainKHRKind, {
  // It cannot linger as other objects do: its surface could have no new swapchain meanwhile.
  beforeDestroy(record) {
    const { links } = record;
    waitForUse(record, 'the swapchain', 'VUID-vkDestroySwapchainKHR-swapchain-01282');
    waitUnlessBlocked(submissionsOf(links.unseenWork?.() ?? null));
    links.unseenWork = record.work = null;
  },
});

/** @after vkCreateSwapchainKHR */
export function noteSwapchain(made: HandleRecord<'SwapchainKHR'>, createInfo: At<'SwapchainCreateInfoKHR'>): void {
  const Info = SwapchainCreateInfoKHRReader;
  const [surface, format, layers] = [
    Info.surface(createInfo),
    Info.imageFormat(createInfo),
    Info.imageArrayLayers(createInfo),
  ];
  const extent = { ...decodeExtent2D(Info.imageExtent(createInfo)), depth: 1 };
  const flags =
    Info.flags(createInfo) & SwapchainCreateFlagsKHR.MUTABLE_FORMAT_KHR ? ImageCreateFlags.MUTABLE_FORMAT : 0;
  made.state = (): ImageState => {
    const state = imageState(flags, ImageType._2D, format, extent, 1, layers, 1);
    state.memories = [made];
    state.isBound = true;
    return state;
  };
  surface.state = [...(surface.state ?? []).filter(isAlive), made];
}

/** @after vkCreateSharedSwapchainsKHR */
export function noteSharedSwapchains(result: SwapchainKHR[], createInfos: ArrayAt<At<'SwapchainCreateInfoKHR'>>): void {
  for (const [i, swapchain] of result.entries())
    noteSwapchain(swapchain[RECORD], SwapchainCreateInfoKHRReader.element(createInfos, i));
}

/** @after vkGetSwapchainImagesKHR */
export function noteSwapchainImages(result: Image[], swapchain: HandleRecord<'SwapchainKHR'>): void {
  for (const image of result) image[RECORD].state ??= swapchain.state();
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
    willEnd: () => false,
    canEnd: () => false,
  };
  return waitAsync(frame, plan, signal);
}
