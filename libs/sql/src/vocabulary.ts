/** The statements that the engine knows, for the generated reference and for tests that must cover each one. */
import { PROCEDURES } from './session/procedures';
import { LISTINGS } from './show/listings';
import { SYSTEM_FORMS } from './syntax/parse-cluster';
import { parseStatement } from './syntax/parse-statement';
import type { Statement } from './syntax/statement-nodes';
import { readStored } from './syntax/stored-sql';

export function vocabulary() {
  return {
    /** The words after ALTER SYSTEM that choose a command. */
    systemForms: SYSTEM_FORMS.map(([words]) => words),
    showSubjects: Object.keys(LISTINGS),
    procedures: [...PROCEDURES.keys()],
  };
}

export function parseText(text: string): Statement {
  return parseStatement(readStored(text));
}
