export { catchUpHandler as handler } from '../lib/operations/audit/catch-up-handler.ts';
