import { type Context, createContext } from 'preact';
import type { Session } from '../../api/calls.ts';

export const SessionContext: Context<Session> = createContext<Session>({ allowActions: false });
