import { type Command, Option } from 'commander';

/**
 * Lets `--json` come before a command's name too. The root then takes the flag wherever it stands, and so hands it on.
 * It is hidden here, since each command that has it lists it.
 */
export function acceptJsonAnywhere(program: Command): Command {
  return program.addOption(new Option('--json').hideHelp()).hook('preAction', (_, command) => {
    if (!program.opts().json) return;
    if (command.options.some(({ long }) => long === '--json')) command.setOptionValueWithSource('json', true, 'cli');
    else command.error(`error: ${command.name()} has no --json. Leave it out.`);
  });
}
