/** The parser's kinds of statement. They exist only as types, so the compiler is asked. */
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import typescript from 'typescript';

const SYNTAX = 'libs/sql/src/syntax';

export function statementKinds(): string[] {
  const paths = readdirSync(SYNTAX)
    .filter((name) => name.endsWith('-nodes.ts'))
    .map((name) => resolve(SYNTAX, name));
  const program = typescript.createProgram(paths, { noResolve: true, noLib: true, strict: true });
  const checker = program.getTypeChecker();
  const alias = program
    .getSourceFile(resolve(SYNTAX, 'statement-nodes.ts'))
    ?.statements.filter(typescript.isTypeAliasDeclaration)
    .find(({ name }) => name.text === 'Statement');
  const kind = alias && checker.getTypeAtLocation(alias).getProperty('kind');
  const union = kind && checker.getTypeOfSymbol(kind);
  if (!union?.isUnion()) throw new Error(`${SYNTAX} has no union Statement with a field kind`);
  return union.types.map((each) => checker.typeToString(each).replaceAll('"', ''));
}
