// A draw needs each dynamic state to have been set. The CPU drivers start them at 0, and a GPU keeps whatever it had.
import { drawnStates, type DrawnState } from '../../../generated/drawn-states.js';
import { throwUnlessAllowed } from '../../../runtime/allow.js';
import { vkCmdSetRasterizerDiscardEnable } from '../../../generated/ids.js';
import { DynamicState } from '../../../generated/enums.js';
import { api, commandName } from '../../../runtime/api.js';
import { brokenIn } from '../../device/mistakes.js';
import { hasExtension, hasFeature } from '../../device/stated-facts.js';
import type { Recording } from '../recording.js';
import { pixelsInGrid } from '../../resources/sample-locations.js';
import { FRAME_ARGUMENTS } from '../../../runtime/frame.js';
import { arena, type At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';

/** What a recording knows of a command that sets state: whether it was called, and its first argument. */
const [NEVER_CALLED, GAVE_FALSE, GAVE_TRUE] = [0, 1, 2];

/** @after vkCmdSet* @safety @first */
export function noteStateSet(commandBuffer: HandleRecord<'CommandBuffer'>, command: number, frame: number): void {
  const recording = commandBuffer.state.recording!;
  const given = arena.i32[(frame + FRAME_ARGUMENTS + 8) >> 2] === 0 ? GAVE_FALSE : GAVE_TRUE;
  const setters = (recording.setters ??= new Uint8Array(api.commands.length));
  const fixed = recording.graphics.pipeline?.fixedStates?.get(command);
  if (fixed !== undefined) recording.graphics.overridden = fixed;
  else if (setters[command] === given) return;
  setters[command] = given;
  recording.graphics.checkAgain();
}

/** NVK divides by the size of the grid, so an empty one counts as none. @after vkCmdSetSampleLocationsEXT @safety */
export function forgetEmptyGrid(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  command: number,
  sampleLocationsInfo: At<'SampleLocationsInfoEXT'>,
): void {
  if (pixelsInGrid(sampleLocationsInfo) === 0) commandBuffer.state.recording!.setters![command] = NEVER_CALLED;
}

export function wasCalled({ setters }: Recording, setter: number): boolean {
  return setters !== null && setters[setter] !== NEVER_CALLED;
}

/** Whether a member of the pipeline's state is known to have that value, in the pipeline or by its command. */
function hasValue(
  { graphics, setters }: Recording,
  { member, isOn, state, setter }: DrawnState['switches'][number],
): boolean {
  if (graphics.hasDynamic(state)) return setters?.[setter] === (isOn ? GAVE_TRUE : GAVE_FALSE);
  return graphics.pipeline!.switchedOn.includes(member) === isOn;
}

const RASTERIZING = {
  member: 'rasterizerDiscardEnable',
  isOn: false,
  state: DynamicState.RASTERIZER_DISCARD_ENABLE,
  setter: vkCmdSetRasterizerDiscardEnable,
};

export function rasterizes(recording: Recording): boolean {
  return hasValue(recording, RASTERIZING);
}

function checkUnsetState(
  recording: Recording,
  { rule, state, method, setters, needs, switches }: DrawnState,
  command: number,
): void {
  if (setters.some((setter) => wasCalled(recording, setter))) return;
  if (
    !needs.every((name) => hasFeature(name) || hasExtension(name)) ||
    !switches.every((each) => hasValue(recording, each))
  )
    return;
  // A pipeline that discards all has no state for viewports.
  if (switches.length === 0 && recording.graphics.pipeline?.switchedOn.includes(RASTERIZING.member)) return;
  const problem = `the state ${DynamicState[state]} is dynamic, but was never set. Call ${method} first`;
  throwUnlessAllowed(brokenIn(commandName(command), rule, '', problem));
}

export function checkStatesSet(recording: Recording, command: number): void {
  const { pipeline, shaders, overridden } = recording.graphics;
  if (overridden !== undefined) {
    const problem = `${overridden.method} was called, but the pipeline has that state fixed`;
    const fix = `Add ${DynamicState[overridden.state]} to its dynamicStates`;
    throwUnlessAllowed(brokenIn(commandName(command), 'None-08608', '', `${problem}. ${fix}`));
  }
  const stages = shaders === null ? 0 : [...shaders.keys()].reduce((all, stage) => all | stage, 0);
  const states = pipeline?.drawnStates ?? drawnStates().filter((each) => each.stages & stages);
  for (let i = 0; i < states.length; i++)
    if (!wasCalled(recording, states[i].setters[0])) checkUnsetState(recording, states[i], command);
}
