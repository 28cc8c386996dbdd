/** The little Markdown that the reference needs. */

/** By code unit, which is the same in every locale. */
export const inOrder = (one: string, other: string) => Number(one > other) - Number(one < other);

export function code(text: string): string {
  return text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``;
}

/** For text that is not Markdown. */
export function plain(text: string): string {
  return text.replace(/[\\`*<$]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&');
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]) =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [line(headings), `|${'---|'.repeat(headings.length)}`, ...rows.map(line)].join('\n');
}

export function page(title: string, ...blocks: readonly string[]): string {
  const notice = '<!-- Written by npm run reference, from libs/contracts. -->';
  return `${[notice, `# ${title}`, ...blocks].join('\n\n')}\n`;
}
