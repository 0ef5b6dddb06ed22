// Multiplies two square matrices in tiles of shared memory, and times that on the device. Usage: matrix-product.ts [n]
import * as vk from 'vulkan-napi';

const glsl = `#version 450
  layout(local_size_x = TILE, local_size_y = TILE) in;
  layout(binding = 0) readonly buffer A { float a[]; };
  layout(binding = 1) readonly buffer B { float b[]; };
  layout(binding = 2) writeonly buffer C { float c[]; };
  layout(push_constant) uniform Options { uint n; };
  shared float tileA[TILE][TILE], tileB[TILE][TILE];
  void main() {
    uvec2 at = gl_GlobalInvocationID.xy, own = gl_LocalInvocationID.xy;
    float sum = 0;
    for (uint k = 0; k < n; k += TILE) {
      tileA[own.y][own.x] = at.y < n && k + own.x < n ? a[at.y * n + k + own.x] : 0;
      tileB[own.y][own.x] = at.x < n && k + own.y < n ? b[(k + own.y) * n + at.x] : 0;
      barrier();
      for (uint i = 0; i < TILE; i++) sum += tileA[own.y][i] * tileB[i][own.x];
      barrier();
    }
    if (at.x < n && at.y < n) c[at.y * n + at.x] = sum;
  }`;

using context = vk.openDevice();
const { physicalDevice, device, queue } = context;
const multiply = vk.createKernel(queue, glsl, { defines: { TILE: 8 } });
const commands = new vk.CommandAllocator(queue);

const n = Number(process.argv[2] ?? 250);
const [left, right] = [7, 5].map((period) => Float32Array.from({ length: n * n }, (_, i) => (i % period) - 2));
const usage = vk.BufferUsageFlags.STORAGE_BUFFER;
const [a, b, c] = [0, 1, 2].map(() => vk.allocateBuffer(device, { size: n * n * 4, usage, access: 'device' }));
await Promise.all([commands.upload(a, left), commands.upload(b, right)]);

const clock = device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 2 });
await commands.run((cmd) => {
  cmd.resetQueryPool(clock, 0, 2);
  cmd.writeTimestamp(vk.PipelineStageFlags.TOP_OF_PIPE, clock, 0);
  multiply.record(cmd, { a, b, c, n }, { threads: [n, n] });
  cmd.writeTimestamp(vk.PipelineStageFlags.BOTTOM_OF_PIPE, clock, 1);
});
const ticks = new BigUint64Array(2);
device.getQueryPoolResults(clock, 0, 2, ticks, 8, vk.QueryResultFlags._64 | vk.QueryResultFlags.WAIT);
const nanoseconds = Number(ticks[1] - ticks[0]) * physicalDevice.getProperties().limits.timestampPeriod;

// The numbers are small integers, so the sums are exact.
for (const [i, value] of (await commands.download(c, new Float32Array(n * n))).entries()) {
  let expected = 0;
  for (let k = 0; k < n; k++) expected += left[i - (i % n) + k] * right[k * n + (i % n)];
  if (value !== expected) throw new Error(`Element ${i} is ${value}, but the CPU has ${expected}.`);
}
console.log(`${n} x ${n} in ${(nanoseconds / 1e6).toFixed(2)} ms: ${((2 * n ** 3) / nanoseconds).toFixed(2)} GFLOPS`);
