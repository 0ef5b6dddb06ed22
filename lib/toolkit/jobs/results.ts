// The results that pending jobs have yet to put into the caller's bytes. A later job that takes those bytes gets them.
import { hasTail, submitTailOf } from '../../objects/device/tail.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import type { HostBytes } from '../memory/host-bytes.js';
import type { Scratch } from '../memory/scratch-pool.js';

/** A job, as far as its results are concerned. */
export interface Producer {
  readonly queue: HandleRecord<'Queue'>;
  /** Waits for it and delivers its results. False if it waits for JavaScript. */
  finish(): boolean;
}

/** `size` bytes that go from the start of `source` to `start` within `bytes`. */
export interface JobResult {
  readonly bytes: HostBytes;
  readonly start: number;
  readonly size: number;
  readonly source: Scratch;
}

interface Awaited {
  readonly from: number;
  readonly to: number;
  readonly result: JobResult;
  readonly producer: Producer;
}

/** In the order of their jobs. The ranges are within the `ArrayBuffer`, since small `Buffer`s share one. */
const awaited = new WeakMap<ArrayBufferLike, Awaited[]>();
let awaitedCount = 0;

export function expectResult(result: JobResult, producer: Producer): void {
  const { buffer, offset } = result.bytes;
  const entry = { from: offset + result.start, to: offset + result.start + result.size, result, producer };
  const earlier = awaited.get(buffer);
  if (earlier) earlier.push(entry);
  else awaited.set(buffer, [entry]);
  awaitedCount++;
}

export function forgetResult(result: JobResult): void {
  const all = awaited.get(result.bytes.buffer)!;
  if (all[0].result === result) all.shift();
  else
    all.splice(
      all.findIndex((entry) => entry.result === result),
      1,
    );
  awaitedCount--;
}

/** Returns false if a result in that range comes from a job that waits for JavaScript. */
function finishProducers(buffer: ArrayBufferLike, from: number, to: number, except?: HandleRecord): boolean {
  const isIn = (entry: Awaited): boolean => entry.producer.queue !== except && entry.from < to && from < entry.to;
  const all = awaited.get(buffer);
  return !all?.some(isIn) || all.filter(isIn).every(({ producer }) => producer.finish());
}

function stuckFault(name: string): Fault {
  return broken(
    name,
    'has yet to get the result of a job that waits for JavaScript. Signal that, and await the job first',
  );
}

/** Before the host reads or fills these bytes. Without a name, a job that waits for JavaScript is passed over. */
export function receiveResults(bytes: Bytes, name?: string): void {
  if (awaitedCount === 0 && !hasTail()) return;
  const [buffer, from] = ArrayBuffer.isView(bytes) ? [bytes.buffer, bytes.byteOffset] : [bytes, 0];
  submitTailOf(buffer);
  if (!finishProducers(buffer, from, from + bytes.byteLength) && name !== undefined) throw stuckFault(name);
}

/** Before a job of `queue` takes or fills these bytes. Its own queue keeps it in order, but others do not. */
export function receiveOtherResults({ buffer, offset, length, name }: HostBytes, queue: HandleRecord): void {
  if (awaitedCount > 0 && !finishProducers(buffer, offset, offset + length, queue)) throw stuckFault(name);
}

/** A copy on the device, from where an earlier job leaves its result. */
export interface Forwarded {
  readonly source: Scratch;
  readonly region: { readonly srcOffset: number; readonly dstOffset: number; readonly size: number };
}

const NONE: readonly Forwarded[] = [];

/** The parts of a range of `bytes` that are awaited, each from the last job that writes it. */
export function resultsIn(bytes: HostBytes, start: number, size: number): readonly Forwarded[] {
  const all = awaitedCount > 0 ? awaited.get(bytes.buffer) : undefined;
  if (all === undefined || all.length === 0) return NONE;
  const first = bytes.offset + start;
  const last = all[all.length - 1];
  if (size > 0 && last.from <= first && first + size <= last.to)
    return [{ source: last.result.source, region: { srcOffset: first - last.from, dstOffset: 0, size } }];
  const found: Forwarded[] = [];
  let gaps = size > 0 ? [[first, first + size]] : [];
  for (let i = all.length - 1; i >= 0 && gaps.length > 0; i--) {
    const { from, to, result } = all[i];
    if (to <= first || first + size <= from) continue;
    gaps = gaps.flatMap(([gapFrom, gapTo]) => {
      const [low, high] = [Math.max(from, gapFrom), Math.min(to, gapTo)];
      if (low >= high) return [[gapFrom, gapTo]];
      found.push({
        source: result.source,
        region: { srcOffset: low - from, dstOffset: low - first, size: high - low },
      });
      return [
        [gapFrom, low],
        [high, gapTo],
      ].filter(([left, right]) => left < right);
    });
  }
  return found;
}
