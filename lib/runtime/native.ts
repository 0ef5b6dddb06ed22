import { loadAddon } from './addon.js';
import { api } from './api.js';
import { attachArena } from './arena.js';
import { LoaderError } from './errors.js';

/** A named object or a label in a debug message. */
export interface MessageObject {
  objectType: number;
  objectHandle: bigint;
  objectName: string | null;
}

export interface MessageLabel {
  labelName: string;
  color: number[];
}

/** What a debug messenger's callback receives: a copy of `VkDebugUtilsMessengerCallbackDataEXT`. */
export interface MessageData {
  messageIdName: string | null;
  messageIdNumber: number;
  message: string;
  queueLabels: MessageLabel[];
  cmdBufLabels: MessageLabel[];
  objects: MessageObject[];
}

export interface NativeMessage {
  type: 'message';
  listener: number;
  severity: number;
  types: number;
  data: MessageData;
  /** Who is to report it as an error: 0 for the call on this thread, a job's id, or -1 for nobody. */
  refusedFor: number;
}

export type NativeEvent = NativeMessage | { type: 'finished'; id: number };

/** What binding/addon.cc returns for one JavaScript environment. Addresses are numbers; handles are bigints. */
export interface Native {
  /** Makes the calls that are queued in the arena, and then the one that its control words name. */
  readonly run: () => void;
  readonly messengerCallback: number;
  readonly runtimeId: number;
  useArena(block: ArrayBuffer): number;
  useTeardownTable(block: ArrayBuffer): void;
  /** Destroys the objects of these rows of the teardown table, once their queues are idle. */
  destroyRows(rows: ArrayBuffer): void;
  /** Adds to a count that all threads of the process share, and returns its total. */
  countMappings(more: number): number;
  addressOf(block: ArrayBuffer): number;
  readString(address: number): string;
  /** The address of `vkGetInstanceProcAddr` in a loader or driver. Throws the system's reason. */
  openLibrary(path: string): number;
  /** Keeps the drivers that are loaded now until the process ends. */
  pinDrivers(): void;
  procAddress(getProcAddr: number, handle: bigint, name: string): number;
  /** Calls the frame at the start of `block` on another thread; with `repeat`, until it stops timing out. */
  startJob(id: number, block: ArrayBuffer, repeat: boolean): void;
  cancelJob(id: number, wait: boolean): void;
  takeEvents(): NativeEvent[];
  /** An `ArrayBuffer` over native memory, whose release is reported as the end of `id`; null if not allowed. */
  externalBuffer(address: number, size: number, id: number): ArrayBuffer | null;
  /** False if the buffer's memory had already been transferred to another one. */
  detach(buffer: ArrayBuffer): boolean;
  copy(address: number, bytes: Uint8Array, toAddress: boolean): void;
  /** The XCB connection or the Win32 module handle for a window's surface; 0 if there is no such window. */
  windowSystem(window: bigint, display: string): number;
  /** Before the process exits: ends the jobs, and gives the devices a moment to finish their work. */
  quiesce(): void;
}

interface Addon {
  readonly signatureDigest: string;
  createRuntime(onEvents: () => void): Native;
}

let loaded: Native | undefined;
let onEvents: () => void;

export function setEventListener(listener: () => void): void {
  onEvents = listener;
}

/** The addon. It loads on first use, so that importing the package works anywhere. */
export function native(): Native {
  if (loaded) return loaded;
  const addon = loadAddon() as Addon;
  if (addon.signatureDigest !== api.signatureDigest) {
    throw new LoaderError('The vulkan-napi addon is from another version of the package. Reinstall or rebuild it.');
  }
  const runtime = addon.createRuntime(() => onEvents());
  attachArena(runtime);
  return (loaded = runtime);
}
