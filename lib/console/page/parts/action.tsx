import type { ComponentChildren, VNode } from 'preact';
import { useContext, useState } from 'preact/hooks';
import { SessionContext } from '../server/session.ts';
import { Dialog } from './dialog.tsx';
import { Failure, Notice } from './states.tsx';

const READ_ONLY = 'This console is read-only. Start it with --allow-actions to change anything.';
const MAX_REASON_LENGTH = 1000;

/** A change that the operator is asked to confirm. What it touches is fixed when the question is put. */
export interface Action {
  /** The verb and what it touches, as in "Redrive 3 events". */
  readonly name: string;
  readonly consequences: readonly (string | false)[];
  /** It cannot be undone, and a reason is stored with it. */
  readonly final?: boolean;
  /** Resolves with a sentence that says what happened. */
  run(reason: string): Promise<string>;
}

/** Gives a function that asks for an action, and the element that shows the question and then the outcome. */
export function useActions(afterwards: () => void): [(action: Action) => void, VNode] {
  const [asked, setAsked] = useState<Action>();
  const [outcome, setOutcome] = useState<string>();
  const close = (result?: string): void => {
    setAsked(undefined);
    setOutcome(result);
  };
  const shown = (
    <>
      {outcome && <Notice>{outcome}</Notice>}
      {asked && <Confirmation action={asked} afterwards={afterwards} close={close} />}
    </>
  );
  return [setAsked, shown];
}

interface ButtonProps {
  readonly primary?: boolean;
  readonly disabled?: boolean;
  readonly children: ComponentChildren;
  onClick(): void;
}

export function ActionButton({ primary, disabled, children, onClick }: ButtonProps): VNode {
  const { allowActions } = useContext(SessionContext);
  const [style, title] = [primary ? 'primary' : undefined, allowActions ? undefined : READ_ONLY];
  return (
    <button type="button" class={style} title={title} disabled={disabled || !allowActions} onClick={onClick}>
      {children}
    </button>
  );
}

export function ReadOnlyHint(): VNode | null {
  return useContext(SessionContext).allowActions ? null : <p class="hint">{READ_ONLY}</p>;
}

interface ConfirmationProps {
  readonly action: Action;
  afterwards(): void;
  close(outcome?: string): void;
}

function Confirmation({ action, afterwards, close }: ConfirmationProps): VNode {
  const [reason, setReason] = useState('');
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    await action.run(reason).then(close, (failure: Error) => setError(failure.message));
    setBusy(false);
    // An action that fails may have done a part of its work.
    afterwards();
  };
  return (
    <Dialog title={`${action.name}?`} busy={busy} onClose={close}>
      <form onSubmit={submit}>
        {action.consequences.map((sentence) => sentence && <p key={sentence}>{sentence}</p>)}
        {action.final && (
          <label>
            Reason, for whoever asks later
            <input required maxLength={MAX_REASON_LENGTH} onInput={(event) => setReason(event.currentTarget.value)} />
          </label>
        )}
        {error !== undefined && <Failure error={error} />}
        <footer class="tools">
          <button type="button" disabled={busy} onClick={() => close()}>
            Not now
          </button>
          <button type="submit" class={action.final ? 'danger' : 'primary'} aria-busy={busy}>
            {action.name}
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
