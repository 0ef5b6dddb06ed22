// Random mixes of jobs and plain calls. Each runs with every job awaited and with none, and in plain JavaScript.
/* oxlint-disable no-await-in-loop -- one step follows another */
import * as vk from 'vulkan-napi';

const MiB = 2 ** 20;
const { ALL_COMMANDS, HOST } = vk.PipelineStageFlags;
const { MEMORY_READ, MEMORY_WRITE } = vk.AccessFlags;
const FULL_BARRIER = [{ srcAccessMask: MEMORY_WRITE, dstAccessMask: MEMORY_READ | MEMORY_WRITE }];
const MIX = `#version 450
  layout(local_size_x = 64) in;
  layout(binding = 0) buffer S { uint source[]; }; layout(binding = 1) buffer T { uint target[]; };
  layout(binding = 2) uniform U { uvec4 salt; };
  void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i < min(source.length(), target.length())) target[i] = target[i] * 31u + source[i] + salt.x;
  }`;
const SPIN = `#version 450
  layout(binding = 0) buffer D { uint sink; };
  void main() { uint x = sink; for (int i = 0; i < 60000; i++) x = x * 1664525u + (x >> 7); sink = x; }`;
/** Words in a small buffer, and those that a kernel works on. */
const SMALL = 256;

function mix(source, target, salt) {
  const given = source.slice(0, SMALL);
  for (let i = 0; i < Math.min(given.length, target.length); i++)
    target[i] = Math.imul(target[i], 31) + given[i] + salt;
}

/** The steps of one program. Some seeds have a large buffer: past one piece, past those submitted ahead, or past all the staging. */
function stepsFor(pick, seed) {
  const largeWords = seed % 10 === 9 ? ((seed % 100 === 99 ? 137 : seed % 20 === 9 ? 33 : 9) * MiB) / 4 + 1 : SMALL;
  const kinds = `run run run runOnBuffer upload upload reusedChunk download download recorded sequence read write write
    writeFromArray handMade replace abort plain waitIdle waitForOne spin`.split(/\s+/);
  const steps = Array.from({ length: 25 }, () => {
    const [buffer, other] = [pick(3), pick(3)];
    const length = buffer === 2 && pick(2) ? largeWords - pick(3) : 1 + pick(SMALL / 2);
    const room = (buffer === 2 ? largeWords : SMALL) - length;
    const [at, from, to] = [pick(Math.min(room, SMALL) + 1), pick(SMALL), pick(SMALL)];
    return { kind: kinds[pick(kinds.length)], buffer, other, length, at, from, to, salt: pick(1000), times: 1 };
  });
  // More jobs than may be pending.
  if (seed % 10 === 4) steps[pick(25)] = { ...steps[0], kind: 'run', times: 300 };
  return { steps, largeWords };
}

const words = (array, from, length) => array.subarray(from, from + length);
/** Two ranges that a kernel can take together, since it does not write the first. */
const operands = (host, { from, to, length }) => [
  words(host, from, Math.min(length, 99)),
  words(host, to, Math.min(length, 99)),
];

function expected({ steps, largeWords }) {
  const host = Uint32Array.from({ length: SMALL * 2 }, (_, i) => i);
  const all = new Uint32Array(largeWords + SMALL * 2);
  all.set(host);
  const buffers = [SMALL, SMALL, largeWords].map((length) => new Uint32Array(length));
  for (const step of steps) {
    const { kind, length, at, from, salt } = step;
    const [buffer, other] = [buffers[step.buffer], buffers[(step.buffer + 1) % 3]];
    const small = words(buffers[step.buffer % 2], 0, SMALL);
    if (kind === 'run') for (let i = 0; i < step.times; i++) mix(...operands(all, step), salt);
    else if (kind === 'runOnBuffer') mix(words(all, from, 99), buffer, salt);
    else if (kind === 'upload') buffer.set(words(all, from, length), at);
    else if (kind === 'reusedChunk') buffer.fill(salt, at, at + length);
    else if (kind === 'download') all.set(words(buffer, at, length), from);
    else if (['recorded', 'handMade'].includes(kind)) mix(other, buffer, kind === 'recorded' ? salt : 0);
    else if (kind === 'sequence') mix(buffers[2], buffers[1], 5);
    else if (kind === 'read') all.set(words(small, 3, 50), from);
    else if (kind === 'write') small.fill(salt, 7, 20);
    else if (kind === 'writeFromArray') small.set(words(all, from, 40), 9);
    else if (kind === 'replace' && step.buffer === 0) buffer.fill(0);
    else if (kind === 'plain') buffer.set(words(other, 0, 60), 10);
  }
  return [all, ...buffers];
}

