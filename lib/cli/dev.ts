import { Command, InvalidArgumentError } from 'commander';
import { parsePort, USUAL_PORT } from '../local/dev/port.ts';

const HELP = `
Run it in the folder with cdk.json. It needs Python 3.10 or later, or a LocalStack
at AWS_ENDPOINT_URL, and never uses your AWS account. It writes the settings that
reach the app to .outbox/env. With several outboxes, --stack and --outbox choose
the one that those settings and the console are for.

Exit code: the command's, or 0 after Ctrl-C, or 2 when the app could not be deployed.

Examples:
  outbox dev
  outbox dev --only 'Dev/*' --context stage=dev
  outbox dev -- npm test`;

export function devCommand(): Command {
  const port = `the emulator's port, if it is free (default: ${USUAL_PORT}, or any with a command)`;
  return new Command('dev')
    .description('run this CDK app on a local AWS emulator')
    .usage('[options] [-- command...]')
    .argument('[command...]', 'run this against the app, and exit with its status')
    .option('--port <number>', port, parsePort)
    .option('-a, --app <command>', 'what runs the app, in place of "app" in cdk.json')
    .option('-c, --context <name=value>', 'a context value for the app; may be repeated', addContext)
    .option('--only <pattern>', 'deploy these stacks and what they need; may be repeated (default: all)', addPattern)
    .option('--no-watch', 'do not deploy again when a file changes')
    .option('--data', "show each event's data")
    .option('-q, --quiet', "show neither events nor the functions' logs")
    .addHelpText('after', HELP)
    .action(async (words: string[], _, command: Command) => {
      const { runDev } = await import('./dev-action.ts');
      await runDev(words, command.optsWithGlobals());
    });
}

function addContext(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name) return { ...earlier, [name]: value };
  throw new InvalidArgumentError('Give name=value.');
}

function addPattern(pattern: string, earlier: string[] = []): string[] {
  return [...earlier, pattern];
}
