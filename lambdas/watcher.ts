import { createWatcher } from '../lib/inbox/watcher.ts';

export const handler = createWatcher();
