import type { Command } from 'commander';

/** Adds a subcommand whose help ends with examples, each without `atoll`. */
export function subcommand(
  parent: Command,
  usage: string,
  description: string,
  ...examples: string[]
): Command {
  return withExamples(parent.command(usage).description(description), ...examples);
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    'after',
    `\nExamples:\n${examples.map((example) => `  atoll ${example}`).join('\n')}`,
  );
}

export function listing(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return subcommand(parent, usage, description, ...examples).option('--json', 'print JSON');
}
