import { refuseGeometries } from './definition';
import { geometryFormatFunctions } from './geometry-formats';
import { geoJsonFunctions } from './geometry-json';
import { geometryMeasureFunctions } from './geometry-measures';
import { geometryPartFunctions } from './geometry-parts';
import { geometryRelationFunctions } from './geometry-relations';
import { errors } from '@atoll/contracts';
import type { Expression } from '../expression/expression';
import { arithmeticOperators } from './arithmetic';
import { bitOperators } from './bits';
import { controlFlowFunctions } from './control-flow';
import { dateArithmeticFunctions } from './date-arithmetic';
import { calendarFunctions } from './date-calendar';
import { dateFormatFunctions } from './date-format';
import { dateReadingFunctions } from './date-reading';
import { dateSpanFunctions } from './date-spans';
import { unixTimeFunctions } from './date-unix';
import { dateFunctions } from './dates';
import type { CallSite, FunctionDefinition } from './definition';
import { digestFunctions } from './digests';
import { identifierFunctions } from './identifiers';
import { informationFunctions } from './information';
import { jsonReadingFunctions } from './json-reading';
import { jsonWritingFunctions } from './json-writing';
import { logicOperators } from './logic';
import { namedLockFunctions } from './named-locks';
import { numberFunctions } from './numbers';
import { patternFunctions } from './patterns';
import { regexFunctions } from './regular-expressions';
import { stringCodeFunctions } from './string-codes';
import { stringEditingFunctions } from './string-editing';
import { stringListFunctions } from './string-lists';
import { stringFunctions } from './strings';
import { isUnsupportedFunction } from './unsupported';

export const definitions: ReadonlyMap<string, FunctionDefinition> = new Map(
  [
    arithmeticOperators,
    bitOperators,
    calendarFunctions,
    controlFlowFunctions,
    dateArithmeticFunctions,
    dateFormatFunctions,
    dateFunctions,
    dateReadingFunctions,
    dateSpanFunctions,
    digestFunctions,
    geoJsonFunctions,
    geometryFormatFunctions,
    geometryMeasureFunctions,
    geometryPartFunctions,
    geometryRelationFunctions,
    identifierFunctions,
    informationFunctions,
    jsonReadingFunctions,
    jsonWritingFunctions,
    logicOperators,
    namedLockFunctions,
    numberFunctions,
    patternFunctions,
    regexFunctions,
    stringCodeFunctions,
    stringEditingFunctions,
    stringFunctions,
    stringListFunctions,
    unixTimeFunctions,
  ]
    .flat()
    .flatMap((definition) => definition.names.map((name) => [name, definition] as const)),
);

/** Whether MySQL has a function of this name, which a stored one does not hide. */
export function isNativeFunction(name: string): boolean {
  return definitions.has(name) || isUnsupportedFunction(name);
}

const NUMERIC = new Set([...arithmeticOperators, ...bitOperators, ...numberFunctions]);

export function bindFunction(site: CallSite): Expression {
  const definition = definitions.get(site.name);
  if (definition === undefined) {
    throw isUnsupportedFunction(site.name)
      ? errors.notSupported(`The function ${site.name}`)
      : errors.doesNotExist('FUNCTION', site.name);
  }
  const [least, most] = definition.arity;
  if (site.operands.length < least || site.operands.length > most) throw errors.parameterCount(site.name);
  if (NUMERIC.has(definition) && site.name !== 'BIT_COUNT') refuseGeometries(site.operands, site.name);
  return definition.bind(site);
}
