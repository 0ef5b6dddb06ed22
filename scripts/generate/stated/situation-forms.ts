// The ways in which sentences speak of a call's situation: the pass that it lies in, or the pipeline that it makes.
import { equal, not, oneOf, tested, UNKNOWN, type Atom, type Claim } from './claims.js';
import type { Form, List } from './phrases.js';
import { valueAtPath, type Context } from './value-forms.js';
import { behind, chainedTo, constant, memberOf, OF_OBJECT, type Value } from './values.js';
import type { Enumerated } from './vocabulary.js';

function passForms(context: Context): Form<Claim>[] {
  const commandBuffer = valueAtPath('commandBuffer', context);
  const inPass = (words: string, test: string) => (): Claim | undefined => {
    if (commandBuffer?.kind !== 'CommandBuffer') return undefined;
    const { code } = commandBuffer;
    const subject = { ...commandBuffer, label: 'the command', isPath: false, cost: OF_OBJECT };
    const [isInside, isKnown] = [`${code}.state.pass.origin ${test}`, `!isSharedWithNative(${code})`];
    return tested(subject, words, `(${isInside} && ${isKnown})`, `(!(${isInside}) && ${isKnown})`);
  };
  const kindsOfPass = [
    ['', inPass('is inside a pass', "!== 'none'")],
    [' (?:started|begun) with vkCmdBeginRendering', inPass('is inside dynamic rendering', "=== 'beginRendering'")],
    [
      ' (?:using a VkRenderPass object|begun with vkCmdBeginRenderPass)',
      inPass('is inside a render pass', "=== 'beginRenderPass'"),
    ],
  ] as const;
  const called = (verb: string, kind: string): string =>
    `(?:this command|vkCmd\\w+) ${verb} called (?:within|inside) a render pass instance${kind}`;
  return kindsOfPass.flatMap(([kind, claim]): Form<Claim>[] => [
    [called('is', kind), claim],
    [called('not is', kind), (): Claim | undefined => claim() && not(claim()!)],
  ]);
}

const STAGES = [
  ['(?:a )?tessellation shader(?:s| stages?)', 'TESSELLATION_CONTROL_BIT'],
  ['a geometry shader(?: stage)?', 'GEOMETRY_BIT'],
  ['a mesh shader(?: stage)?', 'MESH_BIT_EXT'],
] as const;

/** Which parts a library has is left to the rules by hand, so these know only of a pipeline that is made in one go. */
function pipelineForms(context: Context): Form<Claim>[] {
  const { vocabulary, places } = context;
  const info = places.at(-1)!;
  const ifGraphics = (meaning: Form<Claim>[1]): Form<Claim>[1] =>
    info.owner?.cName === 'VkGraphicsPipelineCreateInfo' ? meaning : (): undefined => undefined;
  const at = (path: string): Value => valueAtPath(path, context)!;
  const isWhole = (): string[] =>
    ['VkGraphicsPipelineLibraryCreateInfoEXT', 'VkPipelineLibraryCreateInfoKHR'].map(
      (cName) => `${chainedTo(info, cName, vocabulary)!.code} === 0`,
    );
  const knownIf = (tests: string[]): Atom => ({ ...UNKNOWN, ifTrue: tests.join(' && '), cost: OF_OBJECT });
  const rasterizes = (): string[] => {
    const { guards, ifTrue } = equal(at('pRasterizationState->rasterizerDiscardEnable'), constant(0)) as Atom;
    return [...guards, ifTrue];
  };
  const hasAny = (array: Value, pick: (element: Value) => Value, names: List<Enumerated>): Claim | undefined => {
    const each = oneOf(pick(array.elementAt!('j', { guards: [] })!), names) as Atom | undefined;
    if (each === undefined) return undefined;
    const test = `(${[...behind(array), `someIndex(${array.count}, (j) => ${each.ifTrue})`].join(' && ')})`;
    return tested({ ...array, guards: isWhole(), cost: OF_OBJECT }, each.words.replace('is', 'has'), test, `!${test}`);
  };
  const dynamic = (names: List<Enumerated>): Claim | undefined =>
    hasAny(at('pDynamicState->pDynamicStates'), (element) => element, names);
  const staged = (name: string): Claim =>
    hasAny(at('pStages'), (element) => memberOf(element, 'stage', vocabulary)!, {
      items: [vocabulary.enumerants.get(`VK_SHADER_STAGE_${name}`)!],
      joint: undefined,
    })!;
  const isStatic = (names: List<Enumerated>): Claim | undefined => dynamic(names) && not(dynamic(names)!);
  const STATES = 'the pDynamicStates member of pDynamicState';
  return [
    ['the pipeline is whole', ifGraphics(() => knownIf(isWhole()))],
    ['the pipeline rasterizes', ifGraphics(() => knownIf([...isWhole(), ...rasterizes()]))],
    ['(?:the )?<names> dynamic state is (?:enabled|set)', ifGraphics(dynamic)],
    ['<names> is included in the pDynamicStates array', ifGraphics(dynamic)],
    ['(?:the )?<names> dynamic state not is (?:enabled|set)', ifGraphics(isStatic)],
    ['<names> not is present', ifGraphics(isStatic)],
    [`no element of ${STATES} is <names>`, ifGraphics(isStatic)],
    [`there is no element of ${STATES} set to <names>`, ifGraphics(isStatic)],
    ...STAGES.flatMap(([words, name]): Form<Claim>[] => [
      [`pStages includes ${words}`, ifGraphics(() => staged(name))],
      [`pStages not includes ${words}`, ifGraphics(() => not(staged(name)))],
    ]),
  ];
}

export function situationForms(context: Context): Form<Claim>[] {
  return [...passForms(context), ...pipelineForms(context)];
}
