// Reads the sentences which say that a dynamic state must have been set before a draw.
import type { Api } from '../model/types.js';
import { parserOf, type Form } from './phrases.js';
import { Vocabulary } from './vocabulary.js';

export interface DrawnState {
  /** The end of its VUID, which every command that draws shares. */
  readonly rule: string;
  readonly state: number;
  /** The commands, any of which sets it. */
  readonly setters: readonly string[];
  /** Shader objects need it if one of these stages is bound. */
  readonly stages: number;
  /** The features and extensions without which it is not needed. */
  readonly needs: readonly string[];
  /** It is needed only while these members of a pipeline's state have these values. */
  readonly switches: readonly (readonly [member: string, isOn: boolean])[];
}

const SENTENCE =
  /^If (.*?),?(?: then)? (vkCmdSet\w+(?: or vkCmdSet\w+)*) must have been called and not subsequently invalidated in the current command buffer prior to this draw(?:ing)?(?: command)?$/;
const CREATED = 'created with (?:the )?<name>(?: dynamic state)?(?: enabled)?';
const OF_PIPELINE = `(?:(?:a|the bound) graphics pipeline(?: state)?(?: is bound which)?|a bound graphics pipeline state) was ${CREATED}`;

function conditionForms({ features }: Vocabulary): Form<Partial<DrawnState>>[] {
  return [
    [OF_PIPELINE, (state: number) => ({ state })],
    [`a shader object is bound to any graphics stage,? or ${OF_PIPELINE}`, (state: number) => ({ state, stages: -1 })],
    [
      `(?:a shader object is|there is a shader object) bound to the <name>(?: stage)?,? or ${OF_PIPELINE}`,
      (stages: number, state: number) => ({ state, stages }),
    ],
    ['the <word> feature is enabled', (name: string) => (features.has(name) ? { needs: [name] } : undefined)],
    ['the <word> extension is enabled', (name: string) => ({ needs: [name] })],
    ['the current value of <word> is VK_TRUE', (member: string) => ({ switches: [[member, true]] })],
    ['the current value of <word> is VK_FALSE', (member: string) => ({ switches: [[member, false]] })],
    // The check stands down wherever any state may be inherited.
    ['the state is not inherited', () => ({})],
  ];
}

export function readDrawnStates(api: Api): DrawnState[] {
  const vocabulary = new Vocabulary(api);
  const holes: Record<string, (text: string) => unknown> = {
    word: (text) => /^\w+$/.exec(text)?.[0],
    name: (text) => (vocabulary.enumerants.has(text) ? Number(vocabulary.enumerants.get(text)!.value) : undefined),
  };
  const conditionOf = parserOf(conditionForms(vocabulary), (hole) => holes[hole]);
  return (api.sentences.get('vkCmdDraw') ?? []).flatMap(({ id, text }) => {
    const [, condition, called] = SENTENCE.exec(text) ?? [];
    const items = condition?.split(/, (?!or )(?:and )?/).map(conditionOf) ?? [];
    const { state, stages = 0 } = items.find((item) => item?.state !== undefined) ?? {};
    if (state === undefined || !items.every((item) => item !== undefined)) return [];
    const setters = called
      .split(' or ')
      .flatMap((name) =>
        api.commands
          .filter((command) => [command, ...command.aliases].some(({ cName }) => cName === name))
          .map(({ cName }) => cName),
      );
    // A command that cannot be called is not needed.
    const ofSetter = (api.sentences.get(setters[0]) ?? []).flatMap(
      (own) => /^The (\w+) feature must be enabled$/.exec(own.text)?.[1] ?? [],
    );
    const needs = [...new Set([...items.flatMap((item) => item.needs ?? []), ...ofSetter])];
    const switches = items.flatMap((item) => item.switches ?? []);
    return { rule: id.slice('vkCmdDraw-'.length), state, setters, stages, needs, switches };
  });
}
