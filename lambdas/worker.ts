import { createWorker, optionsFromEnvironment } from '../lib/relay/index.ts';

export const handler = createWorker(optionsFromEnvironment());
