import type { ModuleSaga, StepOutline } from '../saga.ts';
import { mermaidText } from './escape.ts';

/** The steps from top to bottom, and beside them the undos that a failure leads back through. */
export function sagaDiagram({ outline: { start, steps } }: ModuleSaga): string {
  const stepId = (index: number): string => (index < steps.length ? `step${index}` : 'completed');
  const undoBefore = (index: number): string => {
    const last = steps.slice(0, index).findLastIndex(({ undo }) => undo);
    return last < 0 ? 'failed' : `undo${last}`;
  };

  const forward = steps.flatMap((step, index) => {
    const { name, send, done, failed, conditional, waits } = step;
    const failures = done.length > 0 ? [...failed, 'timeout'] : failed;
    return [
      `${stepId(index)}["${lines([conditional ? `${name}, if it applies` : name, ...sends(send)])}"]`,
      arrow(stepId(index), '-->', waits ? ['its time has passed'] : allOf(done), stepId(index + 1)),
      ...(failures.length > 0 ? [arrow(stepId(index), '-.->', anyOf(failures), undoBefore(index))] : []),
    ];
  });
  const backward = steps.flatMap(({ name, undo }, index) => {
    if (!undo) return [];
    return [
      `undo${index}["${lines([`undo ${name}`, ...sends(undo.send)])}"]`,
      ...(mayEndLate(steps[index] as StepOutline)
        ? [arrow(stepId(index), '-.->', ['late success'], `undo${index}`)]
        : []),
      arrow(`undo${index}`, '-.->', allOf(undo.done), undoBefore(index)),
    ];
  });
  const body = [...forward, ...backward];
  const ends = ['completed', 'failed'].filter((end) => body.some((line) => line.endsWith(` ${end}`)));
  const opening = [`started(["${mermaidText(start)}"])`, 'started --> step0'];
  return ['flowchart TB', ...opening, ...body, ...ends.map((end) => `${end}(["${end}"])`)].join('\n  ');
}

function mayEndLate({ done }: StepOutline): boolean {
  return done.length > 0;
}

const sends = (type: string | undefined): string[] => (type === undefined ? [] : [`sends ${type}`]);
const allOf = (types: readonly string[]): string[] => types.map((type, index) => (index > 0 ? `and ${type}` : type));
const anyOf = (types: readonly string[]): string[] => types.map((type, index) => (index > 0 ? `or ${type}` : type));
const lines = (texts: readonly string[]): string => texts.map(mermaidText).join('<br>');

function arrow(from: string, line: '-->' | '-.->', labels: readonly string[], to: string): string {
  return `${from} ${line}${labels.length > 0 ? `|"${lines(labels)}"|` : ''} ${to}`;
}
