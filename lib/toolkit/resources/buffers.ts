import type { Device } from '../../generated/classes/device.js';
import { BufferUsageFlags, IndexType } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { DeviceKind } from '../../generated/ids.js';
import { checkOffset, checkWithin, lengthOf } from '../../objects/resources/memory/transfer.js';
import { tagOf } from '../../runtime/describe.js';
import { broken, checking, Fault, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { piecesOf, type Bytes } from '../../runtime/values/bytes.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { readOptions } from '../../runtime/values/structs.js';
import { bufferPieces } from '../jobs/buffer-pieces.js';
import { orderWithJobs } from '../jobs/host-access.js';
import { ownRecorderOf } from '../jobs/job-recorder.js';
import { firstQueueOf, zeroBuffer } from '../jobs/new-resources.js';
import { receiveResults } from '../jobs/results.js';
import { uploadUnawaited } from '../jobs/staging.js';
import { BackedBuffer } from '../memory/buffers.js';
import { HostBytes } from '../memory/host-bytes.js';
import type { Access } from '../memory/memory-types.js';

interface Placing {
  /**
   * `'host'` can be written and read from JavaScript, and is the default without `data`. `'device'` is fastest for the
   * GPU. `'upload'` can only be written, and is the GPU's own memory where the host can reach that.
   */
  access?: Access;
}

export interface BufferOptions extends Placing {
  size: number | bigint;
  /** The two transfer usages are added. */
  usage: BufferUsageFlags;
}

export interface DataBufferOptions extends Placing {
  /** Its first contents. By default it has their size and `'device'` access. */
  data: Bytes;
  size?: number | bigint;
  /** By default it serves for vertices, indices, uniforms, storage and indirect arguments. */
  usage?: BufferUsageFlags;
}

/** A buffer with its memory. */
export interface AllocatedBuffer extends Disposable {
  readonly buffer: Buffer;
  readonly size: number;
  /** Only with the usage `SHADER_DEVICE_ADDRESS`. */
  readonly address?: bigint;
  /** Copies `data` into a host or upload buffer, after the jobs that use it. */
  write(data: Bytes, offset?: number | bigint): void;
  /** Fills `target` from a host buffer, after the jobs that use it, and returns it. */
  read<Target extends Bytes>(target: Target, offset?: number | bigint): Target;
  destroy(): void;
}

const { VERTEX_BUFFER, INDEX_BUFFER, UNIFORM_BUFFER, STORAGE_BUFFER, INDIRECT_BUFFER } = BufferUsageFlags;
const USUAL_USAGE = VERTEX_BUFFER | INDEX_BUFFER | UNIFORM_BUFFER | STORAGE_BUFFER | INDIRECT_BUFFER;
const INDEX_TYPES: Record<string, IndexType | undefined> = {
  Uint16Array: IndexType.UINT16,
  Uint32Array: IndexType.UINT32,
};

function readBufferOptions(options: unknown): Required<BufferOptions> & { data: Bytes | undefined } {
  const { data, ...given } = readOptions(options, 'options', ['size', 'usage', 'access', 'data']);
  const length = data === undefined ? undefined : new HostBytes(data, 'options.data').length;
  const { size = length, usage = data && USUAL_USAGE, access = data ? 'device' : 'host' } = given;
  if (access !== 'host' && access !== 'device' && access !== 'upload')
    throw typeFault("'host' or 'device', or 'upload' for writing alone", access, 'options.access');
  if (size === undefined) throw typeFault('a number of bytes', size, 'options.size');
  if (length === 0 && size === 0)
    throw new Fault('range', 'is empty, but a buffer needs 1 byte or more', 'options.data');
  if (usage === undefined) throw typeFault('a combination of BufferUsageFlags', usage, 'options.usage');
  if (usage === 0) throw broken('options.usage', 'must have at least one bit of BufferUsageFlags');
  return { size, usage, access, data } as ReturnType<typeof readBufferOptions>;
}

function copy(backed: BackedBuffer, access: Access, direction: 'read' | 'write', bytes: Bytes, offset: unknown): void {
  const name = direction === 'read' ? 'target' : 'data';
  const [pieces, start] = [piecesOf(bytes, name), checkOffset(offset ?? 0)];
  // A CPU driver's memory could be mapped, and would hide the mistake until a real GPU meets it.
  if (access === 'device' || (access === 'upload' && direction === 'read')) {
    const fix = `Allocate it with access: 'host', or use a CommandAllocator's ${direction === 'read' ? 'download' : 'upload'}`;
    throw broken('the buffer', `has ${access} access. ${fix}`);
  }
  checkWithin(name, lengthOf(pieces), start, backed.window.size);
  if (!orderWithJobs(backed.buffer[RECORD], direction, bytes, start)) backed.copy(direction, pieces, start);
}

function publicFace(device: HandleRecord<'Device'>, backed: BackedBuffer, access: Access): AllocatedBuffer {
  const { buffer, size, usage } = backed;
  const destroy = (): void => backed.destroy();
  const allocated: AllocatedBuffer = {
    buffer,
    size,
    write: (data, offset): void => checking('write', () => copy(backed, access, 'write', data, offset)),
    read(target, offset) {
      checking('read', () => copy(backed, access, 'read', target, offset));
      return target;
    },
    destroy,
    [Symbol.dispose]: destroy,
  };
  if (!(usage & BufferUsageFlags.SHADER_DEVICE_ADDRESS) || !device.state.features.has('bufferDeviceAddress'))
    return allocated;
  return Object.assign(allocated, { address: device.object.getBufferDeviceAddress({ buffer }) });
}

function fill(device: HandleRecord<'Device'>, backed: BackedBuffer, data: Bytes): void {
  const [bytes, { buffer, size }] = [new HostBytes(data, 'options.data'), backed];
  checkWithin(bytes.name, bytes.length, 0, size);
  backed.indexType = INDEX_TYPES[tagOf(data)];
  backed.dataLength = bytes.length;
  if (bytes.length < size) zeroBuffer(device, backed);
  if (backed.isHostVisible) {
    receiveResults(data, bytes.name);
    return backed.copy('write', bytes.range());
  }
  const pieces = bufferPieces('upload', buffer, 0, bytes.length);
  const recorder = ownRecorderOf(firstQueueOf(device, bytes.name));
  uploadUnawaited(recorder, { caller: 'allocateBuffer', direction: 'upload', resource: buffer[RECORD], bytes, pieces });
}

/** Creates a buffer, and binds memory of a type that suits its access. It starts as `data`, or as zeros. */
export function allocateBuffer(device: Device, options: BufferOptions | DataBufferOptions): AllocatedBuffer {
  return checking('allocateBuffer', () => {
    liveRecord(device, DeviceKind, 'device');
    const { size, usage, access, data } = readBufferOptions(options);
    const record = liveRecord(device, DeviceKind, 'device');
    const backed = new BackedBuffer(record, size, usage, access);
    return backed.orAbandon(() => {
      if (data === undefined) zeroBuffer(record, backed);
      else fill(record, backed, data);
      return publicFace(record, backed, access);
    });
  });
}
