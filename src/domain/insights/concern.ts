export const CONCERN_KINDS = [
  'sign_in_failing',
  'sync_halted',
  'upgrade_unfinished',
  'webhook_failing',
  'name_unmatched',
  'parts_left_out',
  'secret_missing',
  'secret_ending',
  'client_unused',
] as const;

export interface Concern {
  kind: (typeof CONCERN_KINDS)[number];
  /** Of the client, the API, the webhook or the connection, or the release that is being left. */
  name: string;
  /** When it began or last happened, when the secret ends, or since when the client has been idle. */
  at: number;
  client_id?: string;
  secret_id?: string;
  webhook_id?: string;
  connection_id?: string;
  api_id?: string;
  /** For a name that matches nothing: where the first one stands, and what follows from it. */
  field?: string;
  message?: string;
}
