import { Alert, Button, Skeleton, Stack, Text } from '@mantine/core';
import { IconAlertTriangle } from '@tabler/icons-react';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { ApiError } from '../api/client';
import { inSentences } from '../form/wording';

export function Loading(): ReactNode {
  return (
    <Stack role="status" aria-label="Loading" gap="md" p="md" w="100%">
      {['45%', '90%', '70%'].map((width) => (
        <Skeleton key={width} height={16} width={width} />
      ))}
    </Stack>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty" role="status">
      <Text fw={600}>{title}</Text>
      <Text c="dimmed" size="sm">
        {children}
      </Text>
    </div>
  );
}

interface FailureProps {
  title: string;
  error: Error;
  /** The error in a form's own words. */
  message?: string;
  retry?: () => void;
}

export function Failure({ title, error, message = inSentences(error), retry }: FailureProps): ReactNode {
  const requestId = error instanceof ApiError && error.status >= 500 ? error.problem.request_id : undefined;
  return (
    <Alert color="red" title={title} icon={<IconAlertTriangle />} className="failure">
      {message}
      {requestId && (
        <div>
          Request id: <code>{requestId}</code>
        </div>
      )}
      {retry && (
        <Button display="block" mt="sm" size="xs" variant="default" onClick={retry}>
          Try again
        </Button>
      )}
    </Alert>
  );
}

interface LoadedProps<Data> {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}

/** The loading and error states of one query. What is shown stays if a later reading fails: it may be a half-filled form. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactNode {
  const failure = query.error && (
    <Failure title="This could not be loaded" error={query.error} retry={() => void query.refetch()} />
  );
  return (
    <>
      {failure}
      {query.data === undefined ? !failure && <Loading /> : children(query.data)}
    </>
  );
}
