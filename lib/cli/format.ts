import type { DeviceReport, Report } from './report.js';

const WIDTH = 100;

function wrapped(words: readonly string[], indent: string): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length + 2 <= WIDTH) lines[lines.length - 1] = `${last}, ${word}`;
    else lines.push(indent + word);
  }
  return lines.length > 0 ? lines : [`${indent}none`];
}

function deviceLines({
  index,
  name,
  type,
  apiVersion,
  descriptorLimits,
  descriptorFeatures,
  problem,
}: DeviceReport): string[] {
  const column = Math.max(...Object.keys(descriptorLimits).map(({ length }) => length));
  return [
    '',
    `Device ${index}: ${name} (${type}, Vulkan ${apiVersion})`,
    `  Test dispatch: ${problem === null ? 'passed' : `FAILED: ${problem}`}`,
    '  Descriptor limits:',
    ...Object.entries(descriptorLimits).map(([limit, value]) => `    ${limit.padEnd(column)}  ${value}`),
    '  Descriptor features:',
    ...wrapped(
      Object.keys(descriptorFeatures).filter((feature) => descriptorFeatures[feature]),
      '    ',
    ),
  ];
}

export function formatReport({ ok, loader, layers, devices, problems }: Report): string {
  return [
    `Loader: ${loader ? `${loader.path} (Vulkan ${loader.apiVersion})` : 'none'}`,
    'Layers:',
    ...wrapped(
      layers.map(({ name, apiVersion }) => `${name} ${apiVersion}`),
      '  ',
    ),
    ...devices.flatMap(deviceLines),
    ...(problems.length > 0 ? ['', 'Missing:', ...problems.map((problem) => `  - ${problem}`)] : []),
    '',
    ok ? 'Vulkan works on this machine.' : 'No device works.',
  ].join('\n');
}
