import * as vk from 'vulkan-napi';
import { FreeSpans, type Span } from '../../lib/toolkit/memory/free-spans.js';
import { COPY_BYTES, KERNEL_FLOATS, MATRIX_SIDE, serve, shaderCode, type Workload } from './protocol.js';
import { readTrace, TRACE_SLOTS, VIRTUAL_BYTES } from './trace.js';

/** Returns the end of the highest span. */
function traceSpans(trace: Uint32Array): number {
  const [free, slots] = [
    new FreeSpans<null>(),
    Array.from<unknown, Span<null> | null>({ length: TRACE_SLOTS }, () => null),
  ];
  let peak = 0;
  free.giveBack(free.takeFromNew(null, VIRTUAL_BYTES, 1));
  for (let i = 0; i < trace.length; i += 3) {
    const old = slots[trace[i]];
    if (old !== null) free.giveBack(old);
    const span = (slots[trace[i]] = free.take(trace[i + 1], trace[i + 2]) as Span<null>);
    peak = Math.max(peak, span.offset + span.size);
  }
  for (const span of slots) if (span !== null) free.giveBack(span);
  return peak;
}

/** Returns the most that was reserved, if it is to look. */
function traceBuffers(device: vk.Device, trace: Uint32Array, looks: boolean): number {
  const slots = Array.from<unknown, vk.AllocatedBuffer | null>({ length: TRACE_SLOTS }, () => null);
  const usage = vk.BufferUsageFlags.STORAGE_BUFFER;
  let peak = 0;
  for (let i = 0; i < trace.length; i += 3) {
    slots[trace[i]]?.destroy();
    slots[trace[i]] = vk.allocateBuffer(device, { size: trace[i + 1], usage, access: 'device' });
    if (looks)
      peak = Math.max(
        peak,
        vk.memoryUsage(device).reduce((sum, heap) => sum + heap.reservedBytes, 0),
      );
  }
  for (const buffer of slots) buffer?.destroy();
  return peak;
}

function ourJobs(): Record<string, Workload> {
  const [{ device, queue }, trace] = [vk.openDevice(), readTrace()];
  const [kernel, product] = ['scale', 'product'].map((name) => vk.createKernel(queue, shaderCode(name)));
  const [commands, host] = [new vk.CommandAllocator(queue), new Uint8Array(COPY_BYTES).fill(1)];
  const [large, a, c] = [COPY_BYTES, MATRIX_SIDE ** 2 * 4, MATRIX_SIDE ** 2 * 4].map((size) =>
    vk.allocateBuffer(device, { size, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'device' }),
  );
  const runs = Object.entries(KERNEL_FLOATS).map(([name, threads]): [string, Workload] => {
    const values = new Float32Array(threads);
    return [name, { run: () => kernel.run({ values }, { threads }) }];
  });
  return {
    ...Object.fromEntries(runs),
    upload: { run: () => commands.upload(large, host) },
    download: { run: async () => void (await commands.download(large, host)) },
    matrixProduct: { run: () => product.run({ a, b: a, c }, { threads: [MATRIX_SIDE, MATRIX_SIDE] }) },
    spans: { run: () => void traceSpans(trace), peak: () => traceSpans(trace) },
    buffers: { run: () => void traceBuffers(device, trace, false), peak: () => traceBuffers(device, trace, true) },
  };
}

await serve(ourJobs());
