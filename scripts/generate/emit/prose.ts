import { fieldNamed, type Owner } from '../model/presence.js';
import type { Api, Field, Shape, StructType } from '../model/types.js';
import { NULL_CONDITIONS, REQUIRED_CHAINS, type NullCondition, type RequiredChain } from '../prose.js';
import { Unsupported } from '../xml.js';
import { hex, plus } from './source.js';

/** An older registry may lack a row's rule, and with it the member. */
function hasRule(api: Api, id: string): boolean {
  const owner = id.split('-')[0];
  return api.rules.get(owner)?.includes(id.slice(owner.length + 1)) ?? false;
}

function memberOf(owner: Owner, cName: string): Field {
  const field = fieldNamed(owner, cName) as Field | undefined;
  if (!field) throw new Unsupported(owner.cName, `has no ${cName}, which a row of prose.ts names`);
  return field;
}

/** A statement that throws unless the condition holds. `path` is the arguments that give the null's place. */
function refusal(owner: Owner, base: string, id: string, { needs, flag }: NullCondition, path: string): string {
  if (needs) return `checkNullIsEnabled('${needs}', 'VUID-${id}', ${path});`;
  if (!flag) return `throw nullFault('', 'VUID-${id}', ${path});`;
  const { shape, offset } = memberOf(owner, 'flags');
  const values = shape.kind === 'value' && shape.type.kind === 'flags' ? shape.type.type.values : [];
  const bit = values.find(({ cName }) => cName === flag);
  if (!bit) throw new Unsupported(owner.cName, `has no flag ${flag}, which a row of prose.ts names`);
  const fault = `nullFault('flags has ${bit.name}', 'VUID-${id}', ${path})`;
  return `if (!(getUint32(${plus(base, offset)}) & ${hex(bit.value, false)})) throw ${fault};`;
}

function conditionsOf(api: Api, owner: Owner): [string, NullCondition][] {
  return Object.entries(NULL_CONDITIONS).filter(([id]) => id.startsWith(`${owner.cName}-`) && hasRule(api, id));
}

function holdsHandles(shape: Shape): boolean {
  return (shape.kind === 'value' || shape.kind === 'array') && shape.type.kind === 'handle';
}

/** The check for the branch that writes a null handle, so that it costs the usual call nothing. */
export function onNullHandle(api: Api, owner: Owner, base: string, field: Field, path: string): string | undefined {
  const row = conditionsOf(api, owner).find(([, condition]) => condition.path === field.cName);
  return row && holdsHandles(field.shape) ? refusal(owner, base, ...row, path) : undefined;
}

function nullCheck(owner: Owner, base: string, id: string, condition: NullCondition): string {
  const [outer, inner] = condition.path.split('->');
  const { shape, offset, name } = memberOf(owner, outer);
  const at = plus(base, offset);
  const refuse = (path: string): string => refusal(owner, base, id, condition, path);
  if (inner && shape.kind === 'pointer' && shape.type.kind === 'struct') {
    const member = memberOf(shape.type.type, inner);
    return `if (isNull(${plus(`follow(${at})`, member.offset)})) ${refuse(`'${name}.${member.name}'`)}`;
  }
  return holdsHandles(shape) ? '' : `if (isNull(${at})) ${refuse(`'${name}'`)}`;
}

function chainCheck(api: Api, owner: Owner, base: string, id: string, row: RequiredChain): string {
  const structs = row.oneOf.flatMap((cName): StructType[] => api.structs.filter((struct) => struct.cName === cName));
  const names = structs.map(({ name }) => name).join(' ');
  const check = `checkChainHas(${base}, '${names}', ${row.isExclusive ?? false}, 'VUID-${id}');`;
  return row.whenNull ? `if (isNull(${plus(base, memberOf(owner, row.whenNull).offset)})) ${check}` : check;
}

/** The statements that apply the other rows of prose.ts to a struct or a command, once it is encoded at `base`. */
export function proseChecks(api: Api, owner: Owner, base: string): string[] {
  return [
    ...conditionsOf(api, owner).map(([id, condition]) => nullCheck(owner, base, id, condition)),
    ...Object.entries(REQUIRED_CHAINS)
      .filter(([id, { struct }]) => struct === owner.cName && hasRule(api, id))
      .map(([id, row]) => chainCheck(api, owner, base, id, row)),
  ];
}
