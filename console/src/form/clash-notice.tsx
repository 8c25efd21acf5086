import { Alert, Button } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Field } from './field';
import type { Clash } from './save-merged';

interface Props<Values> {
  clashes: Clash[];
  fields: Field<Values>[];
  takeTheirs: () => void;
}

export function ClashNotice<Values>({ clashes, fields, takeTheirs }: Props<Values>): ReactNode {
  return (
    <Alert color="red" title="Someone else changed this meanwhile" className="failure">
      Nothing was saved. Save again to keep your version, or take theirs:
      <div className="clashes">
        {clashes.map(({ name, ifTheirs }) => {
          const { label, control } = fields.find((field) => field.name === name)!;
          const value = control.toDraft(ifTheirs);
          return (
            <div key={name}>{control.render({ label: `${label} (theirs)`, value, readOnly: true, onChange() {} })}</div>
          );
        })}
      </div>
      <Button size="xs" variant="default" onClick={takeTheirs}>
        Take theirs
      </Button>
    </Alert>
  );
}
