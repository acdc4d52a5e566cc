import type { Sources } from '../diagnosis/explore/context.ts';
import { observeAlert } from '../diagnosis/explore/observe.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Finds the alert's host or subject and reads its signals, and reads any error text. */
export const observe = defineStage<'observation_summary', Sources>(
  { kind: 'observation_summary', role: 'observer', replayable: false },
  observeAlert,
);
