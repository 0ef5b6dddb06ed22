import { keepUntilDestroyed } from './collection.js';
import { stopQueueing } from './frame.js';
import { destroyRecord } from './lifetime.js';
import { isAlive, kindName, rawHandle, RECORD, type HandleRecord } from './record.js';

const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

/** A Vulkan object. Commands create these; the constructors are not for calling. */
export abstract class Handle {
  /**
   * Each class stores this itself: one store here would see every class, and V8 would stop optimising it.
   * @internal
   */
  declare [RECORD]: HandleRecord;

  /**
   * Makes two handles unequal to the assertions that compare members.
   * @internal
   */
  declare protected serial: number;

  /** @internal */
  protected constructor() {
    throw new TypeError('Vulkan objects have no constructor. Use a command, such as device.createBuffer().');
  }

  /** The raw Vulkan handle. For other native code that will change the object, use `shareWithNative`. */
  get handle(): bigint {
    const record = this[RECORD];
    const scope = record.lifetime.scope;
    const kind = kindName(record.kind);
    // Other native code may now record into a command buffer or submit it, or use a set, before our next call.
    if (scope && kind === 'CommandBuffer') stopQueueing(scope, 'queuesCommands');
    if (scope && (kind === 'CommandBuffer' || kind === 'DescriptorSet')) stopQueueing(scope, 'queuesUpdates');
    (scope?.level === 'device' ? scope : scope?.instance)?.expose(record);
    if (scope) keepUntilDestroyed(scope.instance);
    return rawHandle(record);
  }

  /** Whether the object has ended, by itself or with its pool or parent. */
  get destroyed(): boolean {
    return !isAlive(this[RECORD]);
  }

  get [Symbol.toStringTag](): string {
    return RECORD in this ? kindName(this[RECORD].kind) : 'Handle';
  }

  /** @internal */
  [INSPECT](): string {
    const record = this[RECORD];
    return `${kindName(record.kind)} <0x${rawHandle(record).toString(16)}${isAlive(record) ? '' : ', destroyed'}>`;
  }
}

/** A Vulkan object that has a destroy command. */
export abstract class DestroyableHandle extends Handle {
  /** Destroys the object, after its children. Calling it again does nothing. */
  destroy(): void {
    destroyRecord(this[RECORD]);
  }

  [Symbol.dispose](): void {
    this.destroy();
  }
}

const counter = { last: 0 };

/** @internal */
export function nextSerial(): number {
  return (counter.last = (counter.last + 1) & 0x3fffffff);
}
