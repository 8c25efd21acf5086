import { useApp } from '../ui/links';
import { ClientPicker } from '../ui/pickers';
import { asText } from './controls';
import type { Control } from './field';
import { pickedList } from './picked-list';

export const app: Control<string> = {
  ...asText,
  render: ({ value, onChange, ...props }) => (
    <ClientPicker {...props} value={value || undefined} onChange={(id) => onChange(id ?? '')} />
  ),
};

export const apps: Control<string[]> = pickedList({ Picker: ClientPicker, useName: (id) => useApp(id).data?.name });