/** Returns a function that runs the program of a seed both ways, and names what differs from the model. */
export function jobModel({ device, queue }, seededPick) {
  const commands = new vk.CommandAllocator(queue);
  const [kernel, spin] = [MIX, SPIN].map((source) => vk.createKernel(queue, source));
  const usage = vk.BufferUsageFlags.STORAGE_BUFFER | vk.BufferUsageFlags.UNIFORM_BUFFER;
  const make = (length, access) => vk.allocateBuffer(device, { size: length * 4, usage, access });
  const [sink, zeros, size] = [make(1, 'device'), make(4, 'device'), { threads: SMALL }];
  const set = new vk.DescriptorAllocator(device).allocate(kernel.setLayouts[0]);
  const head = (buffer) => ({ buffer, range: SMALL * 4 });

  async function play({ steps, largeWords }, awaitsEach) {
    const all = new Uint32Array(largeWords + SMALL * 2);
    for (let i = 0; i < SMALL * 2; i++) all[i] = i;
    const buffers = [make(SMALL, 'host'), make(SMALL, 'host'), make(largeWords, 'device')];
    const sequence = commands.sequence((cmd) =>
      kernel.record(cmd, { source: head(buffers[2]), target: buffers[1], salt: [5, 0, 0, 0] }, size),
    );
    const [chunk, jobs] = [new Uint32Array(largeWords), []];
    for (const step of steps) {
      const { kind, length, at, from } = step;
      const [buffer, other, small] = [buffers[step.buffer], buffers[(step.buffer + 1) % 3], buffers[step.buffer % 2]];
      const [salt, offset] = [[step.salt, 0, 0, 0], at * 4];
      const [source, target] = operands(all, step);
      const actions = {
        run: () => Promise.all(Array.from({ length: step.times }, () => kernel.run({ source, target, salt }, size))),
        runOnBuffer: () => kernel.run({ source: words(all, from, 99), target: head(buffer), salt }, size),
        upload: () => commands.upload(buffer, words(all, from, length), { offset }),
        reusedChunk() {
          const job = commands.upload(buffer, words(chunk, 0, length).fill(step.salt), { offset });
          words(chunk, 0, length).fill(666);
          return job;
        },
        download: () => commands.download(buffer, words(all, from, length), { offset }),
        recorded: () =>
          commands.run((cmd) => kernel.record(cmd, { source: head(other), target: head(buffer), salt }, size)),
        sequence: () => sequence.run(),
        read: () => void small.read(words(all, from, 50), 12),
        write: () => small.write(new Uint32Array(13).fill(step.salt), 28),
        writeFromArray: () => small.write(words(all, from, 40), 36),
        handMade() {
          const { STORAGE_BUFFER, UNIFORM_BUFFER } = vk.DescriptorType;
          device.updateDescriptorSets(
            [other, buffer, zeros].map((each, dstBinding) => ({
              dstSet: set,
              dstBinding,
              descriptorType: dstBinding < 2 ? STORAGE_BUFFER : UNIFORM_BUFFER,
              bufferInfo: [{ buffer: each.buffer, range: Math.min(each.size, SMALL * 4) }],
            })),
          );
          return commands.run((cmd) => {
            cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, kernel.pipeline);
            cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, kernel.layout, 0, [set]);
            cmd.dispatch(SMALL / 64, 1, 1);
          });
        },
        replace() {
          if (step.buffer !== 0) return;
          buffer.destroy();
          buffers[0] = make(SMALL, 'host');
        },
        abort() {
          const controller = new AbortController();
          const job = kernel.run({ source, target, salt }, { ...size, signal: controller.signal });
          controller.abort();
          return job.catch(() => undefined);
        },
        plain() {
          const cmd = commands.allocate();
          cmd.begin();
          cmd.copyBuffer(other.buffer, buffer.buffer, [{ dstOffset: 40, size: 240 }]);
          cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS | HOST, 0, FULL_BARRIER);
          cmd.end();
          queue.submit([{ commandBuffers: [cmd] }]);
          commands.release(cmd);
          // Plain work is the program's to order with the host, and a job behind it does that.
          return commands.run(() => undefined).then(() => undefined);
        },
        waitIdle: () => queue.waitIdle(),
        waitForOne: () => jobs[step.salt % (jobs.length || 1)],
        spin: () => spin.run({ sink }, { groups: 1 }),
      };
      jobs.push(actions[kind]());
      if (awaitsEach || kind === 'waitForOne' || (kind === 'plain' && step.salt % 2)) await jobs.at(-1);
      else if (kind === 'plain')
        jobs.push(commands.download(buffer, new Uint32Array(1)), commands.download(other, new Uint32Array(1)));
    }
    const contents = buffers.map((buffer) => commands.download(buffer, new Uint32Array(buffer.size / 4)));
    for (const each of [...buffers, sequence]) each.destroy();
    await Promise.all(jobs);
    return [all, ...(await Promise.all(contents))];
  }

  return async (seed) => {
    const program = stepsFor(seededPick(seed * 7919 + 1), seed);
    // The same range as source and target is one buffer, where a thread may see what another has written.
    for (const step of program.steps) if (step.from === step.to) step.to++;
    const wanted = expected(program);
    const problems = [];
    for (const awaitsEach of [true, false])
      for (const [i, actual] of (await play(program, awaitsEach)).entries())
        if (!Buffer.from(actual.buffer).equals(Buffer.from(wanted[i].buffer)))
          problems.push(
            `seed ${seed}, ${awaitsEach ? 'awaited' : 'not awaited'}: ${i === 0 ? 'the array' : `buffer ${i - 1}`}`,
          );
    return problems;
  };
}
