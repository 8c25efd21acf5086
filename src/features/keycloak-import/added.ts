/** What became of one record of another server's set-up. */
export interface Added {
  outcome: 'created' | 'updated' | 'unchanged';
  remarks: { message: string; less_protected?: boolean }[];
  /** Those that later records may now name. */
  scopes?: string[];
  organizationId?: string;
}

export const LEFT_AS_IT_IS = { message: 'is here already with other settings, and was left as it is. Compare the two' };

export function leftLooser(lacking: string[]): Added['remarks'][number] {
  return {
    message: `is here already, and was left as it is, without the export’s ${lacking.join(', ')}`,
    less_protected: true,
  };
}
