import { Button, Group, Paper, Table, TextInput, VisuallyHidden } from '@mantine/core';
import { useDebouncedCallback, useWindowEvent } from '@mantine/hooks';
import { IconSearch } from '@tabler/icons-react';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { useLocation, useSearchParams } from 'react-router';
import type { Page } from '../api/client';
import { Empty, Loaded } from './states';
import { useUrlState } from './url-state';

const PAGE_SIZE = 25;
const REFRESH_INTERVAL = 2000;

export interface PageQuery {
  limit: number;
  cursor?: string;
  q?: string;
}

interface Props<Item> {
  /** Names the list, and holds every filter that `load` applies. */
  queryKey: unknown[];
  load: (query: PageQuery) => Promise<Page<Item>>;
  keyOf: (item: Item) => string;
  columns: Record<string, ((item: Item) => ReactNode) | false>;
  actions?: ((item: Item) => ReactNode) | false;
  /** The search box's label. Without one there is no box. */
  search?: string;
  filters?: ReactNode;
  filtered?: boolean;
  /** The page is read again every so often, for as long as this holds for one of its items. */
  refreshWhile?: (item: Item) => boolean;
  empty: [title: string, advice: ReactNode];
}

/** One page of a collection. The server searches and pages, and the address holds the place. */
export function List<Item>(props: Props<Item>): ReactNode {
  const { queryKey, load, search, filters, filtered, empty } = props;
  const [q] = useUrlState('q');
  const [cursor] = useUrlState('cursor');
  const query = useQuery({
    queryKey: ['list', ...queryKey, q, cursor],
    queryFn: () => load({ limit: PAGE_SIZE, q, cursor }),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) => state.data?.items.some((item) => props.refreshWhile?.(item)) && REFRESH_INTERVAL,
  });
  const nothing = (more: boolean): ReactNode => {
    if (more) return <Empty title="Nothing on this page">Later pages may have more.</Empty>;
    if (cursor) return <Empty title="Nothing more">The list ends before this page.</Empty>;
    if (!q && !filtered) return <Empty title={empty[0]}>{empty[1]}</Empty>;
    return (
      <Empty title="Nothing matches">
        {q ? 'A search matches the start of a name, not its middle.' : 'Try fewer filters.'}
      </Empty>
    );
  };
  return (
    <Paper withBorder className="list" onKeyDown={moveByArrows} aria-busy={query.isPlaceholderData}>
      {(search ?? filters) && (
        <div className="toolbar">
          {search && <SearchBox label={search} />}
          {filters}
        </div>
      )}
      <Loaded query={query}>
        {({ items, next_cursor }) => (items.length > 0 ? <Rows {...props} items={items} /> : nothing(!!next_cursor))}
      </Loaded>
      <Pager cursor={cursor} next={query.data?.next_cursor} busy={query.isPlaceholderData} />
    </Paper>
  );
}

export function Rows<Item>(props: Pick<Props<Item>, 'keyOf' | 'columns' | 'actions'> & { items: Item[] }): ReactNode {
  const { items, keyOf, actions } = props;
  const columns = Object.entries(props.columns).flatMap(([name, cell]) => (cell ? [{ name, cell }] : []));
  return (
    <Table className="rows" verticalSpacing={10} horizontalSpacing="md">
      <Table.Thead>
        <Table.Tr>
          {columns.map(({ name }) => (
            <Table.Th key={name}>{name}</Table.Th>
          ))}
          {actions && (
            <Table.Th>
              <VisuallyHidden>Actions</VisuallyHidden>
            </Table.Th>
          )}
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>
        {items.map((item) => (
          <Table.Tr key={keyOf(item)}>
            {columns.map(({ name, cell }) => (
              <Table.Td key={name} data-label={name}>
                <div>{cell(item)}</div>
              </Table.Td>
            ))}
            {actions && (
              <Table.Td className="row-actions">
                <div>{actions(item)}</div>
              </Table.Td>
            )}
          </Table.Tr>
        ))}
      </Table.Tbody>
    </Table>
  );
}

function SearchBox({ label }: { label: string }): ReactNode {
  const [q = '', setQ] = useUrlState('q');
  const [typed, setTyped] = useState(q);
  const input = useRef<HTMLInputElement>(null);
  const send = useDebouncedCallback((text: string) => setQ(text.trim()), 200);
  // By the character and not the key: many layouts need Shift for a slash.
  useWindowEvent('keydown', (event) => {
    const typing = (event.target as Element).closest('input, textarea, select, [role=dialog]');
    if (event.key !== '/' || event.ctrlKey || event.metaKey || typing) return;
    event.preventDefault();
    input.current?.focus();
  });
  useEffect(() => {
    if (document.activeElement !== input.current) setTyped(q);
  }, [q]);
  return (
    <TextInput
      ref={input}
      type="search"
      className="search"
      aria-label={label}
      aria-keyshortcuts="/"
      placeholder={label}
      maxLength={255}
      leftSection={<IconSearch size={16} />}
      rightSection={typed === '' && <kbd aria-hidden>/</kbd>}
      value={typed}
      onChange={({ target }) => {
        setTyped(target.value);
        send(target.value);
      }}
    />
  );
}

/** A cursor leads only forward, so the history entry remembers those of the pages before. */
function Pager({ cursor, next, busy }: { cursor?: string; next?: string | null; busy: boolean }): ReactNode {
  const [parameters, setParameters] = useSearchParams();
  const trail = (useLocation().state as { trail?: string[] } | null)?.trail ?? [];
  if (!cursor && !next) return null;
  const go = (to: string | undefined, trail: string[]): void => {
    if (busy) return;
    const changed = new URLSearchParams(parameters);
    if (to) changed.set('cursor', to);
    else changed.delete('cursor');
    setParameters(changed, { state: { trail } });
    scrollTo(0, 0);
  };
  return (
    <Group justify="flex-end" gap="xs" className="pager">
      <Button size="xs" variant="default" disabled={!cursor} onClick={() => go(trail.at(-1), trail.slice(0, -1))}>
        {cursor && trail.length === 0 ? 'First page' : 'Previous'}
      </Button>
      <Button size="xs" variant="default" disabled={!next} onClick={() => go(next!, [...trail, cursor ?? ''])}>
        Next
      </Button>
    </Group>
  );
}

/** Up and down move between the search box and the first link of each row. */
function moveByArrows(event: KeyboardEvent<HTMLElement>): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const places = [...event.currentTarget.querySelectorAll('.search, tbody tr')];
  const at = places.findIndex((place) => place.contains(event.target as Node));
  const target = step && at >= 0 ? places[at + step]?.querySelector<HTMLElement>('input, a, button') : undefined;
  if (!target) return;
  event.preventDefault();
  target.focus();
}
