/** A check's results, in each form that they can be stored in. */
import { escapeUnprintable } from '@atoll/contracts';
import { stringify } from 'yaml';
import { drawTable } from '../../text';

export interface TaskResult {
  readonly task: string;
  /** A task that could not be run has the status `fail`. */
  readonly status: 'fail' | 'critical' | 'warning' | 'pass';
  readonly findings: readonly string[];
  readonly remedy?: string;
}

const HEADER = ['task', 'task_report'];

function sectionsOf(results: readonly TaskResult[]) {
  const found = (['fail', 'critical', 'warning'] as const).map((name) => ({
    name,
    rows: results
      .filter(({ status }) => status === name)
      .flatMap(({ task, findings, remedy }) => [
        ...findings.map((finding) => [task, finding]),
        ...(remedy === undefined ? [] : [['', `Remedy: ${remedy}`]]),
      ]),
  }));
  const all = results.map(({ task, status }) => [task, status === 'pass' ? 'all pass' : status]);
  return [...found, { name: 'all', rows: all }]
    .filter(({ rows }) => rows.length > 0)
    .map(({ name, rows }) => ({ title: `${name}-tasks-report`, rows }));
}

/** `text` stays text. */
function element(name: string, text: string): string {
  return `<${name}>${escapeUnprintable(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</${name}>`;
}

export const REPORTS = {
  table: (results) =>
    sectionsOf(results)
      .map(({ title, rows }) => `${title}\n${drawTable(HEADER, rows)}`)
      .join('\n\n'),
  json: (results) => JSON.stringify({ tasks: results }, undefined, 2),
  yaml: (results) => stringify({ tasks: results }),
  xml: (results) =>
    [
      '<?xml version="1.0" encoding="UTF-8"?>\n<report>',
      ...results.map(({ task, status, findings, remedy }) => {
        const parts = findings.map((finding) => element('finding', finding));
        if (remedy !== undefined) parts.push(element('remedy', remedy));
        return `  <task name="${task}" status="${status}">${parts.join('')}</task>`;
      }),
      '</report>',
    ].join('\n'),
  html: (results) => {
    const row = (tag: string, cells: readonly string[]) =>
      `<tr>${cells.map((cell) => element(tag, cell)).join('')}</tr>`;
    return [
      '<!doctype html>\n<meta charset="utf-8">\n<title>Atoll check</title>',
      '<style>th, td { padding: 0.2em 1em; text-align: left; font-family: sans-serif }</style>',
      ...sectionsOf(results).flatMap(({ title, rows }) => [
        `${element('h2', title)}\n<table>${row('th', HEADER)}`,
        ...rows.map((cells) => row('td', cells)),
        '</table>',
      ]),
    ].join('\n');
  },
} satisfies Record<string, (results: readonly TaskResult[]) => string>;
