/** Operator statements. `contracts` declares each beside the command that it becomes, which REST sends too. */
import { operatorStatements, type OperatorStatement } from '@atoll/contracts';
import { type CommandNode, type RememberNode, type ShowNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

type OperatorNode = CommandNode | RememberNode | ShowNode;

interface Candidate {
  readonly keys: readonly string[];
  readonly statement: OperatorStatement;
}

/** By their first word, those with the most words first. */
const CANDIDATES = new Map<string | undefined, Candidate[]>();
for (const statement of operatorStatements) {
  const keys = statement.words.split(' ');
  const alike = [...(CANDIDATES.get(keys[0]) ?? []), { keys, statement }];
  alike.sort((one, other) => other.keys.length - one.keys.length);
  CANDIDATES.set(keys[0], alike);
}

export function acceptOperatorStatement(tokens: TokenStream): OperatorNode | undefined {
  const found = CANDIDATES.get(tokens.peek().key)?.find(({ keys }) => tokens.accept(...keys));
  return found && parseRest(tokens, found.statement);
}

function parseRest(tokens: TokenStream, statement: OperatorStatement): OperatorNode {
  switch (statement.kind) {
    case 'command': {
      const { command, parse, fixed, recalls, keepsAs, switches, showsTo: privilege } = statement;
      const input = { ...parse(tokens), ...fixed };
      if (privilege !== undefined)
        return { kind: 'show', subject: 'OUTPUT', full: false, asked: { command, input, privilege } };
      return { kind: 'command', command, input, recalls, keepsAs, switches };
    }
    case 'remember': {
      const { remembers, parse, adds } = statement;
      return { kind: 'remember', field: remembers, value: parse(tokens), adds };
    }
  }
}
