import type { Violation } from './checker.ts';
import { listenToAnother } from './inbox/story.ts';
import { simulateLifeCycle } from './life-cycle/story.ts';
import { simulateRun } from './run.ts';
import { simulateSagas } from './sagas/story.ts';

export interface StoryResult {
  events: number;
  violations: Violation[];
  history: string[];
  /** How often the run met each fault or turn of events. */
  seen: Record<string, number>;
}

/** Each seed runs every story once. A story has its own world and checker, and gives the same run for the same seed. */
export const STORIES: { name: string; run(seed: number, sabotage?: never): Promise<StoryResult> }[] = [
  { name: 'steady', run: simulateRun },
  { name: 'inbox', run: listenToAnother },
  { name: 'life-cycle', run: simulateLifeCycle },
  { name: 'sagas', run: simulateSagas },
];
