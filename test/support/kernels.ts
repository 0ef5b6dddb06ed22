import { needsExecution } from './execution.js';

export const ONE = { groups: 1 };
export const OUT = 'layout(binding = 0) buffer Out { float results[]; };';
export const SCALE = `layout(local_size_x = 64) in;
  layout(binding = 0) buffer Data { float values[]; };
  layout(push_constant) uniform Options { float factor; };
  void main() { uint i = gl_GlobalInvocationID.x; if (i < values.length()) values[i] *= factor; }`;

/** What a shader's expressions come to. */
export async function evaluate({ kernel }, declarations, expressions, args, options) {
  const body = expressions.map((each, i) => `results[${i}] = float(${each});`).join('\n');
  const results = new Float32Array(expressions.length);
  await kernel(`${declarations}\n${OUT}\nvoid main() { ${body} }`, options).run({ ...args, results }, ONE);
  needsExecution();
  return [...results];
}
