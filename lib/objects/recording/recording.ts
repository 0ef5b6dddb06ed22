import { DescriptorSetKind } from '../../generated/ids.js';
import { endings } from '../../runtime/endings.js';
import { isKind, type HandleRecord } from '../../runtime/record.js';
import type { PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import { SetState } from '../descriptors/set-shape.js';
import { soleDependencyOf, dependenciesOf } from '../device/dependencies.js';
import type { Batch } from '../device/submission.js';
import { BindPoint, COMPUTE, GRAPHICS, RAY_TRACING, type SetNeeds } from './bind-point.js';

let lastMark = 0;

/** A number that no record bears yet. */
export function newMark(): number {
  return (lastMark = (lastMark % 0x3fffffff) + 1);
}

function noteRecorded(record: HandleRecord, mark: number): void {
  if (record.recordedIn < mark) record.recordedIn = mark;
  const dependency = soleDependencyOf(record);
  if (dependency !== null) noteRecorded(dependency, mark);
  for (let dependencies = dependenciesOf(record), i = 0; i < dependencies.length; i++)
    noteRecorded(dependencies[i], mark);
}

/** What a command buffer has recorded since it was begun: what is bound, and every object that it uses. */
export class Recording {
  /** New at each beginning. The records in `uses` bear it, so that each is added once. */
  mark = 0;
  /** The count of endings when all of those, and their dependencies, were last known to be alive. */
  aliveAt = 0;
  readonly graphics = new BindPoint();
  readonly compute = new BindPoint();
  readonly rayTracing = new BindPoint();
  /** Bits of the bindings that have a vertex buffer. */
  vertexBuffers = 0;
  /** The same for transform feedback. */
  feedbackBuffers = 0;
  /** The indices at which it has bound one. */
  descriptorBuffers: Set<number> | null = null;
  /** The stages that it has pushed constants for. */
  pushedStages = 0;
  /** By command, whether it has set that state. Null until it sets any. */
  setters: Uint8Array | null = null;
  /** Whether the dynamic topology is `PATCH_LIST`. */
  drawsPatches = false;
  isConditional = false;
  isFeedingBack = false;
  isSimultaneous = false;
  /** What its rendering resumes and suspends, as `followedBy` sums it up. */
  renderingFlags = 0;
  /** The mark of the last call that submitted it, or tried to. */
  submittedIn = 0;
  /** These lists keep their room from one recording to the next, so that recording makes no garbage. */
  readonly uses: (HandleRecord | null)[] = [];
  useCount = 0;
  /** At the place of each set among those, its `timesWritten` when it was bound. */
  readonly writesThen: number[] = [];
  /** Pairs of a set and what a shader needed of it. */
  readonly neededSets: (HandleRecord<'DescriptorSet'> | null)[] = [];
  readonly neededParts: (SetNeeds | null)[] = [];
  neededCount = 0;
  /** The secondary buffers that it runs, with the marks that their recordings had then. */
  secondaries: [HandleRecord<'CommandBuffer'>, number][] | null = null;
  /** For each pool, the phases of its queries. */
  queries: Map<HandleRecord<'QueryPool'>, Uint8Array> | null = null;
  /** What can be checked only when it is submitted. */
  submitChecks: (() => void)[] | null = null;
  /** What its submission does to records, in order. */
  effects: ((batch: Batch) => void)[] | null = null;
  /** Its commands on events, in order. */
  eventSteps: { readonly event: HandleRecord<'Event'>; readonly action: 'set' | 'reset' | 'wait' }[] | null = null;

  begin(isSimultaneous: boolean): void {
    this.mark = newMark();
    this.aliveAt = endings.count;
    this.unbindAll();
    this.uses.fill(null, 0, this.useCount);
    this.neededSets.fill(null, 0, this.neededCount);
    this.neededParts.fill(null, 0, this.neededCount);
    this.feedbackBuffers = this.pushedStages = this.renderingFlags = 0;
    this.useCount = this.neededCount = 0;
    this.setters?.fill(0);
    this.drawsPatches = this.isConditional = this.isFeedingBack = false;
    this.isSimultaneous = isSimultaneous;
    this.submitChecks = this.descriptorBuffers = null;
    this.secondaries = this.effects = this.eventSteps = this.queries = null;
  }

  unbindAll(): void {
    this.graphics.clear();
    this.compute.clear();
    this.rayTracing.clear();
    this.vertexBuffers = 0;
  }

  use(record: HandleRecord): void {
    if (record.mark === this.mark) return;
    record.mark = this.mark;
    noteRecorded(record, this.mark);
    this.writesThen[this.useCount] = isKind(record, DescriptorSetKind) ? record.state.timesWritten : 0;
    this.uses[this.useCount++] = record;
  }

  whenSubmitted(effect: (batch: Batch) => void): void {
    (this.effects ??= []).push(effect);
  }

  pointAt(point: number): BindPoint {
    return point === GRAPHICS ? this.graphics : point === COMPUTE ? this.compute : this.rayTracing;
  }

  bindSet(points: number, number: number, set: BindPoint['sets'][number], layout: PipelineLayoutState): void {
    if (points & GRAPHICS) this.graphics.bindSet(number, set, layout);
    if (points & COMPUTE) this.compute.bindSet(number, set, layout);
    if (points & RAY_TRACING) this.rayTracing.bindSet(number, set, layout);
  }

  /** The descriptors pushed so far to a set of one bind point, which more pushes add to. */
  pushTo(point: number, number: number, pipelineLayout: PipelineLayoutState): SetState {
    const layout = pipelineLayout.sets[number]!;
    const bound = this.pointAt(point).sets[number];
    const isSame =
      bound instanceof SetState &&
      (bound.shape.layout === layout || bound.shape.layout.definition === layout.definition);
    const pushed = isSame ? bound : new SetState(layout.plainShape, null, layout.newContents());
    this.bindSet(point, number, pushed, pipelineLayout);
    return pushed;
  }

  /** Pushed descriptors are in the command buffer itself. */
  usePushed({ contents }: SetState): void {
    for (let i = 0; i < contents!.length; i++) {
      const entry = contents![i];
      if (typeof entry === 'object' && entry !== null) this.use(entry);
    }
  }
}
