import { errors } from '@atoll/contracts';
import type { Expression } from '../expression/expression';
import { arithmeticOperators } from './arithmetic';
import { bitOperators } from './bits';
import { controlFlowFunctions } from './control-flow';
import { dateArithmeticFunctions } from './date-arithmetic';
import { dateFunctions } from './dates';
import type { CallSite } from './definition';
import { informationFunctions } from './information';
import { logicOperators } from './logic';
import { numberFunctions } from './numbers';
import { patternFunctions } from './patterns';
import { stringFunctions } from './strings';
import { isUnbuiltFunction } from './unbuilt';

const definitions = new Map(
  [
    arithmeticOperators,
    bitOperators,
    controlFlowFunctions,
    dateArithmeticFunctions,
    dateFunctions,
    informationFunctions,
    logicOperators,
    numberFunctions,
    patternFunctions,
    stringFunctions,
  ]
    .flat()
    .flatMap((definition) => definition.names.map((name) => [name, definition] as const)),
);

export function bindFunction(site: CallSite): Expression {
  const definition = definitions.get(site.name);
  if (definition === undefined) {
    throw isUnbuiltFunction(site.name)
      ? errors.notSupported(`The function ${site.name}`)
      : errors.doesNotExist('FUNCTION', site.name);
  }
  const [least, most] = definition.arity;
  if (site.operands.length < least || site.operands.length > most) throw errors.parameterCount(site.name);
  return definition.bind(site);
}
