import { Select, type SelectProps } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { findApps, readApp, type App } from '../api/apps';
import { api, data, type Schemas } from '../api/client';
import { search } from '../api/names';
import { readOrganization, type Organization } from '../api/organizations';
import { findPeople } from '../api/people';
import { fullName } from './format';
import { TwoLines } from './values';

const LIMIT = 10;

interface Option {
  value: string;
  title: string;
  /** What tells it from another of the same title. */
  detail?: string;
}

interface Props extends Omit<SelectProps, 'value' | 'onChange'> {
  value: string | undefined;
  onChange: (value: string | null) => void;
}

interface Source {
  kind: string;
  find: (q: string) => Promise<Option[]>;
  read: (value: string) => Promise<Option>;
}

/** Picks one record of however many, by asking the server as the admin types. */
function Picker({ kind, find, read, value, onChange, ...rest }: Props & Source): ReactNode {
  const [typed, setTyped] = useState('');
  const [opened, setOpened] = useState(false);
  const known = useQuery({ queryKey: ['picked', kind, value], queryFn: () => read(value!), enabled: Boolean(value) });
  const chosen = value ? [known.data ?? { value, title: value }] : [];
  // The box shows the choice until the admin types, and that is no search.
  const [q] = useDebouncedValue(chosen.map(labelOf).includes(typed) ? '' : typed.trim(), 200);
  const found = useQuery({
    queryKey: ['pick', kind, q],
    queryFn: () => find(q),
    enabled: opened,
    placeholderData: keepPreviousData,
  });
  const options = [...chosen, ...(found.data ?? []).filter((option) => option.value !== value)];
  return (
    <Select
      {...rest}
      searchable
      clearable
      clearButtonProps={{ 'aria-label': `Clear the ${kind}`, 'aria-hidden': false }}
      maxLength={255}
      data={options.map((option) => ({ value: option.value, label: labelOf(option) }))}
      filter={(all) => all.options}
      renderOption={({ option }) => {
        const { title = option.label, detail } = options.find((one) => one.value === option.value) ?? {};
        return <TwoLines below={detail}>{title}</TwoLines>;
      }}
      nothingFoundMessage={found.error?.message ?? (found.isFetching ? 'Searching…' : 'Nothing matches')}
      value={value ?? null}
      onChange={(picked) => onChange(picked)}
      onSearchChange={setTyped}
      onDropdownOpen={() => setOpened(true)}
      onDropdownClose={() => setOpened(false)}
    />
  );
}

function labelOf({ title, detail }: Option): string {
  return detail ? `${title} (${detail})` : title;
}

function personOption(user: Schemas['User']): Option {
  const { id, username, email } = user;
  const title = fullName(user) || username;
  const others = [...new Set([email, username])].filter((text) => text && text !== title);
  return { value: id, title, detail: others.join(' · ') };
}

const USERS: Source = {
  kind: 'user',
  find: async (q) => (await findPeople({ q, limit: LIMIT })).items.map(personOption),
  read: async (id) => personOption(await data(api.GET('/admin/v1/users/{id}', { params: { path: { id } } }))),
};

function appOption({ id, name }: App): Option {
  return { value: id, title: name, detail: name === id ? undefined : id };
}

const CLIENTS: Source = {
  kind: 'app',
  find: async (q) => (await findApps(q, LIMIT)).map(appOption),
  read: async (id) => appOption(await readApp(id)),
};

function namedOption({ id, name }: { id: string; name: string }): Option {
  return { value: id, title: name };
}

/** Customers choose their own names, so two may have the same. */
function organizationOption({ id, name }: Organization): Option {
  return { value: id, title: name, detail: name === id ? undefined : id };
}

const ROLES: Source = {
  kind: 'role',
  find: async (q) => (await data(api.GET('/admin/v1/roles', search(q, LIMIT)))).items.map(namedOption),
  read: (name) => Promise.resolve({ value: name, title: name }),
};

const GROUPS: Source = {
  kind: 'group',
  find: async (q) => (await data(api.GET('/admin/v1/groups', search(q, LIMIT)))).items.map(namedOption),
  read: async (id) => namedOption(await data(api.GET('/admin/v1/groups/{id}', { params: { path: { id } } }))),
};

const CONNECTIONS: Source = {
  kind: 'source',
  find: async (q) => (await data(api.GET('/admin/v1/connections', search(q, LIMIT)))).items.map(namedOption),
  read: async (id) => namedOption(await data(api.GET('/admin/v1/connections/{id}', { params: { path: { id } } }))),
};

const ORGANIZATIONS: Source = {
  kind: 'organization',
  find: async (q) => (await data(api.GET('/admin/v1/organizations', search(q, LIMIT)))).items.map(organizationOption),
  read: async (id) => organizationOption(await readOrganization(id)),
};

export function UserPicker(props: Props): ReactNode {
  return <Picker {...props} {...USERS} />;
}

/** Their name and address, as the picker shows them. */
export function usePersonLabel(id: string): string | undefined {
  const { data: option } = useQuery({ queryKey: ['picked', USERS.kind, id], queryFn: () => USERS.read(id) });
  return option && labelOf(option);
}

export function ClientPicker(props: Props): ReactNode {
  return <Picker {...props} {...CLIENTS} />;
}

export function RolePicker(props: Props): ReactNode {
  return <Picker {...props} {...ROLES} />;
}

export function GroupPicker(props: Props): ReactNode {
  return <Picker {...props} {...GROUPS} />;
}

export function ConnectionPicker(props: Props): ReactNode {
  return <Picker {...props} {...CONNECTIONS} />;
}

export function OrganizationPicker(props: Props): ReactNode {
  return <Picker {...props} {...ORGANIZATIONS} />;
}
