import { useOrganization } from '../ui/links';
import { OrganizationPicker } from '../ui/pickers';
import { asText } from './controls';
import type { Control } from './field';
import { pickedList } from './picked-list';

export const organization: Control<string> = {
  ...asText,
  render: ({ value, onChange, ...props }) => (
    <OrganizationPicker
      {...props}
      placeholder="None"
      value={value || undefined}
      onChange={(id) => onChange(id ?? '')}
    />
  ),
};

export const organizations: Control<string[]> = pickedList({
  Picker: OrganizationPicker,
  useName: (id) => useOrganization(id).data?.name,
});
