import { api, commandName } from './api.js';
import { ValidationError } from './errors.js';
import { isAlive, Lifetime, rawHandle, type HandleRecord } from './record.js';

export const DEVICE_LOST = -4;

/** Commands that still run on a lost device: work may go on for a while, and mappings stay valid. */
const WHEN_LOST = new RegExp(
  '^vk(Destroy|Free|Reset(Descriptor|Command)Pool|GetDeviceFault|GetQueueCheckpoint|(Map|Unmap|\\w+Mapped)Memory' +
    '|Wait|\\w+WaitIdle|Get(Fence|Event)Status|GetSemaphoreCounterValue|GetQueryPoolResults)',
);

export function lostError(command: number): Error {
  return api.resultError(DEVICE_LOST, commandName(command), 'the device is lost. Destroy it and create a new one');
}

export function makeApiVersion(variant: number, major: number, minor: number, patch: number): number {
  return ((variant << 29) | (major << 22) | (minor << 12) | patch) >>> 0;
}

export function versionText(version: number): string {
  return `${(version >>> 22) & 0x7f}.${(version >>> 12) & 0x3ff}`;
}

let lastId = 0;

/** A loader, an instance, a physical device or a device: its function pointers, and what is enabled on it. */
export class Scope {
  readonly id = ++lastId;
  /** Function addresses by command, each found on first use. */
  readonly entries = new Float64Array(api.commands.length);
  readonly lifetime = new Lifetime(this, 'destroyed');
  readonly instance: Scope;
  readonly level: 'loader' | 'instance' | 'physical device' | 'device';
  readonly root: HandleRecord | null;
  readonly findProc: (name: string) => number;
  version = makeApiVersion(0, 1, 0, 0);
  hasExtension: (name: string) => boolean = () => false;
  hasFeature: (name: string) => boolean = () => false;
  lost = false;
  /** Whether the rules tagged `@safety` run. */
  safety = false;
  /** Whether recording commands may wait in the arena's queue. Nothing must be able to tell. */
  queuesCommands = false;
  /** The same for updates of descriptor sets. */
  queuesUpdates = false;
  /** The VUIDs of the rules that the user has turned off. */
  allowed: ReadonlySet<string> = new Set();
  /** Objects whose raw handle the user has read, and so may pass back. */
  readonly #exposed = new Map<string, HandleRecord>();
  #pruneAt = 1024;
  /** For an instance: its devices that have exposed objects, since its commands may name those too. */
  #exposingDevices: Scope[] = [];

  constructor(level: Scope['level'], root: HandleRecord | null, parent: Scope | null, findProc: Scope['findProc']) {
    this.level = level;
    this.root = root;
    this.instance = parent === null || level === 'instance' ? this : parent.instance;
    this.findProc = findProc;
  }

  /** Whether a command of this scope may take an object of `other`. */
  accepts(other: Scope): boolean {
    return (
      other === this || (other.instance === this.instance && (this.level !== 'device' || other.level !== 'device'))
    );
  }

  markLost(): void {
    this.lost = true;
    this.entries.fill(0);
  }

  entryOf(command: number): number {
    const address = this.entries[command];
    return address > 0 ? address : (this.entries[command] = this.#resolve(command));
  }

  #resolve(command: number): number {
    const name = commandName(command);
    if (this.lost && !WHEN_LOST.test(name)) throw lostError(command);
    const providers: string[] = [];
    let enabled: string | undefined;
    for (const entryPoint of api.commands[command].split(' ')) {
      const [entryName, list] = entryPoint.split(':');
      providers.push(...list.split(','));
      const provider = list.split(',').find((candidate) => this.#provides(candidate));
      if (provider === undefined) continue;
      enabled = provider;
      const address = this.findProc(entryName);
      if (address !== 0) return address;
    }
    const label = (provider: string): string => (provider.startsWith('VK_') ? provider : `Vulkan ${provider}`);
    if (enabled !== undefined) {
      throw new ValidationError(name, `the driver does not offer this command, though it has ${label(enabled)}`);
    }
    const needs = [...new Set(providers)].map(label).join(' or ');
    const how = `Ask for a version in applicationInfo.apiVersion, or for an extension in enabledExtensionNames`;
    const has = `this ${this.level} has Vulkan ${versionText(this.version)} and no such extension`;
    throw new ValidationError(name, `needs ${needs}, but ${has}. ${how}`);
  }

  #provides(provider: string): boolean {
    if (provider.startsWith('VK_')) return this.hasExtension(provider);
    const [major, minor] = provider.split('.').map(Number);
    return this.version >= makeApiVersion(0, major, minor, 0);
  }

  expose(record: HandleRecord): void {
    const { instance } = this;
    if (this.level === 'device' && !instance.#exposingDevices.includes(this)) {
      instance.#exposingDevices = [
        ...instance.#exposingDevices.filter(({ lifetime }) => lifetime.scope !== null),
        this,
      ];
    }
    if (this.#exposed.size >= this.#pruneAt) {
      for (const [key, known] of this.#exposed) if (!isAlive(known)) this.#exposed.delete(key);
      this.#pruneAt = Math.max(1024, this.#exposed.size * 2);
    }
    this.#exposed.set(`${record.kind} ${rawHandle(record)}`, record);
  }

  findExposed(kind: number, handle: bigint): HandleRecord | undefined {
    const key = `${kind} ${handle}`;
    const found = this.#exposed.get(key) ?? this.instance.#exposed.get(key);
    if (found || this.level === 'device') return found;
    return this.instance.#exposingDevices
      .map((device) => device.#exposed.get(key))
      .find((record) => record !== undefined && isAlive(record));
  }
}
