/** The OpenAPI document, as a list of its operations and a page for each. */
import { request, route } from '../api';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { linkColumn, filtered, Table } from '../parts/table';

const POLL_MS = 3_600_000;
/** Deeper fields are shown only by their type. */
const DEPTH_MAX = 4;

interface Schema {
  readonly type?: string | string[];
  readonly description?: string;
  readonly default?: unknown;
  readonly enum?: readonly unknown[];
  readonly anyOf?: readonly Schema[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

type Content = Readonly<Record<string, { readonly schema: Schema }>>;

interface Operation {
  readonly operationId: string;
  readonly tags: readonly string[];
  readonly summary?: string;
  readonly parameters?: readonly { name: string; in: string; required?: boolean; schema: Schema }[];
  readonly requestBody?: { readonly content: Content };
  readonly responses: Readonly<Partial<Record<string, { readonly content?: Content }>>>;
}

interface FieldRow {
  readonly name: string;
  readonly place: string;
  readonly isRequired: boolean;
  readonly schema: Schema;
}

async function loadOperations() {
  const { paths } = await request<{ paths: Record<string, Record<string, Operation>> }>('GET', 'api/docs');
  return Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
    })),
  );
}

function typeOf(schema: Schema, depth = 0): string {
  if (schema.enum !== undefined) return schema.enum.map((value) => JSON.stringify(value)).join(' | ');
  if (depth < DEPTH_MAX && schema.anyOf !== undefined)
    return [...new Set(schema.anyOf.map((each) => typeOf(each, depth + 1)))].join(' | ');
  if (depth < DEPTH_MAX && schema.items !== undefined) return `list of ${typeOf(schema.items, depth + 1)}`;
  return [schema.type ?? 'any'].flat().join(' | ');
}

function fieldsIn({ items, ...own }: Schema, place: string, prefix = '', depth = 0): FieldRow[] {
  const { properties = {}, required = [] } = items ?? own;
  return Object.entries(depth < DEPTH_MAX ? properties : {}).flatMap(([name, schema]) => [
    { name: prefix + name, place, isRequired: required.includes(name), schema },
    ...fieldsIn(schema, place, `${prefix}${name}${schema.items ? '[]' : ''}.`, depth + 1),
  ]);
}

const fieldsOfContent = (content: Content = {}, place: string) =>
  Object.values(content).flatMap(({ schema }) => fieldsIn(schema, place));

function Fields({ id, rows }: { readonly id: string; readonly rows: readonly FieldRow[] }) {
  return (
    <Table
      id={id}
      rows={rows}
      keyOf={({ place, name }) => `${place} ${name}`}
      empty="No fields are described."
      columns={{
        Field: ({ name }) => name,
        In: ({ place }) => place,
        Type: ({ schema }) => typeOf(schema),
        Required: ({ isRequired }) => (isRequired ? 'yes' : ''),
        Default: ({ schema }) => ('default' in schema ? JSON.stringify(schema.default) : ''),
        Meaning: ({ schema }) => schema.description ?? '',
      }}
    />
  );
}

export function ApiReference({ id }: { readonly id: string }) {
  return (
    <Loaded from={usePolled(loadOperations, '', POLL_MS)}>
      {(operations) => {
        const found = operations.find(({ operationId }) => operationId === id);
        if (found !== undefined) {
          const { method, path, summary, parameters = [], requestBody, responses } = found;
          const given = parameters.map(({ name, in: place, required = false, schema }) => ({
            name,
            place,
            isRequired: required,
            schema,
          }));
          return (
            <Card title={`${method} ${path}`}>
              <p>{summary}</p>
              <h3>Request</h3>
              <Fields id="request" rows={[...given, ...fieldsOfContent(requestBody?.content, 'body')]} />
              <h3>Answer</h3>
              <Fields id="answer" rows={fieldsOfContent(responses[200]?.content, 'body')} />
            </Card>
          );
        }
        return (
          <Card title="REST API">
            <p class="note">
              Send the header <code>Authorization: Bearer TOKEN</code>. <code>/api/docs</code> serves this
              list as OpenAPI.
            </p>
            <Table
              id="routes"
              rows={operations}
              keyOf={({ operationId }) => operationId}
              order="Tag"
              empty="There are no routes."
              columns={{
                Tag: filtered(({ tags }) => tags.join(', ')),
                Method: filtered(({ method }) => method),
                Path: linkColumn(
                  ({ path }) => path,
                  ({ operationId }) => route`#/api/${operationId}`,
                ),
                Summary: ({ summary }) => summary ?? '',
              }}
            />
          </Card>
        );
      }}
    </Loaded>
  );
}
