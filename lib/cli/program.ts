import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { asyncapiCommand } from './asyncapi.ts';
import { devCommand } from './dev.ts';
import { acceptJsonAnywhere } from './json-flag.ts';
import { modulesCommand } from './modules.ts';
import { auditCommand } from './operate/audit.ts';
import { addPlaceOptions, withPlaceFlags } from './operate/command.ts';
import { consoleCommand } from './operate/console.ts';
import { deadCommand } from './operate/dead.ts';
import { delayedCommand } from './operate/delayed.ts';
import { doctorCommand } from './operate/doctor.ts';
import { eraseCommand } from './operate/erase.ts';
import { eventsCommand } from './operate/events.ts';
import { flushCommand } from './operate/flush.ts';
import { replayCommand } from './operate/replay.ts';
import { redriveCommand, skipCommand } from './operate/resolve.ts';
import { sagasCommand } from './operate/sagas.ts';
import { statusCommand } from './operate/status.ts';
import { tailCommand } from './operate/tail.ts';
import { waitsCommand } from './operate/waits.ts';
import { note } from './terminal.ts';

/** 1 is left to each command, for "it ran, and found something wrong". */
const COULD_NOT_RUN = 2;

const HELP = `
These flags, and --json, may come before a command's name or after it.
AWS_ENDPOINT_URL points it at an emulator. Times are in UTC.

Examples:
  outbox status --stack Orders      is anything stuck?
  outbox dead list                  what, and why?
  outbox events order/42            one key's story
  outbox redrive --all              release it, once the cause is fixed
  outbox dev                        run this CDK app with no AWS account
  outbox help skip                  more on one command`;

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('dynamodb-outbox/package.json');
  const program = addPlaceOptions(new Command('outbox'))
    .description('Operate a dynamodb-outbox, run it locally, and check its modules and contracts.')
    .version(version)
    .addHelpText('after', HELP);
  const commands = [
    ...[
      statusCommand(),
      consoleCommand(),
      eventsCommand(),
      tailCommand(),
      deadCommand(),
      redriveCommand(),
      skipCommand(),
      waitsCommand(),
      delayedCommand(),
      sagasCommand(),
    ],
    ...[
      eraseCommand(),
      replayCommand(),
      auditCommand(),
      flushCommand(),
      doctorCommand(),
      devCommand(),
      modulesCommand(),
      asyncapiCommand(),
    ],
  ];
  for (const command of commands) program.addCommand(command);
  acceptJsonAnywhere(program);
  reportErrors(program);
  return program;
}

/** Sets the exit code, and never throws. */
export async function run(args: readonly string[]): Promise<void> {
  // On Node 20 the SDK would otherwise put a notice of several lines before every result.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  if (!process.stdout.listeners('error').includes(endWithReader)) process.stdout.on('error', endWithReader);
  const program = createProgram();
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    const isReported = error instanceof CommanderError;
    const message = error instanceof Error ? error.message : String(error);
    if (!isReported) note([`error: ${withPlaceFlags(oneLine(message), program)}`]);
    process.exitCode = isReported && error.exitCode === 0 ? 0 : COULD_NOT_RUN;
  }
}

/** As in `outbox tail | head`. */
function endWithReader(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
}

function reportErrors(command: Command): void {
  command.exitOverride().configureOutput({ outputError: (text) => note([oneLine(text)]) });
  command.commands.forEach(reportErrors);
}

function oneLine(text: string): string {
  return text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.trim())
    .join(' ');
}
