// One transformer block with 8-bit weights, recorded once and run for each token. The CPU checks every result.
/* oxlint-disable no-await-in-loop -- one token follows another */
import * as vk from 'vulkan-napi';

const [WIDTH, HIDDEN, HEAD, TOKENS, BLOCK] = [128, 256, 32, 8, 32];

using context = vk.openDevice();
const { device, queue, commands } = context;
const kernel = (label: string, body: string): vk.Kernel =>
  vk.createKernel(queue, `#version 450\nlayout(local_size_x = 32) in;\n#define I gl_GlobalInvocationID.x\n${body}`, {
    label,
  });
const floats = (...names: string[]): string =>
  names.map((name, i) => `layout(binding = ${i}) buffer B${i} { float ${name}[]; };`).join('\n');

const norm = kernel(
  'norm',
  `${floats('x', 'y')}
  void main() {
    float sum = 0;
    for (int j = 0; j < x.length(); j++) sum += x[j] * x[j];
    y[I] = x[I] * inversesqrt(sum / x.length() + 1e-6);
  }`,
);
// Each block of weights has one scale, and four weights lie in a word.
const product = kernel(
  'product',
  `${floats('x', 'y', 'scales')} layout(binding = 3) buffer W { int weights[]; };
  layout(push_constant) uniform P { float kept; };
  void main() {
    float sum = 0;
    for (uint j = 0, at = I * x.length(); j < x.length(); j++, at++)
      sum += x[j] * scales[at / ${BLOCK}] * bitfieldExtract(weights[at / 4], int(at % 4) * 8, 8);
    y[I] = y[I] * kept + sum;
  }`,
);
const remember = kernel(
  'remember',
  `${floats('x', 'cache')} layout(binding = 2) uniform T { uint token; };
  void main() { cache[token * ${WIDTH} + I] = x[I]; }`,
);
const attend = kernel(
  'attend',
  `${floats('q', 'keys', 'values', 'y')} layout(binding = 4) uniform T { uint token; };
  void main() {
    float sum = 0, total = 0;
    for (uint t = 0, head = I / ${HEAD} * ${HEAD}; t <= token; t++) {
      float score = 0;
      for (uint j = head; j < head + ${HEAD}; j++) score += q[j] * keys[t * ${WIDTH} + j];
      total += score = exp(score / sqrt(${HEAD}.0));
      sum += score * values[t * ${WIDTH} + I];
    }
    y[I] = sum / total;
  }`,
);
const gate = kernel('gate', `${floats('x', 'y')} void main() { y[I] *= x[I] / (1 + exp(-x[I])); }`);

let seed = 1;
const random = (): number => (seed = (seed * 48271) % 2147483647) / 2 ** 30 - 1;

interface Matrix {
  record(cmd: vk.CommandBuffer, x: vk.AllocatedBuffer, y: vk.AllocatedBuffer, kept?: number): void;
  times(x: number[]): number[];
}

function matrix(rows: number, columns: number): Matrix {
  const bytes = Int8Array.from({ length: rows * columns }, () => random() * 127);
  const factors = Float32Array.from(
    { length: bytes.length / BLOCK },
    () => (1 + random() / 2) / 127 / Math.sqrt(columns),
  );
  const [weights, scales] = [bytes, factors].map((data) => vk.allocateBuffer(device, { data }));
  const bound = product.bind({ weights, scales });
  const weightAt = (at: number): number => bytes[at] * factors[Math.floor(at / BLOCK)];
  return {
    record: (cmd, x, y, kept = 0) => bound.record(cmd, { x, y, kept }, { threads: rows }),
    times: (x) =>
      Array.from({ length: rows }, (_, row) => x.reduce((sum, each, j) => sum + each * weightAt(row * columns + j), 0)),
  };
}

const [toQuery, toKey, toValue, toOutput] = [0, 1, 2, 3].map(() => matrix(WIDTH, WIDTH));
const [toGate, up, down] = [matrix(HIDDEN, WIDTH), matrix(HIDDEN, WIDTH), matrix(WIDTH, HIDDEN)];
const usage = vk.BufferUsageFlags.STORAGE_BUFFER | vk.BufferUsageFlags.UNIFORM_BUFFER;
const vector = (length: number, access: 'host' | 'device' = 'device'): vk.AllocatedBuffer =>
  vk.allocateBuffer(device, { size: length * 4, usage, access });
const [x, token] = [vector(WIDTH, 'host'), vector(4, 'host')];
const [normed, q, k, v, mixed] = [0, 1, 2, 3, 4].map(() => vector(WIDTH));
const [keys, values, gates, hidden] = [WIDTH * TOKENS, WIDTH * TOKENS, HIDDEN, HIDDEN].map((length) => vector(length));

// The three products after the first norm are independent, so no barrier comes between them.
const step = commands.sequence(
  (cmd) => {
    const all = { threads: WIDTH };
    norm.record(cmd, { x, y: normed }, all);
    toQuery.record(cmd, normed, q);
    toKey.record(cmd, normed, k);
    toValue.record(cmd, normed, v);
    remember.record(cmd, { x: k, cache: keys, token }, all);
    remember.record(cmd, { x: v, cache: values, token }, all);
    attend.record(cmd, { q, keys, values, token, y: mixed }, all);
    toOutput.record(cmd, mixed, x, 1);
    norm.record(cmd, { x, y: normed }, all);
    toGate.record(cmd, normed, gates);
    up.record(cmd, normed, hidden);
    gate.record(cmd, { x: gates, y: hidden }, { threads: HIDDEN });
    down.record(cmd, hidden, x, 1);
  },
  { timed: true },
);

const cached: { key: number[]; value: number[] }[] = [];

function onCpu(input: number[]): number[] {
  const normOf = (all: number[]): number[] =>
    all.map((each) => each / Math.sqrt(Math.hypot(...all) ** 2 / WIDTH + 1e-6));
  const first = normOf(input);
  const query = toQuery.times(first);
  cached.push({ key: toKey.times(first), value: toValue.times(first) });
  const attended = query.map((_, i) => {
    const inHead = (j: number): boolean => Math.floor(j / HEAD) === Math.floor(i / HEAD);
    const scores = cached.map(({ key }) =>
      Math.exp(query.reduce((sum, each, j) => sum + (inHead(j) ? each * key[j] : 0), 0) / Math.sqrt(HEAD)),
    );
    return scores.reduce((sum, score, t) => sum + score * cached[t].value[i], 0) / scores.reduce((a, b) => a + b);
  });
  const middle = toOutput.times(attended).map((each, i) => each + input[i]);
  const [opening, wide] = [toGate, up].map((each) => each.times(normOf(middle)));
  return down
    .times(wide.map((each, i) => (each * opening[i]) / (1 + Math.exp(-opening[i]))))
    .map((each, i) => each + middle[i]);
}

const totals = new Map<string, number>();
for (let position = 0; position < TOKENS; position++) {
  const input = Float32Array.from({ length: WIDTH }, random);
  x.write(input);
  token.write(Uint32Array.of(position));
  for (const { label, nanoseconds } of await step.run()) totals.set(label, (totals.get(label) ?? 0) + nanoseconds);
  const [output, expected] = [x.read(new Float32Array(WIDTH)), onCpu([...input])];
  if (!expected.every((each, i) => Math.abs(each - output[i]) < 1e-3))
    throw new Error(`The CPU disagrees at token ${position}.`);
}
console.log(`${TOKENS} tokens agree with the CPU.`);
for (const [label, nanoseconds] of totals)
  console.log(`${label}: ${(nanoseconds / TOKENS / 1000).toFixed(1)} µs a token`);
