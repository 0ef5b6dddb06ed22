import type { Api } from '../model/types.js';
import { readDrawnStates } from '../stated/drawn-states.js';

/** The rules whose conditions a recording can follow, each with its row of the table. */
export function drawnStateRows(api: Api): { rule: string; row: string }[] {
  const states = readDrawnStates(api);
  /** The command that sets just this member, and the state that makes it dynamic. */
  const switchOf = ([member, isOn]: (typeof states)[number]['switches'][number]): string | undefined => {
    const setter = api.commands.find(
      ({ cName, fields }) => cName.startsWith('vkCmdSet') && fields.length === 2 && fields[1].cName === member,
    );
    const own = setter && states.find(({ setters }) => setters.includes(setter.cName));
    return own && `{ member: '${member}', isOn: ${isOn}, state: ${own.state}, setter: ${setter.cName} }`;
  };
  return states.flatMap(({ rule, state, setters, stages, needs, switches }) => {
    const [known, { name }] = [switches.map(switchOf), api.commands.find(({ cName }) => cName === setters[0])!];
    if (known.includes(undefined)) return [];
    const row = `{ rule: '${rule}', state: ${state}, method: '${name}', setters: [${setters.join(', ')}], stages: ${stages}, needs: [${needs.map((each) => `'${each}'`).join(', ')}], switches: [${known.join(', ')}] },`;
    return { rule, row };
  });
}

/** The table of the dynamic states that a draw needs to have been set. */
export function emitDrawnStates(api: Api): string {
  const rows = drawnStateRows(api).map(({ row }) => row);
  return `export interface DrawnState {
      /** The end of its VUID. */
      readonly rule: string;
      readonly state: number;
      readonly method: string;
      readonly setters: readonly number[];
      /** Shader objects need it if one of these stages is bound. */
      readonly stages: number;
      /** The features and extensions without which it is not needed. */
      readonly needs: readonly string[];
      /** It is needed only while each of these has its value. */
      readonly switches: readonly { member: string; isOn: boolean; state: number; setter: number }[];
    }

    export function drawnStates(): readonly DrawnState[] {
      return [
        ${rows.join('\n')}
      ];
    }`;
}
